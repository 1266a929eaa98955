"""The rows of a node: its dates, its asymptotes and its burns. See `kernels.model.score`."""

import math

from kernels.astro.flyby import flyby_burn, shared_periapsis, turn_angle
from kernels.jit import Number, Record, helper, inlined
from kernels.model.costs import can_be_free, launch_cost, launcher_share, speed_change
from kernels.model.legs import Passage
from kernels.model.limits import (
    ASYMPTOTE_QUANTITIES,
    DATE,
    FLYBY_BURN,
    FLYBY_RADIUS,
    Asymptote,
    is_bounded,
    measure_asymptote,
)
from kernels.model.route import Route, pole_on
from kernels.model.rows import CORNER, LIMIT, Scoring, add_to_row, put_limit, put_norm, put_row
from kernels.numerics.dual import composed, real
from kernels.numerics.elementary import atan2
from kernels.numerics.vector import Vector, cross, dot, norm, subtract

PER_DAY = 0.05  # a day outside a range weighs like this many km/s
CLOSENESS_POWER = 8  # of the share that a turn is of the sharpest: so high that the lowest flyby decides
_FARTHEST_FLYBY_KM = 1e12  # of a path that does not turn
COST_ROW, DURATION_ROW, BURNS_ROW = range(3)


@inlined
def days_row(scoring: Scoring, m: int, k: int, days: Number, holder: Record, quantity: int) -> int:
    return put_limit(scoring, m, k, PER_DAY * days, PER_DAY * holder.low[quantity], PER_DAY * holder.high[quantity])


@helper
def end_rows(scoring: Scoring, m: int, k: int, end: Record, at: Passage, priced: bool, on_board: bool) -> int:
    """The limits of an asymptote, and the burn made there."""
    for quantity in range(ASYMPTOTE_QUANTITIES):
        if is_bounded(end, quantity):
            asymptote = Asymptote(at.position, at.body_velocity, at.vinf, pole_on(end, at.day))
            value = measure_asymptote(quantity, asymptote)
            m = put_limit(scoring, m, k, value, end.low[quantity], end.high[quantity])
    if end.burns:
        change = speed_change(end, norm(at.vinf))
        if on_board and change > 0.0:
            add_to_row(scoring, BURNS_ROW, k, change)
        if priced and end.weight > 0.0 and can_be_free(end):
            m = put_row(scoring, m, k, change, -math.inf, 0.0, CORNER, end.weight)
        elif priced and end.weight > 0.0:
            scoring.rows[COST_ROW].value -= end.weight * end.orbit_speed
            m = put_norm(scoring, m, k, at.vinf, end.weight, end.escape_squared)
    return m


@inlined
def launcher_rows(route: Route, scoring: Scoring, m: int, c3: Number) -> int:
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
    add_to_row(scoring, COST_ROW, 0, composed(cost, slope, c3))
    return m


@helper
def impulse_rows(scoring: Scoring, m: int, k: int, change: Vector, most: float) -> int:
    """A burn with no help from gravity: in deep space, or passing a massless body."""
    if most == 0.0:
        for component in change:
            m = put_limit(scoring, m, k, component, 0.0, 0.0)
        return m
    add_to_row(scoring, BURNS_ROW, k, norm(change))
    return put_limit(scoring, put_norm(scoring, m, k, change, 1.0, 0.0), k, norm(change), -math.inf, most)


@inlined
def _periapsis(speed_in: Number, speed_out: Number, turn: Number, sine: float, cosine: float, gm: float) -> Number:
    """Its partials are those that keep the turn: each half's asin(1/e) falls with it as v²/(GM·e·√(e² − 1))."""
    radius, slope = min(shared_periapsis(real(speed_in), real(speed_out), sine, cosine, gm), _FARTHEST_FLYBY_KM), 0.0
    for speed in (real(speed_in), real(speed_out)):
        over = radius * speed * speed / gm
        slope += speed * speed / (gm * (1.0 + over) * math.sqrt(over * (over + 2.0)))
    return composed(radius, 1.0 / slope, turn_angle(speed_in, speed_out, radius, gm) - turn)


@inlined
def flyby_rows(scoring: Scoring, m: int, k: int, node: Record, vinf_in: Vector, vinf_out: Vector) -> int:
    """The radius is limited through the turn, which stays smooth where the path hardly bends."""
    most_burn, lowest, highest = node.high[FLYBY_BURN], node.low[FLYBY_RADIUS], node.high[FLYBY_RADIUS]
    if node.gm == 0.0:
        return impulse_rows(scoring, m, k, subtract(vinf_out, vinf_in), most_burn)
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
        add_to_row(scoring, COST_ROW, k, node.closeness_weight * cost)
    if most_burn == 0.0:
        return put_limit(scoring, m, k, speed_out - speed_in, 0.0, 0.0)
    per_product = 1.0 / (real(speed_in) * real(speed_out))
    radius = _periapsis(speed_in, speed_out, turn, real(sine) * per_product, real(cosine) * per_product, node.gm)
    burn = flyby_burn(speed_in, speed_out, radius, node.gm)
    add_to_row(scoring, BURNS_ROW, k, abs(burn))
    return put_row(scoring, put_limit(scoring, m, k, burn, -most_burn, most_burn), k, burn, 0.0, 0.0, CORNER, 1.0)


@inlined
def date_rows(scoring: Scoring, m: int, k: int, node: Record, end: Record, day: Number) -> int:
    if node.date_weight > 0.0:
        add_to_row(scoring, COST_ROW, k, node.date_weight * (day - node.middle_day) * (day - node.middle_day))
    # With no margin, since a day is a variable and meets its bound exactly.
    return put_row(scoring, m, k, PER_DAY * day, PER_DAY * end.low[DATE], PER_DAY * end.high[DATE], LIMIT, 0.0)
