"""Flying a chain of legs in patched conics."""

import math

from kernels.astro.flyby import turn_angle
from kernels.astro.kepler import TURN, propagate
from kernels.astro.lambert import SOLVED, lambert_about, transfer_pole
from kernels.constants import DAY_S, SUN_GM
from kernels.jit import Floats, helper, inlined, kernel
from kernels.numerics.vector import (
    Vector,
    add,
    angle_between,
    clamp,
    combine,
    cross,
    dot,
    load,
    norm,
    rejection,
    scale,
    store,
    subtract,
    unit,
)
from kernels.route import (
    BODY_VELOCITY,
    BRANCH,
    DAY,
    DSM,
    DSM_AFTER,
    DSM_BEFORE,
    DSM_POSITION,
    EXTRA,
    GAP,
    GM,
    KIND,
    MANOEUVRE,
    MAX_RADIUS,
    MIN_RADIUS,
    NODAL,
    PERIOD,
    POSITION,
    RESONANT,
    REVS,
    VINF,
    VINF_IN,
    VINF_OUT,
    Route,
)
from kernels.stop_state import body_state
from kernels.terms import MAX_LAUNCH_VINF, MIN_LAUNCH_VINF, RETROGRADE

GAP_KM = 1e7  # a miss of this size counts as 1 km/s


@inlined
def plane_axes(r: Vector, retrograde: bool) -> tuple[Vector, Vector]:
    """The pole of the least inclined plane through `r`, and the pole of that plane tilted by 90°."""
    radial = unit(r)
    upright = unit(rejection((0.0, 0.0, -1.0 if retrograde else 1.0), radial))
    return upright, cross(radial, upright)


@inlined
def tilted_pole(r: Vector, tilt: float, retrograde: bool) -> Vector:
    upright, sideways = plane_axes(r, retrograde)
    return combine(math.cos(tilt), upright, math.sin(tilt), sideways)


@helper
def return_days(stop: Floats, records: Floats, day: float, r: Vector, turns: float) -> float:
    """How long the body takes to come nearest to `r` again, after that many turns."""
    days = turns * stop[PERIOD]
    for _ in range(2):
        there, v = body_state(stop, records, day + days)
        days -= dot(subtract(there, r), v) / (dot(v, v) * DAY_S)
    return days


@inlined
def speed_for_period(r: Vector, days: float) -> float:
    """The heliocentric speed at `r` on any orbit of this period; NaN if none reaches that far."""
    axis = (SUN_GM * (days * DAY_S / TURN) ** 2) ** (1.0 / 3.0)
    return math.sqrt(SUN_GM * (2.0 / norm(r) - 1.0 / axis))


@inlined
def pump_cosine(helio_speed: float, body_speed: float, vinf: float) -> float:
    """The cosine of the angle from the body's velocity at which `vinf` gives this heliocentric speed."""
    return (helio_speed**2 - body_speed**2 - vinf**2) / (2.0 * body_speed * vinf)


@helper
def _steered(route: Route, k: int, here: Floats, wanted: Vector, resonant_speed: float) -> Vector:
    """The v-infinity nearest to `wanted` that the launch, or an unpowered flyby, can give."""
    if k == 0:
        speed = clamp(norm(wanted), route.terms[MIN_LAUNCH_VINF], route.terms[MAX_LAUNCH_VINF])
    else:
        speed = norm(load(here, VINF_IN))
    if resonant_speed > 0.0:
        axis = load(here, BODY_VELOCITY)
        angle = math.acos(clamp(pump_cosine(resonant_speed, norm(axis), speed), -1.0, 1.0))
    elif k == 0:
        return scale(speed, unit(wanted))
    else:
        stop, axis = route.stops[k], load(here, VINF_IN)
        least = most = 0.0
        if stop[GM] > 0.0:
            least = turn_angle(speed, speed, min(stop[MAX_RADIUS], 1e30), stop[GM])
            most = turn_angle(speed, speed, stop[MIN_RADIUS], stop[GM])
        angle = clamp(angle_between(axis, wanted), least, most)
    axis = unit(axis)
    return combine(speed * math.cos(angle), axis, speed * math.sin(angle), unit(rejection(wanted, axis)))


@kernel
def fly(route: Route, chain: Floats, flown: Floats, steer: bool) -> int:
    """Fill `flown` leg by leg, and return the number of legs that have no arc, or were not reached.

    A resonant leg sets its arrival day in `chain`. With `steer`, so that a random chain is a useful one,
    that shift carries on to the later days, and each free v-infinity is moved to one that can be had.
    """
    retrograde, legs = route.terms[RETROGRADE] != 0.0, len(chain) - 1
    r1, body1 = body_state(route.stops[0], route.records, chain[0, DAY])
    for k in range(legs):
        leg, here = chain[k], flown[k]
        kind, resonant_speed = leg[KIND], 0.0
        store(here, POSITION, r1)
        store(here, BODY_VELOCITY, body1)
        here[GAP] = here[DSM] = 0.0
        if kind == RESONANT:
            days = return_days(route.stops[k], route.records, leg[DAY], r1, leg[BRANCH])
            resonant_speed, shift = (speed_for_period(r1, days / leg[REVS]), leg[DAY] + days - chain[k + 1, DAY])
            for later in range(k + 2, legs + 1 if steer else 0):
                chain[later, DAY] += shift
            chain[k + 1, DAY] = leg[DAY] + days
        if steer and kind >= RESONANT:
            store(leg, VINF, _steered(route, k, here, load(leg, VINF), resonant_speed))
        r2, body2 = body_state(route.stops[k + 1], route.records, chain[k + 1, DAY])
        v1 = v2 = add(body1, load(leg, VINF))
        if kind == RESONANT:
            here[GAP] = norm(v1) - resonant_speed
            if here[GAP] != here[GAP]:
                return legs - k
        else:
            start, end, seconds, before = r1, r2, (chain[k + 1, DAY] - leg[DAY]) * DAY_S, v1
            if kind == MANOEUVRE:
                start, before = propagate(r1, v1, leg[EXTRA] * seconds, SUN_GM)
                seconds *= 1.0 - leg[EXTRA]
            if kind == NODAL:
                pole = tilted_pole(r1, leg[EXTRA], retrograde)
                end, here[GAP] = rejection(r2, pole), dot(r2, pole) / GAP_KM
            else:
                pole = transfer_pole(start, end, retrograde)
            status, after, v2 = lambert_about(start, end, pole, seconds, SUN_GM, int(leg[REVS]), int(leg[BRANCH]))
            if status != SOLVED or not abs(v2[0]) < math.inf:
                return legs - k
            if kind == MANOEUVRE:
                here[DSM] = norm(subtract(after, before))
                store(here, DSM_POSITION, start)
                store(here, DSM_BEFORE, before)
                store(here, DSM_AFTER, after)
            else:
                v1 = after
        store(here, VINF_OUT, load(leg, VINF) if kind >= RESONANT else subtract(v1, body1))
        store(flown[k + 1], VINF_IN, subtract(v2, body2))
        r1, body1 = r2, body2
    store(flown[legs], POSITION, r1)
    store(flown[legs], BODY_VELOCITY, body1)
    return 0
