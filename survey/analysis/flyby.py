"""The hyperbola of a gravity assist, in the body's frame with ecliptic J2000 axes."""

import math
from dataclasses import dataclass

import numpy as np

from kernels.astro.flyby import periapsis_speed, turn_angle
from kernels.jit import Floats
from survey.analysis.orbits import OrbitState, angle_deg, orbit_state, unit
from survey.bodies import Body
from survey.trajectory import Encounter


@dataclass(frozen=True)
class BPlane:
    """Where the incoming asymptote S pierces the plane normal to it.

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


def _b_plane(asymptote: Floats, b_vector: Floats) -> BPlane:
    x, y, z = asymptote
    longitude = math.atan2(y, x)
    t_axis = np.array([math.sin(longitude), -math.cos(longitude), 0.0])  # defined over the pole too
    along_t, along_r = float(b_vector @ t_axis), float(b_vector @ np.cross(asymptote, t_axis))
    return BPlane(
        b_km=math.hypot(along_t, along_r),
        b_dot_t_km=along_t,
        b_dot_r_km=along_r,
        theta_deg=math.degrees(math.atan2(along_r, along_t)) % 360.0,
        asymptote_longitude_deg=math.degrees(longitude) % 360.0,
        asymptote_latitude_deg=math.degrees(math.atan2(z, math.hypot(x, y))),
    )


def describe_flyby(encounter: Encounter, body: Body) -> Flyby | None:
    """The hyperbola, or None where there is none: the body is massless, or the path is not turned."""
    gm, periapsis = body.gm_km3_s2, encounter.periapsis_km
    vinf_in, vinf_out = np.array(encounter.vinf_in_km_s), np.array(encounter.vinf_out_km_s)
    pole = unit(np.cross(vinf_in, vinf_out))
    if not (gm > 0.0 and 0.0 < periapsis < math.inf and np.isfinite(pole).all()):
        return None
    speed_in, speed_out = math.hypot(*vinf_in), math.hypot(*vinf_out)
    fastest_in, fastest_out = (periapsis_speed(speed, periapsis, gm) for speed in (speed_in, speed_out))
    asymptote = vinf_in / speed_in
    inward = np.cross(pole, asymptote)  # the way that the path bends
    half_turn = 0.5 * turn_angle(speed_in, speed_in, periapsis, gm)
    heading = math.cos(half_turn) * asymptote + math.sin(half_turn) * inward
    position = periapsis * np.cross(heading, pole)
    return Flyby(
        periapsis_km=periapsis,
        altitude_km=periapsis - body.radius_km,
        turn_deg=float(angle_deg(vinf_in, vinf_out)),
        max_turn_deg=math.degrees(turn_angle(speed_in, speed_out, body.radius_km, gm)),
        max_delta_v_km_s=math.sqrt(gm / body.radius_km) if body.radius_km else math.inf,
        asymptote_anomaly_deg=90.0 + math.degrees(half_turn),
        incoming=orbit_state(position, fastest_in * heading, gm),
        outgoing=orbit_state(position, fastest_out * heading, gm),
        b_plane=_b_plane(asymptote, -periapsis * fastest_in / speed_in * inward),  # |B|·v∞ = rp·vp
    )
