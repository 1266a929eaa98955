"""Joining a block's legs at the flybys, from launch to arrival."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kernels import arcs as arc
from kernels import join as label
from kernels.jit import Array, Floats
from kernels.join import LABEL_COLUMNS, LABELS_PER_ARC, SPEED_BINS, Front, Outlook, join, look_back, running_greatest
from kernels.merit import speed_window
from kernels.returns import leveraging_arcs, resonant_arcs
from kernels.route import FIRST_DAY, LAST_DAY, LIMIT_COUNT, MAX_FLIGHT, MIN_FLIGHT, STEP, Route
from kernels.terms import MAX_DSM, MAX_LAUNCH_VINF, MIN_LAUNCH_VINF
from survey.scenario import Scenario
from survey.search.legs import TILE_ROWS, LegGrid, gather, tile_arcs
from survey.search.routes import can_resonate, most_revs, settings_of

Departures = dict[int, tuple[float, float]]  # lattice numbers, and the range of v-infinity on each
_LABELS_PER_SEED = 16  # that one tile may keep, for each of `max_seeds`
_CRANKS = 24


@dataclass(frozen=True)
class Reached:
    """The arcs of one leg that some chain can fly, and the labels that say how."""

    arcs: Array
    labels: Floats
    removed: Array  # how many candidates each limit ruled out
    thinned: bool


def _front(arcs: Array, labels: Floats) -> Front:
    least = (arcs[:, arc.IN + arc.SPEED] - arcs[:, arc.IN + arc.SLACK]).astype(float)
    order = np.argsort(arcs[:, arc.ARRIVE].astype(float) * 4096.0 + least.clip(-2000.0, 2000.0), kind="stable")
    starts = np.searchsorted(labels[:, label.ARC], np.arange(len(arcs) + 1))
    arcs, ranges = arcs.take(order, axis=0), np.empty((len(arcs), 2))
    running_greatest(arcs, ranges)
    days = arcs[:, arc.ARRIVE].astype(np.int64)
    first, last = (int(days[0]), int(days[-1])) if len(days) else (0, -1)
    spans = np.column_stack([starts[order], starts[order + 1]])
    return Front(arcs, ranges, spans, labels, np.searchsorted(days, np.arange(first, last + 2)), first)


def _lattice_numbers(stop: Floats) -> range:
    """The lattice points whose cells overlap a stop's range of days."""
    first, last = (math.floor(stop[end] / stop[STEP] + 0.5) for end in (FIRST_DAY, LAST_DAY))
    return range(first, last + 1)


def _departures(route: Route, k: int, front: Front) -> Departures:
    """The days on which some chain can start leg k."""
    stop, terms, starts, ranges = route.stops[k], route.terms, front.day_starts, front.ranges
    if k == 0:
        return dict.fromkeys(_lattice_numbers(stop), (terms[MIN_LAUNCH_VINF], terms[MAX_LAUNCH_VINF]))
    return {
        front.first + day: speed_window(stop, terms, ranges[starts[day], 0], ranges[starts[day + 1] - 1, 1])
        for day in np.flatnonzero(np.diff(starts)).tolist()
    }


def _return_arcs(route: Route, k: int, revs: int, cranks: int, days: Departures) -> Array:
    """The resonant and leveraging arcs of a leg back to the same body."""
    stop, most_burn = route.stops[k], route.terms[MAX_DSM]

    def append(arcs: Array) -> int:
        count = 0
        for number, speeds in days.items():
            count = resonant_arcs(stop, route.records, number, speeds, revs + 1, cranks, arcs, count)
            if most_burn > 0.0:
                count = leveraging_arcs(stop, route.records, number, speeds, revs, most_burn, arcs, count)
        return count

    return gather(append, 512 * (cranks + 8) * len(days))


def _leg_arcs(
    scenario: Scenario, route: Route, k: int, grid: LegGrid, days: Departures, cranks: int
) -> Iterator[Array]:
    """Leg k's arcs from the tiles that hold `days`, a tile at a time."""
    revs = most_revs(scenario, grid.origin, grid.target, route.stops[k, MAX_FLIGHT])
    for tile, numbers in itertools.groupby(days, lambda number: number // TILE_ROWS):
        yield tile_arcs(scenario, grid, tile)
        if can_resonate(scenario, grid.origin, grid.target):
            yield _return_arcs(route, k, revs, cranks, {number: days[number] for number in numbers})


def _open_outlook(route: Route, k: int) -> Outlook:
    """The outlook from stop k if every later leg could be flown in its least time."""
    numbers, later = _lattice_numbers(route.stops[k]), route.stops[k:-1]
    days = np.array(numbers) * route.stops[k, STEP] + (later[:, MIN_FLIGHT] - later[:, STEP]).sum()
    return Outlook(np.repeat(days[:, None], SPEED_BINS, axis=1), numbers.start)


def _look_ahead(scenario: Scenario, route: Route, grids: tuple[LegGrid, ...]) -> list[Outlook]:
    """The outlook from the end of each leg, worked back from the arrival."""
    outlooks = [_open_outlook(route, len(grids))]
    for k in range(len(grids) - 1, 0, -1):
        numbers, ahead = _lattice_numbers(route.stops[k]), outlooks[0]
        here = Outlook(np.full((len(numbers), SPEED_BINS), np.inf), numbers.start)
        if np.isfinite(ahead.soonest).any():
            days = dict.fromkeys(numbers, (0.0, grids[k].fastest_km_s[0]))
            for arcs in _leg_arcs(scenario, route, k, grids[k], days, cranks=1):
                look_back(route.stops, route.terms, k, arcs, ahead, here)
        outlooks.insert(0, here)
    return outlooks


def _join_leg(scenario: Scenario, route: Route, k: int, grid: LegGrid, front: Front, ahead: Outlook) -> Reached:
    most = _LABELS_PER_SEED * max(settings_of(scenario).max_seeds, 1000)
    kept_arcs, kept_labels = [front.arcs[:0]], [front.labels[:0]]
    removed, thinned, total, room = np.zeros(LIMIT_COUNT, np.int64), False, 0, front.labels[:0]
    for arcs in _leg_arcs(scenario, route, k, grid, _departures(route, k, front), _CRANKS):
        if len(room) < LABELS_PER_ARC * len(arcs):
            room = np.empty((2 * LABELS_PER_ARC * len(arcs), LABEL_COLUMNS))
        labels = room[: join(route.stops, route.terms, k, front, arcs, ahead, room, removed)]
        if len(labels) > most:
            thinned, merit = True, labels[:, label.MERIT]
            labels = labels[merit <= np.partition(merit, most)[most]]
        labels = labels.copy()
        is_first = np.diff(labels[:, label.ARC], prepend=-1.0) > 0.0
        kept_arcs.append(arcs.take(labels[is_first, label.ARC].astype(np.int64), axis=0))
        labels[:, label.ARC] = total + np.cumsum(is_first) - 1
        kept_labels.append(labels)
        total += len(kept_arcs[-1])
    return Reached(np.concatenate(kept_arcs), np.concatenate(kept_labels), removed, thinned)


def join_legs(
    scenario: Scenario, route: Route, grids: tuple[LegGrid, ...], *, look_ahead: bool = True
) -> list[Reached]:
    """What is reached on each leg, up to the first on which nothing is.

    Without `look_ahead` the join also follows dead ends, and so can tell which limit ends them.
    """
    if look_ahead:
        outlooks = _look_ahead(scenario, route, grids)
    else:
        outlooks = [_open_outlook(route, k + 1) for k in range(len(grids))]
    legs: list[Reached] = []
    arcs, labels = np.empty((0, arc.ARC_COLUMNS), np.float32), np.empty((0, LABEL_COLUMNS))
    for k, grid in enumerate(grids):
        legs.append(_join_leg(scenario, route, k, grid, _front(arcs, labels), outlooks[k]))
        arcs, labels = legs[-1].arcs, legs[-1].labels
        if not len(arcs):
            break
    return legs
