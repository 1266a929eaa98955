"""The search from end to end: plan, join, evolve, and list what is distinct."""

import dataclasses
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import pandas as pd

from kernels.jit import Floats
from kernels.polish import FEASIBLE, OPTIMAL
from kernels.settle import COST, STATUS
from survey.errors import SurveyError
from survey.loading import Mission
from survey.mapping import Mapper, in_turn
from survey.mission.itinerary import Itinerary
from survey.results import Results, concatenate, notices, tabulate
from survey.scenario import Scenario
from survey.search.conic import conic_trajectory, leg_names
from survey.search.diagnosis import why_nothing
from survey.search.families import label_families
from survey.search.hazards import hazard
from survey.search.optima import Polished, feasible_and_nearest
from survey.search.periods import Period, launch_period
from survey.search.plan import Block, plan_blocks, restarts_of
from survey.search.routes import make_route, settings_of
from survey.search.tasks import Restart, evolve_block, join_block
from survey.seasons import label_seasons, season_reach_days
from survey.trajectory import Trajectory

Optima = dict[Itinerary, Polished]
_SEEDED_EVERY = 5  # seeds soon take over an archipelago, so most restarts get none and find what the grids cannot


@dataclass(frozen=True)
class _Found:
    trajectory: Trajectory
    itinerary: Itinerary
    chain: Floats
    verdict: Floats


def _explore(scenario: Scenario, blocks: list[Block], mapper: Mapper) -> tuple[Optima, list[dict[Any, Any]]]:
    """Each itinerary's distinct optima and nearest miss, and the summary of each block's join."""
    joined = [] if settings_of(scenario).method == "islands" else mapper("Joining legs", join_block, scenario, blocks)
    summaries = [tables["summary"].to_dict("records")[0] for tables in joined]
    restarts = [
        Restart(block, number, summaries[k]["seeds"] if summaries and number % _SEEDED_EVERY == 0 else b"")
        for k, block in enumerate(blocks)
        for number in range(restarts_of(scenario, block.itinerary))
    ]
    evolved = mapper("Evolving islands", evolve_block, scenario, restarts) if restarts else []
    parts = defaultdict(list)
    for block, tables in zip([*blocks[: len(joined)], *(r.block for r in restarts)], joined + evolved, strict=True):
        parts[block.itinerary].append(Polished.from_table(tables["optima"], len(block.itinerary.bodies)))
    return {
        itinerary: feasible_and_nearest(make_route(scenario, itinerary), Polished.stacked(polished))
        for itinerary, polished in parts.items()
    }, summaries


def _listed(scenario: Scenario, optima: Optima) -> tuple[list[_Found], set[str]]:
    """The trajectories to list, best first, and the hazards for which others were left out.

    One that is feasible but stopped short of an optimum, at a wall, is listed only where it is the best
    of its sequence in its season: leaving it out would hide an opportunity.
    """
    listed, hazards, reach = [], set(), season_reach_days(scenario)
    for itinerary, polished in optima.items():
        route = make_route(scenario, itinerary)
        kept: list[_Found] = []
        for k in polished.verdicts[:, COST].argsort(kind="stable"):
            chain, verdict = polished.chains[k], polished.verdicts[k]
            if verdict[STATUS] > FEASIBLE:
                continue
            if verdict[STATUS] != OPTIMAL and any(abs(other.chain[0, 0] - chain[0, 0]) < reach for other in kept):
                continue
            trajectory = conic_trajectory(scenario, route, itinerary.bodies, chain)
            if fault := hazard(scenario, trajectory):
                hazards.add(fault)
            else:
                kept.append(_Found(trajectory, itinerary, chain, verdict))
        if scenario.mission.objective == "none":  # only what is nearest to the given dates
            kept = [found for found in kept if found.verdict[COST] < kept[0].verdict[COST] + 1e-6]
        listed += kept
    return sorted(listed, key=lambda found: found.trajectory.objective), hazards


def _results(scenario: Scenario, listed: list[_Found], mapper: Mapper) -> Results:
    trajectories = [found.trajectory for found in listed]
    seasons = label_seasons(scenario, [trajectory.encounters[0].day for trajectory in trajectories])
    families = label_families(trajectories, [leg_names(found.trajectory, found.chain) for found in listed])
    numbered = [
        dataclasses.replace(trajectory, id=k + 1, season=seasons[k], family=families[k])
        for k, trajectory in enumerate(trajectories)
    ]
    bests = sorted(seasons.index(season) for season in set(seasons) if scenario.mission.objective != "none")
    tasks = [Period(k + 1, listed[k].itinerary, listed[k].chain.tobytes()) for k in bests]
    periods = mapper("Following launch periods", launch_period, scenario, tasks) if tasks else []
    results = tabulate(scenario, numbered)
    if not periods:
        return results
    table = pd.concat([tables["launch_periods"] for tables in periods], ignore_index=True)
    return dataclasses.replace(results, launch_periods=table)


def run_search(scenario: Scenario, mapper: Mapper = in_turn) -> Results:
    """Every distinct feasible local optimum in patched conics, numbered from the best."""
    if scenario.mission.spacecraft:
        raise SurveyError("a mission with a [spacecraft] is low-thrust; solve it with refine_trajectories")
    blocks, pruned_by = plan_blocks(scenario)
    optima, summaries = _explore(scenario, blocks, mapper)
    (listed, hazards), messages = _listed(scenario, optima), []
    if not listed and hazards:
        messages.append(
            f"Every trajectory that meets the limits {' or '.join(sorted(hazards))}. Widen the dates or flight times."
        )
    elif not listed:
        messages.append(why_nothing(scenario, optima, blocks, pruned_by, mapper))
    if thinned := sum(summary["thinned"] for summary in summaries):
        messages.append(
            f"In {thinned} of {len(blocks)} blocks of launches the grids offered more chains than were followed, "
            "so some of the costlier optima may be missing. Tighten the limits, or raise search.max_seeds."
        )
    said = Results(notices=notices("search", ((None, message) for message in messages)))
    return concatenate([_results(scenario, listed, mapper), said])


def find_trajectories(mission: Mission) -> Results:
    """Search a mission for all of its trajectories, in patched conics."""
    return run_search(Scenario.of(mission))
