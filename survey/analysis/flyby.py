"""Hyperbolas about a body, in its frame with ecliptic J2000 axes.

The functions of vectors work along the last axis, so that one call serves every flyby of a report.
"""

import math
from dataclasses import dataclass

import numpy as np

from kernels.astro.flyby import periapsis_speed, turn_angle
from kernels.jit import Floats, Number
from survey.analysis.orbits import OrbitState, angle_deg, dot, orbit_state, unit
from survey.bodies import Body
from survey.trajectory import Encounter


@dataclass(frozen=True)
class BPlane:
    """Where an asymptote S pierces the plane normal to it. S is the incoming one, but at a departure.

    T = (Sy, −Sx, 0)/norm lies in the ecliptic, R = S × T, and theta runs from T towards R.
    """

    b_km: float
    b_dot_t_km: float
    b_dot_r_km: float
    theta_deg: float
    asymptote_longitude_deg: float
    asymptote_latitude_deg: float


@dataclass(frozen=True)
class Flyby:
    """`incoming` and `outgoing` are the states at periapsis, which differ only by a powered flyby's burn.

    `max_turn_deg` is the turn of a pass that grazes the surface at these speeds, and `max_delta_v_km_s` the
    greatest heliocentric change that the body can give unpowered at any speed.
    """

    periapsis_km: float
    altitude_km: float
    turn_deg: float
    max_turn_deg: float
    max_delta_v_km_s: float
    asymptote_anomaly_deg: float
    incoming: OrbitState
    outgoing: OrbitState
    b_plane: BPlane


@dataclass(frozen=True)
class Periapsis:
    """Where a path in full gravity comes nearest a planet.

    `incoming` and `outgoing` are the hyperbolas that reach and leave that point; a departure has only the second.
    """

    radius_km: float
    altitude_km: float
    incoming: OrbitState | None
    outgoing: OrbitState | None
    b_plane: BPlane


def gm_of(body: Body, *, flown: bool) -> float:
    """A patched conic turns about the body itself. Full gravity flies about its whole system, as one point mass."""
    return max(body.system_gm_km3_s2 * flown, body.gm_km3_s2)


def conic_periapsis(vinf_in: Floats, vinf_out: Floats, periapsis_km: Number, gm: Number) -> tuple[Floats, Floats]:
    """The position and the incoming velocity at the periapsis of a patched-conic flyby."""
    speed, asymptote, pole = np.linalg.norm(vinf_in, axis=-1), unit(vinf_in), unit(np.cross(vinf_in, vinf_out))
    half_turn = 0.5 * turn_angle(speed, speed, periapsis_km, gm)[..., None]
    heading = np.cos(half_turn) * asymptote + np.sin(half_turn) * np.cross(pole, asymptote)
    position = np.asarray(periapsis_km)[..., None] * np.cross(heading, pole)
    return position, periapsis_speed(speed, periapsis_km, gm)[..., None] * heading


def aim_point(position: Floats, velocity: Floats, vinf: Floats) -> tuple[Floats, Floats]:
    """B·T and B·R, from any state on the hyperbola: its angular momentum is B × v∞."""
    b_vector = np.cross(vinf, np.cross(position, velocity)) / dot(vinf, vinf)[..., None]
    longitude = np.arctan2(vinf[..., 1], vinf[..., 0])
    t_axis = np.stack([np.sin(longitude), -np.cos(longitude), 0.0 * longitude], axis=-1)  # defined over the pole too
    return dot(b_vector, t_axis), dot(b_vector, np.cross(unit(vinf), t_axis))


def _b_plane(position: Floats, velocity: Floats, vinf: Floats) -> BPlane:
    (along_t, along_r), (x, y, z) = map(float, aim_point(position, velocity, vinf)), vinf
    return BPlane(
        b_km=math.hypot(along_t, along_r),
        b_dot_t_km=along_t,
        b_dot_r_km=along_r,
        theta_deg=math.degrees(math.atan2(along_r, along_t)) % 360.0,
        asymptote_longitude_deg=math.degrees(math.atan2(y, x)) % 360.0,
        asymptote_latitude_deg=math.degrees(math.atan2(z, math.hypot(x, y))),
    )


def describe_periapsis(encounter: Encounter, body: Body) -> Periapsis | None:
    """The state that a refinement in full gravity stored; None where there is none."""
    position, velocity = np.array(encounter.periapsis_position_km), np.array(encounter.periapsis_velocity_km_s)
    vinf_in, vinf_out, gm = np.array(encounter.vinf_in_km_s), np.array(encounter.vinf_out_km_s), gm_of(body, flown=True)
    if not (gm > 0.0 and np.isfinite(position).all()):
        return None
    arrives, leaves, radius = np.isfinite(vinf_in).all(), np.isfinite(vinf_out).all(), math.hypot(*position)
    after = periapsis_speed(encounter.speed_out_km_s, radius, gm) * unit(velocity) if arrives else velocity
    with np.errstate(invalid="ignore"):  # low thrust may leave or arrive on a parabola, which has no B-plane
        b_plane = _b_plane(position, velocity, vinf_in if arrives else vinf_out)
    incoming = orbit_state(position, velocity, gm) if arrives else None
    outgoing = orbit_state(position, after, gm) if leaves else None
    return Periapsis(radius, radius - body.radius_km, incoming, outgoing, b_plane)


def describe_flyby(encounter: Encounter, body: Body) -> Flyby | None:
    """The hyperbola, or None where there is none: the body is massless, or the path is not turned."""
    flown = describe_periapsis(encounter, body)
    gm, periapsis = gm_of(body, flown=bool(flown)), encounter.periapsis_km
    vinf_in, vinf_out = np.array(encounter.vinf_in_km_s), np.array(encounter.vinf_out_km_s)
    if not (gm > 0.0 and 0.0 < periapsis < math.inf and np.isfinite(unit(np.cross(vinf_in, vinf_out))).all()):
        return None
    speed_in, speed_out = encounter.speed_in_km_s, encounter.speed_out_km_s
    if flown and flown.incoming and flown.outgoing:
        incoming, outgoing, b_plane = flown.incoming, flown.outgoing, flown.b_plane
    else:
        position, velocity = conic_periapsis(vinf_in, vinf_out, periapsis, gm)
        incoming, b_plane = orbit_state(position, velocity, gm), _b_plane(position, velocity, vinf_in)
        outgoing = orbit_state(position, periapsis_speed(speed_out, periapsis, gm) * unit(velocity), gm)
    return Flyby(
        periapsis_km=periapsis,
        altitude_km=periapsis - body.radius_km,
        turn_deg=float(angle_deg(vinf_in, vinf_out)),
        max_turn_deg=math.degrees(turn_angle(speed_in, speed_out, body.radius_km, gm)),
        max_delta_v_km_s=math.sqrt(gm / body.radius_km) if body.radius_km else math.inf,
        asymptote_anomaly_deg=90.0 + 0.5 * math.degrees(turn_angle(speed_in, speed_in, periapsis, gm)),
        incoming=incoming,
        outgoing=outgoing,
        b_plane=b_plane,
    )
