"""The targets stage as a whole: every batch, and then full trajectories for the best bodies."""

import heapq
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from kernels.model.chain import LINK
from kernels.targets.legs import TARGET_NODE
from survey.dates import J2000_JD, calendar
from survey.loading import Mission
from survey.mapping import in_turn
from survey.mission.itinerary import itineraries
from survey.mission.orbit import Orbit
from survey.mission.targets import TARGET
from survey.planets import KNOWN_BODIES
from survey.results import SEQUENCE_SEPARATOR, Results, notices
from survey.scenario import Scenario
from survey.search.conic import Conics, leg_names
from survey.search.families import label_families
from survey.search.hazards import hazard
from survey.search.listing import Listed, tables_of
from survey.seasons import season_name
from survey.targets.batch import Leader, Summary, solve_batch
from survey.targets.lattice import settings_of
from survey.targets.orbits import with_targets
from survey.targets.selection import Selection
from survey.targets.tables import ranked
from survey.text import quoted, spelling
from survey.trajectory import DSM

STAGE = "targets"
_FOLLOWED = 10  # the best bodies that also get a launch period and trade curves, at a tenth of a second each
Notice = tuple[int | None, str]


@dataclass(frozen=True, eq=False)
class TargetResults:
    """A catalogue's tables, best first, and in `results` the best bodies' trajectories and the notices.

    `mission` also knows those bodies, and is the one to give with them to `describe` or `refine_trajectories`.
    """

    targets: pd.DataFrame
    target_years: pd.DataFrame
    results: Results
    mission: Mission


class Best(NamedTuple):
    """`orbits` are by the names that the trajectories use, and `names` are the catalogue's, in the same order."""

    results: Results
    orbits: dict[str, Orbit]
    names: list[str]


def _why_nothing(selection: Selection) -> str:
    if not selection.read:
        return "no body was read from the file; see the other notices"
    if not selection.selected:
        return f"none of the file's {selection.read:,} bodies passes the filters; loosen those of [targets]"
    return (
        f"no body of the {selection.selected:,} has a trip within the limits; loosen [limits], widen the dates, "
        "or lower targets.step_days"
    )


def _body_name(mission: Mission, name: str) -> str:
    """A catalogue's name, marked if a mission already means something else by it."""
    taken = spelling(name, [*KNOWN_BODIES, *mission.bodies, TARGET, DSM])
    return f"{name} (catalogue)" if taken else name.replace(SEQUENCE_SEPARATOR, " › ")


def _trajectories(scenario: Scenario, leaders: Mapping[str, Leader]) -> tuple[list[Listed], list[Notice]]:
    """The trip to each body, and what to beware of in it."""
    routes = {itinerary.bodies[TARGET_NODE]: itinerary for itinerary in itineraries(scenario.mission)}
    listed, said = [], list[Notice]()
    for id, (body, leader) in enumerate(leaders.items(), 1):
        chain = np.frombuffer(leader.chain, LINK).copy()
        trip = Conics(scenario, routes[body]).trajectory(chain)
        (family,) = label_families([trip], [leg_names(trip, chain)])
        trip = replace(trip, id=id, season=season_name(trip.encounters[0].day), family=family)
        listed.append(Listed(trip, routes[body], chain))
        if fault := hazard(scenario, trip):
            said.append((id, f"the trip to {quoted(body)} {fault}"))
        if trip.visits[TARGET_NODE][1].jd_tdb > leader.uncertain_after_jd:
            approach = f"a close approach on {calendar(leader.uncertain_after_jd - J2000_JD)}"
            said.append((id, f"{quoted(body)} is visited after {approach}, which leaves its orbit uncertain"))
    return listed, said


def best_trajectories(scenario: Scenario, selection: Selection, summaries: Sequence[Summary]) -> Best:
    """The best bodies' trajectories, numbered by rank, with the notices of the whole stage."""
    mission, settings = scenario.mission, settings_of(scenario)
    leaders = ((number, leader) for number, summary in enumerate(summaries) for leader in summary.leaders)
    chosen = heapq.nsmallest(settings.full_trajectories, leaders, key=lambda entry: entry[1].objective)
    orbits = {_body_name(mission, leader.name): selection[k].orbit(leader.row, settings) for k, leader in chosen}
    known = Scenario.of(with_targets(mission, orbits)) if orbits else scenario
    listed, said = _trajectories(known, dict(zip(orbits, (leader for _, leader in chosen), strict=True)))
    said += [] if chosen else [(None, _why_nothing(selection))]
    said += [(None, message) for message in itertools.chain(selection.messages, *(each.messages for each in summaries))]
    followed = tables_of(known, listed[:_FOLLOWED], in_turn)
    curves = {"launch_periods": followed.launch_periods, "trade_curves": followed.trade_curves}
    results = replace(tables_of(known, listed), notices=notices(STAGE, said), **curves)
    return Best(results, orbits, [leader.name for _, leader in chosen])


def find_targets(mission: Mission) -> TargetResults:
    """Which bodies of the mission's `[targets]` can be reached, when, and at what cost."""
    scenario = Scenario.of(mission)
    selection = Selection(scenario)
    targets, years, summaries = zip(*(solve_batch(scenario, batch) for batch in selection), strict=True)
    best = best_trajectories(scenario, selection, summaries)
    return TargetResults(ranked(targets), ranked(years), best.results, with_targets(mission, best.orbits))
