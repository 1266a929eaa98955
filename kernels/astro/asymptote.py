"""Directions of asymptotes: at launch in the Earth's J2000 equator, and on arrival in the target's own."""

import math

import numpy as np
from numba import types

from kernels.constants import COS_OBLIQUITY, SIN_OBLIQUITY
from kernels.jit import Number, formula, implements, inlined
from kernels.numerics.elementary import atan2, economised, series
from kernels.numerics.vector import Vector, dot

_DEGREES = 180.0 / math.pi
ASIN_TAYLOR = [math.comb(2 * k, k) / (4**k * (2 * k + 1)) for k in range(26)]  # of asin(√z)/√z, in z
_ASIN_SERIES = economised(ASIN_TAYLOR, 0.0, 0.25)


def asin_deg(sine: Number) -> Number:
    """A sine that rounding has taken beyond ±1 gives ±90°."""
    return np.degrees(np.arcsin(np.clip(sine, -1.0, 1.0)))


@inlined
def _series_asin_deg(sine: float) -> float:
    """With no branch and no library call. Beyond 30°, by the sine of half the angle that is left to 90°."""
    steep, rest = abs(sine) > 0.5, 0.5 - 0.5 * abs(sine)
    z = (rest if rest > 0.0 else 0.0) if steep else sine * sine
    angle = _DEGREES * (math.sqrt(z) if steep else abs(sine)) * series(_ASIN_SERIES, z)
    return math.copysign(90.0 - 2.0 * angle if steep else angle, sine)


@implements(asin_deg)
def _asin_of_a_float(sine):  # type: ignore[no-untyped-def]  # Numba compares this signature with the lambda's
    if isinstance(sine, types.Float):
        return lambda sine: _series_asin_deg(sine)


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


@formula
def approach_deg(heading: Vector, outward: Vector, pole: Vector) -> tuple[Number, Number]:
    """An arrival's declination and solar phase angle, from the unit vectors of its v∞, of the target's place and of
    the target's pole. The phase angle is at the target, between the Sun and the approaching spacecraft."""
    return asin_deg(dot(heading, pole)), 90.0 - asin_deg(dot(heading, outward))
