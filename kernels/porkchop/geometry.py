"""One lane of Lambert's problem, from its two positions to λ and T, and from its x to its two velocities.

The symbols are those of `kernels.astro.lambert`, with Izzo's γ = √(GM·s/2) and ρ = (r₁ − r₂)/c.
"""

import math
from typing import NamedTuple

import numpy as np

from kernels.constants import DAY_S
from kernels.jit import Floats, inlined
from kernels.numerics.elementary import fused
from kernels.numerics.vector import Vector, add, combine, dot, norm, scale, subtract
from kernels.porkchop.lanes import LAM, LANES_END, STRIDE, TIME, X

# The work buffer's lanes after those of `kernels.porkchop.lanes`. The fourteen from SPARE on are the caller's.
# _MOMENTUM is the angular momentum over (y + λx)·r₁·r₂·sin θ, which stays finite as the transfer angle θ vanishes.
_LAM_S, _CHORD, _GAMMA, _RHO, _MOMENTUM, V1 = (LANES_END + k * STRIDE for k in range(6))
V2, SPARE = V1 + 3 * STRIDE, V1 + 6 * STRIDE
_WORK_SIZE = SPARE + 14 * STRIDE
_CACHE_LINE_BYTES = 64
# Nearer than 0.06° to 180°, or 0.6° to 0°, the packed formulas lose digits. These are squared chords of a unit circle.
_NEAR_HALF_TURN, _NEAR_WHOLE_TURN = 1e-6, 1e-4


class Place(NamedTuple):
    """A position, as its direction, its length and the inverse of that."""

    unit: Vector
    radius: float
    per_radius: float


def work_buffer() -> Floats:
    """Starting on a cache line, so that no pack straddles two."""
    block = np.zeros(_WORK_SIZE + _CACHE_LINE_BYTES)
    return block[-block.ctypes.data % _CACHE_LINE_BYTES // block.itemsize :]


@inlined
def place_of(position: Vector) -> Place:
    radius = norm(position)
    return Place(scale(1.0 / radius, position), radius, 1.0 / radius)


@inlined
def lane(work: Floats, offset: int, j: int) -> Vector:
    """The vector in lane j whose first component starts at `offset`."""
    at = offset + j  # the indices are unsigned: a check for wrapping round would keep the loop from being packed
    return work[np.uint64(at)], work[np.uint64(at + STRIDE)], work[np.uint64(at + 2 * STRIDE)]


@inlined
def set_lane(work: Floats, offset: int, j: int, a: Vector) -> None:
    at = offset + j
    work[np.uint64(at)], work[np.uint64(at + STRIDE)], work[np.uint64(at + 2 * STRIDE)] = a


@inlined
def measure_chord(work: Floats, j: int, start: Place, end: Place, days: float, retrograde: bool) -> None:
    """The first half of a lane's geometry. TIME is NaN where the scalar solver must take over."""
    u1, u2, product = start.unit, end.unit, start.radius * end.radius
    between, apart = add(u1, u2), subtract(u1, u2)
    lam_s = (-0.5 if retrograde else 0.5) * math.sqrt(product * dot(between, between))
    work[_LAM_S + j] = -lam_s if u1[0] * u2[1] < u1[1] * u2[0] else lam_s
    work[_CHORD + j] = math.sqrt(fused(product, dot(apart, apart), (start.radius - end.radius) ** 2))
    regular = (dot(between, between) > _NEAR_HALF_TURN) & (dot(apart, apart) > _NEAR_WHOLE_TURN) & (days > 0.0)
    work[TIME + j] = 2.0 * DAY_S * days if regular else math.nan


@inlined
def scale_triangle(work: Floats, j: int, radius1: float, radius2: float, gm: float) -> None:
    """The second half, which gives LAM and TIME."""
    lam_s, chord = work[_LAM_S + j], work[_CHORD + j]
    s = 0.5 * (radius1 + radius2 + chord)
    gamma, shared = math.sqrt(0.5 * gm * s), 1.0 / (s * chord * lam_s)
    per_s = shared * (chord * lam_s)
    work[LAM + j] = lam_s * per_s
    work[TIME + j] *= gamma * per_s * per_s
    work[_GAMMA + j] = gamma
    work[_RHO + j] = (radius1 - radius2) * lam_s * (shared * s)
    work[_MOMENTUM + j] = gamma * (shared * s)


@inlined
def find_velocities(work: Floats, j: int, start: Place, end: Place) -> None:
    """V1 and V2, from a lane's geometry and its X."""
    lam, x, gamma = work[LAM + j], work[X + j], work[_GAMMA + j]
    y = math.sqrt(fused(-lam * lam, (1.0 - x) * (1.0 + x), 1.0))
    common, opposed = gamma * fused(lam, y, -x), gamma * work[_RHO + j] * fused(lam, y, x)
    v_r1, v_r2 = (common - opposed) * start.per_radius, -(common + opposed) * end.per_radius
    # Each tangential direction is u₁ + u₂, less its radial part, which is `along`.
    between, momentum = add(start.unit, end.unit), work[_MOMENTUM + j] * fused(lam, x, y)
    along, sideways1, sideways2 = 0.5 * dot(between, between), momentum * end.radius, -momentum * start.radius
    set_lane(work, V1, j, combine(fused(-sideways1, along, v_r1), start.unit, sideways1, between))
    set_lane(work, V2, j, combine(fused(-sideways2, along, v_r2), end.unit, sideways2, between))
