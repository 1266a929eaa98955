"""Dual numbers for compiled code: a value with its partial derivatives, which arithmetic carries along exactly.

A function that is written in plain arithmetic gives its own Jacobian when it is called on these. The partials are
one machine vector, so twelve of them cost about as much as three more evaluations. The functions here also take
floats, on which they reduce to nothing.
"""

import itertools
import operator
from typing import Any

from llvmlite import ir
from numba import boolean, float64, types
from numba.extending import lower_cast, models, register_model

from kernels.jit import Number, formula, implements
from kernels.numerics.elementary import atan2, fused, sqrt
from kernels.numerics.lowering import define, llvm_call

SLOTS = 12
_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(32)
_PARTIALS = ir.VectorType(_DOUBLE, SLOTS)
_PAIR = ir.LiteralStructType([_DOUBLE, _PARTIALS])
_NO_PARTIALS = ir.Constant(_PARTIALS, None)
Term = tuple[Any, Any]  # a slope, or None for 1; and the partials that it multiplies, or None for a float's


class _DualType(types.Type):
    def unify(self, context: Any, other: Any) -> Any:
        return self if isinstance(other, types.Float | types.Integer) else None


@register_model(_DualType)
class _DualModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _PAIR)


DUAL = _DualType("dual")


def real(x: Number) -> float:
    """The value alone."""
    return float(x)


def is_dual(x: Number) -> bool:
    return False


def variable(like: Number, value: float, slot: int, unit: float) -> Number:
    """`value` as a number of the same kind as `like`. As a dual, its one partial is `unit`."""
    return value


def partial(x: Number, slot: int) -> float:
    return 0.0


def dual_zero() -> Number:
    """The number with which compiled code asks for derivatives."""
    return 0.0


def _split(builder: Any, x: Any) -> tuple[Any, Any]:
    return (builder.extract_value(x, 0), builder.extract_value(x, 1)) if x.type == _PAIR else (x, None)


def _chain_rule(builder: Any, value: Any, *terms: Term) -> Any:
    total = None
    for slope, partials in terms:
        if partials is None:
            continue
        if slope is None:
            total = partials if total is None else builder.fadd(total, partials)
            continue
        first = builder.insert_element(_NO_PARTIALS, slope, _INDEX(0))
        slopes = builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INDEX, SLOTS), None))
        if total is None:
            total = builder.fmul(slopes, partials)
        else:
            total = llvm_call(builder, "llvm.fmuladd", slopes, partials, total)
    pair = builder.insert_value(ir.Constant(_PAIR, None), value, 0)
    return pair if total is None else builder.insert_value(pair, total, 1)


def _rule(function: Any, count: int, rule: Any, result: Any = DUAL) -> None:
    """`rule` takes the builder and the arguments' values. It gives the value and the slope by each argument."""

    def lower(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        values, partials = zip(*(_split(builder, x) for x in given), strict=True)
        if result != DUAL:
            return rule(builder, *values)
        value, *slopes = rule(builder, *values)
        return _chain_rule(builder, value, *zip(slopes, partials, strict=True))

    for arguments in itertools.product((DUAL, float64), repeat=count):
        if DUAL in arguments:
            define(function, arguments, result, lower)


def _quotient(builder: Any, a: Any, b: Any) -> tuple[Any, ...]:
    value, inverse = builder.fdiv(a, b), builder.fdiv(_DOUBLE(1.0), b)
    return value, inverse, builder.fneg(builder.fmul(value, inverse))


def _root(builder: Any, a: Any) -> tuple[Any, ...]:
    """The slope stays finite at zero, so that the norm of a zero vector has zero partials."""
    value = llvm_call(builder, "llvm.sqrt", a)
    return value, builder.fdiv(_DOUBLE(0.5), builder.fadd(value, _DOUBLE(1e-300)))


def _magnitude(builder: Any, a: Any) -> tuple[Any, ...]:
    return llvm_call(builder, "llvm.fabs", a), llvm_call(builder, "llvm.copysign", _DOUBLE(1.0), a)


def _compare(sign: str) -> Any:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


for _add, _subtract in ((operator.add, operator.sub), (operator.iadd, operator.isub)):
    _rule(_add, 2, lambda builder, a, b: (builder.fadd(a, b), None, None))
    _rule(_subtract, 2, lambda builder, a, b: (builder.fsub(a, b), None, _DOUBLE(-1.0)))
_rule(operator.mul, 2, lambda builder, a, b: (builder.fmul(a, b), b, a))
_rule(operator.truediv, 2, _quotient)
_rule(operator.neg, 1, lambda builder, a: (builder.fneg(a), _DOUBLE(-1.0)))
_rule(abs, 1, _magnitude)
_rule(sqrt, 1, _root)
_rule(fused, 3, lambda builder, a, b, c: (llvm_call(builder, "llvm.fmuladd", a, b, c), b, a, None))
_rule(operator.lt, 2, _compare("<"), boolean)
_rule(operator.gt, 2, _compare(">"), boolean)


@lower_cast(types.Float, _DualType)
@lower_cast(types.Integer, _DualType)
def _constant(context: Any, builder: Any, given: Any, wanted: Any, x: Any) -> Any:
    return _chain_rule(builder, context.cast(builder, x, given, float64))


def _lower_variable(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    like, value, slot, unit = given
    if like.type != _PAIR:
        return value
    return _chain_rule(builder, value, (None, builder.insert_element(_NO_PARTIALS, unit, builder.fptosi(slot, _INDEX))))


def _lower_partial(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    partials = _split(builder, given[0])[1]
    return _DOUBLE(0.0) if partials is None else builder.extract_element(partials, builder.fptosi(given[1], _INDEX))


for _kind in (float64, DUAL):
    define(real, (_kind,), float64, lambda _, builder, __, given: _split(builder, given[0])[0])
    define(is_dual, (_kind,), boolean, lambda _, __, ___, given: ir.IntType(1)(int(given[0].type == _PAIR)))
    define(variable, (_kind, float64, float64, float64), _kind, _lower_variable)
    define(partial, (_kind, float64), float64, _lower_partial)
define(dual_zero, (), DUAL, lambda *_: ir.Constant(_PAIR, None))


@formula
def composed(value: float, slope: float, inner: Number) -> Number:
    """A function of `inner`, given its value and its slope there."""
    return value + slope * (inner - real(inner)) if is_dual(inner) else value


@formula
def real_vector(a: tuple[Number, Number, Number]) -> tuple[float, float, float]:
    return real(a[0]), real(a[1]), real(a[2])


@implements(atan2)
def _atan2_of_duals(y, x):  # type: ignore[no-untyped-def]  # Numba compares this signature with the function's
    def angle(y, x):  # type: ignore[no-untyped-def]
        a, b = real(y), real(x)
        return composed(atan2(a, b), 1.0 / (a * a + b * b), b * y - a * x)

    return angle if DUAL in (y, x) else None
