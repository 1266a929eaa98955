"""Three-vectors as tuples, which live in registers."""

from kernels.jit import Array, Number, formula
from kernels.numerics.elementary import atan2, fused, sqrt

Vector = tuple[Number, Number, Number]


@formula
def load(values: Array, at: int) -> Vector:
    return float(values[at]), float(values[at + 1]), float(values[at + 2])


@formula
def store(values: Array, at: int, a: Vector) -> None:
    values[at], values[at + 1], values[at + 2] = a


@formula
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@formula
def subtract(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@formula
def scale(k: Number, a: Vector) -> Vector:
    return k * a[0], k * a[1], k * a[2]


@formula
def combine(j: Number, a: Vector, k: Number, b: Vector) -> Vector:
    """j·a + k·b."""
    return fused(j, a[0], k * b[0]), fused(j, a[1], k * b[1]), fused(j, a[2], k * b[2])


@formula
def dot(a: Vector, b: Vector) -> Number:
    return fused(a[0], b[0], fused(a[1], b[1], a[2] * b[2]))


@formula
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@formula
def norm(a: Vector) -> Number:
    return sqrt(dot(a, a))


@formula
def unit(a: Vector) -> Vector:
    return scale(1.0 / norm(a), a)


@formula
def angle_between(a: Vector, b: Vector) -> Number:
    """In radians, accurate from 0 to π."""
    return atan2(norm(cross(a, b)), dot(a, b))


@formula
def rejection(a: Vector, axis: Vector) -> Vector:
    """The part of `a` at right angles to the unit vector `axis`."""
    return combine(1.0, a, -dot(a, axis), axis)


@formula
def clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@formula
def in_frame(a: Vector, axes: tuple[Vector, Vector, Vector]) -> Vector:
    """The components of `a` along three orthonormal axes."""
    return dot(a, axes[0]), dot(a, axes[1]), dot(a, axes[2])


@formula
def from_frame(components: Vector, axes: tuple[Vector, Vector, Vector]) -> Vector:
    return add(combine(components[0], axes[0], components[1], axes[1]), scale(components[2], axes[2]))
