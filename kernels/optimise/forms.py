"""Changing the form of a leg, its kind, revolutions and branch, while it flies nearly the same path."""

import math

from kernels.astro.kepler import TURN, propagate
from kernels.astro.lambert import SOLVED, lambert
from kernels.constants import DAY_S, SUN_GM
from kernels.jit import Array, Record, helper, inlined, kernel
from kernels.model.chain import HALF_TURN, LAMBERT, MANOEUVRE, RESONANT
from kernels.model.legs import locate, orbit_axes, plane_axes
from kernels.model.route import Route
from kernels.model.steering import set_vinf
from kernels.numerics.vector import Vector, add, cross, dot, from_frame, load, norm, subtract, unit

_NEAR_HALF_TURN = -math.cos(math.radians(5.0))  # within which the plane of a Lambert arc swings too fast to follow
_NEAR_WHOLE_TURN = 2e-3  # of the radius: a return that ends this near its start is resonant


@inlined
def departure(start: Record) -> tuple[Vector, Vector]:
    return load(start.position, 0), add(load(start.body_velocity, 0), load(start.vinf, 0))


@inlined
def turns_in(seconds: float, r: Vector, v: Vector) -> float:
    """How many periods of this orbit that is; zero if it is open."""
    per_axis = max(2.0 / norm(r) - dot(v, v) / SUN_GM, 0.0)
    return seconds * math.sqrt(SUN_GM * per_axis) * per_axis / TURN


@helper
def name_arc(route: Route, chain: Array, flown: Array, k: int, r: Vector, v: Vector) -> None:
    """Give link k the revolutions and branch of the Lambert arc that changes least the flight which starts so."""
    link, leg, end = chain[k], route.legs[k], flown[k].end
    seconds, nearest = (chain[k + 1].arrive - link.leave) * DAY_S, math.inf
    share = link.share if link.kind == MANOEUVRE else 0.0
    turns = turns_in((1.0 - share) * seconds, r, v)
    fewest, most = min(int(max(turns - 0.3, 0.0)), leg.max_revs), min(int(turns + 0.3), leg.max_revs)
    link.revs, link.branch = fewest, 0
    if most > 0:
        locate(route.nodes[k + 1], route.records, chain[k + 1].arrive, end)
        r, v = propagate(r, v, share * seconds, SUN_GM)
        for sheet in range(max(2 * fewest - 1, 0), 2 * most + 1):
            revs, branch = (sheet + 1) // 2, (sheet + 1) % 2 if sheet else 0
            status, w, _ = lambert(
                r, load(end.position, 0), (1.0 - share) * seconds, SUN_GM, revs, branch, leg.retrograde
            )
            if status == SOLVED and norm(subtract(w, v)) < nearest:
                nearest, link.revs, link.branch = norm(subtract(w, v)), revs, branch


@kernel
def rename_arc(route: Route, chain: Array, flown: Array, k: int) -> None:
    """`name_arc` for the flight that leaves with the link's own v-infinity."""
    start = flown[k].start
    locate(route.nodes[k], route.records, chain[k].leave, start)
    r, v = load(start.position, 0), load(start.body_velocity, 0)
    name_arc(route, chain, flown, k, r, add(v, from_frame(load(chain[k].vinf, 0), orbit_axes(r, v))))


@inlined
def earliest_share(leg: Record, turns: float) -> float:
    """Of a manoeuvre that leaves no more revolutions than the leg allows, if the whole flight makes `turns`."""
    return max(0.0, 1.0 - (leg.max_revs + 0.98) / max(turns, 1e-9))


@helper
def add_manoeuvre(route: Route, chain: Array, flown: Array, k: int, place: float) -> None:
    """Put the manoeuvre of a flown leg somewhere from its earliest, at 0, to its end, at 1. A new one has no size."""
    link, (r, v) = chain[k], departure(flown[k].start)
    earliest = earliest_share(route.legs[k], turns_in((chain[k + 1].arrive - link.leave) * DAY_S, r, v))
    link.kind, link.share = MANOEUVRE, earliest + place * (1.0 - earliest)
    set_vinf(link, flown[k].start, load(flown[k].start.vinf, 0))
    name_arc(route, chain, flown, k, r, v)


@inlined
def ballistic_form(route: Route, chain: Array, flown: Array, k: int) -> tuple[int, int]:
    """The kind and the nearest revolutions of a flown leg without its manoeuvre; MANOEUVRE if the route allows none."""
    leg, (r, v) = route.legs[k], departure(flown[k].start)
    turns = turns_in((chain[k + 1].arrive - chain[k].leave) * DAY_S, r, v)
    revs = int(turns + 0.5)
    if leg.returns and norm(subtract(load(flown[k].end.position, 0), r)) < _NEAR_WHOLE_TURN * norm(r):
        allowed = revs == leg.resonance_revs if leg.resonance_revs else 1 <= revs <= leg.max_revs + 1
        return RESONANT if allowed else MANOEUVRE, revs
    return LAMBERT if turns < leg.max_revs + 1.0 and not leg.resonance_revs else MANOEUVRE, revs


@inlined
def drop_manoeuvre(route: Route, chain: Array, flown: Array, k: int) -> None:
    """Make a flown leg ballistic, if it has such a form that the route allows."""
    link, (r, v) = chain[k], departure(flown[k].start)
    link.kind, revs = ballistic_form(route, chain, flown, k)
    if link.kind == RESONANT:
        link.revs, link.branch = revs, 0
        link.turns = int((chain[k + 1].arrive - link.leave) / route.nodes[k].period_days + 0.5)
    elif link.kind == LAMBERT:
        name_arc(route, chain, flown, k, r, v)


@helper
def free_half_turns(route: Route, chain: Array, flown: Array) -> bool:
    """Give each flown Lambert leg near 180° a free plane; true if there was any."""
    changed = False
    for k in range(len(route.legs)):
        link, (r, v) = chain[k], departure(flown[k].start)
        if link.kind == LAMBERT and dot(unit(r), unit(load(flown[k].end.position, 0))) < _NEAR_HALF_TURN:
            upright, sideways = plane_axes(r, route.legs[k].retrograde)
            link.kind, link.tilt = HALF_TURN, math.atan2(dot(cross(r, v), sideways), dot(cross(r, v), upright))
            changed = True
    return changed
