"""Flying one leg in patched conics, on floats or on dual numbers."""

import math
from typing import NamedTuple

from kernels.astro.ephemeris import body_motion, body_state
from kernels.astro.kepler import TURN, coast
from kernels.astro.lambert import lambert_arc, transfer_pole
from kernels.constants import DAY_S, SUN_GM
from kernels.jit import Floats, Number, Record, formula, helper, inlined
from kernels.model.chain import (
    ARRIVE_SLOT,
    HALF_TURN,
    LEAVE_SLOT,
    LEG_SLOTS,
    MANOEUVRE,
    RESONANT,
    SHAPE_SLOT,
    VINF_SLOT,
)
from kernels.numerics.dual import composed, real, real_vector, variable
from kernels.numerics.vector import Vector, add, combine, cross, dot, from_frame, load, rejection, store, subtract, unit


class Passage(NamedTuple):
    """The spacecraft at one end of a leg."""

    day: Number
    position: Vector
    body_velocity: Vector
    vinf: Vector


@formula
def orbit_axes(r: Vector, v: Vector) -> tuple[Vector, Vector, Vector]:
    """Along a body's radius, across it in the sense of motion, and along its orbit's pole."""
    radial, pole = unit(r), unit(cross(r, v))
    return radial, cross(pole, radial), pole


@formula
def plane_axes(r: Vector, retrograde: bool) -> tuple[Vector, Vector]:
    """The pole of the least inclined plane through `r`, and the pole of that plane tilted by 90°."""
    radial = unit(r)
    upright = unit(rejection((0.0, 0.0, -1.0 if retrograde else 1.0), radial))
    return upright, cross(radial, upright)


@helper
def return_days(node: Record, records: Floats, day: float, r: Vector, turns: int) -> float:
    """How long the body takes to come nearest to `r` again, after that many turns."""
    days = turns * node.period_days
    for _ in range(2):
        there, v = body_state(node.body, records, day + days)
        days -= dot(subtract(there, r), v) / (dot(v, v) * DAY_S)
    return days


@inlined
def squared_speed_for_period(radius: Number, days: Number) -> Number:
    """At this distance from the Sun, on any orbit of this period; negative if none reaches that far."""
    energy = (SUN_GM * TURN / (real(days) * DAY_S)) ** (2.0 / 3.0)  # GM/a
    return 2.0 * SUN_GM / radius - composed(energy, -2.0 / 3.0 * energy / real(days), days)


@helper
def locate(node: Record, records: Floats, day: float, passage: Record) -> None:
    """Put a node's body on this day into a PASSAGE record, unless it is there already."""
    if passage.day != day:
        r, v, a = body_motion(node.body, records, day)
        passage.day = day
        store(passage.position, 0, r)
        store(passage.body_velocity, 0, v)
        store(passage.body_acceleration, 0, a)


@inlined
def body_at(passage: Record, slot: int, like: Number) -> tuple[Number, Vector, Vector]:
    """The day, position and velocity in a PASSAGE record, with the day as the variable in `slot`."""
    day, seconds = variable(like, passage.day, slot, 1.0), variable(like, 0.0, slot, DAY_S)
    v, a = load(passage.body_velocity, 0), load(passage.body_acceleration, 0)
    return day, combine(seconds, v, 1.0, load(passage.position, 0)), combine(seconds, a, 1.0, v)


@inlined
def chosen_vinf(link: Record, k: int, r: Vector, v: Vector, like: Number) -> Vector:
    """Link k's own v-infinity, in the ecliptic frame."""
    slot = LEG_SLOTS * (k % 2) + VINF_SLOT
    x, y, z = load(link.vinf, 0)
    own = variable(like, x, slot, 1.0), variable(like, y, slot + 1, 1.0), variable(like, z, slot + 2, 1.0)
    return from_frame(own, orbit_axes(r, v))


@inlined
def fly_leg(
    link: Record, k: int, retrograde: bool, flown: Record, like: Number
) -> tuple[Passage, Passage, Vector, Vector, Vector]:
    """Both ends of leg k, whose bodies are already located in `flown`; then the position from which its Lambert arc
    starts, and the velocities before and after it does. Velocities are NaN if there is no arc.
    """
    slots = LEG_SLOTS * (k % 2)
    leave, r1, body1 = body_at(flown.start, slots + LEAVE_SLOT, like)
    arrive, r2, body2 = body_at(flown.end, slots + ARRIVE_SLOT, like)
    vinf_out = chosen_vinf(link, k, r1, body1, like) if link.kind >= RESONANT else body1
    start, end, seconds = r1, r2, (arrive - leave) * DAY_S
    before = after = v2 = add(body1, vinf_out)
    if link.kind == MANOEUVRE:
        coasting = variable(like, link.share, slots + SHAPE_SLOT, 1.0) * seconds
        start, before = coast(r1, before, coasting, SUN_GM)
        seconds = seconds - coasting
    if link.kind != RESONANT:
        if link.kind == HALF_TURN:
            tilt, (upright, sideways) = variable(like, link.tilt, slots + SHAPE_SLOT, 1.0), plane_axes(r1, retrograde)
            cosine, sine = math.cos(link.tilt), math.sin(link.tilt)
            pole = combine(composed(cosine, -sine, tilt), upright, composed(sine, cosine, tilt), sideways)
            end = rejection(r2, pole)
        else:
            pole = transfer_pole(start, end, retrograde)
        _, after, v2 = lambert_arc(start, end, pole, seconds, SUN_GM, link.revs, link.branch)
        if link.kind != MANOEUVRE:
            vinf_out = subtract(after, body1)
    vinf_in = subtract(v2, body2)
    store(flown.start.vinf, 0, real_vector(vinf_out))
    store(flown.end.vinf, 0, real_vector(vinf_in))
    store(flown.dsm_position, 0, real_vector(start))
    store(flown.before_dsm, 0, real_vector(before))
    store(flown.after_dsm, 0, real_vector(after))
    return Passage(leave, r1, body1, vinf_out), Passage(arrive, r2, body2, vinf_in), start, before, after
