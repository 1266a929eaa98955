"""Three-vectors as tuples, which live in registers."""

import math

from kernels.elementary import atan2, fused
from kernels.jit import Array, inlined

Vector = tuple[float, float, float]


@inlined
def load(values: Array, at: int) -> Vector:
    return float(values[at]), float(values[at + 1]), float(values[at + 2])


@inlined
def store(values: Array, at: int, a: Vector) -> None:
    values[at], values[at + 1], values[at + 2] = a


@inlined
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inlined
def subtract(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def scale(k: float, a: Vector) -> Vector:
    return k * a[0], k * a[1], k * a[2]


@inlined
def combine(j: float, a: Vector, k: float, b: Vector) -> Vector:
    """j·a + k·b."""
    return fused(j, a[0], k * b[0]), fused(j, a[1], k * b[1]), fused(j, a[2], k * b[2])


@inlined
def dot(a: Vector, b: Vector) -> float:
    return fused(a[0], b[0], fused(a[1], b[1], a[2] * b[2]))


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def norm(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@inlined
def unit(a: Vector) -> Vector:
    return scale(1.0 / norm(a), a)


@inlined
def angle_between(a: Vector, b: Vector) -> float:
    """In radians, accurate from 0 to π."""
    return atan2(norm(cross(a, b)), dot(a, b))


@inlined
def rejection(a: Vector, axis: Vector) -> Vector:
    """The part of `a` at right angles to the unit vector `axis`."""
    return combine(1.0, a, -dot(a, axis), axis)


@inlined
def clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
