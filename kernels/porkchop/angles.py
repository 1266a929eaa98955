"""Angles in degrees for packed loops, good to 1e-9°. One polynomial serves the whole range: no lane has to choose."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from kernels.jit import Floats, inlined
from kernels.numerics.elementary import fused, series


def _fitted(radians: Callable[[Floats], Floats], terms: int) -> tuple[float, ...]:
    """Coefficients, highest power first, that give a function in degrees from 0 to 1."""
    near = Chebyshev.interpolate(radians, terms - 1, domain=[0.0, 1.0]).convert(kind=Polynomial)
    return tuple(np.degrees(near.coef[::-1]).tolist())


_ARCCOSINE = _fitted(lambda x: np.arccos(x) / np.sqrt(1.0 - x), 12)
_ARCTANGENT = _fitted(lambda z: np.arctan(np.sqrt(z)) / np.sqrt(z), 14)


@inlined
def latitude_deg(sine: float) -> float:
    """Rounding may take a sine beyond ±1."""
    size = abs(sine)
    return math.copysign(fused(-math.sqrt(abs(1.0 - size)), series(_ARCCOSINE, size), 90.0), sine)


@inlined
def diagonal_tangent(x: float, y: float) -> tuple[float, float]:
    """The tangent of the angle from the quadrant's diagonal, as a fraction, so that its division can be shared."""
    return abs(x) - abs(y), abs(x) + abs(y)


@inlined
def longitude_deg(x: float, y: float, tangent: float) -> float:
    """From 0 to 360, given the `diagonal_tangent`."""
    from_y_axis = fused(tangent, series(_ARCTANGENT, tangent * tangent), 45.0)
    return 180.0 - math.copysign(90.0 + math.copysign(from_y_axis, x), y)
