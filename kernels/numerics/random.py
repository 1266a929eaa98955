"""Random numbers from a state that the caller owns, so that a task's stream is its own on any thread.

This is SplitMix64 (Steele, Lea and Flood 2014).
"""

import numpy as np

from kernels.jit import Array, helper, inlined

_GAMMA, _MIX1, _MIX2 = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))
_SHIFTS = tuple(map(np.uint64, (30, 27, 31, 11)))


@helper
def uniform(state: Array, low: float, high: float) -> float:
    """`state` is one unsigned 64-bit integer."""
    state[0] += _GAMMA
    z = state[0]
    z = (z ^ (z >> _SHIFTS[0])) * _MIX1
    z = (z ^ (z >> _SHIFTS[1])) * _MIX2
    return low + (high - low) * 2.0**-53 * float((z ^ (z >> _SHIFTS[2])) >> _SHIFTS[3])


@inlined
def chance(state: Array, probability: float) -> bool:
    return uniform(state, 0.0, 1.0) < probability


@inlined
def whole_number(state: Array, first: int, last: int) -> int:
    return first + int(uniform(state, 0.0, last - first + 1.0))


@inlined
def heavy_tailed(state: Array) -> float:
    """Within ±0.35 half of the time, and never beyond ±10."""
    x = uniform(state, -1.0, 1.0)
    return 0.4 * x / (1.04 - abs(x))
