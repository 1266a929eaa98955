"""Elementary functions with no branch and no library call, so that they inline and vectorise.

`fused`, `sqrt` and `atan2` also run in Python, on any `Number`, so that a `formula` can use them.
"""

import math
from typing import Any

import numpy as np
from numba import float64, types
from numpy.polynomial import Chebyshev, Polynomial

from kernels.jit import Number, implements, inlined
from kernels.numerics.lowering import define, llvm_call


def economised(taylor: list[float], low: float, high: float) -> tuple[float, ...]:
    """Twelve coefficients, highest power first, that do the work of a long Taylor series between two values."""
    near = Polynomial(taylor).convert(kind=Chebyshev, domain=[low, high]).truncate(12)
    return tuple(near.convert(kind=Polynomial).coef[::-1].tolist())


_TAN_SIXTEENTH_TURN = math.tan(math.pi / 8.0)
_ATAN_SERIES = economised([(-1.0) ** k / (2 * k + 1) for k in range(22)], 0.0, _TAN_SIXTEENTH_TURN**2)


def fused(a: Number, b: Number, c: Number) -> Number:
    """a·b + c, in one rounding wherever the processor can."""
    return a * b + c


def sqrt(x: Number) -> Number:
    return x.sqrt() if hasattr(x, "sqrt") else np.sqrt(x)


def atan2(y: Number, x: Number) -> Number:
    return y.__arctan2__(x) if hasattr(y, "__arctan2__") else np.arctan2(y, x)


def _lower_sqrt(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return llvm_call(builder, "llvm.sqrt", *values)


def _lower_fused(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return llvm_call(builder, "llvm.fmuladd", *values)


define(sqrt, (float64,), float64, _lower_sqrt)
define(fused, (float64,) * 3, float64, _lower_fused)


@inlined
def series(coefficients: tuple[float, ...], z: float) -> float:
    """A polynomial, highest power first, in two independent strands; its length is even."""
    odd, even, square = coefficients[0], coefficients[1], z * z
    for k in range(2, len(coefficients), 2):
        odd, even = fused(odd, square, coefficients[k]), fused(even, square, coefficients[k + 1])
    return fused(odd, z, even)


@inlined
def series_atan2(y: float, x: float) -> float:
    """Good to a few units in the last place."""
    steep = abs(y) > abs(x)
    small, large = (abs(x), abs(y)) if steep else (abs(y), abs(x))
    shifted = small > _TAN_SIXTEENTH_TURN * large  # past 22.5°, measure from 45°
    t = (small - large if shifted else small) / (small + large if shifted else large + 1e-300)
    angle = t * series(_ATAN_SERIES, t * t) + (0.25 * math.pi if shifted else 0.0)
    angle = 0.5 * math.pi - angle if steep else angle
    angle = math.pi - angle if x < 0.0 else angle
    return -angle if y < 0.0 else angle


@implements(atan2)
def _atan2_of_floats(y, x):  # type: ignore[no-untyped-def]  # Numba compares this signature with the lambda's
    if isinstance(y, types.Number) and isinstance(x, types.Number):
        return lambda y, x: series_atan2(y, x)
