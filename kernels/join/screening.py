"""Whether arcs could meet the limits, given their spread, and what they cost.

A merit is the cost, plus a penalty for what the polish must still mend. Beside it go the least that the objective and
the burns can be anywhere in the arcs' cells, which is what may prune them.
"""

import math
from typing import NamedTuple

from kernels.astro.ephemeris import body_state
from kernels.constants import DAY_S, SUN_GM
from kernels.jit import Floats, Record, formula, helper, inlined
from kernels.model.chain import RESONANT
from kernels.model.costs import end_burn, launch_cost
from kernels.model.limits import (
    ASYMPTOTE_QUANTITIES,
    DATE,
    FLIGHT_TIME,
    FLYBY_BURN,
    FLYBY_RADIUS,
    MEASURED_QUANTITIES,
    SPEED,
    Asymptote,
    is_bounded,
    measure_asymptote,
    measure_path,
    outside,
)
from kernels.model.path import distance_range
from kernels.model.route import FLYBY, LAUNCH, Route, limits_path, pole_on
from kernels.numerics.vector import add, dot, load, norm, subtract

_PENALTY = 2.0  # for each km/s outside a limit
_DRIFT = 0.01  # of the distance from the Sun: more than a body's own changes within a cell


class Price(NamedTuple):
    merit: float
    least_objective: float
    least_burns: float


RULED_OUT = Price(math.inf, math.inf, math.inf)


@formula
def speed_window(node: Record, least: float, most: float) -> tuple[float, float]:
    """The v-infinities on one side of a flyby that can go with this range on the other."""
    burn, escape = node.high[FLYBY_BURN], 2.0 * node.gm / node.low[FLYBY_RADIUS]
    slowest = max(math.sqrt(max(least, 0.0) ** 2 + escape) - burn, 0.0)
    fastest = math.sqrt(most * most + escape) + burn
    return math.sqrt(max(slowest**2 - escape, 0.0)), math.sqrt(max(fastest**2 - escape, 0.0))


@inlined
def flyby_price(node: Record, before: Record, after: Record) -> Price:
    """Of the end of one arc and the start of the next. Turns are compared as chords, which needs no trigonometry."""
    vinf_in, vinf_out, most_burn = load(before.vinf, 0), load(after.vinf, 0), node.high[FLYBY_BURN]
    speed_in, speed_out, leeway = float(before.speed), float(after.speed), float(before.spread + after.spread)
    if node.gm == 0.0:
        burn, broken = norm(subtract(vinf_out, vinf_in)), 0.0
        if burn > leeway + most_burn:
            return RULED_OUT
        least_burn = max(burn - leeway, 0.0)
    else:
        product = speed_in * speed_out
        sine = math.sqrt(max(0.5 - 0.5 * dot(vinf_in, vinf_out) / product, 1e-12))
        k = node.low[FLYBY_RADIUS] / node.gm
        most = 0.5 / (1.0 + k * speed_in**2) + 0.5 / (1.0 + k * speed_out**2)
        least = 1.0 / (1.0 + node.high[FLYBY_RADIUS] * product / node.gm)
        broken = 2.0 * min(speed_in, speed_out) * max(0.0, sine - most, least - sine)
        if broken > leeway:
            return RULED_OUT
        burn, least_burn = abs(speed_out - speed_in), 0.0
        if most_burn > 0.0:
            gap = max(burn - before.speed_spread - after.speed_spread, 0.0)
            least_burn = gap / math.sqrt(1.0 + 2.0 / (k * min(speed_in, speed_out) ** 2))
            escape = 2.0 * product / (1.0 / min(sine, most) - 1.0)
            burn = abs(math.sqrt(speed_out**2 + escape) - math.sqrt(speed_in**2 + escape))
    allowed = min(burn, most_burn)
    return Price(allowed + _PENALTY * (burn - allowed + broken), least_burn, least_burn)


@helper
def _direction_excess(node: Record, end: Record, records: Floats, day: float, at: Record, quantity: int) -> float:
    """How far an asymptote is outside a limit; infinite if no v-infinity within its spread could be inside."""
    (r, v), vinf, pole, change = body_state(node.body, records, day), load(at.vinf, 0), pole_on(end, day), 0.0
    value = excess = 0.0
    for probe in range(7):  # the v-infinity itself, and both ways along each axis
        step = float(at.spread) * (probe % 2 - 0.5) * 2.0
        moved = add(vinf, (step * (probe in (1, 2)), step * (probe in (3, 4)), step * (probe in (5, 6))))
        measured = measure_asymptote(quantity, Asymptote(r, v, moved, pole))
        if probe == 0:
            value, excess = measured, outside(end, quantity, measured)
            if excess == 0.0:
                return 0.0
        change += (measured - value) ** 2
    return excess if excess * excess <= change or at.spread > 0.5 * at.speed else math.inf


@inlined
def _end_price(route: Route, node: Record, end: Record, day: float, at: Record) -> Price:
    speed, slowest = float(at.speed), max(float(at.speed - at.speed_spread), 0.0)
    broken = outside(end, SPEED, speed)
    if broken > at.speed_spread:
        return RULED_OUT
    for quantity in range(SPEED + 1, ASYMPTOTE_QUANTITIES):
        if is_bounded(end, quantity):
            broken += _direction_excess(node, end, route.records, day, at, quantity)
    if node.kind == LAUNCH:
        table, exhaust_speed = route.launcher, route.trip.exhaust_speed
        cost, least = launch_cost(end, table, exhaust_speed, speed), launch_cost(end, table, exhaust_speed, slowest)
        return Price(cost + _PENALTY * broken, least, 0.0)
    least = end_burn(end, slowest)
    return Price(end.weight * end_burn(end, speed) + _PENALTY * broken, end.weight * least, least)


@helper
def _path_excess(route: Route, k: int, arc: Record, depart: float, arrive: float) -> float:
    """A change δv at the speed v moves an apsis at the distance d by at most about 4·δv·v·d²/GM."""
    leg, (r1, body1) = route.legs[k], body_state(route.nodes[k].body, route.records, depart)
    r2, body2 = body_state(route.nodes[k + 1].body, route.records, arrive)
    v1, v2, broken = add(body1, load(arc.start.vinf, 0)), add(body2, load(arc.end.vinf, 0)), 0.0
    for distance in distance_range(r1, v1, r2, v2, (arrive - depart) * DAY_S):
        reach = max(distance, norm(r1))
        leeway = _DRIFT * distance + 4.0 * arc.start.spread * max(norm(v1), norm(body1)) * reach * reach / SUN_GM
        for quantity in range(ASYMPTOTE_QUANTITIES, MEASURED_QUANTITIES):
            value = measure_path(quantity, distance)
            excess = outside(leg, quantity, value)
            broken += excess if excess <= abs(measure_path(quantity, distance + leeway) - value) else math.inf
    return broken


@helper
def arc_price(route: Route, k: int, arc: Record) -> Price:
    """What an arc costs by itself as leg k, at any launch, stay or arrival that it touches."""
    here, there, leg = route.nodes[k], route.nodes[k + 1], route.legs[k]
    depart, arrive = arc.depart * here.step, arc.arrive * there.step
    if (
        outside(here.outbound, DATE, depart) > 0.5 * here.step
        or outside(there.inbound, DATE, arrive) > 0.5 * there.step
        or outside(leg, FLIGHT_TIME, arrive - depart) > 0.5 * (here.step + there.step)
        or (arc.kind != RESONANT and (leg.resonance_revs > 0 or arc.revs > leg.max_revs))
    ):
        return RULED_OUT
    start = end = Price(0.0, 0.0, 0.0)
    merit = there.date_weight * (arrive - there.middle_day) ** 2
    if here.kind != FLYBY:
        start = _end_price(route, here, here.outbound, depart, arc.start)
        merit += here.date_weight * (depart - here.middle_day) ** 2
    if there.kind != FLYBY or k + 1 == len(route.legs):
        end = _end_price(route, there, there.inbound, arrive, arc.end)
    if limits_path(leg):
        merit += _PENALTY * _path_excess(route, k, arc, depart, arrive)
    return Price(merit + start.merit + end.merit, start[1] + end[1], start[2] + end[2])
