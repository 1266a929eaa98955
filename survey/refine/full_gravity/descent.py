"""Solve in short steps, each held near the last: the proximal point method (Rockafellar 1976).

Near a planet the objective hardly curves in some dates and aim points, while the constraints curve sharply. Left
free, Newton's method leaps along those and loses the path. The hold slackens after each solve, and tightens after
a failure. At the end it exerts no force, since the path has stopped moving.
"""

from dataclasses import replace

import numpy as np

from survey.refine.dynamics.flight import Flight, turning_rate
from survey.refine.dynamics.units import STATE_UNITS, TIME_DAYS
from survey.refine.problem.convergence import effort_for, settings_of
from survey.refine.problem.draft import Draft, state_after
from survey.refine.problem.transcript import Problem, solve
from survey.refine.transcription.mesh import carrying_errors, pieces_for, split
from survey.refine.transcription.program import CONTRADICTION, INFEASIBLE, MORE_ITERATIONS, Effort, NotSolvedError

# In one solve a body may move this far round the Sun, which its track and the Moon's still follow.
_REACH_RAD, _MANOEUVRE_REACH_RAD = 0.09, 0.4
# The usual hold: the price of moving a date by a radian of its body's motion, and of turning an aim point by one.
_INERTIA_KM_S, _AIM_INERTIA_KM_S = 0.03, 0.02
_SLACKEST, _FIRMEST = 0.01, 900.0  # only the aim points are ever held less firmly than usual
_SLACKENING, _TIGHTENING = 10.0, 30.0
# On the finer meshes a ballistic date is all but fixed. Mercury's sway of the Sun enters a solve to first order in
# time, so moving the end of a ten-year arc by a day would leave it some ten km out.
_FINE_HOLD, _FINE_INERTIA_KM_S_DAY2, _FINE_SETTLED_DAYS, _FINE_STEPS = 10.0, 0.05, 0.03, 3
_STEP_ITERATIONS, _THRUSTING_STEP_ITERATIONS = 60, 300  # a step that takes more has lost its way
_STRAYING = 0.2  # the greatest sum of the constraints' errors in a ballistic step: a turn of half a radian
_COARSE_TOLERANCE, _COARSE_FEASIBILITY = 1e-6, 1e-9  # a thousandth of the coarse mesh's own error
_BARRIER, _THRUSTING_BARRIER = 1e-5, 1e-3  # the switches of a guess lie further from the solution's than its burns do
_COARSE_ERROR, _MOST_PIECES = 3e-8, 3  # about 1 mm/s in an interval: far under any correction that matters
_SETTLED_KM_S = 1e-4  # a step that gains less is the last
MOST_STEPS = 12


def _held(problem: Problem, draft: Draft, hold: float) -> Problem:
    manoeuvres = np.array([e.kind == "dsm" for e in draft.encounters])
    places = [state_after(e) if e.kind == "dsm" else e.position_km + e.body_velocity_km_s for e in draft.encounters]
    days_per_rad = TIME_DAYS / turning_rate(np.divide(places, STATE_UNITS))
    return replace(
        problem,
        reach_days=np.minimum(
            problem.reach_days, days_per_rad * np.where(manoeuvres, _MANOEUVRE_REACH_RAD, _REACH_RAD)
        ),
        inertia_km_s_day2=np.maximum(problem.inertia_km_s_day2, max(hold, 1.0) * _INERTIA_KM_S / days_per_rad**2),
        aim_inertia_km_s=hold * _AIM_INERTIA_KM_S,
    )


def _resolved(flight: Flight) -> Flight:
    """Recentred, with more nodes where it has been stretched or has come near the Moon."""
    flight = flight.recentred()
    pieces = np.minimum(pieces_for(np.nan_to_num(carrying_errors(flight)), 4, _COARSE_ERROR), _MOST_PIECES)
    return flight.on(split(flight.mesh, pieces)) if pieces.max() > 1 else flight


def _step(
    problem: Problem, draft: Draft, effort: Effort, hold: float, firmest: float = _FIRMEST
) -> tuple[Draft, float]:
    """One solve, and the hold under which it succeeded."""
    thrusting = problem.scenario.mission.spacecraft is not None
    most = _THRUSTING_STEP_ITERATIONS if thrusting else _STEP_ITERATIONS
    brief = replace(effort, max_iterations=min(effort.max_iterations, most))
    brief = brief if thrusting else replace(brief, straying=_STRAYING, bold=True)
    draft = draft.with_each(_resolved)
    while True:
        try:
            return solve(_held(problem, draft, hold), draft, brief), hold
        except NotSolvedError as failure:
            if hold >= firmest or str(failure) in (INFEASIBLE, CONTRADICTION):
                ours = effort.max_iterations > most  # more iterations are then no cure
                raise NotSolvedError(str(failure).removesuffix(MORE_ITERATIONS * ours)) from None
            hold = max(_TIGHTENING * hold, 1.0)


def _coarse_effort(problem: Problem, draft: Draft) -> Effort:
    barrier = _THRUSTING_BARRIER if problem.scenario.mission.spacecraft else _BARRIER
    effort = effort_for(settings_of(problem.scenario), draft)
    return replace(effort, tolerance=_COARSE_TOLERANCE, feasibility=_COARSE_FEASIBILITY, barrier=barrier)


def first_step(problem: Problem, draft: Draft, *, firmly: bool = False) -> Draft:
    """From a guess to a path that flies. Unless `firmly`, it is tried once, under the usual hold."""
    holds = (_TIGHTENING, _FIRMEST) if firmly else (1.0, 1.0)
    return _step(problem, draft, _coarse_effort(problem, draft), *holds)[0]


def coarsely(problem: Problem, draft: Draft, steps: int = MOST_STEPS, dearer: float | None = None) -> Draft:
    """Towards the optimum on the draft's own mesh.

    Where the cost is `dearer` than a mission's own by some factor, the hold is that much firmer, and stays so.
    """
    effort, hold, slackest = _coarse_effort(problem, draft), dearer or 1.0, dearer or _SLACKEST
    for _ in range(steps):
        before, (draft, held) = draft.cost_km_s, _step(problem, draft, effort, hold)
        if held > hold:
            slackest = max(slackest, min(held, hold * _SLACKENING))
        if held <= slackest and abs(before - draft.cost_km_s) < _SETTLED_KM_S * (dearer or 1.0):
            break
        hold = max(held / _SLACKENING, slackest)
    return draft


def finely(problem: Problem, draft: Draft, effort: Effort) -> Draft:
    """From an optimum to that on a finer mesh, which is close by."""
    if problem.scenario.mission.spacecraft:
        return _step(problem, draft, effort, _FINE_HOLD)[0]
    problem = replace(problem, inertia_km_s_day2=_FINE_INERTIA_KM_S_DAY2)
    for _ in range(_FINE_STEPS):
        days, (draft, _) = draft.days, _step(problem, draft, effort, _FINE_HOLD)
        if np.abs(days - draft.days).max() < _FINE_SETTLED_DAYS:
            break
    return draft
