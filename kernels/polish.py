"""From a rough chain to the exact local optimum nearest to it.

This is Fletcher's Sℓ₁QP: sequential quadratic programming on an exact penalty, in a trust region, with a
second-order correction and damped BFGS. The trust region keeps a seed in its own basin, which is what
lets a search list every optimum, and being compiled it can take thousands of seeds a second.
"""

import math
from typing import NamedTuple

import numpy as np

from kernels.chain import fly
from kernels.jit import Floats, helper
from kernels.numerics.vector import clamp
from kernels.qp import (
    HIGH,
    LOW,
    MULTIPLIER,
    QP_COLUMNS,
    START,
    WEIGHT,
    cholesky,
    inner,
    solve_lower,
    solve_qp,
    solve_upper,
)
from kernels.route import (
    CHAIN_COLUMNS,
    DAY,
    EXTRA,
    FIRST_DAY,
    FLOWN_COLUMNS,
    KIND,
    LAST_DAY,
    LEAST_SHARE,
    MANOEUVRE,
    NODAL,
    RESONANT,
    STEP,
    VINF,
    Route,
)
from kernels.score import PRICE, ROW_COLUMNS, TOLERANCE, VALUE, excess, most_rows, score, totals
from kernels.terms import MAX_LAUNCH_VINF

# OPTIMAL is a first-order optimum. FEASIBLE meets every limit but stopped short of one, at a wall such
# as the least time of a multi-revolution arc, or for want of iterations.
OPTIMAL, FEASIBLE, INFEASIBLE, BROKEN = range(4)
# Rows of `Workspace.vectors`. The first five describe each variable: where it is in the chain, the size
# of a unit step, and its bounds.
_STOP, _COLUMN, _UNIT, _LEAST, _MOST, _POINT, _STEP, _TAKEN, _SLOPE_CHANGE, _PUSHED, _VECTORS = range(11)
_CENTRAL_STEP, _ONE_SIDED_STEP = 3e-5, 1e-6
_POLAR = 0.5 * math.pi - 1e-7  # the steepest tilt that keeps the sense of motion
_FAR, _NEAR, _NOISE = 3.0, 0.02, 1e-12  # km/s
_FIRST_CURVATURE, _FIRST_PENALTY, _LAST_PENALTY, _LARGEST_RADIUS = 0.1, 20.0, 8e3, 4.0


class Workspace(NamedTuple):
    flown: Floats
    rows: Floats  # (at the point, at a trial point)
    vectors: Floats
    matrices: Floats
    table: Floats


_JACOBIAN, _WHITENED, _HESSIAN, _FACTOR, _GRAM, _MATRICES = range(6)


def make_workspace(route: Route) -> Workspace:
    stops, variables = len(route.stops), 5 * len(route.stops)
    size = most_rows(route) + variables + 1
    return Workspace(
        np.zeros((stops, FLOWN_COLUMNS)), np.zeros((2, most_rows(route), ROW_COLUMNS)),
        np.zeros((_VECTORS, variables)), np.zeros((_MATRICES, size, size)), np.zeros((size, QP_COLUMNS)),
    )  # fmt: skip


@helper
def _list_variables(route: Route, chain: Floats, vectors: Floats) -> int:
    n = 0
    for k in range(len(chain)):
        kind = chain[k, KIND] if k + 1 < len(chain) else -1.0
        for column in range(CHAIN_COLUMNS):
            if column == DAY and not (k > 0 and chain[k - 1, KIND] == RESONANT):
                unit, least, most = (3.0 * route.stops[k, STEP], route.stops[k, FIRST_DAY], route.stops[k, LAST_DAY])
            elif VINF <= column < EXTRA and kind >= RESONANT:
                most = route.terms[MAX_LAUNCH_VINF] if k == 0 else math.inf
                unit, least = 0.3, -most
            elif column == EXTRA and kind == NODAL:
                unit, least, most = 0.03, -_POLAR, _POLAR
            elif column == EXTRA and kind == MANOEUVRE:
                unit, least, most = 0.05, LEAST_SHARE, 1.0 - LEAST_SHARE
            else:
                continue
            chain[k, column] = clamp(chain[k, column], least, most)
            if most - least > 1e-9:
                vectors[_STOP, n], vectors[_COLUMN, n], vectors[_UNIT, n] = k, column, unit
                vectors[_LEAST, n], vectors[_MOST, n], vectors[_POINT, n] = least, most, chain[k, column]
                vectors[_STEP, n] = 0.0
                n += 1
    return n


@helper
def _evaluate(
    route: Route, chain: Floats, flown: Floats, rows: Floats, vectors: Floats, n: int, rounding: float
) -> tuple[float, int]:
    """Score the point plus the step; the cost is infinite where a leg has no arc."""
    for j in range(n):
        value = vectors[_POINT, j] + vectors[_UNIT, j] * vectors[_STEP, j]
        chain[int(vectors[_STOP, j]), int(vectors[_COLUMN, j])] = value
    if fly(route, chain, flown, False):
        return math.inf, 0
    return score(route, chain, flown, rows, rounding)


@helper
def _propose(work: Workspace, m: int, n: int, radius: float, penalty: float) -> float:
    """Solve the quadratic model for the step, and return the model's merit there, less the point's cost."""
    vectors, table, rows = work.vectors, work.table, work.rows[0]
    whitened, step = work.matrices[_WHITENED], work.vectors[_STEP]
    for i in range(m):
        table[i, LOW], table[i, HIGH] = rows[i, LOW], rows[i, HIGH]
        table[i, WEIGHT] = rows[i, PRICE] if rows[i, PRICE] > 0.0 else penalty
    for j in range(n):
        box, point, unit = table[m + j], vectors[_POINT, j], vectors[_UNIT, j]
        box[START], box[WEIGHT] = 0.0, 1e15
        box[LOW] = max(-radius, (vectors[_LEAST, j] - point) / unit)
        box[HIGH] = min(radius, (vectors[_MOST, j] - point) / unit)
    solve_qp(table, whitened, whitened[m + n], step, m + n, n, work.matrices[_GRAM])
    model = 0.5 * inner(step, step, n)
    solve_upper(work.matrices[_FACTOR], step, n)
    for j in range(n):
        box = table[m + j]  # a bound that is active is met exactly
        step[j] = box[HIGH] if box[MULTIPLIER] > 0.0 else box[LOW] if box[MULTIPLIER] < 0.0 else step[j]
        step[j] = clamp(step[j], box[LOW], box[HIGH])
    jacobian = work.matrices[_JACOBIAN]
    for i in range(m):
        model += table[i, WEIGHT] * excess(table[i, START] + inner(jacobian[i], step, n), rows[i])
    return model + inner(jacobian[m], step, n)


@helper
def _lagrangian_slope(work: Workspace, m: int, j: int) -> float:
    slope = work.matrices[_JACOBIAN, m, j]
    for i in range(m):
        slope += work.table[i, MULTIPLIER] * work.matrices[_JACOBIAN, i, j]
    return slope


@helper
def _learn_curvature(work: Workspace, m: int, n: int) -> None:
    """Powell's damped BFGS update."""
    hessian, step = work.matrices[_HESSIAN], work.vectors[_TAKEN]
    change, pushed = work.vectors[_SLOPE_CHANGE], work.vectors[_PUSHED]
    for j in range(n):
        change[j] += _lagrangian_slope(work, m, j)
        pushed[j] = inner(hessian[j], step, n)
    expected, found = inner(step, pushed, n), inner(step, change, n)
    if not (expected > 1e-18 and abs(found) < math.inf):
        return
    share = 1.0 if found >= 0.2 * expected else 0.8 * expected / (expected - found)
    for j in range(n):
        change[j] = share * change[j] + (1.0 - share) * pushed[j]
    found = inner(step, change, n)
    for i in range(n):
        for j in range(n):
            hessian[i, j] += change[i] * change[j] / found - pushed[i] * pushed[j] / expected


@helper
def _whiten(matrices: Floats, m: int, n: int) -> None:
    """Turn the rows, the box and the gradient to the variables in which the Hessian is the identity."""
    factor, whitened = matrices[_FACTOR], matrices[_WHITENED]
    for i in range(n):
        for j in range(n):
            factor[i, j] = matrices[_HESSIAN, i, j] + (1e-7 if i == j else 0.0)
    cholesky(factor, n)
    for i in range(m + n + 1):
        for j in range(n):
            whitened[i, j] = (1.0 if i - m == j else 0.0) if m <= i < m + n else matrices[_JACOBIAN, min(i, m), j]
        solve_lower(factor, whitened[i], n)


@helper
def _differentiate(
    route: Route, chain: Floats, work: Workspace, cost: float, m: int, n: int, rounding: float, central: bool
) -> None:
    """The Jacobian of the rows and, below it, the gradient of the cost. Differences are one-sided unless
    `central`, and at a wall."""
    jacobian, step, rows, trial = work.matrices[_JACOBIAN], work.vectors[_STEP], work.rows[0], work.rows[1]
    for j in range(n):
        width = 0.0
        for i in range(m + 1):
            jacobian[i, j] = 0.0
        for side in range(2):
            if side == 1 and width > 0.0 and not central:
                break
            sign = 1.0 - 2.0 * side
            step[j] = sign * (_CENTRAL_STEP if central else _ONE_SIDED_STEP)
            near = _evaluate(route, chain, work.flown, trial, work.vectors, n, rounding)[0]
            if near < math.inf:
                width += abs(step[j])
                jacobian[m, j] += sign * (near - cost)
                for i in range(m):
                    jacobian[i, j] += sign * (trial[i, VALUE] - rows[i, VALUE])
        step[j] = 0.0
        for i in range(m + 1):
            jacobian[i, j] /= max(width, 1e-300)


@helper
def _accept(work: Workspace, m: int, n: int) -> None:
    """Move to the trial point, remembering what the curvature update needs of the old one."""
    vectors = work.vectors
    for i in range(m):
        work.rows[0, i, VALUE] = work.rows[1, i, VALUE]
    for j in range(n):
        point = vectors[_POINT, j] + vectors[_UNIT, j] * vectors[_STEP, j]
        vectors[_POINT, j] = clamp(point, vectors[_LEAST, j], vectors[_MOST, j])
        vectors[_TAKEN, j], vectors[_STEP, j] = vectors[_STEP, j], 0.0
        vectors[_SLOPE_CHANGE, j] = -_lagrangian_slope(work, m, j)


@helper
def minimise(route: Route, chain: Floats, work: Workspace, rounding: float, iterations: int, patience: int) -> int:
    """Move `chain` to a local optimum, keeping the kinds of its legs, and return how that went.

    Until it first comes near the limits, it is given up unless every `patience` iterations halve its
    distance from them, or half as many while it is far. `work.flown` is left describing the chain.
    """
    vectors, flown, table, rows, trial = work.vectors, work.flown, work.table, work.rows[0], work.rows[1]
    step, n = vectors[_STEP], _list_variables(route, chain, vectors)
    cost, m = _evaluate(route, chain, flown, rows, vectors, n, rounding)
    priced, violation = totals(rows, m)
    if not cost + violation < math.inf:
        return BROKEN
    for i in range(n):
        for j in range(n):
            work.matrices[_HESSIAN, i, j] = _FIRST_CURVATURE if i == j else 0.0
    radius, penalty, to_beat = 1.0, _FIRST_PENALTY, 0.5 * violation
    deadline = patience // 2 if violation > _FAR else patience
    moved, stationary, central = True, False, False
    for iteration in range(iterations):
        if violation < _NEAR:
            deadline = iterations
        elif iteration == deadline:
            if violation > to_beat:
                break
            to_beat, deadline = 0.5 * violation, iteration + (patience // 2 if violation > _FAR else patience)
        if moved:
            _differentiate(route, chain, work, cost, m, n, rounding, central)
            if iteration > 0:
                _learn_curvature(work, m, n)
            _whiten(work.matrices, m, n)
        for i in range(m):
            table[i, START] = rows[i, VALUE]
        merit = cost + priced + penalty * violation
        gain, length, moved = merit - cost - _propose(work, m, n, radius, penalty), 0.0, False
        for j in range(n):
            length = max(length, abs(step[j]))
        if violation <= TOLERANCE and gain - penalty * violation < 1e-10:
            if central:
                stationary = length < 0.9 * radius or radius > 1e-3
                break
        elif violation > TOLERANCE and not gain > 0.01 * penalty * violation:  # stuck outside the limits
            if penalty >= _LAST_PENALTY:
                break
            penalty *= 20.0
            continue
        central |= gain < 1e-4
        ratio = -1.0
        for attempt in range(2):
            reached = _evaluate(route, chain, flown, trial, vectors, n, rounding)[0]
            trial_priced, trial_violation = totals(trial, m)
            won = merit - (reached + trial_priced + penalty * trial_violation) + _NOISE * penalty
            ratio = won / max(gain, 1e-300)
            if attempt == 1 or ratio > 0.7 or not reached < math.inf:
                break
            for i in range(m):  # aim again, allowing for how the rows curved
                table[i, START] = trial[i, VALUE] - inner(work.matrices[_JACOBIAN, i], step, n)
            _propose(work, m, n, radius, penalty)
        if ratio > 0.01:
            moved, cost, priced, violation = True, reached, trial_priced, trial_violation
            _accept(work, m, n)
        if ratio > 0.6:
            radius = min(max(radius, 2.0 * length), _LARGEST_RADIUS)
        elif not ratio > 0.2:
            radius = 0.35 * length
            if not radius > 1e-11:
                break
    for j in range(n):
        step[j] = 0.0
    _evaluate(route, chain, flown, rows, vectors, n, rounding)
    return INFEASIBLE if violation > TOLERANCE else OPTIMAL if stationary else FEASIBLE
