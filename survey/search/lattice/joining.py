"""Joining a block's legs at their nodes, from launch to arrival."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from kernels.jit import Array, Floats, Record
from kernels.join.arcs import ARC
from kernels.join.labels import LABEL, LABELS_PER_ARC, SPEED_BINS, STAY_BIN_STEPS, Front, Outlook, join, look_back
from kernels.join.returns import resonant_arcs
from kernels.join.screening import speed_window
from kernels.model.limits import DATE, FLIGHT_TIME, STAY_TIME
from kernels.model.route import FLYBY, STAY, Route
from survey.scenario import Scenario
from survey.search.lattice.tiles import TILE_ROWS, LegGrid, gather, tile_arcs
from survey.search.niches import niche, rank_in_niche
from survey.search.records import stacked

Departures = dict[int, tuple[float, float]]  # lattice numbers, and the range of v-infinity on each
_NICHE_KM_S = 1.0  # arcs that arrive on one day with v-infinities in one such cube compete for its room
_FULL_TILES = 12  # a leg of more tiles shares the room of this many among them
_LEAST_ROOM = 12  # arcs that a day always keeps


@dataclass(frozen=True)
class Reached:
    """The arcs of one leg that some chain can fly, and the labels that say how."""

    arcs: Array
    labels: Array
    thinned: bool


@dataclass(frozen=True)
class Room:
    """What bounds a join's work: the labels that a tile may keep, the arcs that may reach one flyby, and the crank
    angles at which a resonance is sampled."""

    labels: int
    arcs: int
    cranks: int


def _spans(reached: Reached) -> Array:
    starts = np.searchsorted(reached.labels["arc"], np.arange(len(reached.arcs) + 1))
    return np.column_stack([starts[:-1], starts[1:]])


def _varied(arcs: Array, merits: Floats, room: int) -> Array:
    """About `room` of the arcs, shared evenly among their days: the cheapest, but each direction before any repeats."""
    order = np.argsort(merits, kind="stable")
    days, vinf = arcs["arrive"][order], arcs["end"]["vinf"][order]
    by_rank = np.argsort(rank_in_niche(niche(days, *(vinf.T / _NICHE_KM_S))), kind="stable")
    places = rank_in_niche(days[by_rank])
    return order[by_rank[places <= max(np.partition(places, room)[room], _LEAST_ROOM)]]


def _flyby_front(reached: Reached, room: int) -> tuple[Front, bool]:
    arcs, spans, kept = reached.arcs, _spans(reached), np.arange(len(reached.arcs))
    if len(arcs) > room:
        kept = _varied(arcs, reached.labels["merit"][spans[:, 0]], room)
    speed, spread = (arcs["end"][field][kept].astype(float) for field in ("speed", "speed_spread"))
    days = arcs["arrive"][kept].astype(np.int64)
    apart = 4096.0 * days  # more than any speed, so that one sort and one running maximum serve all days
    order = np.argsort(apart + (speed - spread).clip(-2000.0, 2000.0), kind="stable")
    greatest = np.maximum.accumulate((apart + (speed + spread).clip(max=2000.0))[order]) - apart[order]
    first, last = (int(days.min()), int(days.max())) if len(days) else (0, -1)
    day_starts, kept = np.searchsorted(days[order], np.arange(first, last + 2)), kept[order]
    ranges = np.column_stack([(speed - spread)[order], greatest])
    return Front(arcs.take(kept), ranges, spans[kept], reached.labels, day_starts, first), len(kept) < len(arcs)


def _stay_front(route: Route, reached: Reached) -> Front:
    """A stay forgets the v-infinity, so only the cheapest label of each family, launch and arrival is of use."""
    order = np.argsort(reached.labels["merit"], kind="stable")
    labels = reached.labels.take(order)
    arrive, launch = reached.arcs["arrive"][labels["arc"]], labels["launch"] / route.nodes[0].step
    kept = order[~pd.Index(niche(labels["family"], arrive / STAY_BIN_STEPS, launch / STAY_BIN_STEPS)).duplicated()]
    arcs, spans = reached.arcs.take(reached.labels["arc"][kept]), np.column_stack([kept, kept + 1])
    return Front(arcs, np.empty((0, 2)), spans, reached.labels, np.empty(0, np.int64), 0)


def _lattice_numbers(node: Record, end: Record) -> range:
    """The lattice points whose cells overlap the range of days at one end of a node."""
    first, last = (math.floor(day / node.step + 0.5) for day in (end.low[DATE], end.high[DATE]))
    return range(first, last + 1)


def _departures(node: Record, grid: LegGrid, front: Front | None = None) -> Departures:
    """The days on which some chain can leave a node."""
    if front is None or node.kind != FLYBY:
        return dict.fromkeys(_lattice_numbers(node, node.outbound), (0.0, grid.fastest_km_s[0]))
    starts, ranges = front.day_starts, front.ranges
    return {
        front.first + day: speed_window(node, ranges[starts[day], 0], ranges[starts[day + 1] - 1, 1])
        for day in np.flatnonzero(np.diff(starts)).tolist()
    }


def _leg_arcs(
    scenario: Scenario, route: Route, k: int, grid: LegGrid, days: Departures, cranks: int
) -> Iterator[Array]:
    """Leg k's arcs from the tiles that hold `days`, a tile at a time."""
    node, leg = route.nodes[k], route.legs[k]
    for tile, group in itertools.groupby(days, lambda number: number // TILE_ROWS):
        if not leg.resonance_revs:
            yield tile_arcs(scenario, grid, tile)
        if leg.returns:
            numbers = np.array(list(group))
            speeds = np.array([days[number] for number in numbers.tolist()]).clip(max=grid.fastest_km_s[0])
            yield gather(
                partial(resonant_arcs, node, leg, route.records, numbers, speeds, cranks),
                512 * (cranks + 8) * len(numbers),
            )


def _open_outlook(route: Route, k: int) -> Outlook:
    """The outlook from node k if every later leg and stay took its least time."""
    node, later = route.nodes[k], route.nodes[k:-1]
    numbers = _lattice_numbers(node, node.inbound)
    rest = (route.legs["low"][k:, FLIGHT_TIME] + later["low"][:, STAY_TIME] - later["step"]).sum()
    return Outlook(np.repeat((np.array(numbers) * node.step + rest)[:, None], SPEED_BINS, axis=1), numbers.start)


def _through_stay(node: Record, leaving: Outlook) -> Outlook:
    numbers, soonest = _lattice_numbers(node, node.inbound), np.append(leaving.soonest[:, 0], math.inf)
    shortest, longest = math.floor(node.low[STAY_TIME] / node.step), math.ceil(node.high[STAY_TIME] / node.step)
    starts = np.array(numbers) - leaving.first
    windows = zip((starts + shortest).clip(0, len(soonest) - 1), (starts + longest + 1).clip(1), strict=True)
    reaching = np.array([soonest[first : max(end, first + 1)].min() for first, end in windows])
    return Outlook(np.repeat(reaching[:, None], SPEED_BINS, axis=1), numbers.start)


def _look_ahead(scenario: Scenario, route: Route, grids: tuple[LegGrid, ...]) -> list[Outlook]:
    """The outlook from the end of each leg, worked back from the arrival."""
    outlooks = [_open_outlook(route, len(grids))]
    for k in range(len(grids) - 1, 0, -1):
        node, ahead = route.nodes[k], outlooks[0]
        days = _departures(node, grids[k])
        here = Outlook(np.full((len(days), SPEED_BINS), np.inf), next(iter(days)))
        if np.isfinite(ahead.soonest).any():
            for arcs in _leg_arcs(scenario, route, k, grids[k], days, cranks=1):
                look_back(route, k, arcs, ahead, here)
        outlooks.insert(0, _through_stay(node, here) if node.kind == STAY else here)
    return outlooks


def _join_leg(
    scenario: Scenario, route: Route, k: int, grid: LegGrid, before: Reached, ahead: Outlook, room: Room
) -> Reached:
    node, total = route.nodes[k], 0
    front, thinned = (_stay_front(route, before), False) if node.kind == STAY else _flyby_front(before, room.arcs)
    kept_arcs, kept_labels, spare = [before.arcs[:0]], [before.labels[:0]], before.labels[:0]
    days = _departures(node, grid, front)
    most_labels = int(room.labels * min(_FULL_TILES * TILE_ROWS / max(len(days), 1), 1.0))
    for arcs in _leg_arcs(scenario, route, k, grid, days, room.cranks):
        if len(spare) < LABELS_PER_ARC * len(arcs):
            spare = np.empty(2 * LABELS_PER_ARC * len(arcs), LABEL)
        labels = spare[: join(route, k, front, arcs, ahead, spare)]
        most = np.partition(labels["merit"], most_labels)[most_labels] if len(labels) > most_labels else math.inf
        labels, thinned = labels.take(np.flatnonzero(labels["merit"] <= most)), thinned or most < math.inf
        is_first = np.diff(labels["arc"], prepend=-1) > 0
        kept_arcs.append(arcs.take(labels["arc"][is_first]))
        labels["arc"] = total + np.cumsum(is_first) - 1
        kept_labels.append(labels)
        total += len(kept_arcs[-1])
    return Reached(stacked(kept_arcs), stacked(kept_labels), thinned)


def join_legs(scenario: Scenario, route: Route, grids: tuple[LegGrid, ...], room: Room) -> list[Reached]:
    """What is reached on each leg, up to the first on which nothing is."""
    legs = [Reached(np.empty(0, ARC), np.empty(0, LABEL), False)]
    for k, (grid, ahead) in enumerate(zip(grids, _look_ahead(scenario, route, grids), strict=True)):
        legs.append(_join_leg(scenario, route, k, grid, legs[-1], ahead, room))
        if not len(legs[-1].arcs):
            break
    return legs[1:]
