"""Directions of launch and arrival asymptotes in the Earth's J2000 equator."""

import math

from kernels.constants import COS_OBLIQUITY, SIN_OBLIQUITY
from kernels.jit import formula
from kernels.numerics.elementary import atan2, fused
from kernels.numerics.vector import Vector

_DEGREES = 180.0 / math.pi


@formula
def to_equator(v: Vector) -> Vector:
    return v[0], fused(COS_OBLIQUITY, v[1], -SIN_OBLIQUITY * v[2]), fused(SIN_OBLIQUITY, v[1], COS_OBLIQUITY * v[2])


@formula
def asymptote_deg(vinf: Vector) -> tuple[float, float]:
    """Right ascension (0 to 360) and declination of an ecliptic vector."""
    x, y, z = to_equator(vinf)
    ascension = _DEGREES * atan2(y, x)
    return ascension + (360.0 if ascension < 0.0 else 0.0), _DEGREES * atan2(z, math.sqrt(x * x + y * y))
