"""Arrays of the kernels' records."""

from collections.abc import Sequence

import numpy as np

from kernels.jit import Array


def stacked(parts: Sequence[Array]) -> Array:
    """Their rows together. As plain bytes, since NumPy would copy field by field and forget that they are records."""
    kind = parts[0].dtype
    return np.concatenate([part.view(f"V{kind.itemsize}") for part in parts]).view(kind)
