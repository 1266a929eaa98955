"""The two low-thrust tasks: a quick solve under the Sun alone on a coarse mesh, and the full refinement."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from survey.mission.itinerary import direct_itinerary
from survey.refine.convergence import converge, settings_of, settled
from survey.refine.gravity import STATE_UNITS, TIME_DAYS, Sky, perturbers
from survey.refine.guesses import draft_from_start, draft_from_states
from survey.refine.least_energy import on_real_engine
from survey.refine.motion import Draft, turning_rate
from survey.refine.outcomes import attempt
from survey.refine.problem import Problem, solve
from survey.refine.program import Effort, NotSolvedError
from survey.refine.samples import as_trajectory
from survey.refine.starts import Start
from survey.refine.thrusting import Thrusting
from survey.refine.transcription import METHODS
from survey.results import Tables
from survey.scenario import Scenario
from survey.trajectory import Trajectory

# A wrong count of revolutions can take for ever to fail, so these solves are cut short.
_LEAST_ENERGY = Effort(tolerance=1e-3, feasibility=1e-6, barrier=1e-2, max_iterations=200)
_COARSE = Effort(tolerance=1e-5, feasibility=1e-8, barrier=1e-2, max_iterations=100, straying=1.5)
_PATIENT, _ONWARD = replace(_COARSE, max_iterations=200), replace(_COARSE, barrier=1e-3)
_HASTE_KM_S_DAY, _INERTIA_KM_S_DAY2 = 2e-5, 5e-7
_COARSE_FADE, _FINE_FADE = 0.3, 0.02


def _on_free_dates(problem: Problem, draft: Draft) -> Draft:
    """In one stride if that converges, and otherwise in steps of one radian of the fastest body's motion.

    A date that moves by much of a body's period winds the whole spiral round, and the solver loses its way.
    """
    with suppress(NotSolvedError):
        return settled(problem, draft, _COARSE, 0.99 * problem.reach_days)
    bodies = np.array([e.position_km + e.body_velocity_km_s for e in draft.encounters]) / STATE_UNITS
    problem = replace(problem, reach_days=TIME_DAYS / turning_rate(bodies).max())
    draft = solve(problem, draft, _PATIENT)
    with suppress(NotSolvedError):
        return settled(problem, draft, _ONWARD, 0.99 * problem.reach_days)
    return draft


def _screened(scenario: Scenario, start: Start | Trajectory) -> Trajectory:
    assert scenario.mission.spacecraft
    problem = Problem(scenario, direct_itinerary(scenario.mission), "hermite-simpson")
    motion = Thrusting(scenario.mission.spacecraft, Sky(scenario, ()), _COARSE_FADE)
    if isinstance(start, Start):
        draft = solve(replace(problem, pinned=True), draft_from_start(start), _LEAST_ENERGY)
        draft = Draft(motion, draft.encounters, on_real_engine(motion, draft.phases))
    else:
        draft = draft_from_states(motion, start)
    draft = _on_free_dates(replace(problem, haste_km_s_day=_HASTE_KM_S_DAY), draft)
    return replace(as_trajectory(scenario, draft, dense=False), miss_km_s=draft.lacking_km_s)


def screen(scenario: Scenario, start: Start | Trajectory) -> Tables:
    """From least energy on the start's dates to the objective on free ones. `miss_km_s` is what it lacks."""
    return attempt(scenario, lambda: _screened(scenario, start))


def refine_screened(scenario: Scenario, seed: Trajectory) -> Tables:
    assert scenario.mission.spacecraft
    motion = Thrusting(scenario.mission.spacecraft, Sky(scenario, perturbers(scenario, seed.bodies)), _FINE_FADE)
    itinerary, method = direct_itinerary(scenario.mission), settings_of(scenario).method
    corrected = METHODS[method].order < 4  # which would otherwise need tens of thousands of intervals
    problem = Problem(scenario, itinerary, method, corrected=corrected, inertia_km_s_day2=_INERTIA_KM_S_DAY2)
    return attempt(scenario, lambda: converge(problem, draft_from_states(motion, seed)))
