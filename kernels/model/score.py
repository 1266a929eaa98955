"""The rows of a chain: what each node and leg costs, and how it stands against its limits. See `kernels.model.rows`.

All of it is written once, for floats and for dual numbers. `zero` says which, and so whether the Jacobian is filled.
"""

import math

import numpy as np
from numba import float64, typeof

from kernels.jit import Array, Number, Record, inlined, kernel
from kernels.model.chain import FINAL, LINK
from kernels.model.leg_rows import leg_rows, path_rows
from kernels.model.legs import Passage, chosen_vinf, fly_leg, locate
from kernels.model.limits import BURNS, DURATION, FLIGHT_TIME, STAY_TIME
from kernels.model.node_rows import (
    BURNS_ROW,
    COST_ROW,
    DURATION_ROW,
    PER_DAY,
    date_rows,
    days_row,
    end_rows,
    flyby_rows,
    launcher_rows,
)
from kernels.model.route import FLYBY, LAUNCH, STAY, Route, limits_path
from kernels.model.rows import SMOOTH, Scoring, add_to_row, blank_scoring, put_limit, put_row
from kernels.numerics.calls import address_of
from kernels.numerics.dual import DUAL, real, real_vector
from kernels.numerics.vector import add, dot, load, store

_addresses: dict[bool, list[int]] = {}  # by whether the ephemeris is writeable, all that can vary in a route's type


@inlined
def _copy_body(source: Record, target: Record) -> None:
    target.day = source.day
    store(target.position, 0, load(source.position, 0))
    store(target.body_velocity, 0, load(source.body_velocity, 0))
    store(target.body_acceleration, 0, load(source.body_acceleration, 0))


@inlined
def _held(passage: Record, zero: Number) -> Passage:
    """A PASSAGE record as constants."""
    zeros = zero, zero, zero
    r, v, vinf = load(passage.position, 0), load(passage.body_velocity, 0), load(passage.vinf, 0)
    return Passage(passage.day + zero, add(r, zeros), add(v, zeros), add(vinf, zeros))


@kernel
def write_rows(route: Route, chain: Array, scoring: Scoring, first: int, last: int, zero: Number) -> int:
    """See `kernels.model.rows.score`."""
    nodes, flown, trip = route.nodes, scoring.flown, route.trip
    soonest = latest = 0.0  # what the legs after `last` add to the duration
    for k in range(last, len(route.legs)):
        soonest += route.legs[k].low[FLIGHT_TIME] + nodes[k].low[STAY_TIME]
        latest += route.legs[k].high[FLIGHT_TIME] + nodes[k].high[STAY_TIME]
    shortest, longest = trip.low[DURATION] - latest, trip.high[DURATION] - soonest
    m = put_row(scoring, COST_ROW, 0, zero, -math.inf, math.inf, SMOOTH, 0.0)
    known_days = (chain[last].arrive if first == last else 0.0) - (chain[0].leave if first or not last else 0.0)
    m = put_limit(scoring, m, 0, zero + PER_DAY * known_days, PER_DAY * shortest, PER_DAY * longest)
    burns, most = zero + (flown[first - 1].burns_so_far if first else 0.0), trip.high[BURNS]
    m = put_limit(scoring, m, 0, burns, -math.inf if most > 0.0 else 0.0, most)
    reached = _held(flown[max(first - 1, 0)].end, zero)
    for k in range(first, last + (chain[last].kind == FINAL and last == len(route.legs))):
        node, link, here = nodes[k], chain[k], flown[k]
        if k > 0 and flown[k - 1].end.day == link.leave:
            _copy_body(flown[k - 1].end, here.start)
        if k == last:  # the final orbit
            vinf = chosen_vinf(link, k, reached.position, reached.body_velocity, zero)
            store(here.start.vinf, 0, real_vector(vinf))
            start = Passage(reached.day, reached.position, reached.body_velocity, vinf)
            end, turning, before, after = start, vinf, vinf, vinf
        else:
            locate(node, route.records, link.leave, here.start)
            locate(nodes[k + 1], route.records, chain[k + 1].arrive, here.end)
            start, end, turning, before, after = fly_leg(link, k, route.legs[k].retrograde, here, zero)
            if not abs(real(end.vinf[0])) < math.inf:
                return 0
        if node.kind == FLYBY:
            m = flyby_rows(scoring, m, k, node, reached.vinf, start.vinf)
        else:
            m = date_rows(scoring, m, k, node, node.outbound, start.day)
        with_launcher = node.kind == LAUNCH and len(route.launcher) > 0
        if node.kind != FLYBY or k == last:
            m = end_rows(scoring, m, k, node.outbound, start, not with_launcher, node.kind != LAUNCH)
        if with_launcher:
            m = launcher_rows(route, scoring, m, dot(start.vinf, start.vinf))
        if node.kind == LAUNCH:
            add_to_row(scoring, DURATION_ROW, k, -PER_DAY * start.day)
        if node.kind == STAY:
            m = days_row(scoring, m, k, start.day - reached.day, node, STAY_TIME)
            if limits_path(route.legs[k]):
                m = path_rows(
                    scoring, m, k, route.legs[k], reached.position, reached.body_velocity,
                    start.position, start.body_velocity, start.day - reached.day,
                )  # fmt: skip
        if k < last:
            m = leg_rows(scoring, m, k, node, route.legs[k], link, start, end, turning, before, after)
            m = date_rows(scoring, m, k, nodes[k + 1], nodes[k + 1].inbound, end.day)
            if nodes[k + 1].kind != FLYBY or k + 1 == last:
                m = end_rows(scoring, m, k, nodes[k + 1].inbound, end, True, True)
            if k + 1 == last:
                add_to_row(scoring, DURATION_ROW, k, PER_DAY * end.day)
        reached, here.burns_so_far = end, scoring.rows[BURNS_ROW].value
    return m


def rows_address(route: Route, blank: Scoring, *, with_jacobian: bool) -> int:
    types = map(typeof, (route, np.zeros(1, LINK), blank, 0, 0))
    return address_of(write_rows, (*types, DUAL if with_jacobian else float64))


def make_scoring(route: Route) -> Scoring:
    """Working memory for one thread, on routes through these bodies."""
    blank, writeable = blank_scoring(route), route.records.flags.writeable
    if writeable not in _addresses:
        _addresses[writeable] = [rows_address(route, blank, with_jacobian=wanted) for wanted in (False, True)]
    rows_at, both_at = _addresses[writeable]
    return blank._replace(rows_at=rows_at, rows_and_jacobian_at=both_at)
