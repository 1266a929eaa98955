"""A digest of source code, by which compiled kernels and stored results know that they are stale."""

import hashlib
import os
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[1]
_PACKAGES = ("kernels", "survey", "pipelines")
# Ten times as quick as parsing, which every start would pay for. A match within a docstring only adds a file.
_IMPORT = re.compile(r"^[ \t]*(?:from +(\.*)([\w.]*) +)?import +(\([^)]*\)|.*)", re.MULTILINE)


@cache
def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")


@cache
def _files() -> dict[str, Path]:
    """The source of each of the project's modules and packages, by name."""
    found = {}
    for package in _PACKAGES:
        for folder, folders, names in os.walk(ROOT / package):
            folders[:] = [name for name in folders if name != "__pycache__"]
            parent = ".".join(Path(folder).relative_to(ROOT).parts)
            for name in names:
                if name.endswith(".py"):
                    found[parent if name == "__init__.py" else f"{parent}.{name[:-3]}"] = Path(folder, name)
    return found


@cache
def _imported_by(path: Path) -> frozenset[Path]:
    modules: list[str] = []
    for dots, origin, listed in _IMPORT.findall(_text(path)):
        if dots and path.is_relative_to(ROOT):
            origin = ".".join([*path.relative_to(ROOT).parts[: -len(dots)], origin]).strip(".")
        names = re.findall(r"[\w.]+", listed)
        modules += [origin, *(f"{origin}.{name}" for name in names)] if origin else names
    return frozenset(filter(None, map(_files().get, modules)))


def source_files(path: Path, without: frozenset[Path] = frozenset()) -> set[Path]:
    """This file and all the project's files that it imports, directly or not, lazily or not.

    The files `without` are neither listed nor followed.
    """
    found, waiting = {path}, [path]
    while waiting:
        new = _imported_by(waiting.pop()) - found - without
        found |= new
        waiting += new
    return found


def digest_of(paths: Iterable[Path]) -> str:
    """Where the project is installed makes no difference to it."""
    return hashlib.sha256("\0".join(_text(path) for path in sorted(paths)).encode()).hexdigest()[:16]


@cache
def source_digest(path: Path, without: frozenset[Path] = frozenset()) -> str:
    return digest_of(source_files(path, without))
