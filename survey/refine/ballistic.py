"""Carry the best patched conics into n-body flight."""

import itertools
from dataclasses import replace

import numpy as np

from survey.mapping import Mapper
from survey.mission.itinerary import Itinerary, itineraries
from survey.refine.coasting import Coasting
from survey.refine.convergence import converge, settings_of
from survey.refine.gravity import Sky, perturbers
from survey.refine.motion import Draft
from survey.refine.outcomes import Notice, attempt, outcome
from survey.refine.problem import Problem
from survey.refine.program import NotSolvedError
from survey.results import Results, Tables
from survey.scenario import Scenario
from survey.trajectory import DSM, Trajectory

_LEAST_REACH_DAYS, _REACH_SHARE = 15.0, 0.05  # of the time since launch


def _itinerary_of(scenario: Scenario, seed: Trajectory) -> Itinerary:
    """Of the mission's itineraries through the seed's bodies, the one whose dates it keeps best."""
    days = [encounter.day for encounter in seed.encounters if encounter.body != DSM]

    def excess(itinerary: Itinerary) -> float:
        values = [*days, *(b - a for a, b in itertools.pairwise(days))]
        spans = zip(values, itinerary.days + itinerary.leg_days, strict=True)
        return sum(max(low - value, value - high, 0.0) for value, (low, high) in spans)

    matching = [itinerary for itinerary in itineraries(scenario.mission) if itinerary.bodies == seed.bodies]
    if not matching:
        raise NotSolvedError("its sequence is not one that this mission allows")
    return min(matching, key=excess)


def _near(itinerary: Itinerary, seed: Trajectory) -> Itinerary:
    """The itinerary cut to the seed's neighbourhood, so that a refinement stays in its season and family."""
    days = np.array([encounter.day for encounter in seed.encounters if encounter.body != DSM])
    reach = np.maximum(_LEAST_REACH_DAYS, _REACH_SHARE * (days - days[0]))
    near = np.column_stack([days - reach, days + reach]).clip(*np.array(itinerary.days).T[:, :, None])
    nodes = (
        replace(n, arrive_days=(a, b), leave_days=(a, b))
        for n, (a, b) in zip(itinerary.nodes, near.tolist(), strict=True)
    )
    return replace(itinerary, nodes=tuple(nodes))


def _refined(scenario: Scenario, seed: Trajectory) -> Trajectory:
    motion = Coasting(Sky(scenario, perturbers(scenario, seed.bodies)))
    pinned = scenario.mission.objective == "none" and len(seed.encounters) == 2
    itinerary = _near(_itinerary_of(scenario, seed), seed)
    problem = Problem(scenario, itinerary, settings_of(scenario).method, pinned=pinned)
    phases = itertools.starmap(motion.along_conic, itertools.pairwise(seed.encounters))
    return converge(problem, Draft(motion, seed.encounters, tuple(phases)))


def refine_conic(scenario: Scenario, seed: Trajectory) -> Tables:
    return attempt(scenario, lambda: _refined(scenario, seed))


def refine_ballistic(scenario: Scenario, found: Results, mapper: Mapper) -> tuple[list[Trajectory], list[Notice]]:
    """The refinements, best first, and a notice for each that failed."""
    conics = found.trajectories[found.trajectories["model"] == "conic"].sort_values(["objective", "id"])
    seeds = [found.trajectory(id) for id in conics["id"].head(settings_of(scenario).top)]
    if not seeds:
        return [], [(None, "there is nothing to refine, because the search found no trajectory")]
    refined, failures = [], list[Notice]()
    for seed, tables in zip(seeds, mapper("Refining", refine_conic, scenario, seeds), strict=True):
        result = outcome(tables)
        if isinstance(result, str):
            failures.append((seed.id, f"trajectory {seed.id} was not refined: {result}"))
        else:
            refined.append(replace(result, parent_id=seed.id, season=seed.season, family=seed.family))
    return sorted(refined, key=lambda trajectory: trajectory.objective), failures
