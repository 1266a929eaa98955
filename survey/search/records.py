"""Arrays of the kernels' records."""

from collections.abc import Sequence

import numpy as np

from kernels.jit import Array
from kernels.numerics.vector import Vector


def stacked(parts: Sequence[Array]) -> Array:
    """Their rows together. As plain bytes, since NumPy would copy field by field and forget that they are records."""
    kind = parts[0].dtype
    return np.concatenate([part.view(f"V{kind.itemsize}") for part in parts]).view(kind)


def vectors(rows: Array) -> Vector:
    """Rows of three numbers as one vector of arrays, which is how a `formula` takes many at once."""
    return rows[:, 0], rows[:, 1], rows[:, 2]
