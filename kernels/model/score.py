"""The rows of a chain: what each node and leg costs, and how it stands against its limits. See `kernels.model.rows`.

All of it is written once, for floats and for dual numbers. `zero` says which, and so whether the Jacobian is filled.
"""

import math

import numpy as np
from numba import float64, typeof

from kernels.astro.flyby import flyby_burn, shared_periapsis, turn_angle
from kernels.constants import DAY_S
from kernels.jit import Array, Number, Record, helper, inlined, kernel
from kernels.model.chain import FINAL, HALF_TURN, LEG_SLOTS, LINK, MANOEUVRE, RESONANT, SHAPE_SLOT
from kernels.model.costs import can_be_free, launch_cost, launcher_share, speed_change
from kernels.model.legs import Passage, chosen_vinf, fly_leg, locate, squared_speed_for_period
from kernels.model.limits import (
    ASYMPTOTE_QUANTITIES,
    BURNS,
    DATE,
    DSM,
    DURATION,
    FLIGHT_TIME,
    FLYBY_BURN,
    FLYBY_RADIUS,
    MEASURED_QUANTITIES,
    STAY_TIME,
    Asymptote,
    is_bounded,
    measure_asymptote,
    measure_path,
)
from kernels.model.path import distance_range
from kernels.model.route import FLYBY, LAUNCH, LEAST_DSM_SHARE, STAY, Route, limits_path, pole_on
from kernels.model.rows import CORNER, LIMIT, SMOOTH, Scoring, add_to_row, blank_scoring, put_limit, put_norm, put_row
from kernels.numerics.calls import address_of
from kernels.numerics.dual import DUAL, composed, real, real_vector, variable
from kernels.numerics.elementary import atan2
from kernels.numerics.vector import Vector, add, cross, dot, load, norm, store, subtract, unit

PER_DAY = 0.05  # a day outside a range weighs like this many km/s
_PER_KM = 1e-7  # and a km by which a half turn misses its target's plane
_PER_SHARE = 20.0  # and a whole leg by which a manoeuvre is out of place
_NEAR_RESONANCE = 0.35  # turns by which a leveraging leg may differ from its named resonance
CLOSENESS_POWER = 8  # of the share that a turn is of the sharpest: so high that the lowest flyby decides
_NEAR_RETURN = 0.03  # of a period
_FARTHEST_FLYBY_KM = 1e12  # of a path that does not turn
_COST_ROW, _DURATION_ROW, _BURNS_ROW = range(3)
_addresses: dict[bool, list[int]] = {}  # by whether the ephemeris is writeable, all that can vary in a route's type


@inlined
def _days_row(scoring: Scoring, m: int, k: int, days: Number, holder: Record, quantity: int) -> int:
    return put_limit(scoring, m, k, PER_DAY * days, PER_DAY * holder.low[quantity], PER_DAY * holder.high[quantity])


@helper
def _end_rows(scoring: Scoring, m: int, k: int, end: Record, at: Passage, priced: bool, on_board: bool) -> int:
    """The limits of an asymptote, and the burn made there."""
    for quantity in range(ASYMPTOTE_QUANTITIES):
        if is_bounded(end, quantity):
            asymptote = Asymptote(at.position, at.body_velocity, at.vinf, pole_on(end, at.day))
            value = measure_asymptote(quantity, asymptote)
            m = put_limit(scoring, m, k, value, end.low[quantity], end.high[quantity])
    if end.burns:
        change = speed_change(end, norm(at.vinf))
        if on_board and change > 0.0:
            add_to_row(scoring, _BURNS_ROW, k, change)
        if priced and end.weight > 0.0 and can_be_free(end):
            m = put_row(scoring, m, k, change, -math.inf, 0.0, CORNER, end.weight)
        elif priced and end.weight > 0.0:
            scoring.rows[_COST_ROW].value -= end.weight * end.orbit_speed
            m = put_norm(scoring, m, k, at.vinf, end.weight, end.escape_squared)
    return m


@inlined
def _launcher_rows(route: Route, scoring: Scoring, m: int, c3: Number) -> int:
    """The launcher's cost, with each corner of its table that can hold an optimum as a row."""
    table, exhaust_speed = route.launcher, route.trip.exhaust_speed
    cost = launch_cost(route.nodes[0].outbound, table, exhaust_speed, math.sqrt(real(c3)))
    share, slope = launcher_share(table, real(c3))
    slope *= -exhaust_speed / share
    for at in range(1, len(table) - 1):
        before = (table[at, 1] - table[at - 1, 1]) / (table[at, 0] - table[at - 1, 0])
        after = (table[at + 1, 1] - table[at, 1]) / (table[at + 1, 0] - table[at, 0])
        price = exhaust_speed * (before - after) / table[at, 1]
        if price > 0.0:
            m = put_row(scoring, m, 0, c3, -math.inf, table[at, 0], CORNER, price)
            if c3 > table[at, 0]:
                cost, slope = cost - price * (real(c3) - table[at, 0]), slope - price
    add_to_row(scoring, _COST_ROW, 0, composed(cost, slope, c3))
    return m


@helper
def _impulse_rows(scoring: Scoring, m: int, k: int, change: Vector, most: float) -> int:
    """A burn with no help from gravity: in deep space, or passing a massless body."""
    if most == 0.0:
        for component in change:
            m = put_limit(scoring, m, k, component, 0.0, 0.0)
        return m
    add_to_row(scoring, _BURNS_ROW, k, norm(change))
    return put_limit(scoring, put_norm(scoring, m, k, change, 1.0, 0.0), k, norm(change), -math.inf, most)


@inlined
def _periapsis(speed_in: Number, speed_out: Number, turn: Number, sine: float, cosine: float, gm: float) -> Number:
    """Its partials are those that keep the turn: each half's asin(1/e) falls with it as v²/(GM·e·√(e² − 1))."""
    radius, slope = min(shared_periapsis(real(speed_in), real(speed_out), sine, cosine, gm), _FARTHEST_FLYBY_KM), 0.0
    for speed in (real(speed_in), real(speed_out)):
        over = radius * speed * speed / gm
        slope += speed * speed / (gm * (1.0 + over) * math.sqrt(over * (over + 2.0)))
    return composed(radius, 1.0 / slope, turn_angle(speed_in, speed_out, radius, gm) - turn)


@helper
def _flyby_rows(scoring: Scoring, m: int, k: int, node: Record, vinf_in: Vector, vinf_out: Vector) -> int:
    """The radius is limited through the turn, which stays smooth where the path hardly bends."""
    most_burn, lowest, highest = node.high[FLYBY_BURN], node.low[FLYBY_RADIUS], node.high[FLYBY_RADIUS]
    if node.gm == 0.0:
        return _impulse_rows(scoring, m, k, subtract(vinf_out, vinf_in), most_burn)
    speed_in, speed_out = norm(vinf_in), norm(vinf_out)
    sine, cosine = norm(cross(vinf_in, vinf_out)), dot(vinf_in, vinf_out)
    turn, sharpest = atan2(sine, cosine), turn_angle(speed_in, speed_out, lowest, node.gm)
    pinned = highest - lowest < 1e-3
    m = put_limit(scoring, m, k, speed_in * (sharpest - turn), 0.0, 0.0 if pinned else math.inf)
    if highest < math.inf and not pinned:
        m = put_limit(
            scoring, m, k, speed_in * (turn - turn_angle(speed_in, speed_out, highest, node.gm)), 0.0, math.inf
        )
    if node.closeness_weight > 0.0:
        closeness = turn / sharpest
        slope = CLOSENESS_POWER * real(closeness) ** (CLOSENESS_POWER - 1)
        cost = composed(real(closeness) ** CLOSENESS_POWER, slope, closeness)
        add_to_row(scoring, _COST_ROW, k, node.closeness_weight * cost)
    if most_burn == 0.0:
        return put_limit(scoring, m, k, speed_out - speed_in, 0.0, 0.0)
    per_product = 1.0 / (real(speed_in) * real(speed_out))
    radius = _periapsis(speed_in, speed_out, turn, real(sine) * per_product, real(cosine) * per_product, node.gm)
    burn = flyby_burn(speed_in, speed_out, radius, node.gm)
    add_to_row(scoring, _BURNS_ROW, k, abs(burn))
    return put_row(scoring, put_limit(scoring, m, k, burn, -most_burn, most_burn), k, burn, 0.0, 0.0, CORNER, 1.0)


@helper
def _path_rows(
    scoring: Scoring, m: int, k: int, leg: Record, r1: Vector, v1: Vector, r2: Vector, v2: Vector, days: Number
) -> int:
    for distance in distance_range(r1, v1, r2, v2, days * DAY_S):
        for quantity in range(ASYMPTOTE_QUANTITIES, MEASURED_QUANTITIES):
            if is_bounded(leg, quantity):
                m = put_limit(scoring, m, k, measure_path(quantity, distance), leg.low[quantity], leg.high[quantity])
    return m


@inlined
def _leg_rows(
    scoring: Scoring, m: int, k: int, node: Record, leg: Record, link: Record, start: Passage, end: Passage,
    turning: Vector, before: Vector, after: Vector,
) -> int:  # fmt: skip
    """`turning` is where the Lambert arc starts, and `before` and `after` are the velocities there."""
    days, v1, share = end.day - start.day, add(start.body_velocity, start.vinf), 0.0
    m = _days_row(scoring, m, k, days, leg, FLIGHT_TIME)
    if link.kind == MANOEUVRE:
        share = variable(days, link.share, LEG_SLOTS * (k % 2) + SHAPE_SLOT, 1.0)
        m = _impulse_rows(scoring, m, k, subtract(after, before), leg.high[DSM])
        m = put_limit(
            scoring, m, k, _PER_SHARE * share, _PER_SHARE * LEAST_DSM_SHARE, _PER_SHARE * (1.0 - LEAST_DSM_SHARE)
        )
    elif link.kind == HALF_TURN:
        m = put_limit(scoring, m, k, _PER_KM * dot(end.position, unit(cross(start.position, v1))), 0.0, 0.0)
    elif link.kind == RESONANT:  # the body is as near as it comes to the starting point
        late = dot(subtract(end.position, start.position), end.body_velocity) / dot(
            end.body_velocity, end.body_velocity
        )
        roughly = days - link.turns * node.period_days  # which tells that from where it is farthest
        m = put_limit(
            scoring,
            m,
            k,
            PER_DAY * (late / DAY_S if abs(roughly) < _NEAR_RETURN * node.period_days else roughly),
            0.0,
            0.0,
        )
    if link.kind == RESONANT or leg.resonance_revs:  # and the orbit has the period for that
        revs = link.revs if link.kind == RESONANT else leg.resonance_revs
        squared = squared_speed_for_period(norm(start.position), days / revs)
        near = 0.0 if link.kind == RESONANT else _NEAR_RESONANCE / (3.0 * revs) * real(norm(start.body_velocity))
        m = put_limit(scoring, m, k, (dot(v1, v1) - squared) / (2.0 * norm(v1)), -near, near)
    if limits_path(leg):
        if link.kind == MANOEUVRE:
            m = _path_rows(scoring, m, k, leg, start.position, v1, turning, before, share * days)
        v2 = add(end.body_velocity, end.vinf)
        m = _path_rows(scoring, m, k, leg, turning, after, end.position, v2, days - share * days)
    return m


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


@inlined
def _date_rows(scoring: Scoring, m: int, k: int, node: Record, end: Record, day: Number) -> int:
    if node.date_weight > 0.0:
        add_to_row(scoring, _COST_ROW, k, node.date_weight * (day - node.middle_day) * (day - node.middle_day))
    # With no margin, since a day is a variable and meets its bound exactly.
    return put_row(scoring, m, k, PER_DAY * day, PER_DAY * end.low[DATE], PER_DAY * end.high[DATE], LIMIT, 0.0)


@kernel
def write_rows(route: Route, chain: Array, scoring: Scoring, first: int, last: int, zero: Number) -> int:
    """See `kernels.model.rows.score`."""
    nodes, flown, trip = route.nodes, scoring.flown, route.trip
    soonest = latest = 0.0  # what the legs after `last` add to the duration
    for k in range(last, len(route.legs)):
        soonest += route.legs[k].low[FLIGHT_TIME] + nodes[k].low[STAY_TIME]
        latest += route.legs[k].high[FLIGHT_TIME] + nodes[k].high[STAY_TIME]
    shortest, longest = trip.low[DURATION] - latest, trip.high[DURATION] - soonest
    m = put_row(scoring, _COST_ROW, 0, zero, -math.inf, math.inf, SMOOTH, 0.0)
    known_days = (chain[last].arrive if first == last else 0.0) - (chain[0].leave if first or not last else 0.0)
    m = put_limit(scoring, m, 0, zero + PER_DAY * known_days, PER_DAY * shortest, PER_DAY * longest)
    m = put_limit(scoring, m, 0, zero + (flown[first - 1].burns_so_far if first else 0.0), -math.inf, trip.high[BURNS])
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
            m = _flyby_rows(scoring, m, k, node, reached.vinf, start.vinf)
        else:
            m = _date_rows(scoring, m, k, node, node.outbound, start.day)
        with_launcher = node.kind == LAUNCH and len(route.launcher) > 0
        if node.kind != FLYBY or k == last:
            m = _end_rows(scoring, m, k, node.outbound, start, not with_launcher, node.kind != LAUNCH)
        if with_launcher:
            m = _launcher_rows(route, scoring, m, dot(start.vinf, start.vinf))
        if node.kind == LAUNCH:
            add_to_row(scoring, _DURATION_ROW, k, -PER_DAY * start.day)
        if node.kind == STAY:
            m = _days_row(scoring, m, k, start.day - reached.day, node, STAY_TIME)
            if limits_path(route.legs[k]):
                m = _path_rows(
                    scoring, m, k, route.legs[k], reached.position, reached.body_velocity,
                    start.position, start.body_velocity, start.day - reached.day,
                )  # fmt: skip
        if k < last:
            m = _leg_rows(scoring, m, k, node, route.legs[k], link, start, end, turning, before, after)
            m = _date_rows(scoring, m, k, nodes[k + 1], nodes[k + 1].inbound, end.day)
            if nodes[k + 1].kind != FLYBY or k + 1 == last:
                m = _end_rows(scoring, m, k, nodes[k + 1].inbound, end, True, True)
            if k + 1 == last:
                add_to_row(scoring, _DURATION_ROW, k, PER_DAY * end.day)
        reached, here.burns_so_far = end, scoring.rows[_BURNS_ROW].value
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
