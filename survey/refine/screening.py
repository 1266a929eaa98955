"""The two low-thrust tasks: a quick solve under the Sun alone on a coarse mesh, and the full refinement."""

from dataclasses import replace

from survey.itinerary import direct_itinerary
from survey.refine.convergence import converge, recentred, settings_of
from survey.refine.gravity import perturbers
from survey.refine.guesses import draft_from_start, draft_from_states
from survey.refine.outcomes import attempt
from survey.refine.problem import Problem, solve
from survey.refine.program import Effort
from survey.refine.samples import as_trajectory
from survey.refine.starts import Start
from survey.refine.thrusting import Thrusting
from survey.scenario import Scenario, Tables
from survey.trajectory import Trajectory

# A wrong count of revolutions can take for ever to fail, so these solves are cut short.
_ENERGY = Effort(tolerance=1e-3, feasibility=1e-6, barrier=1e-2, max_iterations=150)
_RELAXED = Effort(tolerance=1e-5, feasibility=1e-8, barrier=1e-2, max_iterations=200)
_HASTE_KM_S_DAY, _INERTIA_KM_S_DAY2 = 2e-5, 2e-6


def _screened(scenario: Scenario, start: Start | Trajectory) -> Trajectory:
    problem = Problem(scenario, direct_itinerary(scenario.mission), "hermite-simpson", elastic=True)
    relaxed = Thrusting(scenario, (), "relaxed")
    if isinstance(start, Start):
        draft = draft_from_start(Thrusting(scenario, (), "energy"), start)
        draft = recentred(replace(solve(replace(problem, pinned=True), draft, _ENERGY), motion=relaxed))
    else:
        draft = draft_from_states(relaxed, start)
    draft = solve(replace(problem, haste_km_s_day=_HASTE_KM_S_DAY), draft, _RELAXED)
    return replace(as_trajectory(scenario, draft, dense=False), miss_km=draft.gap[0], miss_km_s=draft.gap[1])


def screen(scenario: Scenario, start: Start | Trajectory) -> Tables:
    """From least energy on the start's own dates to the objective on free ones. The miss is what it lacks."""
    return attempt(scenario, lambda: _screened(scenario, start))


def refine_screened(scenario: Scenario, seed: Trajectory) -> Tables:
    motion = Thrusting(scenario, perturbers(scenario, seed.bodies), "exact")
    problem = Problem(
        scenario, direct_itinerary(scenario.mission), settings_of(scenario).method, elastic=True
    )
    problem = replace(problem, inertia_km_s_day2=_INERTIA_KM_S_DAY2)
    return attempt(scenario, lambda: converge(problem, draft_from_states(motion, seed)))
