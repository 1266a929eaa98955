"""Low-thrust missions that are hard to solve, and what is said when the solver fails."""

from dataclasses import replace

import pytest

from survey.mapping import in_turn
from survey.mission.itinerary import direct_itinerary
from survey.refine import run_refine
from survey.refine.low_thrust import screening, seasons
from survey.refine.low_thrust.starts import plan_starts
from survey.results import Results
from tests.survey.refine.missions import scenario

SUN_ONLY = {"perturbers": []}


def mercury(**refine):
    mission = {"sequence": ["earth", "mercury"], "launch": ["2030-01-01", "2030-06-01"], "leg_days": [700, 1100]}
    return scenario(
        mission=mission | {"objective": "final_mass"},
        limits={"max_c3_km2_s2": 4},
        spacecraft={"mass_kg": 1000, "thrust_n": 0.3, "isp_s": 3500},
        refine=refine,
    )


def starts_of(case, **options):
    return plan_starts(case, direct_itinerary(case.mission), **options)


def test_a_spiral_that_passes_venus_settles_on_a_modest_mesh():
    case = mercury(max_mesh_refinements=5)
    start = next(s for s in starts_of(case) if s.revs == (6,) and s.encounters[0].jd_tdb < 2462504)
    trajectory = screening.refine_screened(case, screening.screen(case, start))
    assert trajectory.miss_km < 100 and trajectory.states["node"].sum() < 800


def test_dates_move_in_short_steps_when_one_stride_fails(monkeypatch):
    case = scenario("low-thrust-mars")
    start = starts_of(case)[0]
    monkeypatch.setattr(screening, "_COARSE", replace(screening._COARSE, max_iterations=1))
    assert screening.screen(case, start).trajectory.final_mass_kg == pytest.approx(1041.7, abs=0.1)


def test_the_reserve_is_screened_before_a_mission_is_given_up(monkeypatch):
    case = scenario("low-thrust-mars", refine=SUN_ONLY)
    likely = starts_of(case)
    hopeless = [replace(likely[0], revs=(2,))]
    reserve = starts_of(case, reserve=True)
    assert reserve and not {s.encounters[0].jd_tdb + s.encounters[1].jd_tdb for s in reserve} & {
        s.encounters[0].jd_tdb + s.encounters[1].jd_tdb for s in likely
    }
    monkeypatch.setattr(seasons, "plan_starts", lambda *_, reserve=False: likely[:1] if reserve else hopeless)
    results = run_refine(case, Results())
    assert results.notices.empty
    assert results.trajectories["final_mass_kg"][0] == pytest.approx(1041.7, abs=0.2)


def test_failed_solves_are_not_called_impossible(monkeypatch):
    monkeypatch.setattr(screening, "_LEAST_ENERGY", replace(screening._LEAST_ENERGY, max_iterations=1))
    (message,) = run_refine(scenario("low-thrust-mars"), Results()).notices["message"]
    assert "the solver failed" in message and "may yet be feasible" in message
    assert "refine.max_iterations" not in message  # which does not govern the screens


def test_a_shortfall_is_no_verdict_while_some_starts_failed():
    case = scenario("low-thrust-mars", spacecraft={"thrust_n": 0.02})

    def mapper(label, work, case, starts):
        contradictory = scenario("low-thrust-mars", limits={"min_arrival_vinf_km_s": 1})
        return [*in_turn(label, work, case, starts[:1]), *in_turn(label, work, contradictory, starts[1:])]

    (message,) = run_refine(case, Results(), mapper).notices["message"]
    assert "more than the engine can give" in message and "may yet be feasible" in message


def test_a_strong_burn_does_not_slip_from_mesh_to_mesh():
    mission = {"sequence": ["earth", "mars"], "launch": ["2026-08-01", "2027-01-01"], "leg_days": [150, 400]}
    case = scenario(
        mission=mission | {"objective": "final_mass"},
        limits={"max_c3_km2_s2": 0},
        spacecraft={"mass_kg": 1000, "thrust_n": 10, "isp_s": 1000},
        refine={"max_mesh_refinements": 5},
    )
    seed = screening.screen(case, starts_of(case)[3])
    assert screening.refine_screened(case, seed).miss_km < 100


def test_with_no_greatest_c3_the_launch_gets_none_and_says_so():
    mission = {"sequence": ["earth", "mars"], "launch": ["2026-10-01"] * 2, "leg_days": [350, 350]}
    case = scenario(
        mission=mission | {"objective": "final_mass"},
        spacecraft={"mass_kg": 1000, "thrust_n": 0.5, "isp_s": 3000},
        refine=SUN_ONLY,
    )
    results = run_refine(case, Results())
    assert results.trajectories["c3_km2_s2"].tolist() == [0.0]
    (message,) = results.notices["message"]
    assert "held at 0 km²/s²" in message and "limits.max_c3_km2_s2" in message


def test_many_revolutions_on_free_dates_call_for_the_reserve():
    assert seasons._rugged(starts_of(mercury()))
    assert not seasons._rugged(starts_of(scenario("low-thrust-dionysus")))
    assert not seasons._rugged(starts_of(scenario("low-thrust-mars")))
