"""Directions of launch and arrival asymptotes in the Earth's J2000 equator."""

import math

from kernels.constants import COS_OBLIQUITY, SIN_OBLIQUITY
from kernels.jit import inlined, kernel
from kernels.vector import Vector

_ATAN_SERIES = tuple((-1.0) ** k / (2 * k + 1) for k in range(16, -1, -1))


@inlined
def _atan2_deg(y: float, x: float) -> float:
    """atan2 with no library call, so that a loop over it vectorises. Good to 1e-13 degrees."""
    small, large = min(abs(x), abs(y)), max(abs(x), abs(y))
    shifted = small > 0.41421356237309503 * large  # past 22.5°, measure from 45°
    t = (small - large if shifted else small) / (small + large if shifted else max(large, 1e-300))
    total = 0.0
    for coefficient in _ATAN_SERIES:
        total = total * (t * t) + coefficient
    angle = math.degrees(t * total) + (45.0 if shifted else 0.0)
    angle = 90.0 - angle if abs(y) > abs(x) else angle
    angle = 180.0 - angle if x < 0.0 else angle
    return -angle if y < 0.0 else angle


@inlined
def to_equator(v: Vector) -> Vector:
    return v[0], COS_OBLIQUITY * v[1] - SIN_OBLIQUITY * v[2], SIN_OBLIQUITY * v[1] + COS_OBLIQUITY * v[2]


@inlined
def asymptote_deg(vinf: Vector) -> tuple[float, float]:
    """Right ascension (0 to 360) and declination of an ecliptic vector."""
    x, y, z = to_equator(vinf)
    ascension = _atan2_deg(y, x)
    return ascension + (360.0 if ascension < 0.0 else 0.0), _atan2_deg(z, math.sqrt(x * x + y * y))


@kernel
def asymptote(x: float, y: float, z: float) -> tuple[float, float]:
    """`asymptote_deg` for callers in Python."""
    return asymptote_deg((x, y, z))
