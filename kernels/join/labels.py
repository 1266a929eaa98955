"""Joining a leg's arcs to the chains that reach its start, by dynamic programming.

A label is one way of flying up to and including an arc. Each arc keeps its few best labels that are
unlike each other, so the work grows with the number of legs and not as a power of it. The arcs that
arrive on a day are sorted by v-infinity, and one that leaves a flyby looks only at those it could match.
"""

import math
from typing import NamedTuple

import numpy as np

from kernels.jit import Array, Floats, Record, helper, inlined, kernel, record_type
from kernels.join.arcs import form_number
from kernels.join.screening import Price, arc_price, flyby_price, speed_window
from kernels.model.limits import BURNS, DURATION, FLIGHT_TIME, OBJECTIVE, STAY_TIME, outside
from kernels.model.route import FLYBY, LAUNCH, Route
from kernels.numerics.vector import clamp

# `family` is a hash of the forms so far, and `began` the day on which the previous leg did.
LABEL = record_type(
    merit=float, least_objective=np.float32, least_burns=np.float32, launch=np.float32, began=np.float32,
    family=np.int64, parent=np.int32, arc=np.int32,
)  # fmt: skip
LABELS_PER_ARC = 6
SPEED_BINS, _BIN_KM_S = 320, 0.125  # the last bin takes all greater speeds
_ALIKE_STEPS, _ALIKE_SHARE = 4.0, 0.05  # labels whose days differ by no more, or by this share of a leg, are alike
STAY_BIN_STEPS = 3.0  # chains that reach a stay within bins of this many steps are alike


class Front(NamedTuple):
    """The arcs that reach a node. At a flyby they are by day of arrival and then by their least possible v-infinity;
    at a stay they are by merit, and only `arcs`, `spans` and `labels` are used."""

    arcs: Array
    ranges: Floats  # that least v-infinity; the greatest of this and the day's earlier arcs
    spans: Array  # where each arc's labels start and end; they are sorted by merit
    labels: Array
    day_starts: Array  # where each day's arcs start, from the lattice number `first`
    first: int


class Outlook(NamedTuple):
    """For each day at a node, from the lattice number `first`, and each bin of incoming v-infinity: the
    earliest that the rest of the trip can end. It ignores how far flybys can turn, so it is cheap, and
    it spares the join every arc that leads nowhere."""

    soonest: Floats
    first: int


@inlined
def _speed_bins(least: float, most: float) -> range:
    top = SPEED_BINS - 1.0
    return range(int(clamp(least / _BIN_KM_S, 0.0, top)), int(clamp(most / _BIN_KM_S, 0.0, top)) + 1)


@inlined
def _speeds(at: Record) -> tuple[float, float]:
    return float(at.speed - at.speed_spread), float(at.speed + at.speed_spread)


@helper
def _soonest_end(outlook: Outlook, arc: Record) -> float:
    """The earliest day on which a trajectory that flies this arc can end; infinite if none can."""
    day, soonest = arc.arrive - outlook.first, math.inf
    if 0 <= day < len(outlook.soonest):
        for b in _speed_bins(*_speeds(arc.end)):
            soonest = min(soonest, outlook.soonest[day, b])
    return soonest


@kernel
def look_back(route: Route, k: int, arcs: Array, ahead: Outlook, here: Outlook) -> None:
    """Enter leg k's arcs in the outlook from its start, given the outlook from its end."""
    node = route.nodes[k]
    for b in range(len(arcs)):
        arc = arcs[b]
        soonest, day = _soonest_end(ahead, arc), arc.depart - here.first
        if soonest < math.inf and 0 <= day < len(here.soonest) and arc_price(route, k, arc).merit < math.inf:
            least, most = speed_window(node, *_speeds(arc.start)) if node.kind == FLYBY else (0.0, 0.0)
            for at in _speed_bins(least, most):
                here.soonest[day, at] = min(here.soonest[day, at], soonest)


@inlined
def _offer(
    route: Route, k: int, front: Front, a: int, arc: Record, price: Price, launches: tuple[float, float],
    labels: Array, n: int, count: int,
) -> int:  # fmt: skip
    """Put the ways through the front's arc `a` among the `count` labels from row n, in order of merit, each in place
    of a worse one like it. `launches` is the range that leaves the trip its duration. Returns the new count."""
    trip, step, depart = route.trip, route.nodes[k - 1].step, arc.depart * route.nodes[k].step
    began = front.arcs[a].depart * step
    near_launch, near_began = (
        _ALIKE_STEPS * route.nodes[0].step,
        max(_ALIKE_STEPS * step, _ALIKE_SHARE * (depart - began)),
    )
    for p in range(front.spans[a, 0], front.spans[a, 1]):
        parent = front.labels[p]
        merit, leaving = parent.merit + price.merit, min(count, LABELS_PER_ARC - 1)
        if count == LABELS_PER_ARC and merit >= labels[n + count - 1].merit:
            break
        objective, burns = parent.least_objective + price.least_objective, parent.least_burns + price.least_burns
        if (
            not launches[0] <= parent.launch <= launches[1]
            or objective > trip.high[OBJECTIVE]
            or burns > trip.high[BURNS]
        ):
            continue
        family = parent.family * 1_000_003 + form_number(arc)  # wraps round, harmlessly
        for j in range(count):
            other = labels[n + j]
            alike = abs(other.launch - parent.launch) <= near_launch and abs(other.began - began) <= near_began
            if alike and other.family == family:
                leaving = j if other.merit > merit else -1
                break
        if leaving < 0:
            continue
        at, count = n + leaving, max(count, leaving + 1)
        while at > n and labels[at - 1].merit > merit:
            labels[at] = labels[at - 1]
            at -= 1
        new = labels[at]
        new.merit, new.least_objective, new.least_burns = merit, objective, burns
        new.launch, new.began, new.family, new.parent = parent.launch, began, family, p
    return count


@kernel
def join(route: Route, k: int, front: Front, arcs: Array, ahead: Outlook, labels: Array) -> int:
    """Write the labels of leg k's `arcs`, arc after arc, and return their count. There is room for all."""
    nodes, node, n = route.nodes, route.nodes[k], 0
    loose = 0.5 * (nodes[0].step + nodes[-1].step)
    longest, shortest = route.trip.high[DURATION] + loose, route.trip.low[DURATION] - loose
    for later in range(k + 1, len(route.legs)):
        shortest -= route.legs[later].high[FLIGHT_TIME] + nodes[later].high[STAY_TIME] + nodes[later].step
    if node.kind != FLYBY:
        longest += STAY_BIN_STEPS * nodes[0].step * (k > 0)
    for b in range(len(arcs)):
        arc, count = arcs[b], 0
        day, depart = arc.depart - front.first, arc.depart * node.step
        if node.kind == FLYBY and not (
            0 <= day < len(front.day_starts) - 1 and front.day_starts[day] < front.day_starts[day + 1]
        ):
            continue
        soonest = _soonest_end(ahead, arc)
        if soonest == math.inf:
            continue
        own, launches = arc_price(route, k, arc), (soonest - longest, arc.arrive * nodes[k + 1].step - shortest)
        if own.merit == math.inf or own.least_objective > route.trip.high[OBJECTIVE]:
            continue
        if node.kind == LAUNCH:
            new, count = labels[n], 1
            new.merit, new.least_objective, new.least_burns = own
            new.launch, new.began, new.family, new.parent = depart, depart, form_number(arc), -1
        elif node.kind == FLYBY:
            least, most = speed_window(node, *_speeds(arc.start))
            first, a, end = front.day_starts[day], front.day_starts[day], front.day_starts[day + 1]
            while a < end:
                middle = (a + end) // 2
                a, end = (middle + 1, end) if front.ranges[middle, 0] <= most else (a, middle)
            while a > first and front.ranges[a - 1, 1] >= least:
                a -= 1
                before = front.arcs[a].end
                bar = labels[n + count - 1].merit if count == LABELS_PER_ARC else math.inf
                if (
                    before.speed + before.speed_spread >= least
                    and front.labels[front.spans[a, 0]].merit + own.merit < bar
                ):
                    flyby = flyby_price(node, before, arc.start)
                    if flyby.merit < math.inf:
                        both = Price(own[0] + flyby[0], own[1] + flyby[1], own[2] + flyby[2])
                        count = _offer(route, k, front, a, arc, both, launches, labels, n, count)
        else:
            for a in range(len(front.arcs)):
                if count == LABELS_PER_ARC:
                    break
                if outside(node, STAY_TIME, depart - front.arcs[a].arrive * node.step) <= STAY_BIN_STEPS * node.step:
                    count = _offer(route, k, front, a, arc, own, launches, labels, n, count)
        for _ in range(count):
            labels[n].arc = b
            n += 1
    return n
