"""Giving a Python function its meaning in compiled code directly as LLVM instructions, which compiles far faster
than a Numba function for each arithmetic operation would."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import float64, types
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin

Lowering = Callable[[Any, Any, Any, Any], Any]  # of the context, the builder, the signature and the values
_results: dict[Any, dict[tuple[Any, ...], Any]] = {}


def llvm_call(builder: Any, name: str, *values: Any) -> Any:
    """Call an LLVM intrinsic whose arguments and result are all doubles, or all vectors of them."""
    kind = values[0].type
    name += f".v{kind.count}f64" if isinstance(kind, ir.VectorType) else ".f64"
    declared = builder.module.globals.get(name)
    function = declared or ir.Function(builder.module, ir.FunctionType(kind, [kind] * len(values)), name)
    return builder.call(function, values)


def define(function: Any, arguments: tuple[Any, ...], result: Any, lowering: Lowering) -> None:
    """Let compiled code call `function` on exactly these types. Any plain number serves for a float."""
    if function not in _results:
        results = _results[function] = {}

        class Template(AbstractTemplate):
            def generic(self, given: tuple[Any, ...], keywords: Any) -> Any:
                plain = tuple(float64 if isinstance(kind, types.Integer | types.Float) else kind for kind in given)
                return signature(results[plain], *plain) if plain in results else None

        infer_global(function)(Template)
    _results[function][arguments] = result
    lower_builtin(function, *arguments)(lowering)
