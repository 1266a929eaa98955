"""Cutting a search into tasks: one for each sequence and launch season."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from kernels.route import ARRIVAL_SPEED, LAUNCH_ENERGY
from survey.mission.itinerary import Itinerary, Span, added_flybys, itineraries
from survey.scenario import Scenario
from survey.search.energy import UNREACHABLE, EnergyBounds
from survey.search.legs import CACHE_BYTES, TILE_ROWS, LegGrid
from survey.search.routes import most_revs, settings_of, step_days
from survey.seasons import cycle_days

_RESTARTS_PER_LEG, _MOST_OVERLAP = 5, 5.0
_BLOCK_DAYS = (365.0, 800.0)
_SAMPLED_ITINERARIES = 400
_BYTES_PER_TILE_CELL = 500


@dataclass(frozen=True)
class Block:
    """The launches of one itinerary between two days, and the grids of its legs."""

    itinerary: Itinerary
    launch_days: Span
    grids: tuple[LegGrid, ...]


@dataclass(frozen=True)
class SearchSize:
    sequences: int
    cells: int
    tasks: int
    task_memory_bytes: int


def _block_count(scenario: Scenario, itinerary: Itinerary) -> int:
    first, last = itinerary.days[0]
    length = np.clip(cycle_days(scenario, *itinerary.bodies[:2]), *_BLOCK_DAYS)
    # Blocks much shorter than the spread of the last flyby's day would all repeat the same work.
    spread = np.ptp(itinerary.days[-2]) - (last - first)
    return max(1, round((last - first) / max(length, spread / _MOST_OVERLAP)))


def _shared_grids(legs: Iterable[LegGrid]) -> dict[tuple[str, str], LegGrid]:
    """One grid for each pair of bodies, wide enough for every leg between them."""
    grids: dict[tuple[str, str], LegGrid] = {}
    for leg in legs:
        pair = (leg.origin, leg.target)
        grids[pair] = grids.get(pair, leg).union(leg)
    return grids


def plan_blocks(scenario: Scenario) -> tuple[list[Block], set[int]]:
    """The blocks to search, and the limits by which whole sequences were ruled out on energy alone."""
    bounds, pruned_by = EnergyBounds(scenario), set()
    kept: dict[Itinerary, list[LegGrid]] = {}
    for itinerary in itineraries(scenario.mission):
        forward, backward = bounds.forward(itinerary), bounds.backward(itinerary)
        if UNREACHABLE in forward or UNREACHABLE in backward:
            pruned_by.add(LAUNCH_ENERGY if UNREACHABLE in forward else ARRIVAL_SPEED)
            continue
        legs = zip(itertools.pairwise(itinerary.bodies), itinerary.leg_days, strict=True)
        fastest = np.minimum(forward, backward).tolist()
        kept[itinerary] = [LegGrid(*pair, days, tuple(fastest[k])) for k, (pair, days) in enumerate(legs)]
    grids = _shared_grids(itertools.chain.from_iterable(kept.values()))
    blocks = [
        Block(itinerary, days, tuple(grids[leg.origin, leg.target] for leg in legs))
        for itinerary, legs in kept.items()
        for days in itertools.pairwise(np.linspace(*itinerary.days[0], _block_count(scenario, itinerary) + 1).tolist())
    ]
    # In order of launch, so that neighbouring tasks find each other's leg grids still in the cache.
    return sorted(blocks, key=lambda block: block.launch_days), pruned_by


def restarts_of(scenario: Scenario, itinerary: Itinerary) -> int:
    """One archipelago checks the grids; with manoeuvres, which no grid can list, it takes several a leg."""
    settings = settings_of(scenario)
    usual = _RESTARTS_PER_LEG * len(itinerary.leg_days) if scenario.mission.limits.max_dsm_km_s > 0.0 else 1
    return 0 if settings.method == "grid" else settings.restarts or usual


def _leg_size(scenario: Scenario, itinerary: Itinerary, k: int) -> tuple[float, float]:
    """The number of departure days of a leg's grid, and of cells for each."""
    (origin, target), (shortest, longest) = itinerary.bodies[k : k + 2], itinerary.leg_days[k]
    rows = (itinerary.days[k][1] - itinerary.days[k][0]) / step_days(scenario, origin) + 1.0
    columns = (longest - shortest) / step_days(scenario, target) + 1.0
    return rows, columns * (2 * most_revs(scenario, origin, target, longest) + 1)


def estimate_search(scenario: Scenario) -> SearchSize:
    """The size of a search before any pruning. Quick even where the sequences are too many to list."""
    mission = scenario.mission
    sample = list(itertools.islice(itineraries(mission), _SAMPLED_ITINERARIES))
    sequences, gaps = len(sample), len(mission.sequence) - 1
    if sequences == _SAMPLED_ITINERARIES:
        counts = range(min(added_flybys(mission), 64) + 1)
        sequences = sum(math.comb(gaps + count - 1, count) * len(mission.via) ** count for count in counts)
    legs = [_leg_size(scenario, itinerary, k) for itinerary in sample for k in range(len(itinerary.leg_days))]
    tasks = sum(_block_count(scenario, each) * (1 + restarts_of(scenario, each)) for each in sample)
    widest, scale = max((columns for _, columns in legs), default=0.0), sequences / max(len(sample), 1)
    cells = sum(rows * columns for rows, columns in legs) * scale
    return SearchSize(
        sequences,
        int(cells),
        int(tasks * scale),
        int(min(CACHE_BYTES, 70 * cells) + TILE_ROWS * widest * _BYTES_PER_TILE_CELL + 2e8),
    )
