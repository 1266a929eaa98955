import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.interpolate import RegularGridInterpolator

import survey
from survey.analysis.charts import Transfer, round_levels
from survey.analysis.options import gather
from survey.analysis.porkchops import missing_porkchops, porkchop, seasons
from survey.analysis.wording import type_name
from survey.dates import parse_day
from survey.results import Results
from survey.scenario import Scenario
from tests.survey.analysis import flights


def surveyed(sequence=("earth", "mars"), launch=("2026-01-01", "2029-06-01"), leg_days=(100, 500), **keys):
    keys = {"objective": "launch", "porkchop": {"step_days": 2}} | keys
    mission = survey.Mission(sequence=sequence, launch=launch, leg_days=leg_days, **keys)
    return Scenario.of(mission), survey.launch_windows(mission)


def test_each_season_is_framed_about_its_least_c3():
    scenario, windows = surveyed()
    charts = [porkchop(scenario, season, (120, 120)) for season in seasons(scenario, windows)[:2]]
    assert [np.nanmin(chart.values["c3_km2_s2"]) for chart in charts] == approx([8.9954, 9.1835], abs=0.01)
    for chart in charts:
        c3 = chart.values["c3_km2_s2"]
        assert chart.levels["c3_km2_s2"][0] <= np.nanmin(c3) < chart.levels["c3_km2_s2"][1]
        assert c3[0].min() > 0.9 * chart.levels["c3_km2_s2"][-1]  # the lobes are not cut off on the left
        assert np.ptp(chart.depart_days) < 400


def test_a_season_is_found_to_draw_when_no_cell_is_within_the_limits():
    scenario, windows = surveyed(limits={"max_c3_km2_s2": 1.0})
    (season,) = seasons(scenario, windows)
    assert windows.empty and season.name.startswith(("2028-11", "2028-12"))
    assert np.nanmin(porkchop(scenario, season, (80, 80)).values["c3_km2_s2"]) == approx(8.9954, abs=0.03)


def test_one_launch_day_is_widened_and_one_flight_time_has_no_picture():
    scenario, windows = surveyed(launch=("2026-10-31", "2026-10-31"))
    assert np.ptp(porkchop(scenario, seasons(scenario, windows)[0], (40, 40)).depart_days) == approx(20.0)
    scenario, windows = surveyed(leg_days=(300, 300))
    assert porkchop(scenario, seasons(scenario, windows)[0], (40, 40)) is None


@pytest.mark.parametrize(
    "keys",
    [{"max_revs": 1, "leg_days": (100, 900), "objective": "total"}, {"direction": "retrograde"},
     {"sequence": ("earth", "venus", "mars"), "leg_days": (80, 300), "objective": "total"}],
)  # fmt: skip
def test_a_window_becomes_the_trajectory_of_its_best_cell(keys):
    scenario, windows = surveyed(**keys)
    options = gather(scenario, Results(), windows)
    shared = ["id", "objective", "c3_km2_s2", "dla_deg", "arrival_vinf_km_s"]
    assert len(options.ranked) == len(windows) > 1
    pd.testing.assert_frame_equal(options.ranked[shared], options.windows[shared], rtol=1e-6)
    assert options.choose(None).objective == windows.loc[windows["leg"] == 0, "objective"].min()


def test_levels_are_round_and_cover_the_range():
    assert round_levels(9.18, 31.7, 13).tolist() == list(range(8, 33, 2))
    assert round_levels(0.31, 0.79, 5).tolist() == [0.3, 0.4, 0.5, 0.6, 0.7, 0.8]
    assert len(round_levels(5.0, 5.0, 8)) == 2


def test_types_are_roman():
    assert [type_name(k) for k in (1, 4, 9, 14, 42)] == [f"Type {n}" for n in ("I", "IV", "IX", "XIV", "XLII")]


def test_a_transfer_far_from_the_cheapest_gets_a_porkchop_that_holds_it():
    scenario, windows = surveyed(launch=("2018-01-01", "2018-12-31"), leg_days=(100, 400))
    charts = [porkchop(scenario, season, (60, 60)) for season in seasons(scenario, windows)]
    cheap = Transfer(1, 0, parse_day("2018-05-17"), 235.0, 7.7)
    free_return = Transfer(2, 0, parse_day("2018-01-01"), 231.8, 38.83)
    (added,) = missing_porkchops(scenario, charts, [cheap, free_return, free_return], (150, 150))
    assert added.holds(free_return) and "trajectory 2" in added.subtitle
    c3 = RegularGridInterpolator((added.depart_days, added.flight_days), added.values["c3_km2_s2"])
    assert c3((free_return.depart_day, free_return.flight_days)) == approx(38.83, abs=0.05)


def test_the_windows_of_a_round_trip_burn_at_the_stay_and_cost_their_legs_share():
    mission = survey.Mission(
        **flights.ROUND_TRIP | {"arrival": "rendezvous", "search": None, "porkchop": {"step_days": 8}}
    )
    options = gather(Scenario.of(mission), Results(), survey.launch_windows(mission))
    table, home = options.ranked, options.windows["leg"] == 1
    assert "one leg alone" in options.counts and (table["on_board_km_s"] > 0.5).all()
    assert (table["on_board_km_s"] + table["arrival_vinf_km_s"])[home].tolist() == approx(
        table["objective"][home].tolist()
    )
