"""Directions of asymptotes in the Earth's J2000 equator."""

import math

from kernels.constants import COS_OBLIQUITY, SIN_OBLIQUITY
from kernels.jit import formula, inlined
from kernels.numerics.elementary import atan2, economised, series
from kernels.numerics.vector import Vector

_DEGREES = 180.0 / math.pi
_ASIN_SERIES = economised([math.comb(2 * k, k) / (4**k * (2 * k + 1)) for k in range(26)], 0.0, 0.25)  # asin(√z)/√z


@inlined
def asin_deg(sine: float) -> float:
    """With no branch and no library call. Beyond 30°, it goes by the sine of half the angle that is left to 90°."""
    steep, rest = abs(sine) > 0.5, 0.5 - 0.5 * abs(sine)
    z = (rest if rest > 0.0 else 0.0) if steep else sine * sine  # rounding may take a sine beyond ±1
    angle = _DEGREES * (math.sqrt(z) if steep else abs(sine)) * series(_ASIN_SERIES, z)
    return math.copysign(90.0 - 2.0 * angle if steep else angle, sine)


@formula
def to_equator(v: Vector) -> Vector:
    return v[0], COS_OBLIQUITY * v[1] - SIN_OBLIQUITY * v[2], SIN_OBLIQUITY * v[1] + COS_OBLIQUITY * v[2]


@formula
def right_ascension_deg(vinf: Vector) -> float:
    """Of an ecliptic vector, from 0 to 360."""
    x, y, _ = to_equator(vinf)
    ascension = _DEGREES * atan2(y, x)
    return ascension + (360.0 if ascension < 0.0 else 0.0)


@formula
def asymptote_deg(vinf: Vector) -> tuple[float, float]:
    """Right ascension and declination of an ecliptic vector."""
    x, y, z = to_equator(vinf)
    return right_ascension_deg(vinf), _DEGREES * atan2(z, math.sqrt(x * x + y * y))
