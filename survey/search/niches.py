"""Keeping a choice varied: candidates fall into niches, and each niche's best goes before any niche's second."""

import numpy as np
from numpy.typing import ArrayLike

from kernels.jit import Array


def niche(*coordinates: ArrayLike) -> Array:
    """One integer for each combination of the coordinates' whole parts."""
    key = np.zeros(1, np.int64)
    for values in map(np.asarray, coordinates):
        whole = np.floor(values) if values.dtype.kind == "f" else values
        key = key * 1_000_003 + whole.astype(np.int64)  # wraps round, harmlessly
    return key


def rank_in_niche(keys: Array) -> Array:
    """For each entry, how many earlier ones have the same key."""
    order, position = np.argsort(keys, kind="stable"), np.arange(len(keys))
    is_first = np.append(True, keys[order][1:] != keys[order][:-1])[: len(keys)]
    rank = np.empty_like(position)
    rank[order] = position - np.maximum.accumulate(np.where(is_first, position, 0))
    return rank
