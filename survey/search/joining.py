"""Joining a block's legs at the flybys, from launch to arrival."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kernels import arcs as arc
from kernels import join as label
from kernels.arcs import leveraging_arcs, resonant_arcs
from kernels.jit import Array, Floats
from kernels.join import LABEL_COLUMNS, LABELS_PER_ARC, Front, join, running_greatest, speed_window
from kernels.route import FIRST_DAY, LAST_DAY, LIMIT_COUNT, MAX_FLIGHT, STEP, Route
from kernels.terms import MAX_DSM, MAX_LAUNCH_VINF, MIN_LAUNCH_VINF
from survey.scenario import Scenario
from survey.search.legs import TILE_ROWS, LegGrid, gather, tile_arcs
from survey.search.routes import can_resonate, most_revs, settings_of

_LABELS_PER_TILE = 60_000


@dataclass(frozen=True)
class Reached:
    """The arcs of one leg that some chain can fly, and the labels that say how."""

    arcs: Array
    labels: Floats
    removed: Array  # how many candidates each limit ruled out
    thinned: bool


def _front(arcs: Array, labels: Floats) -> Front:
    least = (arcs[:, arc.IN + arc.SPEED] - arcs[:, arc.IN + arc.SLACK]).astype(float)
    order = np.argsort(
        arcs[:, arc.ARRIVE].astype(float) * 4096.0 + least.clip(-2000.0, 2000.0), kind="stable"
    )
    starts = np.searchsorted(labels[:, label.ARC], np.arange(len(arcs) + 1))
    arcs, ranges = arcs.take(order, axis=0), np.empty((len(arcs), 2))
    running_greatest(arcs, ranges)
    days = arcs[:, arc.ARRIVE].astype(np.int64)
    first, last = (int(days[0]), int(days[-1])) if len(days) else (0, -1)
    spans = np.column_stack([starts[order], starts[order + 1]])
    return Front(arcs, ranges, spans, labels, np.searchsorted(days, np.arange(first, last + 2)), first)


def _departures(route: Route, k: int, front: Front) -> dict[int, tuple[float, float]]:
    """The lattice numbers of the days on which leg k can start, with the v-infinities it can have."""
    stop, terms = route.stops[k], route.terms
    if k == 0:
        first, last = (int(np.floor(stop[end] / stop[STEP] + 0.5)) for end in (FIRST_DAY, LAST_DAY))
        return dict.fromkeys(range(first, last + 1), (terms[MIN_LAUNCH_VINF], terms[MAX_LAUNCH_VINF]))
    starts = front.day_starts
    return {
        front.first + day: speed_window(
            stop, terms, front.ranges[starts[day], 0], front.ranges[starts[day + 1] - 1, 1]
        )
        for day in np.flatnonzero(np.diff(starts)).tolist()
    }


def _return_arcs(route: Route, k: int, revs: int, days: dict[int, tuple[float, float]]) -> Array:
    """The resonant and leveraging arcs of a leg back to the same body."""
    stop, most_burn = route.stops[k], route.terms[MAX_DSM]

    def append(arcs: Array) -> int:
        count = 0
        for number, speeds in days.items():
            count = resonant_arcs(stop, route.records, number, speeds, revs + 1, arcs, count)
            if most_burn > 0.0:
                count = leveraging_arcs(stop, route.records, number, speeds, revs, most_burn, arcs, count)
        return count

    return gather(append, 4096 * len(days))


def _leg_arcs(scenario: Scenario, route: Route, k: int, grid: LegGrid, front: Front) -> Iterator[Array]:
    """Leg k's arcs, a tile at a time, solving only the tiles in which some chain arrives."""
    departures = _departures(route, k, front)
    revs = most_revs(scenario, grid.origin, grid.target, route.stops[k, MAX_FLIGHT])
    for tile, numbers in itertools.groupby(departures, lambda number: number // TILE_ROWS):
        yield tile_arcs(scenario, grid, tile)
        if can_resonate(scenario, grid.origin, grid.target):
            yield _return_arcs(route, k, revs, {number: departures[number] for number in numbers})


def _join_leg(scenario: Scenario, route: Route, k: int, grid: LegGrid, front: Front) -> Reached:
    most = int(_LABELS_PER_TILE * settings_of(scenario).resolution ** 3)
    kept_arcs, kept_labels = [front.arcs[:0]], [front.labels[:0]]
    removed, thinned, total, room = np.zeros(LIMIT_COUNT, np.int64), False, 0, front.labels[:0]
    for arcs in _leg_arcs(scenario, route, k, grid, front):
        if len(room) < LABELS_PER_ARC * len(arcs):
            room = np.empty((2 * LABELS_PER_ARC * len(arcs), LABEL_COLUMNS))
        labels = room[: join(route.stops, route.terms, k, front, arcs, room, removed)]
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


def join_legs(scenario: Scenario, route: Route, grids: tuple[LegGrid, ...]) -> list[Reached]:
    """What is reached on each leg, up to the first on which nothing is."""
    legs: list[Reached] = []
    arcs, labels = np.empty((0, arc.ARC_COLUMNS), np.float32), np.empty((0, LABEL_COLUMNS))
    for k, grid in enumerate(grids):
        legs.append(_join_leg(scenario, route, k, grid, _front(arcs, labels)))
        arcs, labels = legs[-1].arcs, legs[-1].labels
        if not len(arcs):
            break
    return legs
