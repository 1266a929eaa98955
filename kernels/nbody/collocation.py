"""Gauss-Legendre collocation for r″ = f: the constants of one step.

The acceleration is the polynomial through its values at twelve nodes. Twice integrated, it is a series of fourteen
Chebyshev terms, which is one record of an ephemeris. The state at the step's end has order 24 (Hairer, Lubich and
Wanner, Geometric Numerical Integration).

Each matrix has a row for each node's acceleration, and is for a step of unit length. Where it depends on the end that
the step starts from, the first index is 0 for a step forwards and 1 for a step backwards. Nodes always ascend in time.
"""

import numpy as np
from numpy.polynomial import chebyshev, legendre

from kernels.jit import Array, Floats, inlined
from kernels.nbody.lanes import WIDTH, lane, lanes_of
from kernels.numerics.vector import Vector, combine, scale

_POINTS = legendre.leggauss(WIDTH)[0]
NODES = 0.5 * (_POINTS + 1.0)
CONSTANT_TERM, LINEAR_TERM, END_POSITION, END_VELOCITY = range(4)  # the lanes that TO_ENDS gives


def _matrices(start: float) -> tuple[Array, ...]:
    acceleration = np.linalg.inv(chebyshev.chebvander(_POINTS, WIDTH - 1))
    velocity, position = (chebyshev.chebint(acceleration, times, lbnd=start, scl=0.5) for times in (1, 2))
    ends = np.zeros((WIDTH, WIDTH))
    ends[:, CONSTANT_TERM], ends[:, LINEAR_TERM] = position[:2]
    ends[:, END_POSITION], ends[:, END_VELOCITY] = (chebyshev.chebval(-start, of) for of in (position, velocity))
    return chebyshev.chebval(_POINTS, position), chebyshev.chebval(_POINTS, velocity), ends, position[2:].T


TO_POSITIONS, TO_VELOCITIES, TO_ENDS, TO_HIGHER_TERMS = (
    np.ascontiguousarray(pair) for pair in zip(_matrices(-1.0), _matrices(1.0), strict=True)
)


@inlined
def at_lane(vectors: Vector, number: int) -> Vector:
    return lane(vectors[0], number), lane(vectors[1], number), lane(vectors[2], number)


@inlined
def transformed(matrix: Floats, accelerations: Floats) -> Vector:
    """`accelerations` is shaped (axis, node)."""
    total = scale(lanes_of(matrix[0]), (accelerations[0, 0], accelerations[1, 0], accelerations[2, 0]))
    for k in range(1, WIDTH):
        total = combine(
            lanes_of(matrix[k]), (accelerations[0, k], accelerations[1, k], accelerations[2, k]), 1.0, total
        )
    return total
