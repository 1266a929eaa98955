"""The porkchop's limits, costs and arrival columns, against the unlimited table and plain formulas."""

import numpy as np
import pandas as pd
import pytest

import survey
from survey.approach import approach_columns
from survey.planets import PLANETS
from survey.poles import pole_of
from survey.porkchop import count_cells, solve_lattice
from survey.scenario import Scenario
from tests.independent import AU_KM, SUN_GM, TO_ECLIPTIC, integrate, planet_state

DIRECT = {
    "sequence": ["earth", "mars"], "launch": ["2026-09-01", "2027-01-01"], "leg_days": [100, 900], "max_revs": 1,
    "porkchop": {"step_days": 9, "precision": "float64"},
}  # fmt: skip
ROUND_TRIP = DIRECT | {
    "sequence": ["earth", "mars", "earth"], "leg_days": [150, 400], "max_revs": 0, "objective": "delta_v",
    "park_orbit": {"altitude_km": 300}, "arrival": "entry", "brake_to_entry_speed_km_s": 11.6,
    "stays": {"mars": {"days": [300, 500], "orbit": {"periapsis_altitude_km": 400, "eccentricity": 0.8}}},
}  # fmt: skip


def grid(usual, **keys):
    return survey.porkchop_grid(survey.Mission(**usual | keys))


def assert_keeps(kept, cells, wanted):
    assert 10 < len(kept) < len(cells)
    pd.testing.assert_frame_equal(kept, cells[np.asarray(wanted)].reset_index(drop=True))


def direction(ascension_deg, declination_deg):
    a, d = np.radians([ascension_deg, declination_deg])
    return TO_ECLIPTIC @ [np.cos(d) * np.cos(a), np.cos(d) * np.sin(a), np.sin(d)]


def start(cell):
    r, v = planet_state(cell.origin, cell.depart_jd_tdb)
    return r, v + np.sqrt(cell.c3_km2_s2) * direction(cell.rla_deg, cell.dla_deg)


def degrees_between(a, b):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b)), a @ b))


def periapsis_burn(body, vinf_squared, altitude_km, eccentricity):
    circular = PLANETS[body].gm_km3_s2 / (PLANETS[body].radius_km + altitude_km)
    return np.sqrt(vinf_squared + 2 * circular) - np.sqrt(circular * (1 + eccentricity))


def round_trip_costs(cells):
    """The injection, and the burns on board, of each cell."""
    out, leave, reach = cells["leg"] == 0, cells["c3_km2_s2"], cells["arrival_vinf_km_s"]
    free = np.sqrt(11.6**2 - 2 * PLANETS["earth"].gm_km3_s2 / (PLANETS["earth"].radius_km + 125))
    home = periapsis_burn("mars", leave, 400, 0.8) + np.maximum(reach - free, 0)
    return periapsis_burn("earth", leave, 300, 0) * out, home.where(~out, periapsis_burn("mars", reach**2, 400, 0.8))


def test_the_arrival_columns_are_those_of_the_flown_arc():
    scenario = Scenario.of(survey.Mission(**DIRECT), all_planets=True)
    for cell in grid(DIRECT).sample(12, random_state=0).itertuples():
        jd = cell.depart_jd_tdb + cell.flight_days
        r, v = integrate(*start(cell), cell.flight_days * 86400)
        body_velocity, centuries = planet_state("mars", jd)[1], (jd - 2451545) / 36525
        pole = direction(317.68143 - 0.1061 * centuries, 52.88650 - 0.0609 * centuries)  # the IAU's of 2009
        expected = {
            "arrival_declination_deg": pytest.approx(90 - degrees_between(v - body_velocity, pole), abs=2e-3),
            "arrival_phase_deg": pytest.approx(degrees_between(-r, body_velocity - v), abs=1e-5),
            "arrival_earth_range_au": pytest.approx(np.linalg.norm(r - planet_state("earth", jd)[0]) / AU_KM),
        }
        assert {name: getattr(cell, name) for name in expected} == expected
        arrival = survey.Encounter("mars", jd, tuple(r), tuple(body_velocity), tuple(v - body_velocity))
        assert {name: column[0] for name, column in approach_columns(scenario, [arrival]).items()} == expected


# The tilt of each equator to its orbit, from NASA's planetary fact sheets. The IAU's north is never that of the spin
# for Venus and Uranus, so theirs are the supplements.
@pytest.mark.parametrize(
    ("name", "tilt_deg"),
    [("mercury", 0.034), ("venus", 2.64), ("earth", 23.44), ("mars", 25.19), ("jupiter", 3.13), ("saturn", 26.73),
     ("uranus", 82.23)],
)  # fmt: skip
def test_poles_give_the_known_obliquities(name, tilt_deg):
    normal = np.cross(*planet_state(name, 2451545.0))
    pole = np.array(pole_of(name, (0.0, 0.0))[0])
    assert degrees_between(pole, normal) == pytest.approx(tilt_deg, abs=0.015)


def test_neptunes_pole_circles_its_mean_place():
    for day in (0.0, 20000.0, 70000.0):
        at_j2000, rate = np.array(pole_of("neptune", (day - 3000, day + 3000)))
        assert degrees_between(at_j2000 + day * rate, direction(299.36, 43.46)) == pytest.approx(0.51, abs=0.005)


def test_a_small_body_has_no_arrival_declination():
    rock = {"epoch_jd_tdb": 2461500.5, "position_km": [0, -2e8, 1e7], "velocity_km_s": [25, 0, 0]}
    cells = grid(DIRECT, sequence=["earth", "rock"], bodies={"rock": rock})
    assert cells["arrival_declination_deg"].isna().all()
    assert cells["arrival_phase_deg"].between(0, 180).all()


def test_the_arrival_declination_is_limited():
    cells = grid(DIRECT)
    kept = grid(DIRECT, limits={"min_arrival_declination_deg": -5, "max_arrival_declination_deg": 20})
    assert_keeps(kept, cells, cells["arrival_declination_deg"].between(-5, 20))


def test_the_distance_from_the_sun_is_limited_over_the_whole_arc():
    def reach(cell):
        r, v = start(cell)
        axis = 1 / (2 / np.linalg.norm(r) - v @ v / SUN_GM)
        if axis < 0:
            return None
        e_cos, e_sin = 1 - np.linalg.norm(r) / axis, r @ v / np.sqrt(SUN_GM * axis)
        e, mean = np.hypot(e_cos, e_sin), np.arctan2(e_sin, e_cos) - e_sin
        half_turns = np.array([mean, mean + np.sqrt(SUN_GM / axis**3) * cell.flight_days * 86400]) / np.pi
        apsides = [axis * (1 - e * (-1) ** k) for k in range(int(np.ceil(half_turns[0])), int(half_turns[1] // 1) + 1)]
        radii = np.linalg.norm([r, planet_state("mars", cell.depart_jd_tdb + cell.flight_days)[0]], axis=1)
        return min(*radii, *apsides) / AU_KM, max(*radii, *apsides) / AU_KM

    keys = DIRECT | {"limits": {"max_c3_km2_s2": 100}}
    cells = grid(keys)
    least, greatest = np.transpose([reach(cell) for cell in cells.itertuples()])
    kept = grid(keys, limits={"max_c3_km2_s2": 100, "min_sun_distance_au": 0.95, "max_sun_distance_au": 1.7})
    assert (least < 0.95).any()
    assert (greatest > 1.7).any()
    assert_keeps(kept, cells, (least >= 0.95) & (greatest <= 1.7))


def test_a_leg_leaves_a_stay_after_it_and_has_its_own_revolutions():
    mission = survey.Mission(**ROUND_TRIP | {"leg_days": [150, 800], "max_revs": [0, 1]})
    cells = survey.porkchop_grid(mission)
    out, home = (cells[cells["leg"] == leg] for leg in (0, 1))
    assert home["depart"].min() - out["arrive"].min() == pd.Timedelta(days=300)
    assert (out["revs"].max(), home["revs"].max()) == (0, 1)
    assert count_cells(Scenario.of(mission)) == len(out) + 3 * (home["revs"] == 0).sum()


def test_a_round_trips_windows_count_the_injection_the_stay_and_the_braking():
    mission = survey.Mission(**ROUND_TRIP)
    cells, windows = survey.porkchop_grid(mission), survey.launch_windows(mission)
    least = sum(round_trip_costs(cells)).groupby(cells["leg"]).min()
    assert windows.groupby("leg")["objective"].min().tolist() == pytest.approx(least.tolist())
    assert windows["objective"].tolist() == pytest.approx(sum(round_trip_costs(windows)).tolist())
    shared = windows.merge(cells, on=["leg", "depart", "arrive"], suffixes=("", "_cell"))
    for name in ("arrival_declination_deg", "arrival_phase_deg", "arrival_earth_range_au"):
        assert shared[name].tolist() == shared[f"{name}_cell"].tolist()


def test_a_launchers_curve_prices_the_windows():
    launcher = {"c3_km2_s2": [0, 12, 40], "mass_kg": [3000, 2300, 1200], "isp_s": 320}
    mission = survey.Mission(**DIRECT, objective="delivered_mass", launcher=launcher)
    cells, exhaust = survey.porkchop_grid(mission), 320 * 9.80665e-3
    launched = np.interp(cells["c3_km2_s2"], launcher["c3_km2_s2"], launcher["mass_kg"])
    cost = cells["arrival_vinf_km_s"] - exhaust * np.log(launched / 3000)
    assert cells["c3_km2_s2"].max() <= 40
    assert survey.launch_windows(mission)["objective"].min() == pytest.approx(cost.min())


def test_a_leg_that_alone_costs_too_much_is_dropped():
    cells = grid(ROUND_TRIP)
    injection, burns = round_trip_costs(cells)
    assert_keeps(grid(ROUND_TRIP, limits={"max_objective_km_s": 5.5}), cells, injection + burns <= 5.5)
    assert_keeps(grid(ROUND_TRIP, limits={"max_burns_km_s": 2}), cells, burns <= 2)


def test_a_stays_declination_binds_the_leg_that_reaches_it():
    cells = grid(ROUND_TRIP)
    kept = grid(ROUND_TRIP, stays={"mars": ROUND_TRIP["stays"]["mars"] | {"max_arrival_declination_deg": 0}})
    assert_keeps(kept, cells, (cells["leg"] == 1) | (cells["arrival_declination_deg"] <= 0))


@pytest.mark.parametrize("limited", [False, True])
def test_a_pictures_lattice_holds_each_cells_best_arc(limited):
    limits = {"max_c3_km2_s2": 40}
    cells = grid(DIRECT, limits=limits if limited else {}).eval("objective = sqrt(c3_km2_s2) + arrival_vinf_km_s")
    best = cells.sort_values("objective" if limited else "c3_km2_s2").drop_duplicates(["depart", "arrive"])
    scenario = Scenario.of(survey.Mission(**DIRECT, limits=limits))
    departures, flights = np.unique(cells["depart_jd_tdb"]) - 2451545, np.unique(cells["flight_days"])
    for name, values in solve_lattice(scenario, 0, departures, flights, limited=limited).items():
        expected = best.pivot(index="depart", columns="flight_days", values=name).to_numpy()
        np.testing.assert_allclose(values, expected, rtol=1e-8, atol=1e-7)
