"""Choosing the v-infinity that leaves a node, from among those that its launch, stay or flyby can give."""

import math

from kernels.astro.flyby import turn_angle
from kernels.jit import Array, Number, Record, formula, helper, inlined
from kernels.model.chain import RESONANT
from kernels.model.legs import locate, orbit_axes, return_days, squared_speed_for_period
from kernels.model.limits import FLYBY_RADIUS, SPEED
from kernels.model.route import FLYBY, STAY, Route
from kernels.numerics.vector import (
    Vector,
    angle_between,
    clamp,
    combine,
    cross,
    from_frame,
    in_frame,
    load,
    norm,
    rejection,
    scale,
    store,
    unit,
)

_FASTEST_DEPARTURE_KM_S = 12.0  # that is chosen where there is no limit; an optimiser may go on from there


@formula
def departure_speeds(node: Record) -> tuple[float, float]:
    least = max(node.outbound.low[SPEED], 0.0)
    return least, max(min(node.outbound.high[SPEED], max(_FASTEST_DEPARTURE_KM_S, 1.5 * least)), least + 1e-6)


@formula
def turn_range(node: Record, speed: Number) -> tuple[Number, Number]:
    """The least and greatest turn of an unpowered flyby, from its highest and lowest periapsis."""
    if node.gm == 0.0:
        return 0.0 * speed, 0.0 * speed
    highest, lowest = min(node.high[FLYBY_RADIUS], 1e20), node.low[FLYBY_RADIUS]
    return turn_angle(speed, speed, highest, node.gm), turn_angle(speed, speed, lowest, node.gm)


@formula
def b_plane_axes(vinf_in: Vector, body_velocity: Vector) -> tuple[Vector, Vector, Vector]:
    """Along the incoming v-infinity, and two directions across it; the last in its plane with the body's velocity."""
    along, across = unit(vinf_in), unit(cross(vinf_in, body_velocity))
    return along, across, cross(along, across)


@inlined
def pump_cosine(squared_speed: float, body_speed: float, vinf: float) -> float:
    """The cosine of the angle from the body's velocity at which `vinf` gives this squared heliocentric speed."""
    return (squared_speed - body_speed * body_speed - vinf * vinf) / (2.0 * body_speed * vinf)


@inlined
def at_angle(axis: Vector, towards: Vector, angle: float, speed: float) -> Vector:
    along = unit(axis)
    return combine(speed * math.cos(angle), along, speed * math.sin(angle), unit(rejection(towards, along)))


@helper
def drawn_vinf(node: Record, flown: Array, k: int, size: float, angle: float, height: float) -> Vector:
    """The v-infinity that three numbers stand for, at the start of leg k, whose body is located.

    At a flyby `size`, from 0 to 1, picks the periapsis radius, evenly in the turn that it gives, and `angle` is in the
    B-plane. At a launch or stay they pick the speed and the azimuth, and `height` is the sine of the elevation.
    """
    r, v = load(flown[k].start.position, 0), load(flown[k].start.body_velocity, 0)
    if node.kind == FLYBY:
        vinf_in = load(flown[k - 1].end.vinf, 0)
        speed = norm(vinf_in)
        least, most = turn_range(node, speed)
        turn, axes = least + size * (most - least), b_plane_axes(vinf_in, v)
        along, aside = speed * math.cos(turn), speed * math.sin(turn)
        return from_frame((along, aside * math.cos(angle), aside * math.sin(angle)), axes)
    least, most = departure_speeds(node)
    speed, level = least + size * (most - least), math.sqrt(1.0 - height * height)
    return from_frame(scale(speed, (level * math.cos(angle), level * math.sin(angle), height)), orbit_axes(r, v))


@helper
def nearest_vinf(node: Record, flown: Array, k: int, wanted: Vector) -> Vector:
    """The v-infinity nearest to `wanted` that can start leg k without a burn."""
    if node.kind != FLYBY:
        least, most = departure_speeds(node)
        return scale(clamp(norm(wanted), least, most), unit(wanted))
    vinf_in = load(flown[k - 1].end.vinf, 0)
    least, most = turn_range(node, norm(vinf_in))
    return at_angle(vinf_in, wanted, clamp(angle_between(vinf_in, wanted), least, most), norm(vinf_in))


@helper
def pumped(start: Record, vinf: Vector, period_days: float) -> Vector:
    """`vinf` with its size and crank angle, at the pump angle that comes nearest to giving this period."""
    v, squared = load(start.body_velocity, 0), squared_speed_for_period(norm(load(start.position, 0)), period_days)
    return at_angle(v, vinf, math.acos(clamp(pump_cosine(squared, norm(v), norm(vinf)), -1.0, 1.0)), norm(vinf))


@inlined
def set_vinf(link: Record, start: Record, vinf: Vector) -> None:
    store(link.vinf, 0, in_frame(vinf, orbit_axes(load(start.position, 0), load(start.body_velocity, 0))))


@inlined
def set_arrival(route: Route, chain: Array, k: int, day: float) -> None:
    """End leg k on this day. A stay that follows keeps its length."""
    link = chain[k + 1]
    link.leave, link.arrive = day + (link.leave - link.arrive if route.nodes[k + 1].kind == STAY else 0.0), day


@helper
def steer(route: Route, chain: Array, flown: Array, k: int, size: float, angle: float, height: float) -> None:
    """Give link k its `drawn_vinf`. A resonant return is put on its resonance, which sets its arrival."""
    node, link, start = route.nodes[k], chain[k], flown[k].start
    locate(node, route.records, link.leave, start)
    vinf = drawn_vinf(node, flown, k, size, angle, height)
    if link.kind == RESONANT:
        days = return_days(node, route.records, link.leave, load(start.position, 0), link.turns)
        set_arrival(route, chain, k, link.leave + days)
        vinf = pumped(start, vinf, days / link.revs)
    set_vinf(link, start, vinf)
