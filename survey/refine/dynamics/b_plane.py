"""A hyperbola's asymptote and B-plane (Kizner 1961), and the periapsis that they give.

S is the direction of v-infinity and B that of the aim point from the planet's centre.
The vectors here are CasADi columns, or NumPy's.
"""

from typing import Any

import casadi as ca
import numpy as np

from kernels.jit import Floats, Number
from kernels.numerics.elementary import sqrt
from survey.refine.dynamics.gravity import point_mass
from survey.trajectory import Encounter

INBOUND, OUTBOUND = -1, 1  # the senses of a half hyperbola


def _half_turn(periapsis: Number, vinf: Number, gm: Number) -> tuple[Number, Number]:
    """The sine, which is 1/e, and the cosine. Both are smooth through a v-infinity of zero."""
    ratio = periapsis / gm
    e = 1.0 + ratio * vinf * vinf
    return 1.0 / e, vinf * sqrt(ratio * (1.0 + e)) / e


def periapsis_axes(s: Any, b: Any, sense: Number, periapsis: Number, vinf: Number, gm: Number) -> tuple[Any, Any]:
    """The directions of position and velocity at periapsis."""
    sin, cos = _half_turn(periapsis, vinf, gm)
    return cos * b - sense * sin * s, cos * s + sense * sin * b


def asymptote_axes(encounter: Encounter, sense: int) -> tuple[Floats, Floats]:
    """S and B of one side of an encounter at periapsis. They are defined on a parabola too."""
    apse, heading = (
        np.divide(v, np.linalg.norm(v)) for v in (encounter.periapsis_position_km, encounter.periapsis_velocity_km_s)
    )
    vinf = encounter.speed_out_km_s if sense == OUTBOUND else encounter.speed_in_km_s
    sin, cos = _half_turn(encounter.periapsis_km, vinf, point_mass(encounter.body))
    return cos * heading - sense * sin * apse, cos * apse + sense * sin * heading


def aim(s: Any, pole: Any, angle: Any) -> Any:
    """B at an angle from T = S × pole towards R = S × T. The inclination has cos i = cos(angle)·cos(declination)."""
    t = ca.cross(s, pole)
    t /= ca.norm_2(t)
    return ca.cos(angle) * t + ca.sin(angle) * ca.cross(s, t)


def aim_angle(s: Floats, pole: Floats, b: Floats) -> float:
    t = np.cross(s, pole)
    return float(np.arctan2(b @ np.cross(s, t), b @ t))
