"""How every kernel is compiled and cached."""

import hashlib
import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload, register_jitable
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Array = NDArray[Any]
Record = Any  # one element of a structured array, whose fields are read by name
Number = Any  # a float, a dual number, a NumPy array or a CasADi expression
Function = TypeVar("Function", bound=Callable[..., Any])
_njit: Any = numba.njit

# Kernels are serial and release the GIL: Dask owns the cores. No fast-math flag is set: even "contract"
# lets the last bit depend on which kernels were compiled together, and so on the state of the cache.
# Callers pass in all working memory, which lets us turn off Numba's reference counting, whose atomic
# updates make threads that share an ephemeris queue up.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


@cache
def _source_digest(module: str) -> str:
    """A digest of a kernel module and of every kernel module that it imports."""
    source = Path(__file__).parent.joinpath(*module.split(".")).with_suffix(".py").read_text(encoding="utf-8")
    imported = re.findall(r"^from kernels\.([\w.]+) import", source, flags=re.MULTILINE)
    return hashlib.sha256("".join([source, *map(_source_digest, imported)]).encode()).hexdigest()[:16]


def _cache_folder(module: str) -> str:
    """Numba misses an edit to a callee in another file, so the folder is named for all of the source."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache, "launch-window-survey")
    return str(root / f"{module}-{_source_digest(module)}")


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, and keep the machine code on disk where that is possible."""
    config: Any = numba.config
    usual_folder = config.CACHE_DIR
    config.CACHE_DIR = _cache_folder(function.__module__.partition(".")[2])
    try:
        return cast(Function, _njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder can be written: compile in every process
        return cast(Function, _njit(**_OPTIONS)(function))
    finally:
        config.CACHE_DIR = usual_folder


def helper(function: Function) -> Function:
    """Compile a function that only other kernels call, which saves building its Python entry point."""
    return cast(Function, _njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A helper that is always merged into its caller, so that a loop around it can be vectorised."""
    return cast(Function, _njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def formula(function: Function) -> Function:
    """Arithmetic that is written once for every kind of `Number`.

    It stays a Python function, which takes floats, arrays and CasADi expressions. Compiled code inlines it, on
    floats and on dual numbers.
    """
    register: Any = register_jitable
    return cast(Function, register(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def implements(function: Callable[..., Any]) -> Any:
    """Decorate a chooser that, given the arguments' types, returns the compiled form of `function` or None."""
    return overload(function, jit_options={"no_cpython_wrapper": True, "forceinline": True, **_OPTIONS})


def record_type(**fields: Any) -> np.dtype:
    """A structured type whose fields are attributes, in Python as in compiled code. An array field is (type, size)."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))
