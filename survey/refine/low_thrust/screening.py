"""The two low-thrust tasks: a quick solve under the Sun alone on a coarse mesh, and the full refinement."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from survey.mission.itinerary import direct_itinerary
from survey.refine.dynamics.flight import turning_rate
from survey.refine.dynamics.gravity import Sky, in_full_gravity, perturbers
from survey.refine.dynamics.thrust import Sketch, Thrust
from survey.refine.dynamics.units import STATE_UNITS, TIME_DAYS
from survey.refine.full_gravity.flying import fly_in_full_gravity
from survey.refine.low_thrust.guesses import draft_from_sketches, draft_from_start, draft_from_stored
from survey.refine.low_thrust.least_energy import sketches
from survey.refine.low_thrust.starts import Start
from survey.refine.problem.convergence import converge, settings_of, settled
from survey.refine.problem.draft import Draft
from survey.refine.problem.samples import as_trajectory
from survey.refine.problem.transcript import Problem, solve
from survey.refine.problem.verification import arc_errors
from survey.refine.transcription.methods import METHODS
from survey.refine.transcription.program import Effort, NotSolvedError, attempt
from survey.scenario import Scenario
from survey.trajectory import Trajectory

# A wrong count of revolutions can take for ever to fail, so these solves are cut short.
_LEAST_ENERGY = Effort(tolerance=1e-3, feasibility=1e-6, barrier=1e-2, max_iterations=200)
_COARSE = Effort(tolerance=1e-5, feasibility=1e-8, barrier=1e-2, max_iterations=100, straying=1.5)
_PATIENT, _ONWARD = replace(_COARSE, max_iterations=200), replace(_COARSE, barrier=1e-3)
_HASTE_KM_S_DAY = 2e-5  # a year of idle waiting then costs 7 m/s
_INERTIA_KM_S_DAY2 = 5e-7  # and moving a date by a month, half of 1 m/s
_COARSE_FADE, _FINE_FADE = 0.3, 0.02  # a coarse mesh cannot follow a sharp cut-off of the power
_STRIDE_DAYS = 500.0  # more than most ranges of dates
_AT_REACH = 0.99  # a date that has moved by this share of its reach has further to go


@dataclass(frozen=True, eq=False)
class Screened:
    """A start after its screen. The `trajectory` has no rows; the `sketches` are its arcs.

    `lacking_km_s` is the delta-v that it needs beyond the engine's.
    """

    trajectory: Trajectory
    sketches: dict[int, Sketch]
    lacking_km_s: float


def _on_free_dates(problem: Problem, draft: Draft) -> Draft:
    """In one stride if that converges, and otherwise in steps of one radian of the fastest body's motion.

    A date that moves by much of a body's period winds the whole spiral round, and the solver loses its way.
    """
    with suppress(NotSolvedError):
        return settled(replace(problem, reach_days=_STRIDE_DAYS), draft, _COARSE, _AT_REACH * _STRIDE_DAYS)
    bodies = np.array([e.position_km + e.body_velocity_km_s for e in draft.encounters]) / STATE_UNITS
    reach_days = TIME_DAYS / turning_rate(bodies).max()
    problem = replace(problem, reach_days=reach_days)
    draft = solve(problem, draft, _PATIENT)
    with suppress(NotSolvedError):
        return settled(problem, draft, _ONWARD, _AT_REACH * reach_days)
    return draft


def _screening(scenario: Scenario) -> Problem:
    return Problem(scenario, direct_itinerary(scenario.mission), "hermite-simpson")


def _screened(scenario: Scenario, start: Start | Trajectory) -> Screened:
    assert scenario.mission.spacecraft
    problem, sky = _screening(scenario), Sky(scenario, ())
    if isinstance(start, Start):
        draft = solve(replace(problem, pinned=True), draft_from_start(sky, start), _LEAST_ENERGY)
        draft = draft_from_sketches(sky, _COARSE_FADE, draft.encounters, sketches(draft, scenario.mission.spacecraft))
    else:
        draft = draft_from_stored(sky, _COARSE_FADE, start)
    draft = _on_free_dates(replace(problem, haste_km_s_day=_HASTE_KM_S_DAY), draft)
    parent_id = None if isinstance(start, Start) else start.id
    trajectory = replace(as_trajectory(problem, draft, dense=False), parent_id=parent_id, states=None)
    arcs = {k: arc.cruise.sketch for k, arc in draft.arcs.items() if isinstance(arc.cruise, Thrust)}
    return Screened(trajectory, arcs, draft.lacking_km_s)


def screen(scenario: Scenario, start: Start | Trajectory) -> Screened | str:
    """From least energy on the start's dates to the objective on free ones."""
    return attempt(lambda: _screened(scenario, start))


def unaided_miss_km(scenario: Scenario, screened: Screened) -> float:
    """By how much a screened start misses on its own engine, without what it lacks."""
    draft = draft_from_sketches(Sky(scenario, ()), _COARSE_FADE, screened.trajectory.encounters, screened.sketches)
    errors = arc_errors(scenario, as_trajectory(_screening(scenario), draft, dense=False))
    return float(np.linalg.norm(errors[:, :3], axis=1).max())


def refine_screened(scenario: Scenario, seed: Screened) -> Trajectory | str:
    itinerary, method, full = (
        direct_itinerary(scenario.mission),
        settings_of(scenario).method,
        in_full_gravity(scenario),
    )
    sky = Sky(scenario, () if full else perturbers(scenario, itinerary.bodies))
    corrected = METHODS[method].order < 4  # which would otherwise need tens of thousands of intervals
    problem = Problem(scenario, itinerary, method, corrected=corrected, inertia_km_s_day2=_INERTIA_KM_S_DAY2)
    draft = draft_from_sketches(sky, _FINE_FADE, seed.trajectory.encounters, seed.sketches)
    refine = fly_in_full_gravity if full else converge
    return attempt(lambda: replace(refine(problem, draft), parent_id=seed.trajectory.parent_id))
