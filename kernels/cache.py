"""Compiled kernels on disk: one sealed file for each kernel and signature.

Numba's own cache misses an edit to a callee in another file, trusts a damaged file, and keeps an index that two
processes can spoil by compiling at once.
"""

import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import config
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.core.sigutils import normalize_signature

from kernels.sources import digest_of, source_digest, source_files

_SEAL_BYTES = hashlib.sha256().digest_size
_NO_MACHINE_CODE = frozenset({Path(__file__), Path(__file__).with_name("sources.py")})


def cache_folder() -> Path:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache, "launch-window-survey")


def _compiler() -> object:
    """All but the source that decides the machine code: versions, the processor, and Numba's settings."""
    settings = [getattr(config, name) for name in ("BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT")]
    return sys.implementation.cache_tag, numba.__version__, cpu_target.target_context.codegen().magic_tuple(), settings


def compiled_mark(function: Callable[..., Any]) -> Path:
    """The file that says that the kernels which a Python function calls are in the cache as they now are."""
    files = source_files(Path(function.__code__.co_filename)) - _NO_MACHINE_CODE
    kernels = digest_of(file for file in files if file.is_relative_to(Path(__file__).parent))
    key = hashlib.sha256(repr((kernels, _compiler())).encode())
    return cache_folder() / f"{function.__module__}.{function.__name__}-{key.hexdigest()[:24]}"


def _identity(value: Any) -> object:
    """What a function's machine code depends on: its source with all that it imports, and what it closes over."""
    function = getattr(value, "py_func", value)
    if not hasattr(function, "__code__"):
        return dumps(value)
    source = source_digest(Path(function.__code__.co_filename), without=_NO_MACHINE_CODE)
    enclosed = [_identity(cell.cell_contents) for cell in function.__closure__ or ()]
    return function.__qualname__, function.__code__.co_firstlineno, source, enclosed


class KernelCache(NullCache):
    """Stands in for a dispatcher's cache. A file that cannot be read or written only means compiling again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__name__}"
        self._identity = _identity(function)  # now, as the source may be edited before the first call

    def _path(self, signature: Any) -> Path:
        types = [str(each) for each in normalize_signature(signature)[0]]
        key = hashlib.sha256(repr((self._identity, types, _compiler())).encode())
        return cache_folder() / f"{self._name}-{key.hexdigest()[:24]}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(OSError):
            data = self._path(sig).read_bytes()
            seal, body = data[:_SEAL_BYTES], data[_SEAL_BYTES:]
            if seal == hashlib.sha256(body).digest():
                saved_signature, compiled = pickle.loads(body)
                if saved_signature == sig:
                    # Numba would load all of its compiler here, and SciPy with it. Running needs only the runtime.
                    rtsys.initialize(target_context)
                    return CompileResult._rebuild(target_context, *compiled)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # the code holds an address that is good in this process only
            return
        path, body = self._path(sig), dumps((sig, cres._reduce()))
        scratch = path.with_name(uuid.uuid4().hex)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            scratch.write_bytes(hashlib.sha256(body).digest() + body)
            scratch.replace(path)
        except OSError:
            with suppress(OSError):
                scratch.unlink()
