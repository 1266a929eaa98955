"""Carry the best patched conics into flight among the planets."""

import itertools
from dataclasses import replace

import numpy as np

from survey.active_limits import LimitReader
from survey.mapping import Mapper
from survey.mission.itinerary import Itinerary, Span, itineraries
from survey.refine.dynamics.coast import Coast
from survey.refine.dynamics.gravity import Sky, in_full_gravity, perturbers
from survey.refine.dynamics.units import STATE_UNITS, TIME_DAYS
from survey.refine.full_gravity.flying import fly_in_full_gravity
from survey.refine.problem.convergence import converge, settings_of
from survey.refine.problem.draft import Arc, Draft, numbered_arcs, state_after
from survey.refine.problem.transcript import Problem
from survey.refine.transcription.program import NotSolvedError, attempt
from survey.results import Results
from survey.scenario import Scenario
from survey.trajectory import Trajectory

Notice = tuple[int | None, str]
_LEAST_REACH_DAYS, _REACH_SHARE = 15.0, 0.05  # of the time since launch: well inside one season and one family


def _itinerary_of(scenario: Scenario, seed: Trajectory) -> Itinerary:
    """Of the mission's itineraries through the seed's bodies, the one whose dates it keeps best."""
    days = [reached.day for reached, _ in seed.visits]
    flights = [reached.day - left.day for (_, left), (reached, _) in itertools.pairwise(seed.visits)]
    stays = [reached is not left for reached, left in seed.visits]

    def excess(itinerary: Itinerary) -> float:
        spans = zip(days + flights, itinerary.days + itinerary.leg_days, strict=True)
        return sum(max(low - value, value - high, 0.0) for value, (low, high) in spans)

    def matches(itinerary: Itinerary) -> bool:
        return itinerary.bodies == seed.bodies and [node.kind == "stay" for node in itinerary.nodes] == stays

    if not (matching := list(filter(matches, itineraries(scenario.mission)))):
        raise NotSolvedError("its sequence is not one that this mission allows")
    if matching[0].nodes[-1].kind == "flyby" and np.isnan(seed.encounters[-1].speed_out_km_s):
        raise NotSolvedError("it has no flyby of its last body, which this mission's final_orbit needs")
    return min(matching, key=excess)


def _near(itinerary: Itinerary, seed: Trajectory) -> Itinerary:
    """The itinerary cut to the seed's neighbourhood, so that a refinement stays in its season and family."""

    def around(day: float, allowed: Span) -> Span:
        reach = max(_LEAST_REACH_DAYS, _REACH_SHARE * (day - seed.encounters[0].day))
        low, high = np.clip([day - reach, day + reach], *allowed).tolist()
        return low, high

    nodes = (
        replace(node, arrive_days=around(reached.day, node.arrive_days), leave_days=around(left.day, node.leave_days))
        for node, (reached, left) in zip(itinerary.nodes, seed.visits, strict=True)
    )
    return replace(itinerary, nodes=tuple(nodes))


def _refined(scenario: Scenario, seed: Trajectory) -> Trajectory:
    pinned = scenario.mission.objective == "none" and len(seed.encounters) == 2 and not scenario.mission.final_orbit
    itinerary = _itinerary_of(scenario, seed)
    problem = Problem(scenario, _near(itinerary, seed), settings_of(scenario).method, pinned=pinned)
    full = in_full_gravity(scenario)
    sky = Sky(scenario, () if full else perturbers(scenario, seed.bodies))
    arcs = {
        k: Arc(Coast.along_conic(sky, (start.day / TIME_DAYS, end.day / TIME_DAYS), state_after(start) / STATE_UNITS))
        for k, start, end in numbered_arcs(seed.encounters)
    }
    refined = (fly_in_full_gravity if full else converge)(problem, Draft(seed.encounters, arcs))
    return replace(refined, active_limits=LimitReader(scenario, itinerary).active(refined))


def _why_not(scenario: Scenario, seed: Trajectory, reason: str) -> str:
    for start, end in seed.arcs:
        if start.resonance and not (scenario.body(end.body).gm_km3_s2 or in_full_gravity(scenario)):
            return (
                f"a resonant return to {end.body}, which has no gravity, comes back to the very point that it left, "
                'and the planets move it off; allow limits.max_dsm_km_s, with refine.gravity = "full"'
            )
    return reason


def refine_conic(scenario: Scenario, seed: Trajectory) -> Trajectory | str:
    return attempt(lambda: _refined(scenario, seed))


def refine_ballistic(scenario: Scenario, found: Results, mapper: Mapper) -> tuple[list[Trajectory], list[Notice]]:
    """The refinements, best first, and a notice for each that failed."""
    conics = found.trajectories[found.trajectories["model"] == "conic"].sort_values(["objective", "id"])
    seeds = [found.trajectory(id) for id in conics["id"].head(settings_of(scenario).top)]
    if not seeds:
        return [], [(None, "there is nothing to refine, because the search found no trajectory")]
    refined, failures = [], list[Notice]()
    for seed, result in zip(seeds, mapper("Refining", refine_conic, scenario, seeds), strict=True):
        if isinstance(result, str):
            failures.append((seed.id, f"trajectory {seed.id} was not refined: {_why_not(scenario, seed, result)}"))
        else:
            refined.append(replace(result, parent_id=seed.id, season=seed.season, family=seed.family))
    return sorted(refined, key=lambda trajectory: trajectory.objective), failures
