"""From polished chains to numbered trajectories, and their tables."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kernels.jit import Array
from kernels.optimise.sqp import OPTIMAL
from survey.dates import J2000_JD, timestamps
from survey.mapping import Mapper
from survey.mission.itinerary import Itinerary
from survey.results import LAUNCH_PERIOD_COLUMNS, TRADE_CURVE_COLUMNS, Results, tabulate, typed_table
from survey.scenario import Scenario
from survey.search.conic import Conics, leg_names
from survey.search.curves import Curves, Row, follow_curves
from survey.search.families import label_families
from survey.search.hazards import hazard
from survey.search.polishing import Polished
from survey.seasons import label_seasons, season_reach_days
from survey.trajectory import Trajectory

_TRADED_FAMILIES = 3  # of each season, whose trade curves are followed
_FULLY_TRADED_SEASONS = 4  # in the costlier seasons, only the best family's are
_TRADED_SHARE = 0.25  # and only if they cost no more than this share above the season's best


@dataclass(frozen=True)
class Listed:
    trajectory: Trajectory
    itinerary: Itinerary
    chain: Array


def _worth_listing(scenario: Scenario, itinerary: Itinerary, polished: Polished, hazards: set[str]) -> list[Listed]:
    """One that is feasible but stopped short of an optimum, at a wall, is listed only where it is the best
    of its sequence in its season: leaving it out would hide an opportunity."""
    conics, reach, most = (
        Conics(scenario, itinerary),
        season_reach_days(scenario),
        scenario.mission.limits.max_objective_km_s,
    )
    kept: list[Listed] = []
    least = math.inf
    for k in np.argsort(polished.verdicts["cost"], kind="stable"):
        chain, verdict = polished.chains[k], polished.verdicts[k]
        if scenario.mission.objective == "none" and verdict.cost > least + 1e-6:  # only what is nearest to the dates
            break
        if verdict.status != OPTIMAL and any(abs(other.chain[0].leave - chain[0].leave) < reach for other in kept):
            continue
        trajectory = conics.trajectory(chain)
        if most is not None and trajectory.objective > most:
            continue
        if fault := hazard(scenario, trajectory):
            hazards.add(fault)
        else:
            kept.append(Listed(trajectory, itinerary, chain))
            least = min(least, verdict.cost)
    return kept


def list_optima(scenario: Scenario, found: Mapping[Itinerary, Polished]) -> tuple[list[Listed], set[str]]:
    """The trajectories, numbered from the best, and the hazards for which others were left out."""
    hazards: set[str] = set()
    listed = [
        each
        for itinerary, polished in found.items()
        if polished.feasible.any()
        for each in _worth_listing(scenario, itinerary, polished.take(polished.feasible), hazards)
    ]
    listed.sort(key=lambda each: each.trajectory.objective)
    trajectories = [each.trajectory for each in listed]
    seasons = label_seasons(scenario, [trajectory.encounters[0].day for trajectory in trajectories])
    families = label_families(trajectories, [leg_names(each.trajectory, each.chain) for each in listed])
    return [
        replace(each, trajectory=replace(each.trajectory, id=k + 1, season=seasons[k], family=families[k]))
        for k, each in enumerate(listed)
    ], hazards


def _curve_tasks(listed: list[Listed]) -> list[Curves]:
    tasks, bests, families = [], dict[str, float](), dict[str, set[str]]()
    for each in listed:
        trajectory = each.trajectory
        known, best = (
            families.setdefault(trajectory.season, set()),
            bests.setdefault(trajectory.season, trajectory.objective),
        )
        most = _TRADED_FAMILIES if list(bests).index(trajectory.season) < _FULLY_TRADED_SEASONS else 1
        if (
            len(known) < most
            and trajectory.family not in known
            and trajectory.objective <= best + _TRADED_SHARE * abs(best)
        ):
            tasks.append(Curves(trajectory.id, each.itinerary, each.chain, not known))
            known.add(trajectory.family)
    return tasks


def _curve_table(columns: dict[str, str], rows: list[Row]) -> pd.DataFrame:
    table = typed_table(columns, rows)
    return table.assign(launch=timestamps(table["launch_jd_tdb"].to_numpy() - J2000_JD))


def tables_of(scenario: Scenario, listed: list[Listed], mapper: Mapper | None = None) -> Results:
    """With a `mapper`, the launch periods and the trade curves are followed too."""
    results = tabulate(scenario, [each.trajectory for each in listed])
    if mapper is None or scenario.mission.objective == "none" or not listed:
        return results
    curves = mapper("Following launch periods and trades", follow_curves, scenario, _curve_tasks(listed))
    periods = [row for each in curves for row in each.pop("launch", ())]
    trades = [row for each in curves for rows in each.values() for row in rows]
    return replace(
        results,
        launch_periods=_curve_table(LAUNCH_PERIOD_COLUMNS, periods),
        trade_curves=_curve_table(TRADE_CURVE_COLUMNS, trades),
    )
