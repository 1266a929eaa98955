"""A quick descent from a rough chain to near a local optimum, at a cost in proportion to the number of legs.

Every limit, corner and norm is a penalty whose kink is rounded, as √(e² + rounding²) rounds |e|. Each step minimises
that merit over the linearised rows, with Levenberg and Marquardt's damping, by the primal-dual Newton method that Chan,
Golub and Mulet (1999) gave for sums of norms. Its matrix is banded. The rounding shrinks as the chain settles.
"""

import math
from typing import NamedTuple

import numpy as np

from kernels.jit import Array, Floats, helper, inlined, kernel, record_type
from kernels.model.route import Route
from kernels.model.rows import CORNER, LIMIT, NORM, Scoring, differentiate, rounded_norm, score, totals
from kernels.numerics.linear import cholesky, inner, solve_lower, solve_upper
from kernels.numerics.vector import clamp
from kernels.optimise.variables import VARIABLE, list_variables, move, move_back

_FIRST_ROUNDING, _SHRINK = 0.1, 0.2  # km/s, and its factor from one stage to the next
_LIMIT_ROUNDING = 0.25  # of the norms': a limit has more weight, and so would push further
_SETTLED = 0.02  # of the rounding: a step that gains less ends a stage
_FIRST_DAMPING, _LEAST_DAMPING = 0.1, 1e-5  # km/s for a squared unit step
_NEWTON_STEPS = 4  # at most, on one model

# A row's value at the point; the dual variable of each side of its range, or of its part of a norm; and the columns
# from `first` to `end` outside which it has no partials.
_TERM = record_type(value=float, below=float, above=float, part=float, first=int, end=int)


class Descent(NamedTuple):
    """Working memory. `envelope` has the first column of each row of the matrix.

    `penalty` is for each km/s outside a limit. It must be more than breaking one saves; the less, the quicker.
    """

    penalty: float
    variables: Array
    terms: Array
    envelope: Array
    step: Floats
    change: Floats
    matrix: Floats


def make_descent(scoring: Scoring, penalty: float) -> Descent:
    m, n = scoring.jacobian.shape
    return Descent(
        penalty, np.zeros(n, VARIABLE), np.zeros(m, _TERM), np.zeros(n, int), np.zeros(n), np.zeros(n), np.zeros((n, n))
    )


@inlined
def _hinge(past: float, rounding: float) -> float:
    """Twice max(`past`, 0), rounded."""
    return past + math.sqrt(past * past + rounding * rounding) if past > -math.inf else 0.0


@helper
def _merit(rows: Array, m: int, rounding: float, penalty: float) -> float:
    merit, soft = rows[0].value if m else math.inf, _LIMIT_ROUNDING * rounding
    for i in range(1, m):
        row = rows[i]
        if row.role == NORM:
            merit += row.price * rounded_norm(row.value, rows[i + 1].value, rows[i + 2].value, row.offset, rounding)
        elif row.role in (LIMIT, CORNER):
            weight = 0.5 * (row.price if row.role == CORNER else penalty)
            merit += weight * (_hinge(row.low - row.value, soft) + _hinge(row.value - row.high, soft))
    return merit


@helper
def _find_band(rows: Array, jacobian: Floats, terms: Array, envelope: Array, m: int, n: int) -> None:
    for j in range(n):
        envelope[j] = j
    for i in range(m):
        row, first, end = rows[i], 0, n
        while first < end and jacobian[i, first] == 0.0:
            first += 1
        while first < end and jacobian[i, end - 1] == 0.0:
            end -= 1
        terms[i].value, terms[i].first, terms[i].end = row.value, first, end
    for i in range(1, m):
        row, term = rows[i], terms[i]
        if row.role == NORM:
            term.first = min(term.first, terms[i + 1].first, terms[i + 2].first)
            term.end = max(term.end, terms[i + 1].end, terms[i + 2].end)
        if row.role == NORM or row.low > -math.inf or row.high < math.inf:
            for j in range(term.first, term.end):
                if row.role == NORM or jacobian[i, j] != 0.0:
                    envelope[j] = min(envelope[j], term.first)


@inlined
def _hinge_slopes(past: float, dual: float, rounding: float) -> tuple[float, float]:
    """The dual variable that `past` calls for, and how it moves with `past`, given the one in hand."""
    if not past > -math.inf:
        return -1.0, 0.0
    inverse = 1.0 / math.sqrt(past * past + rounding * rounding)
    return past * inverse, (1.0 - dual * past * inverse) * inverse


@inlined
def _add_norm(rows: Array, jacobian: Floats, work: Descent, i: int, rounding: float) -> None:
    terms, matrix, row = work.terms, work.matrix, rows[i]
    size = rounded_norm(row.value, rows[i + 1].value, rows[i + 2].value, row.offset, rounding)
    x, y, z = row.value / size, rows[i + 1].value / size, rows[i + 2].value / size
    u, v, w, first = terms[i].part, terms[i + 1].part, terms[i + 2].part, max(terms[i].first, 0)
    for a in range(first, terms[i].end):
        p, q, r = jacobian[i, a], jacobian[i + 1, a], jacobian[i + 2, a]
        primal, dual, weight = 0.5 * (x * p + y * q + z * r), 0.5 * (u * p + v * q + w * r), row.price / size
        work.change[a] -= 2.0 * row.price * primal
        p, q, r = p - u * primal - x * dual, q - v * primal - y * dual, r - w * primal - z * dual
        for b in range(first, a + 1):
            matrix[a, b] += weight * (p * jacobian[i, b] + q * jacobian[i + 1, b] + r * jacobian[i + 2, b])


@inlined
def _move_norm(rows: Array, jacobian: Floats, work: Descent, i: int, rounding: float) -> None:
    terms, first, end = work.terms, work.terms[i].first, work.terms[i].end
    x, y, z = rows[i].value, rows[i + 1].value, rows[i + 2].value
    p, q = inner(jacobian[i], work.change, first, end), inner(jacobian[i + 1], work.change, first, end)
    r, inverse = inner(jacobian[i + 2], work.change, first, end), 1.0 / rounded_norm(x, y, z, rows[i].offset, rounding)
    along = (x * p + y * q + z * r) * inverse
    rows[i].value, rows[i + 1].value, rows[i + 2].value = x + p, y + q, z + r
    u, v, w = x + p - along * terms[i].part, y + q - along * terms[i + 1].part, z + r - along * terms[i + 2].part
    inverse = min(inverse, 1.0 / math.sqrt(u * u + v * v + w * w))
    terms[i].part, terms[i + 1].part, terms[i + 2].part = u * inverse, v * inverse, w * inverse


@helper
def _newton(rows: Array, jacobian: Floats, work: Descent, m: int, n: int, rounding: float, damping: float) -> float:
    """Improve the step, the rows' linearised values and the dual variables. Returns the model's Newton decrement."""
    terms, matrix, change, soft = work.terms, work.matrix, work.change, _LIMIT_ROUNDING * rounding
    for a in range(n):
        change[a] = -jacobian[0, a] - damping * work.step[a]
        for b in range(max(work.envelope[a], 0), a):
            matrix[a, b] = 0.0
        matrix[a, a] = damping
    for i in range(1, m):
        row, term = rows[i], terms[i]
        if row.role == NORM:
            _add_norm(rows, jacobian, work, i, rounding)
        elif row.low > -math.inf or row.high < math.inf:
            weight, first = 0.5 * (row.price if row.role == CORNER else work.penalty), max(term.first, 0)
            below, stiff_below = _hinge_slopes(row.low - row.value, term.below, soft)
            above, stiff_above = _hinge_slopes(row.value - row.high, term.above, soft)
            slope, curvature = weight * (above - below), weight * (stiff_below + stiff_above)
            for a in range(first, term.end):
                change[a] -= slope * jacobian[i, a]
                pull = curvature * jacobian[i, a]
                for b in range(first, a + 1 if pull != 0.0 and curvature > 0.01 * damping else 0):
                    matrix[a, b] += pull * jacobian[i, b]
    cholesky(matrix, work.envelope, 0, n)
    solve_lower(matrix, work.envelope, change, n)
    decrement = inner(change, change, 0, n)
    solve_upper(matrix, work.envelope, change, n)
    for a in range(n):
        work.step[a] += change[a]
    for i in range(m):
        row, term = rows[i], terms[i]
        if row.role == NORM:
            _move_norm(rows, jacobian, work, i, rounding)
        elif row.role <= CORNER:
            moved = inner(jacobian[i], change, term.first, term.end)
            below, stiff_below = _hinge_slopes(row.low - row.value, term.below, soft)
            above, stiff_above = _hinge_slopes(row.value - row.high, term.above, soft)
            term.below = clamp(below - stiff_below * moved, -1.0, 1.0)
            term.above = clamp(above + stiff_above * moved, -1.0, 1.0)
            row.value += moved
    return decrement


@kernel
def descend(
    route: Route, chain: Array, scoring: Scoring, work: Descent, first: int, last: int,
    last_rounding: float, iterations: int, cutoff: float,
) -> float:  # fmt: skip
    """Improve the chain from node `first` to node `last`, and return that part's cost plus its penalty.

    It is given up once it cannot be expected to come under `cutoff`. `scoring` is left describing it.
    """
    rows, jacobian, terms, step = scoring.rows, scoring.jacobian, work.terms, work.step
    n = list_variables(route, chain, scoring, work.variables, first, last)
    m = differentiate(route, chain, scoring, first, last)
    rounding, damping = _FIRST_ROUNDING, _FIRST_DAMPING
    merit, pace = _merit(rows, m, rounding, work.penalty), math.inf
    if not merit < math.inf:
        return math.inf
    _find_band(rows, jacobian, terms, work.envelope, m, n)
    for i in range(m):
        terms[i].below = -1.0 if rows[i].value > rows[i].low + rounding else 0.0
        terms[i].above, terms[i].part = -1.0 if rows[i].value < rows[i].high - rounding else 0.0, 0.0
    for iteration in range(iterations):
        for j in range(n):
            step[j] = 0.0
        expected = gain = 0.0
        for _ in range(_NEWTON_STEPS):
            decrement = _newton(rows, jacobian, work, m, n, rounding, damping)
            expected = merit - _merit(rows, m, rounding, work.penalty) - 0.5 * damping * inner(step, step, 0, n)
            if decrement < 3.0 * expected:
                break
        for attempt in range(2 if expected > 0.0 else 0):
            move(route.nodes, chain, work.variables, scoring.units, step, n, False)
            gain = merit - _merit(rows, score(route, chain, scoring, first, last), rounding, work.penalty)
            if attempt == 1 or gain > 0.6 * expected or not gain > -math.inf:
                break
            _newton(rows, jacobian, work, m, n, rounding, damping)  # aim again, from where the rows really went
        if gain > 0.0:
            damping = max(
                damping * (0.25 if gain > 0.6 * expected else 1.0 if gain > 0.25 * expected else 2.0), _LEAST_DAMPING
            )
            merit, pace = merit - gain, gain if pace == math.inf else 0.5 * (pace + gain)
            move(route.nodes, chain, work.variables, scoring.units, step, n, True)
            differentiate(route, chain, scoring, first, last)
            _find_band(rows, jacobian, terms, work.envelope, m, n)
        else:
            damping *= 5.0
            for i in range(m):
                rows[i].value = terms[i].value
        cost, violation = totals(rows, m, 0.0)
        if (
            cost + work.penalty * violation - (last - first) * rounding - pace * min(iterations - iteration, 15)
            > cutoff
        ):
            break
        if pace < _SETTLED * rounding or damping > 1e4 or 0.0 < expected < 0.1 * _SETTLED * rounding:
            if rounding <= last_rounding:
                break
            rounding = max(_SHRINK * rounding, last_rounding)
            merit, pace = _merit(rows, m, rounding, work.penalty), max(pace, 0.2 * rounding)
    move_back(route.nodes, chain, work.variables, n)
    cost, violation = totals(rows, score(route, chain, scoring, first, last), 0.0)
    return cost + work.penalty * violation
