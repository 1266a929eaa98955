"""Joining a leg's arcs to the chains that reach its start, by dynamic programming.

A label is one way of flying up to and including an arc. Each arc keeps its few best labels that are
unlike each other, so the work grows with the number of legs and not as a power of it. The arcs that
arrive on a day are sorted by v-infinity, and an outgoing arc looks only at those it could match.
"""

import math
from typing import NamedTuple

from kernels.arcs import ARRIVE, DEPART, FORM, IN, OUT, SLACK, SPEED
from kernels.jit import Array, Floats, inlined, kernel
from kernels.merit import ends_merit, flyby_merit, speed_window
from kernels.numerics.vector import clamp
from kernels.route import DURATION, FLYBY_SPEED, MAX_FLIGHT, STEP
from kernels.terms import MAX_DURATION, MIN_DURATION

# Columns of a label. FAMILY is a hash of the forms so far, and BEFORE the day on which the previous leg began.
MERIT, LAUNCH, BEFORE, FAMILY, PARENT, ARC, LABEL_COLUMNS = range(7)
LABELS_PER_ARC = 6
SPEED_BINS, BIN_KM_S = 320, 0.125  # the last bin takes all greater speeds


class Front(NamedTuple):
    """The arcs that reach a stop, by day of arrival and then by their least possible v-infinity."""

    arcs: Array
    ranges: Floats  # that least v-infinity; the greatest of this and the day's earlier arcs
    spans: Array  # where each arc's labels start and end; they are sorted by merit
    labels: Floats
    day_starts: Array  # where each day's arcs start, from the lattice number `first`
    first: int


class Outlook(NamedTuple):
    """For each day at a stop, from the lattice number `first`, and each bin of incoming v-infinity: the
    earliest that the rest of the trip can end. It ignores how far flybys can turn, so it is cheap, and
    it spares the join every arc that leads nowhere."""

    soonest: Floats
    first: int


@kernel
def running_greatest(arcs: Array, ranges: Floats) -> None:
    for a in range(len(arcs)):
        ranges[a, 0], ranges[a, 1] = (
            arcs[a, IN + SPEED] - arcs[a, IN + SLACK],
            arcs[a, IN + SPEED] + arcs[a, IN + SLACK],
        )
        if a > 0 and arcs[a, ARRIVE] == arcs[a - 1, ARRIVE]:
            ranges[a, 1] = max(ranges[a, 1], ranges[a - 1, 1])


@inlined
def _keep(
    labels: Floats, start: int, count: int, new: tuple[float, float, float, float, float], near: tuple[float, float]
) -> int:
    """Put a label among an arc's, in order of merit, in place of a worse one like it. Returns their count."""
    merit, launch, before, family, _ = new
    leaving = min(count, LABELS_PER_ARC - 1)
    for k in range(count):
        other = labels[start + k]
        if (
            other[FAMILY] == family
            and abs(other[LAUNCH] - launch) <= near[0]
            and abs(other[BEFORE] - before) <= near[1]
        ):
            if other[MERIT] <= merit:
                return count
            leaving = k
            break
    at = start + leaving
    while at > start and labels[at - 1, MERIT] > merit:
        for column in range(ARC):
            labels[at, column] = labels[at - 1, column]
        at -= 1
    labels[at, MERIT], labels[at, LAUNCH], labels[at, BEFORE], labels[at, FAMILY], labels[at, PARENT] = new
    return max(count, leaving + 1)


@inlined
def _speed_bins(least: float, most: float) -> range:
    top = SPEED_BINS - 1.0
    return range(int(clamp(least / BIN_KM_S, 0.0, top)), int(clamp(most / BIN_KM_S, 0.0, top)) + 1)


@inlined
def _soonest_end(outlook: Outlook, arc: Array) -> float:
    """The earliest day on which a trajectory that flies this arc can end; infinite if none can."""
    day, soonest = int(arc[ARRIVE]) - outlook.first, math.inf
    if 0 <= day < len(outlook.soonest):
        for b in _speed_bins(arc[IN + SPEED] - arc[IN + SLACK], arc[IN + SPEED] + arc[IN + SLACK]):
            soonest = min(soonest, outlook.soonest[day, b])
    return soonest


@kernel
def look_back(stops: Floats, terms: Floats, k: int, arcs: Array, ahead: Outlook, here: Outlook) -> None:
    """Enter leg k's arcs in the outlook from its start, given the outlook from its end."""
    for b in range(len(arcs)):
        arc = arcs[b]
        soonest, day = _soonest_end(ahead, arc), int(arc[DEPART]) - here.first
        if soonest < math.inf and 0 <= day < len(here.soonest) and ends_merit(stops, terms, k, arc)[0] < 0:
            speed, slack = float(arc[OUT + SPEED]), float(arc[OUT + SLACK])
            least, most = speed_window(stops[k], terms, speed - slack, speed + slack)
            for at in _speed_bins(least, most):
                here.soonest[day, at] = min(here.soonest[day, at], soonest)


@kernel
def join(
    stops: Floats, terms: Floats, k: int, front: Front, arcs: Array, ahead: Outlook, labels: Floats, removed: Array
) -> int:
    """Write the labels of leg k's `arcs`, arc after arc, and return their count.

    `labels` has room for LABELS_PER_ARC of each. `removed` counts the candidates that each limit rules out.
    """
    stop, n = stops[k], 0
    loose = 0.5 * (stops[0, STEP] + stops[-1, STEP])
    longest, shortest = terms[MAX_DURATION] + loose, terms[MIN_DURATION] - loose
    for later in range(k + 1, len(stops) - 1):
        shortest -= stops[later, MAX_FLIGHT] + stops[later, STEP]
    for b in range(len(arcs)):
        arc, count = arcs[b], 0
        depart, arrive = arc[DEPART] * stop[STEP], arc[ARRIVE] * stops[k + 1, STEP]
        day = int(arc[DEPART]) - front.first
        if k > 0 and not (0 <= day < len(front.day_starts) - 1 and front.day_starts[day] < front.day_starts[day + 1]):
            continue
        soonest = _soonest_end(ahead, arc)
        if soonest == math.inf:
            continue
        limit, own = ends_merit(stops, terms, k, arc)
        if limit >= 0:
            removed[limit] += 1
            continue
        if k == 0:
            count = _keep(labels, n, 0, (own, depart, depart, float(arc[FORM]), -1.0), (0.0, 0.0))
        else:
            speed, slack = float(arc[OUT + SPEED]), float(arc[OUT + SLACK])
            least, most = speed_window(stop, terms, speed - slack, speed + slack)
            first, a, end = front.day_starts[day], front.day_starts[day], front.day_starts[day + 1]
            while a < end:
                middle = (a + end) // 2
                a, end = (middle + 1, end) if front.ranges[middle, 0] <= most else (a, middle)
            removed[FLYBY_SPEED] += 1
            while a > first and front.ranges[a - 1, 1] >= least:
                a -= 1
                before = front.arcs[a]
                if before[IN + SPEED] + before[IN + SLACK] < least:
                    continue
                if (
                    count == LABELS_PER_ARC
                    and front.labels[front.spans[a, 0], MERIT] + own >= labels[n + count - 1, MERIT]
                ):
                    continue
                limit, flyby = flyby_merit(stop, terms, before, arc)
                if limit >= 0:
                    removed[limit] += 1
                    continue
                began = before[DEPART] * stops[k - 1, STEP]
                near = (4.0 * stops[0, STEP], max(4.0 * stops[k - 1, STEP], 0.05 * (depart - began)))
                for p in range(front.spans[a, 0], front.spans[a, 1]):
                    parent = front.labels[p]
                    merit = parent[MERIT] + own + flyby
                    if count == LABELS_PER_ARC and merit >= labels[n + count - 1, MERIT]:
                        break
                    if arrive - parent[LAUNCH] < shortest or soonest - parent[LAUNCH] > longest:
                        removed[DURATION] += 1
                        continue
                    family = float((int(parent[FAMILY]) * 1000003 + int(arc[FORM])) & (2**40 - 1))
                    count = _keep(labels, n, count, (merit, parent[LAUNCH], began, family, float(p)), near)
        for _ in range(count):
            labels[n, ARC] = b
            n += 1
    return n
