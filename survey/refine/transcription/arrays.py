"""Vectors with named parts, and CasADi functions on NumPy's rows."""

import itertools
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from kernels.jit import Floats

Bounds = tuple[ArrayLike, ArrayLike]
UNBOUNDED: Bounds = (-np.inf, np.inf)


class Layout:
    """The names and sizes of a vector's parts, such as `Layout(position=3, mass=1)`."""

    def __init__(self, **sizes: int) -> None:
        ends = list(itertools.accumulate(sizes.values(), initial=0))
        self.size = ends[-1]
        self._parts = dict(zip(sizes, itertools.starmap(slice, itertools.pairwise(ends)), strict=True))

    def split(self, values: Any) -> SimpleNamespace:
        """The parts of a CasADi column, or of each row of an array."""
        if not isinstance(values, np.ndarray):
            return SimpleNamespace(**{name: values[part] for name, part in self._parts.items()})
        parts = {name: part if part.stop - part.start > 1 else part.start for name, part in self._parts.items()}
        return SimpleNamespace(**{name: values[..., part] for name, part in parts.items()})

    def column(self, **parts: Any) -> ca.SX:
        return ca.SX(ca.vertcat(*(parts[name] for name in self._parts)))

    def rows(self, *shape: int, **parts: ArrayLike) -> Floats:
        """An array of this shape of vectors. Each part is broadcast, and is zero if it is not given."""
        rows = np.zeros((*shape, self.size))
        for name, values in parts.items():
            getattr(self.split(rows), name)[...] = values
        return rows

    def bounds(self, **parts: Bounds) -> tuple[Floats, Floats]:
        """The least and greatest vector. A part that is not named is unbounded."""
        given = dict.fromkeys(self._parts, UNBOUNDED) | parts
        low, high = (self.rows(**{name: ends[side] for name, ends in given.items()}) for side in (0, 1))
        return low, high


NOTHING = Layout()


def linear(at: Floats, mesh: Floats, rows: Floats) -> Floats:
    """Rows given on a mesh, interpolated linearly."""
    return np.reshape([np.interp(at, mesh, column) for column in rows.T], (rows.shape[1], len(at))).T


def evaluate_into(function: ca.Function, arguments: Sequence[Floats], outputs: Sequence[Floats]) -> None:
    """Call a function on NumPy's own memory: CasADi converts large arrays slowly."""
    buffer: Any
    buffer, evaluate = function.buffer()
    held = [np.array(argument, dtype=float, order="C") for argument in arguments]
    for k, values in enumerate(held):
        buffer.set_arg(k, values.data)
    for k, values in enumerate(outputs):
        buffer.set_res(k, values.data)
    evaluate()


def each_row(function: ca.Function, *arguments: Floats) -> list[Floats]:
    """A function's outputs for each row of its arguments."""
    outputs = [np.empty((len(arguments[0]), function.nnz_out(k))) for k in range(function.n_out())]
    evaluate_into(function.map(len(arguments[0])), arguments, outputs)
    return outputs
