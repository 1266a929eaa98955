import numpy as np
import pytest

import survey
from tests.independent import AU_KM, config, confirm, integrate, planet_state

LAUNCHER = {"c3_km2_s2": [0, 10, 20, 40], "mass_kg": [6000, 5500, 3000, 1500], "isp_s": 310}


def to_mars(**keys):
    usual = {"sequence": ["earth", "mars"], "launch": ["2026-08-01", "2027-02-01"], "leg_days": [120, 420]}
    return survey.Mission(**usual | {"porkchop": {"step_days": 0.5, "precision": "float64"}} | keys)


def best_and_cells(mission):
    results = survey.find_trajectories(mission)
    confirm(mission, results)
    return results.trajectories.iloc[0], survey.porkchop_grid(mission)


def test_capture_costs_the_burn_at_periapsis():
    best, cells = best_and_cells(to_mars(capture={"periapsis_radius_km": 3800, "eccentricity": 0.9}))
    circular = 42828.375816 / 3800
    cost = np.sqrt(cells["c3_km2_s2"]) + np.sqrt(cells["arrival_vinf_km_s"] ** 2 + 2 * circular)
    assert 0 <= cost.min() - np.sqrt(1.9 * circular) - best["objective"] < 1e-3


def test_delivered_mass_is_greatest_even_at_a_corner_of_the_launcher_table():
    launcher = LAUNCHER | {"c3_km2_s2": [0, 9.3, 12, 40]}
    best, cells = best_and_cells(to_mars(objective="delivered_mass", launcher=launcher))
    launched = np.interp(cells["c3_km2_s2"], launcher["c3_km2_s2"], launcher["mass_kg"])
    mass = launched * np.exp(-cells["arrival_vinf_km_s"] / (310 * 9.80665e-3))
    assert 0 <= best["delivered_mass_kg"] - mass.max() < 2
    assert best["c3_km2_s2"] == pytest.approx(9.3, abs=1e-7)


@pytest.mark.parametrize(
    ("limit", "value", "column"),
    [
        ("max_dla_deg", 10, "dla_deg"),
        ("min_dla_deg", 35, "dla_deg"),
        ("min_c3_km2_s2", 12, "c3_km2_s2"),
        ("max_duration_days", 240, "duration_days"),
        ("min_duration_days", 350, "duration_days"),
        ("min_arrival_vinf_km_s", 3, "arrival_vinf_km_s"),
        ("max_entry_speed_km_s", 5.57, "entry_speed_km_s"),
        ("min_arrival_declination_deg", 5, "arrival_declination_deg"),
        ("max_burns_km_s", 2.6, "burns_km_s"),
    ],
)
def test_a_binding_limit_is_met_exactly_and_at_least_cost(limit, value, column):
    best, cells = best_and_cells(to_mars(objective="launch", limits={limit: value}))
    assert best[column] == pytest.approx(value, abs=1e-6)
    assert best[column] <= value if limit.startswith("max") else best[column] >= value
    assert best["objective"] <= np.sqrt(cells["c3_km2_s2"].min()) + 1e-8
    assert best["active_limits"] == limit


def test_retrograde():
    best, cells = best_and_cells(to_mars(direction="retrograde", objective="launch"))
    assert 30 < best["objective"] <= np.sqrt(cells["c3_km2_s2"].min()) + 1e-8


def test_no_objective_solves_at_the_given_dates():
    mission = to_mars(objective="none", launch=["2026-10-31"] * 2, leg_days=[292, 292])
    (row,) = survey.find_trajectories(mission).trajectories.itertuples()
    assert row.c3_km2_s2 == pytest.approx(9.18414, abs=1e-5)


def test_a_burn_at_the_flyby_is_used_where_it_pays():
    mission = config("free-return-2018", limits={"max_flyby_burn_km_s": 0.3})
    results = survey.find_trajectories(mission)
    confirm(mission, results)
    assert results.trajectory(1).encounters[1].burn_km_s > 0.01
    assert results.trajectory(1).objective < 14.9186 - 0.01


def test_a_manoeuvre_cheapens_a_transfer_that_needs_a_steep_plane():
    cells = survey.porkchop_grid(to_mars(launch=["2026-10-20"] * 2))
    dates = {"launch": ["2026-10-20"] * 2, "leg_days": [cells["flight_days"][cells["c3_km2_s2"].idxmax()] + 4] * 2}
    ballistic = survey.find_trajectories(to_mars(**dates)).trajectory(1)
    mission = to_mars(**dates, limits={"max_dsm_km_s": 2})
    results = survey.find_trajectories(mission)
    confirm(mission, results)
    assert [event.body for event in results.trajectory(1).encounters] == ["earth", "dsm", "mars"]
    assert results.trajectory(1).objective < ballistic.objective - 1


def test_a_half_turn_back_to_the_same_body_has_a_free_plane():
    mission = survey.Mission(
        sequence=["earth", "earth"], launch=["2030-01-01", "2030-01-20"], leg_days=[170, 195],
        objective="arrival", limits={"min_c3_km2_s2": 16},
    )  # fmt: skip
    results = survey.find_trajectories(mission)
    confirm(mission, results)
    assert abs(results.trajectory(1).encounters[0].vinf_out_km_s[2]) > 3.5


def test_an_asteroid_is_flown_by_on_the_way_without_turning():
    launch, mars = survey.find_trajectories(to_mars()).trajectory(1).encounters
    leaving = planet_state("earth", launch.jd_tdb)[1] + launch.vinf_out_km_s
    r, v = integrate(launch.position_km, leaving, 150 * 86400.0)
    rock = {"epoch_jd_tdb": launch.jd_tdb + 150, "position_km": (r + 1e-4 * AU_KM).tolist()}
    rock["velocity_km_s"] = (v + np.array([3.0, -2.0, 4.0])).tolist()
    mission = to_mars(sequence=["earth", "rock", "mars"], leg_days=[100, 250], bodies={"rock": rock})
    results = survey.find_trajectories(mission)
    confirm(mission, results)
    assert results.trajectory(1).encounters[-1].jd_tdb == pytest.approx(mars.jd_tdb, abs=5)
