"""Elementary functions with no branch and no library call, so that they inline and vectorise."""

import math
from typing import Any

from llvmlite.ir import FunctionType
from numba import float64
from numba.extending import intrinsic
from numpy.polynomial import Chebyshev, Polynomial

from kernels.jit import inlined


def economised(taylor: list[float], low: float, high: float) -> tuple[float, ...]:
    """Twelve coefficients, highest power first, that do the work of a long Taylor series between two values."""
    near = Polynomial(taylor).convert(kind=Chebyshev, domain=[low, high]).truncate(12)
    return tuple(near.convert(kind=Polynomial).coef[::-1].tolist())


_TAN_SIXTEENTH_TURN = math.tan(math.pi / 8.0)
_ATAN_SERIES = economised([(-1.0) ** k / (2 * k + 1) for k in range(22)], 0.0, _TAN_SIXTEENTH_TURN**2)


def _multiply_add(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        double = values[0].type
        function = builder.module.declare_intrinsic("llvm.fmuladd", [double], FunctionType(double, [double] * 3))
        return builder.call(function, values)

    return float64(float64, float64, float64), generate


# a·b + c, in one rounding wherever the processor can.
fused: Any = intrinsic(_multiply_add)


@inlined
def series(coefficients: tuple[float, ...], z: float) -> float:
    """A polynomial, highest power first, in four independent strands; its length is a multiple of four."""
    a = b = c = d = 0.0
    w = (z * z) * (z * z)
    for k in range(0, len(coefficients), 4):
        a, b = fused(a, w, coefficients[k]), fused(b, w, coefficients[k + 1])
        c, d = fused(c, w, coefficients[k + 2]), fused(d, w, coefficients[k + 3])
    return fused(fused(a, z, b), z * z, fused(c, z, d))


@inlined
def atan2(y: float, x: float) -> float:
    """Good to a few units in the last place."""
    steep = abs(y) > abs(x)
    small, large = (abs(x), abs(y)) if steep else (abs(y), abs(x))
    shifted = small > _TAN_SIXTEENTH_TURN * large  # past 22.5°, measure from 45°
    t = (small - large if shifted else small) / (small + large if shifted else large + 1e-300)
    angle = t * series(_ATAN_SERIES, t * t) + (0.25 * math.pi if shifted else 0.0)
    angle = 0.5 * math.pi - angle if steep else angle
    angle = math.pi - angle if x < 0.0 else angle
    return -angle if y < 0.0 else angle
