"""How every kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload, register_jitable
from numpy.typing import NDArray

from kernels.cache import KernelCache

Floats = NDArray[np.float64]
Array = NDArray[Any]
Record = Any  # one element of a structured array, whose fields are read by name
Number = Any  # a float, a dual number, a NumPy array or a CasADi expression
Function = TypeVar("Function", bound=Callable[..., Any])
_njit: Any = numba.njit

# Kernels are serial and release the GIL: the pipeline owns the cores. No fast-math flag is set: even "contract"
# lets the last bit depend on which kernels were compiled together, and so on the state of the cache.
# Callers pass in all working memory, which lets us turn off Numba's reference counting, whose atomic
# updates make threads that share an ephemeris queue up.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def _compiled(function: Function, **options: bool) -> Any:
    """Left alone, Numba compiles a function again for each whole number or truth value that a caller spells out."""
    compiled = _njit(**options, **_OPTIONS)(function)
    if compiled is not function:  # as it is under NUMBA_DISABLE_JIT
        template = compiled.get_call_template
        compiled.get_call_template = lambda given, named: template(
            tuple(map(_plain, given)), {name: _plain(kind) for name, kind in dict(named).items()}
        )
    return compiled


def _plain(kind: Any) -> Any:
    return kind.literal_type if isinstance(kind, numba.types.IntegerLiteral | numba.types.BooleanLiteral) else kind


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, and keep the machine code on disk where that is possible."""
    compiled = _compiled(function)
    compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only other kernels call, which saves building its Python entry point."""
    return cast(Function, _compiled(function, no_cpython_wrapper=True))


def inlined(function: Function) -> Function:
    """A helper that is always merged into its caller, so that a loop around it can be vectorised."""
    return cast(Function, _compiled(function, no_cpython_wrapper=True, forceinline=True))


def formula(function: Function) -> Function:
    """Arithmetic that is written once for every kind of `Number`.

    It stays a Python function, which takes floats, arrays and CasADi expressions. Compiled code inlines it, on
    floats and on dual numbers.
    """
    register: Any = register_jitable
    return cast(Function, register(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def implements(function: Callable[..., Any]) -> Any:
    """Decorate a chooser that, given the arguments' types, returns the compiled form of `function` or None."""
    options: Any = {"no_cpython_wrapper": True, "forceinline": True, **_OPTIONS}
    return overload(function, jit_options=options)


class Fields(np.void):  # type: ignore[misc]
    """A record whose fields are attributes in Python. NumPy's own `record` takes ten times as long over it."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except (ValueError, KeyError, IndexError):
            raise AttributeError(name) from None

    __setattr__ = np.void.__setitem__  # type: ignore[assignment]


def record_type(**fields: Any) -> np.dtype:
    """A structured type whose fields are attributes, in Python as in compiled code. An array field is (type, size)."""
    if hidden := [name for name in fields if hasattr(np.void, name)]:
        raise TypeError(f"NumPy's own attribute would hide the field {hidden[0]!r}")
    return np.dtype((Fields, np.dtype([(name, _by_name(np.dtype(kind))) for name, kind in fields.items()], align=True)))


def _by_name(kind: np.dtype) -> np.dtype:
    """A field's type, whose own fields are attributes too, as they are not in one that was read from a file."""
    if not kind.base.names:
        return kind
    inner = record_type(**{name: kind.base[name] for name in kind.base.names})
    return np.dtype((inner, kind.shape)) if kind.shape else inner
