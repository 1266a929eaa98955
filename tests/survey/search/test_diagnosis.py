import re
import sys

import pytest

import survey
from tests.independent import config


@pytest.mark.parametrize(
    ("name", "limits", "named"),
    [
        ("mars-2003", {"max_c3_km2_s2": 8.5}, "max_c3_km2_s2"),
        ("mars-2003", {"max_c3_km2_s2": 0.01}, "max_c3_km2_s2"),
        ("mars-2003", {"max_arrival_vinf_km_s": 2.6}, "max_arrival_vinf_km_s"),
        ("mars-2003", {"max_c3_km2_s2": 12, "min_dla_deg": 70}, "min_dla_deg"),
        (
            "free-return-2018",
            {"max_c3_km2_s2": 45, "max_arrival_vinf_km_s": 9.5, "min_flyby_radius_km": 9000},
            "min_flyby_radius_km",
        ),
        ("free-return-2018", {"max_c3_km2_s2": 45, "max_duration_days": 300}, "max_duration_days"),
    ],
)
def test_when_nothing_is_feasible_the_limit_is_named(name, limits, named):
    results = survey.find_trajectories(config(name, limits=limits))
    assert results.trajectories.empty
    (message,) = results.notices["message"]
    assert f"limits.{named} = " in message


def cures(results):
    """The value that the notice asks for under each key, in its order."""
    found = re.findall(r"limits.(\w+) = [^;]*?, to ([-\d.e]*\d)", results.notices["message"][0])
    return {key: float(value) for key, value in found}


def test_the_cure_is_the_least_that_works():
    value = cures(survey.find_trajectories(config("mars-2003", limits={"max_c3_km2_s2": 8.5})))["max_c3_km2_s2"]
    least = survey.find_trajectories(config("mars-2003", mission={"objective": "launch"})).trajectories["c3_km2_s2"][0]
    assert least <= value < least + 0.01


def test_a_small_flyby_burn_is_asked_for_where_it_closes_the_gap():
    launch, mars, home = (
        event.jd_tdb for event in survey.find_trajectories(config("free-return-2018")).trajectory(1).encounters
    )
    keys = {"sequence": ["earth", "mars", "earth"], "launch": launch, "encounters": [mars, home - 0.05]}
    asked = cures(survey.find_trajectories(survey.Mission(**keys, limits={"max_duration_days": 502})))
    mended = survey.find_trajectories(survey.Mission(**keys, limits={"max_flyby_burn_km_s": 1})).trajectory(1)
    assert "max_duration_days" not in asked
    assert asked["max_flyby_burn_km_s"] == pytest.approx(mended.encounters[1].burn_km_s, rel=0.01)
    assert asked["max_flyby_burn_km_s"] < 0.01


def test_a_ceiling_on_the_objective_is_named_with_the_best_cost():
    asked = cures(survey.find_trajectories(config("mars-2003", limits={"max_objective_km_s": 5})))
    assert asked == {"max_objective_km_s": pytest.approx(5.6675, abs=3e-3)}


@pytest.mark.parametrize(("sequence", "hinted"), [("earth mars mars earth", True), ("earth venus venus mars", False)])
def test_a_body_that_follows_itself_on_a_round_trip_gets_a_hint(sequence, hinted):
    mission = survey.Mission(
        sequence=sequence.split(), launch=["2031-01-01", "2031-03-01"], leg_days=[150, 260], search={"method": "grid"}
    )
    assert survey.find_trajectories(mission).notices["message"].str.contains(r"\[stays.", regex=True).any() == hinted


def test_a_limit_that_differs_by_leg_is_eased_as_a_whole():
    limits = {"max_c3_km2_s2": 30, "max_dsm_km_s": [0.001, 0.002]}
    results = survey.find_trajectories(config("free-return-2018", limits=limits, search={"effort": 0.2}))
    assert "raise each value of limits.max_dsm_km_s by " in results.notices["message"][0]


def test_a_ceiling_on_the_aphelion_that_only_an_open_orbit_would_break_is_to_be_removed():
    mission = survey.Mission(
        sequence=["earth", "jupiter"], launch="2006-01-19", encounters=["2007-02-28"], arrival="flyby",
        objective="launch", final_orbit={"max_aphelion_au": 30}, limits={"min_flyby_radius_km": 3e7},
    )  # fmt: skip
    assert "remove final_orbit.max_aphelion_au" in survey.find_trajectories(mission).notices["message"][0].replace(
        "mission.", ""
    )


def test_a_guess_that_fails_says_that_only_its_dates_were_tried():
    mission = config("mars-2003", limits={"max_c3_km2_s2": 8.5}, search={"guess": ["2003-06-05", "2003-12-25"]})
    assert "Only dates near the guess" in survey.find_trajectories(mission).notices["message"][0]


def test_without_pygmo_the_search_goes_on_and_says_so(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygmo", None)
    results = survey.find_trajectories(config("mars-2003"))
    assert results.trajectory(1).objective == pytest.approx(5.6675, abs=1e-4)
    assert "without its islands" in results.notices["message"][0]
