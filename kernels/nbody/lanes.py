"""Twelve floats that compiled code treats as one number, so that each operation is a few vector instructions.

The formulas of `kernels.numerics.vector` work on them unchanged. Any operand may be a plain float.
"""

import itertools
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import float64, types
from numba.extending import intrinsic, models, register_model

from kernels.numerics.elementary import fused, sqrt
from kernels.numerics.lowering import define, llvm_call

WIDTH = 12
Lanes: TypeAlias = Any
_intrinsic: Any = intrinsic  # whose first argument is not the caller's
_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), WIDTH), ir.IntType(32)


class LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = LanesType()


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, WIDTH), order))


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    return _shuffled(builder, builder.insert_element(_VECTOR(ir.Undefined), value, _INDEX(0)), [0] * WIDTH)


def _lane_by_lane(function: Any, count: int, build: Callable[..., Any]) -> None:
    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return build(builder, *(_spread(builder, value) for value in values))

    for arguments in itertools.product((_LANES, float64), repeat=count):
        if _LANES in arguments:
            define(function, arguments, _LANES, lowering)


_lane_by_lane(operator.add, 2, ir.IRBuilder.fadd)
_lane_by_lane(operator.sub, 2, ir.IRBuilder.fsub)
_lane_by_lane(operator.mul, 2, ir.IRBuilder.fmul)
_lane_by_lane(operator.truediv, 2, ir.IRBuilder.fdiv)
_lane_by_lane(sqrt, 1, lambda builder, x: llvm_call(builder, "llvm.sqrt", x))
_lane_by_lane(fused, 3, lambda builder, *values: llvm_call(builder, "llvm.fmuladd", *values))


def _address(context: Any, builder: Any, kind: Any, row: Any) -> Any:
    return builder.bitcast(context.make_array(kind)(context, builder, row).data, _VECTOR.as_pointer())


@_intrinsic
def lanes_of(typing: Any, row: Any) -> Any:
    """The first twelve floats of a contiguous array."""
    return _LANES(row), lambda context, builder, _, values: builder.load(
        _address(context, builder, row, values[0]), align=8
    )


@_intrinsic
def put_lanes(typing: Any, row: Any, lanes: Any) -> Any:
    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[1], _address(context, builder, row, values[0]), align=8)
        return context.get_dummy_value()

    return types.none(row, _LANES), lowering


@_intrinsic
def lane(typing: Any, lanes: Any, number: Any) -> Any:
    return float64(_LANES, types.intp), lambda context, builder, _, values: builder.extract_element(*values)


@_intrinsic
def largest(typing: Any, lanes: Any) -> Any:
    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        most = values[0]
        for shift in (4, 4, 2, 1):  # whole registers first
            other = _shuffled(builder, most, [(k + shift) % WIDTH for k in range(WIDTH)])
            most = builder.select(builder.fcmp_ordered(">", most, other), most, other)
        return builder.extract_element(most, _INDEX(0))

    return float64(_LANES), lowering
