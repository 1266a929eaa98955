"""The extremes of a conic arc, on which the limits of the path are tested."""

import math

from kernels.constants import SUN_GM
from kernels.jit import Number, formula
from kernels.model.limits import conic_shape
from kernels.numerics.vector import Vector, dot, norm


@formula
def distance_range(r1: Vector, v1: Vector, r2: Vector, v2: Vector, seconds: Number) -> tuple[Number, Number]:
    """The least and greatest distance from the Sun, in km, from one state to that `seconds` later on its conic.

    Apsides are half a period apart. So within one period, an arc whose radial speed changes sign passes one of them,
    and any other arc passes both or neither, as it takes more or less than half a period.
    """
    radius1, radius2, climb1, climb2 = norm(r1), norm(r2), dot(r1, v1), dot(r2, v2)
    p, e = conic_shape(r1, v1)
    perihelion, per_axis = p / (1.0 + e), 2.0 / radius1 - dot(v1, v1) / SUN_GM
    half_turns_squared = SUN_GM / math.pi**2 * seconds * seconds * per_axis * per_axis * per_axis  # < 0 if open
    turns_out, turns_back = (climb1 < 0.0) & (climb2 > 0.0), (climb1 > 0.0) & (climb2 < 0.0) & (per_axis > 0.0)
    both = half_turns_squared > (4.0 if turns_out | turns_back else 1.0)
    nearer, farther = (radius1, radius2) if radius1 < radius2 else (radius2, radius1)
    return perihelion if both | turns_out else nearer, 2.0 / per_axis - perihelion if both | turns_back else farther
