import re
from functools import cache

import numpy as np
import pytest

from kernels.constants import AU_KM
from survey.mapping import in_turn
from survey.refine import run_refine
from survey.results import Results
from tests.survey.refine.missions import STATE, THRUST, scenario, solar_engine, thrusting_errors

SUN_ONLY = {"perturbers": []}
EARTH_MARS = {  # the fixed-time benchmark of the low-thrust literature
    "mission": {
        "sequence": ["start", "end"], "launch": [2454200.5] * 2, "leg_days": [348.795] * 2,
        "objective": "final_mass",
    },
    "bodies": {
        "start": {
            "epoch_jd_tdb": 2454200.5, "position_km": [-140699693, -51614428, 980],
            "velocity_km_s": [9.774596, -28.07828, 4.337725e-4],
        },
        "end": {
            "epoch_jd_tdb": 2454549.295, "position_km": [-172682023, 176959469, 7948912],
            "velocity_km_s": [-16.427384, -14.860506, 9.21486e-2],
        },
    },
    "limits": {"max_c3_km2_s2": 0},
    "spacecraft": {"mass_kg": 1000, "thrust_n": 0.5, "isp_s": 2000},
}  # fmt: skip


def best(case, results=None):
    """The best trajectory, which must fly by the documented rule."""
    results = results or run_refine(case, Results())
    assert results.notices["message"].tolist() == []
    trajectory = results.trajectory(results.trajectories["id"][0])
    miss_km, mass_error_kg = thrusting_errors(case, trajectory)
    assert miss_km < 100.0 and miss_km == pytest.approx(trajectory.miss_km, abs=1.0)
    assert mass_error_kg < 1e-3
    return trajectory


def burn_arcs(states):
    return np.count_nonzero(np.diff(np.r_[0, states["throttle"] > 0.5]) > 0)


@cache
def mars():
    return run_refine(scenario("low-thrust-mars"), Results())


def test_ilt_socs_greatest_mass():
    trajectory = best(scenario("low-thrust-mars"), mars())
    states = trajectory.states
    assert trajectory.objective == trajectory.final_mass_kg == pytest.approx(1041.74, abs=0.005)
    assert trajectory.duration_days == pytest.approx(452.9, abs=0.1)
    assert mars().trajectories["c3_km2_s2"][0] == pytest.approx(4.625, abs=1e-9)
    assert burn_arcs(states) == 3
    assert np.linalg.norm(states[THRUST], axis=1).max() <= 0.16831
    nodes = states[states["node"]]
    steps, switches = np.diff(nodes["jd_tdb"]), np.abs(np.diff(nodes["throttle"])) > 0.2
    assert steps[switches].max() < 1.0 and steps.max() > 10.0


def test_ilt_socs_earliest_arrival():
    trajectory = best(scenario("low-thrust-mars", mission={"objective": "arrival_date"}))
    assert trajectory.objective == pytest.approx(2453890.815, abs=0.005, rel=0)
    assert trajectory.final_mass_kg == pytest.approx(1007.919, abs=0.005)


def test_shortest_flight():
    trajectory = best(scenario("low-thrust-mars", mission={"objective": "flight_time"}))
    assert trajectory.objective == trajectory.duration_days == pytest.approx(325.88, abs=0.005)


@pytest.mark.parametrize("method", ["trapezoidal", "hermite-simpson-separated", "runge-kutta"])
def test_the_fixed_time_benchmark(method):
    trajectory = best(scenario(**EARTH_MARS, refine=SUN_ONLY | {"method": method}))
    assert trajectory.final_mass_kg == pytest.approx(603.935, abs=0.01)


def test_the_throttle_keeps_to_its_range():
    spacecraft = EARTH_MARS["spacecraft"] | {"throttle_range": [0.2, 0.9]}
    trajectory = best(scenario(**EARTH_MARS | {"spacecraft": spacecraft}, refine=SUN_ONLY))
    throttle = np.linalg.norm(trajectory.states[THRUST], axis=1) / 0.5
    assert throttle == pytest.approx(trajectory.states["throttle"])
    assert 0.2 <= throttle.min() < 0.201 and 0.899 < throttle.max() <= 0.9 + 1e-12


def test_a_restart_needs_no_starts_of_its_own():
    labels = []

    def mapper(label, *batch):
        labels.append(label)
        return in_turn(label, *batch)

    case = scenario("low-thrust-mars", spacecraft={"thrust_n": 0.18}, refine=SUN_ONLY)
    trajectory = best(case, run_refine(case, mars(), mapper))
    assert (trajectory.id, trajectory.parent_id) == (2, 1)
    assert labels == ["Restarting", "Refining"]
    assert 1041.74 < trajectory.final_mass_kg < 1045


def test_an_impossible_mission_says_how_near_it_came():
    results = run_refine(scenario("low-thrust-mars", spacecraft={"thrust_n": 0.02}), Results())
    assert results.trajectories.empty
    (message,) = results.notices["message"]
    lacking = float(re.search(r"needs ([\d.]+) km/s", message)[1])
    assert 2.0 < lacking < 3.5  # of the 3.5 km/s that the real engine spends, this one gives under 0.8
    assert re.search(r"misses by [\d,]+ km", message)


def test_a_rendezvous_cannot_keep_a_least_arrival_speed():
    results = run_refine(scenario("low-thrust-mars", limits={"min_arrival_vinf_km_s": 1}), Results())
    assert results.trajectories.empty
    assert "contradict" in results.notices["message"][0]


def test_a_long_span_gives_each_seasons_best():
    mission = {"sequence": ["earth", "mars"], "launch": ["2026-03-01", "2029-06-01"], "leg_days": [250, 420]}
    case = scenario(
        mission=mission | {"objective": "flight_time"},
        limits={"max_c3_km2_s2": 4},
        spacecraft={"mass_kg": 1000, "thrust_n": 0.25, "isp_s": 3000},
        refine=SUN_ONLY,
    )
    table = run_refine(case, Results()).trajectories
    assert sorted(table["launch"].dt.year) == [2026, 2028]  # the oppositions of early 2027 and 2029
    assert table["season"].is_unique and table["objective"].is_monotonic_increasing
    assert (table["miss_km"] < 100).all()


def test_a_solar_engine_is_off_below_its_least_power():
    solar = scenario("low-thrust-tempel1").mission.spacecraft.solar.model_dump()
    solar |= {"power_at_1_au_kw": 3.0, "power_range_kw": [1.7, 2.6]}
    case = scenario(
        mission={
            "sequence": ["earth", "mars"], "launch": ["2026-10-01", "2026-10-01"], "leg_days": [330, 330],
            "objective": "final_mass", "arrival": "flyby",
        },
        limits={"max_c3_km2_s2": 1},
        spacecraft={"mass_kg": 400, "solar": solar},
        refine=SUN_ONLY,
    )  # fmt: skip
    states = best(case).states
    full, _, given = solar_engine(case.mission.spacecraft.solar, np.linalg.norm(states[STATE[:3]], axis=1))
    thrust = np.linalg.norm(states[THRUST], axis=1)
    assert (given < 1.7).any() and (given > 2.6).any()
    assert (thrust <= full * (given >= 1.7) + 1e-15).all()
    assert states["power_kw"].to_numpy() == pytest.approx(np.minimum(given, 2.6))


def test_a_flyby_joins_two_phases():
    case = scenario(
        mission={
            "sequence": ["earth", "venus", "mars"], "launch": ["2009-01-26", "2009-01-26"],
            "leg_days": [[120, 135], [220, 235]], "objective": "final_mass", "arrival": "flyby",
        },
        limits={"max_c3_km2_s2": 20, "min_flyby_altitude_km": 500},
        spacecraft={"mass_kg": 1000, "thrust_n": 0.4, "isp_s": 3000},
        refine=SUN_ONLY | {"top": 1},
    )  # fmt: skip
    trajectory = best(case)
    flyby, masses = trajectory.encounters[1], trajectory.states.groupby("arc")["mass_kg"]
    assert np.linalg.norm(flyby.vinf_in_km_s) == pytest.approx(np.linalg.norm(flyby.vinf_out_km_s), abs=1e-8)
    assert flyby.periapsis_km >= 6551.8
    assert masses.last()[0] == pytest.approx(masses.first()[1], abs=1e-6)
    assert 900 < trajectory.final_mass_kg < 1000


def test_the_distance_from_the_sun_binds_under_thrust():
    tables = EARTH_MARS | {"limits": EARTH_MARS["limits"] | {"min_sun_distance_au": 0.95}}
    limited = best(scenario(**tables, refine=SUN_ONLY))
    assert 0.95 <= np.linalg.norm(limited.states[STATE[:3]], axis=1).min() / AU_KM < 0.95 + 1e-4
    assert limited.final_mass_kg < 603.9
    assert "min_sun_distance_au" in limited.active_limits


def test_the_mass_is_carried_through_a_stay():
    case = scenario(
        mission={
            "sequence": ["earth", "mars", "earth"], "launch": ["2026-10-01"] * 2, "leg_days": [340, 340],
            "objective": "final_mass", "arrival": "entry",
        },
        stays={"mars": {"days": [300, 340]}},
        limits={"max_c3_km2_s2": 4, "max_entry_speed_km_s": 11.3},
        spacecraft={"mass_kg": 1000, "thrust_n": 0.4, "isp_s": 3000},
        refine=SUN_ONLY | {"top": 1},
    )  # fmt: skip
    trajectory = best(case)
    _, reached, left, entry = trajectory.encounters
    assert (reached.kind, left.kind) == ("stay_start", "stay_end")
    assert (reached.speed_in_km_s, left.speed_out_km_s) == (0.0, 0.0)
    assert 300 - 1e-6 <= trajectory.stay_days <= 340 + 1e-6
    masses = trajectory.states.groupby("arc")["mass_kg"]
    assert masses.first()[2] == pytest.approx(masses.last()[0], abs=1e-6)
    assert trajectory.final_mass_kg < masses.first()[2] - 50 < 900
    assert np.hypot(entry.speed_in_km_s, np.sqrt(2 * 398600.435507 / 6503.1366)) == pytest.approx(11.3, abs=1e-5)
