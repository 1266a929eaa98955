"""A chain's cost and limits as rows, which is all that an optimiser sees of it.

A row has a value, in units that weigh about like km/s, and a row of the Jacobian. Its role says how it counts:

SMOOTH  row 0, the sum of every cost that is in no other row.
LIMIT   the value must lie from `low` to `high`.
CORNER  each unit outside that range costs `price`, so that an optimiser can land exactly on a burn that vanishes.
NORM    with the next two rows, a vector. It costs `price`·√(|vector|² + `offset`), whose curvature is known.
"""

import math
from typing import NamedTuple

import numpy as np

from kernels.jit import Array, Floats, Number, helper, inlined, kernel, record_type
from kernels.model.chain import FLOWN
from kernels.model.limits import ASYMPTOTE_QUANTITIES, MEASURED_QUANTITIES
from kernels.model.route import Route
from kernels.numerics.calls import call_at
from kernels.numerics.dual import SLOTS, dual_zero, is_dual, partial, real
from kernels.numerics.vector import Vector

SMOOTH, LIMIT, CORNER, NORM, NORM_PART = range(5)
ROW = record_type(value=float, low=float, high=float, price=float, offset=float, role=int)
TOLERANCE = 2e-10  # a row this near its range is within it
_MARGIN = 1e-9  # ranges are narrowed by this, so that a row within TOLERANCE meets the true limit


class Scoring(NamedTuple):
    """Working memory. `columns[k]` gives the Jacobian's column for each slot of leg k and of the leg before it, or −1;
    a partial by a variable is multiplied by its entry in `units`. The last two are the addresses of
    `kernels.model.score.write_rows`."""

    flown: Array
    rows: Array
    jacobian: Floats
    columns: Array
    units: Floats
    rows_at: int
    rows_and_jacobian_at: int


def blank_scoring(route: Route) -> Scoring:
    """With no addresses yet: see `kernels.model.score.make_scoring`."""
    count = len(route.nodes)
    most_rows = (24 + 2 * ASYMPTOTE_QUANTITIES + 6 * (MEASURED_QUANTITIES - ASYMPTOTE_QUANTITIES)) * count
    most_rows, variables = most_rows + len(route.launcher), 6 * count
    flown = np.zeros(count, FLOWN)
    flown["start"]["day"] = flown["end"]["day"] = math.nan
    jacobian, columns = np.zeros((most_rows, variables)), np.full((count, SLOTS), -1)
    return Scoring(flown, np.zeros(most_rows, ROW), jacobian, columns, np.ones(variables), 0, 0)


@inlined
def score(route: Route, chain: Array, scoring: Scoring, first: int, last: int) -> int:
    """Write the rows of the part of a chain from node `first` to node `last`, and return how many there are.

    That depends on the kinds of the legs alone, and is zero if a leg has no arc. `scoring.flown` must describe the
    legs before `first`, and is left describing these too.
    """
    return call_at(scoring.rows_at, (route, chain, scoring, first, last, 0.0))


@inlined
def differentiate(route: Route, chain: Array, scoring: Scoring, first: int, last: int) -> int:
    """`score`, with the exact Jacobian."""
    return call_at(scoring.rows_and_jacobian_at, (route, chain, scoring, first, last, dual_zero()))


@helper
def _add_partials(gradient: Floats, columns: Array, units: Floats, x: Number) -> None:
    for slot in range(SLOTS):
        column = columns[slot]
        if column >= 0:
            gradient[column] += units[column] * partial(x, slot)


@inlined
def add_to_row(scoring: Scoring, i: int, k: int, x: Number) -> None:
    """Add a function of leg k and the leg before it."""
    scoring.rows[i].value += real(x)
    if is_dual(x):
        _add_partials(scoring.jacobian[i], scoring.columns[k], scoring.units, x)


@helper
def _put_partials(gradient: Floats, columns: Array, units: Floats, x: Number) -> None:
    for j in range(len(gradient)):
        gradient[j] = 0.0
    _add_partials(gradient, columns, units, x)


@inlined
def put_row(scoring: Scoring, m: int, k: int, x: Number, low: float, high: float, role: int, price: float) -> int:
    """Write row m, and return the count of rows."""
    row = scoring.rows[m]
    row.value, row.low, row.high, row.role, row.price = real(x), low, high, role, price
    if is_dual(x):
        _put_partials(scoring.jacobian[m], scoring.columns[k], scoring.units, x)
    return m + 1


@inlined
def put_limit(scoring: Scoring, m: int, k: int, x: Number, low: float, high: float) -> int:
    margin = _MARGIN if high - low > 4.0 * _MARGIN else 0.0
    return put_row(scoring, m, k, x, low + margin, high - margin, LIMIT, 0.0)


@inlined
def put_norm(scoring: Scoring, m: int, k: int, vector: Vector, price: float, offset: float) -> int:
    for axis in range(3):
        put_row(scoring, m + axis, k, vector[axis], -math.inf, math.inf, NORM_PART, 0.0)
    row = scoring.rows[m]
    row.role, row.price, row.offset = NORM, price, offset
    return m + 3


@inlined
def excess(value: float, low: float, high: float) -> float:
    """How far `value` lies outside a range."""
    return max(0.0, low - value, value - high)


@inlined
def rounded_norm(x: float, y: float, z: float, offset: float, rounding: float) -> float:
    """With `rounding`, a burn that is not needed can shrink smoothly to nothing."""
    return math.sqrt(x * x + y * y + z * z + offset + rounding * rounding + 1e-300)


@kernel
def totals(rows: Array, m: int, rounding: float) -> tuple[float, float]:
    """The cost, and the sum of the limits' violations. Both are infinite if there are no rows or one is NaN."""
    cost, violation, check = rows[0].value, 0.0, 0.0
    for i in range(m):
        row = rows[i]
        check += row.value
        if row.role == LIMIT:
            violation += excess(row.value, row.low, row.high)
        elif row.role == CORNER:
            cost += row.price * excess(row.value, row.low, row.high)
        elif row.role == NORM:
            cost += row.price * rounded_norm(row.value, rows[i + 1].value, rows[i + 2].value, row.offset, rounding)
    return (cost, violation) if m > 0 and abs(check) < math.inf else (math.inf, math.inf)
