import numpy as np
import pytest

import survey
from survey.mission.itinerary import itineraries
from survey.scenario import Scenario
from survey.search import estimate_search
from survey.search.plan import plan_joins
from tests.independent import config
from tests.survey.search.reference import MARS_FREE_RETURNS

DECADES = {"launch": ["2015-01-01", "2036-01-01"]}


@pytest.fixture(scope="module")
def results():
    return survey.find_trajectories(config("mars-free-returns", mission=DECADES))


def test_a_family_can_be_followed_from_one_opportunity_to_the_next(results):
    table = results.trajectories
    family = table[table["family"] == table["family"][0]]
    assert {2017, 2019, 2032, 2034} <= set(family["launch"].dt.year)
    assert table.loc[table["duration_days"] < 400, "family"].iloc[0].startswith("earth > mars > earth | I, II")


def test_each_season_has_one_best(results):
    table = results.trajectories
    assert table["objective"].is_monotonic_increasing
    assert table["id"][table["season_best"]].tolist() == table.drop_duplicates("season")["id"].tolist()
    assert table["season"].nunique() == sum(jd < 2464693.5 for jd, _ in MARS_FREE_RETURNS)


def test_the_pareto_front_is_what_nothing_dominates(results):
    points = results.trajectories[["objective", "duration_days"]].to_numpy()
    dominated = [((points <= point).all(axis=1) & (points < point).any(axis=1)).any() for point in points]
    assert (~results.trajectories["pareto"]).tolist() == dominated


def test_a_launch_period_is_the_optimum_of_each_day(results):
    table, periods = results.trajectories, results.launch_periods
    assert set(periods["trajectory_id"]) == set(table["id"][table["season_best"]])
    period = periods[periods["trajectory_id"] == 1]
    assert len(period) > 10
    assert (np.diff(period["launch_jd_tdb"]) == 1).all()
    assert period["objective"].min() >= table["objective"][0]
    day = period.iloc[2]
    pinned = config("mars-free-returns", mission={"launch": [day["launch_jd_tdb"]] * 2})
    assert survey.find_trajectories(pinned).trajectory(1).objective == pytest.approx(day["objective"], abs=1e-7)


def test_sequences_are_listed_and_those_without_the_energy_pruned():
    mission = config("jupiter-1989")
    scenario = Scenario.of(mission)
    assert len(list(itineraries(mission))) == estimate_search(scenario).sequences == 1 + 3 + 9 + 27
    searched = {join.itinerary.bodies for join in plan_joins(scenario, list(itineraries(mission)))}
    assert ("earth", "jupiter") not in searched
    assert ("earth", "venus", "earth", "earth", "jupiter") in searched


def test_a_trade_curve_is_the_optimum_of_each_duration(results):
    best, curves = results.trajectory(1), results.trade_curves
    curve = curves.query("trajectory_id == 1 and curve == 'duration'")
    assert curve["duration_days"].is_monotonic_increasing
    assert curve["objective"].min() == pytest.approx(best.objective, abs=1e-7)
    point = curve.iloc[-1]
    assert point["duration_days"] > best.duration_days + 10
    days = point["duration_days"]
    pinned = config(
        "mars-free-returns",
        mission={"launch": [point["launch_jd_tdb"] - 20, point["launch_jd_tdb"] + 20]},
        limits={"min_duration_days": days, "max_duration_days": days},
    )
    assert survey.find_trajectories(pinned).trajectory(1).objective == pytest.approx(point["objective"], abs=1e-6)


def test_a_trade_curve_gives_the_least_burns_for_each_c3():
    keys = {"sequence": ["earth", "mars"], "launch": ["2026-09-01", "2027-01-01"], "leg_days": [250, 400]}
    curve = survey.find_trajectories(survey.Mission(**keys)).trade_curves.query("trajectory_id == 1 and curve == 'c3'")
    cells = survey.porkchop_grid(survey.Mission(**keys, porkchop={"step_days": 0.25})).query("transfer_type == 2")
    assert len(curve) > 8
    for point in curve.nsmallest(4, "objective").itertuples():
        alike = cells[abs(cells["c3_km2_s2"] - point.c3_km2_s2) < 0.003]
        alike = alike[abs(alike["flight_days"] - point.duration_days) < 8]
        assert point.burns_km_s == pytest.approx(alike["arrival_vinf_km_s"].min(), abs=5e-3)
