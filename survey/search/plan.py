"""Cutting a search into tasks of a second or so. Their sizes count work and not time, so a seed fixes the answer."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from kernels.model.route import Route
from survey.mission.itinerary import Itinerary, Span
from survey.scenario import Scenario
from survey.search.lattice.energy import UNREACHABLE, EnergyBounds
from survey.search.lattice.tiles import LegGrid
from survey.search.niches import niche, rank_in_niche
from survey.search.polishing import Polished
from survey.search.routes import most_revs, search_route, settings_of, step_days
from survey.search.tasks import LONG_CHAIN_LEGS, Archipelago, Beam, FreeLaunchBeam, Hop, Join
from survey.seasons import cycle_days, season_reach_days

_BLOCK_DAYS = (365.0, 800.0)  # the shortest and longest stretch of launches that one join takes
_MOST_OVERLAP = 5.0  # blocks much shorter than the spread of the last flyby's day would all repeat the same work
_MOST_CELLS, _COARSEST = 6e6, 3.0  # a join of more cells takes a lattice that is up to so many times coarser
_BESIDE_BEAMS = 0.3  # of those cells: a larger join is not worth its time where manoeuvres are allowed
_WIDTH, _HOPS = 120, 900  # of a full beam, and of the basin hopping that follows it
_FULL_BEAMS, _LEAST_SIZE = 2.0, 0.25  # the first beams share the work of this many, down to this share each
_FREE_LAUNCH_SIZE = 0.6
_SLICE_SEASONS = 3.0  # a first beam's launches, in a season's reach
_LAST_HOPS, _CHAINS_A_TASK = 70, 4  # from each of the best chains that all the tasks have found
_BEST_OF_SEASON, _BEST_OF_ALL = 1, 6


def may_manoeuvre(itinerary: Itinerary) -> bool:
    return any(leg.max_dsm_km_s for leg in itinerary.legs)


def needs_beams(itinerary: Itinerary) -> bool:
    return may_manoeuvre(itinerary) or len(itinerary.legs) >= LONG_CHAIN_LEGS


def _cut(days: Span, length: float) -> list[Span]:
    return list(itertools.pairwise(np.linspace(*days, max(1, round((days[1] - days[0]) / length)) + 1).tolist()))


def blocks(scenario: Scenario, itinerary: Itinerary) -> list[Span]:
    """The stretches of launch days that are joined, or evolved, at once."""
    length = float(np.clip(cycle_days(scenario, *itinerary.bodies[:2]), *_BLOCK_DAYS))
    spread = np.ptp(itinerary.nodes[-2].leave_days) - np.ptp(itinerary.launch_days)
    return _cut(itinerary.launch_days, max(length, spread / _MOST_OVERLAP))


def cells_of(itinerary: Itinerary, grids: tuple[LegGrid, ...]) -> float:
    return sum(
        (np.ptp(node.leave_days) / grid.steps[0] + 1.0) * grid.row_cells
        for node, grid in zip(itinerary.nodes, grids, strict=False)
    )


def _own_grids(scenario: Scenario, bounds: EnergyBounds, itinerary: Itinerary, route: Route) -> Iterator[LegGrid]:
    """The grid that each leg needs, up to one that the energy rules out."""
    fastest = bounds.fastest(itinerary, route).tolist()
    for (origin, target), leg, speeds in zip(
        itertools.pairwise(itinerary.bodies), itinerary.legs, fastest, strict=True
    ):
        if UNREACHABLE in speeds:
            return
        revs = most_revs(scenario, origin, target, leg.flight_days[1], leg.max_revs)
        longest = min(leg.flight_days[1], *map(bounds.longest_days, (origin, target), speeds, (revs, revs)))
        steps = step_days(scenario, origin), step_days(scenario, target)
        yield LegGrid(
            origin, target, steps, (leg.flight_days[0], max(longest, leg.flight_days[0])), revs, tuple(speeds)
        )


def plan_joins(scenario: Scenario, allowed: list[Itinerary]) -> list[Join]:
    """A join for each block of the itineraries that have the energy to be flown ballistically.

    One with manoeuvres is left to the beams if its grids are large.
    """
    bounds, effort = EnergyBounds(scenario), settings_of(scenario).effort
    needs, shared = {}, dict[object, LegGrid]()
    for itinerary in allowed:
        grids = tuple(_own_grids(scenario, bounds, itinerary, search_route(scenario, itinerary)))
        excess = cells_of(itinerary.launching(*blocks(scenario, itinerary)[0]), grids) / (_MOST_CELLS * effort)
        if len(grids) == len(itinerary.legs) and not (may_manoeuvre(itinerary) and excess > _BESIDE_BEAMS):
            coarseness = min(math.ceil(2.0 * math.sqrt(excess)) / 2.0, _COARSEST) if excess > 1.0 else 1.0
            needs[itinerary] = [replace(g, steps=(coarseness * g.steps[0], coarseness * g.steps[1])) for g in grids]
    for grid in itertools.chain.from_iterable(needs.values()):  # one for each pair of bodies, wide enough for all
        shared[grid.likeness] = shared.get(grid.likeness, grid).union(grid)
    joins = [
        Join(itinerary, days, tuple(shared[grid.likeness] for grid in grids))
        for itinerary, grids in needs.items()
        for days in blocks(scenario, itinerary)
    ]
    # In order of launch, so that neighbouring tasks find each other's leg grids still in the cache.
    return sorted(joins, key=lambda join: join.launch_days)


def beam(itinerary: Itinerary, days: Span, stream: int, size: float = 1.0) -> Beam:
    """The later beams have negative streams. They pass the folds of ballistic legs, which takes twice as long."""
    return Beam(itinerary, days, stream, max(round(size * _WIDTH), 8), round(size * _HOPS), unfold=stream < 0)


def first_beams(scenario: Scenario, allowed: list[Itinerary]) -> list[Beam]:
    """A beam for each season of each itinerary that needs them."""
    length, effort = _SLICE_SEASONS * season_reach_days(scenario), settings_of(scenario).effort
    slices = [(each, days) for each in allowed if needs_beams(each) for days in _cut(each.launch_days, length)]
    work = effort * min(max(_FULL_BEAMS / max(len(slices), 1), _LEAST_SIZE), 1.0)
    return [beam(*part, stream, work / math.ceil(work)) for stream in range(math.ceil(work)) for part in slices]


def later_beam_count(scenario: Scenario, allowed: list[Itinerary]) -> int:
    """Each leg past the fifth multiplies the ladders of resonances that there are to try."""
    legs = max((len(each.legs) for each in allowed if may_manoeuvre(each)), default=0)
    if legs >= LONG_CHAIN_LEGS:
        count = min(4 * legs - 14, 18)
    elif any(len(each.legs) >= LONG_CHAIN_LEGS for each in allowed):
        count = 10 if scenario.mission.final_orbit else 4  # a final orbit leaves few ladders that will do
    else:
        count = 2 * (legs > 0)
    return round(count * settings_of(scenario).effort)


def later_beams(scenario: Scenario, allowed: list[Itinerary], first: list[Beam], found: list[Polished]) -> list[Beam]:
    """Full beams where the first did best: in turn over a season, and over all of its itinerary's launches."""
    if not first:
        return []
    order, tasks = np.argsort([each.merits.min(initial=math.inf) for each in found], kind="stable"), []
    for number in range(later_beam_count(scenario, allowed)):
        turn = number // 2 + 1
        rank = (turn & -turn).bit_length() - 1  # the best half of the time, the next a quarter, and so on
        best = first[order[min(rank, len(order) - 1)]]
        tasks.append(beam(best.itinerary, best.itinerary.launch_days if number % 2 else best.launch_days, -1 - number))
    itinerary, known = first[order[0]].itinerary, found[order[0]]
    if may_manoeuvre(itinerary) and scenario.mission.objective not in ("arrival", "none"):
        plain = beam(itinerary, itinerary.launch_days, 0, _FREE_LAUNCH_SIZE * min(settings_of(scenario).effort, 1.0))
        tasks.append(FreeLaunchBeam(**vars(plain), chains=known.chains[:_BEST_OF_ALL]))
    return tasks


def restarts_of(scenario: Scenario, itinerary: Itinerary) -> int:
    """One archipelago is a second opinion. Left alone with manoeuvres, the islands need several for each leg."""
    settings = settings_of(scenario)
    usual = 3 * len(itinerary.legs) if settings.method == "islands" and needs_beams(itinerary) else 1
    return 0 if settings.method == "grid" else settings.restarts or math.ceil(usual * settings.effort)


def plan_archipelagos(
    scenario: Scenario, searched: list[Itinerary], found: Mapping[Itinerary, Polished]
) -> list[Archipelago]:
    """Every other archipelago of a block is seeded with the best that has been found in it."""
    tasks = []
    for itinerary in searched:
        known = found.get(itinerary)
        for days in blocks(scenario, itinerary):
            seeds = None
            if known is not None:
                near = known.take(
                    np.flatnonzero(np.abs(known.chains["leave"][:, 0] - np.mean(days)) <= 0.5 * np.ptp(days))
                )
                seeds = near.chains[np.argsort(near.merits, kind="stable")[: Archipelago.SEEDS]]
            restarts = range(restarts_of(scenario, itinerary))
            tasks += [Archipelago(itinerary, days, number, None if number % 2 else seeds) for number in restarts]
    return tasks


def plan_hops(scenario: Scenario, found: Mapping[Itinerary, Polished]) -> list[Hop]:
    """Basin hopping from the best chains of all, and of each season, whichever method found them."""
    pool = [(itinerary, polished) for itinerary, polished in found.items() if needs_beams(itinerary) and len(polished)]
    if not pool:
        return []
    owners = np.concatenate([np.full(len(polished), k) for k, (_, polished) in enumerate(pool)])
    rows = np.concatenate([np.arange(len(polished)) for _, polished in pool])
    launches = np.concatenate([polished.chains["leave"][:, 0] for _, polished in pool])
    order = np.argsort(np.concatenate([polished.merits for _, polished in pool]), kind="stable")
    rank = rank_in_niche(niche(launches[order] / season_reach_days(scenario)))
    chosen, tasks = order[(rank < _BEST_OF_SEASON) | (np.arange(len(order)) < _BEST_OF_ALL)], []
    for k, (itinerary, polished) in enumerate(pool):
        own = rows[chosen[owners[chosen] == k]]
        for start in range(0, len(own), _CHAINS_A_TASK):
            chains = polished.chains[own[start : start + _CHAINS_A_TASK]]
            tasks.append(
                Hop(
                    itinerary,
                    itinerary.launch_days,
                    start,
                    chains,
                    round(_LAST_HOPS * len(chains) * min(settings_of(scenario).effort, 4.0)),
                )
            )
    return tasks
