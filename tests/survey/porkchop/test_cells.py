import numpy as np
import pandas as pd
import pytest

import survey
from survey.porkchop import count_cells, plan_tiles, solve_tile
from survey.scenario import Scenario
from survey.two_body import lambert
from tests.independent import AU_KM, TO_ECLIPTIC, config, integrate, planet_state

# NASA/TM-2010-216764: launch, arrival, C3 and arrival speed; then C3, RLA and DLA from the geocentre.
HANDBOOK = [
    ("2026-10-31", "2027-08-19", 9.144, 2.729, 9.18414, 130.604, 23.183),
    ("2026-11-14", "2027-08-09", 11.11, 2.915, 11.09797, 119.476, 28.403),
    ("2028-12-02", "2029-10-16", 8.928, 3.261, 8.99912, 184.682, 29.382),
    ("2031-01-28", "2031-08-06", 9.00, 5.541, 8.97564, 193.252, -34.086),
    ("2033-04-28", "2034-01-27", 7.781, 4.377, 7.70900, 311.115, -11.376),
]


def grid(**keys):
    usual = {"sequence": ["earth", "mars"], "launch": ["2026-09-01", "2027-01-01"], "leg_days": [100, 400]}
    return survey.porkchop_grid(survey.Mission(**usual | keys))


@pytest.mark.parametrize(("launch", "arrive", "c3", "speed", "geocentric_c3", "rla", "dla"), HANDBOOK)
def test_nasa_handbook(launch, arrive, c3, speed, geocentric_c3, rla, dla):
    dates = {"launch": [launch, launch], "encounters": [[arrive, arrive]], "leg_days": None}
    (barycentre,) = grid(sequence=["earth-moon", "mars"], **dates).itertuples()
    assert barycentre.c3_km2_s2 == pytest.approx(c3, abs=0.015)
    assert barycentre.arrival_vinf_km_s == pytest.approx(speed, abs=0.002)
    (cell,) = grid(**dates).itertuples()
    assert cell.c3_km2_s2 == pytest.approx(geocentric_c3, abs=1e-5)
    assert (cell.rla_deg, cell.dla_deg) == pytest.approx((rla, dla), abs=1e-3)
    assert (cell.depart, cell.arrive) == (pd.Timestamp(launch), pd.Timestamp(arrive))


def test_twenty_years_of_mars_have_the_known_number_of_cells():
    mission = config("mars-windows")
    assert count_cells(Scenario.of(mission)) == 2_929_706
    assert len(survey.porkchop_grid(mission)) == 331_023


@pytest.mark.parametrize("direction", ["prograde", "retrograde"])
def test_rows_of_every_leg_fly_to_their_targets(direction):
    settings = {"step_days": 7.5, "precision": "float64"}
    keys = {"sequence": ["earth", "venus", "mars"], "leg_days": [150, 900], "max_revs": 2}
    cells = grid(**keys, direction=direction, porkchop=settings)
    kinds = cells.groupby(["leg", "revs", "branch"]).sample(2, random_state=0)
    assert len(kinds) == 20
    for cell in kinds.itertuples():
        a, d = np.radians([cell.rla_deg, cell.dla_deg])
        vinf = np.sqrt(cell.c3_km2_s2) * TO_ECLIPTIC @ [np.cos(d) * np.cos(a), np.cos(d) * np.sin(a), np.sin(d)]
        r1, body1 = planet_state(cell.origin, cell.depart_jd_tdb)
        r2, body2 = planet_state(cell.target, cell.depart_jd_tdb + cell.flight_days)
        r, v = integrate(r1, body1 + vinf, cell.flight_days * 86400)
        assert np.linalg.norm(r - r2) < 1.0
        assert np.linalg.norm(v - body2) == pytest.approx(cell.arrival_vinf_km_s, abs=1e-6)
        pole = np.cross(r1, body1 + vinf)
        assert (pole[2] > 0) == (direction == "prograde")
        assert cell.transfer_type == 2 * cell.revs + 1 + (pole @ np.cross(r1, r2) < 0)


def test_limits_keep_exactly_the_cells_within_them():
    limits = {"min_c3_km2_s2": 10, "max_c3_km2_s2": 20, "max_dla_deg": 25, "max_arrival_vinf_km_s": 3}
    kept = grid(limits=limits | {"max_duration_days": 330})
    query = "10 <= c3_km2_s2 <= 20 and dla_deg <= 25 and arrival_vinf_km_s <= 3 and flight_days <= 330"
    assert len(kept) > 100
    pd.testing.assert_frame_equal(kept, grid().query(query).reset_index(drop=True))


def test_launch_limits_bind_only_the_first_leg():
    cells = grid(sequence=["earth", "mars", "earth"], limits={"max_c3_km2_s2": 12}, porkchop={"step_days": 5})
    most = cells.groupby("leg")["c3_km2_s2"].max()
    assert most[0] <= 12 < most[1]


def test_encounter_dates_give_every_pair_of_days():
    cells = grid(launch=["2026-10-01", "2026-10-10"], encounters=[["2027-08-01", "2027-08-20"]], leg_days=None)
    assert len(cells) == len(cells.drop_duplicates(["depart", "arrive"])) == 10 * 20
    assert cells["arrive"].max() == pd.Timestamp("2027-08-20")


def test_a_row_of_thousands_of_cells_is_whole():
    cells = grid(launch=["2026-10-01", "2026-10-02"], leg_days=[100, 900], max_revs=1, porkchop={"step_days": 0.25})
    assert (cells["revs"] == 0).sum() == 5 * 3201
    for (revs, branch), part in cells.groupby(["revs", "branch"]):
        depart, days = part["depart_jd_tdb"].to_numpy(), part["flight_days"].to_numpy()
        (r1, earth), (r2, _) = planet_state("earth", depart), planet_state("mars", depart + days)
        v1, _ = lambert(r1, r2, days, revs=revs, branch=branch)
        np.testing.assert_allclose(part["c3_km2_s2"], np.sum((v1 - earth) ** 2, axis=1), rtol=1e-7)


def test_a_catalogue_has_no_porkchop():
    for solve in (survey.porkchop_grid, survey.launch_windows):
        with pytest.raises(survey.SurveyError, match="find_targets"):
            solve(config("nhats"))


def test_tiles_add_up_to_the_whole():
    mission = config("mars-windows", mission={"launch": ["2026-01-01", "2031-01-01"]})
    scenario = Scenario.of(mission)
    tiles = [solve_tile(scenario, tile)[0].to_pandas() for tile in plan_tiles(scenario)]
    assert len(tiles) > 1
    pd.testing.assert_frame_equal(pd.concat(tiles, ignore_index=True), survey.porkchop_grid(mission))


def test_a_cell_of_exactly_180_degrees_is_reported():
    def body(jd, x, speed):
        return {"epoch_jd_tdb": jd, "position_km": [x * AU_KM, 0, 0], "velocity_km_s": [0, speed, 0]}

    bodies = {"here": body(2460000.5, 1, 29.8), "there": body(2460250.5, -1.5, -24.3)}
    mission = survey.Mission(sequence=list(bodies), bodies=bodies, launch=[2460000.5] * 2, leg_days=[249, 251])
    with pytest.warns(survey.SurveyWarning, match="180°.* 250 days"):
        survey.launch_windows(mission)
    with pytest.warns(survey.SurveyWarning, match="180°"):
        assert survey.porkchop_grid(mission)["flight_days"].tolist() == [249, 251]
