"""From a chain to the exact local optimum nearest to it.

This is Fletcher's Sℓ₁QP: sequential quadratic programming on an exact penalty, in a trust region, with a second-order
correction. The Hessian is the known curvature of each norm, plus damped BFGS for the rest. The trust region keeps a
seed in its own basin, which is what lets a search list every optimum.
"""

import math
from typing import NamedTuple

import numpy as np

from kernels.jit import Array, Floats, helper, kernel, record_type
from kernels.model.route import Route
from kernels.model.rows import (
    CORNER,
    LIMIT,
    NORM,
    TOLERANCE,
    Scoring,
    differentiate,
    excess,
    rounded_norm,
    score,
    totals,
)
from kernels.numerics.linear import cholesky, inner, solve_lower, solve_upper
from kernels.numerics.vector import clamp
from kernels.optimise.qp import QP_ROW, solve_qp
from kernels.optimise.variables import VARIABLE, list_variables, move, move_back

# OPTIMAL is a first-order optimum. FEASIBLE meets every limit but stopped short of one, at a wall such
# as the least time of a multi-revolution arc, or for want of iterations.
OPTIMAL, FEASIBLE, INFEASIBLE, BROKEN = range(4)
_FAR, _NEAR = 3.0, 0.02  # km/s from the limits: hopeless unless it closes fast; and worth every iteration
_NOISE, _NO_GAIN, _STILL_NO_GAIN = 1e-12, 1e-10, 1e-7  # km/s; the last with the learnt curvature forgotten
_FIRST_CURVATURE, _LEAST_CURVATURE = 0.1, 1e-7  # km/s for a squared unit step; the first is a typical valley's
_LEAST_PENALTY, _FIRST_PENALTY, _PENALTY_GROWTH, _LAST_PENALTY = 1e-2, 20.0, 20.0, 8e3  # for each km/s outside a limit
_LAST_ITERATIONS = 5
_LARGEST_RADIUS = 4.0  # unit steps, which is less than a basin's width
# A row's value at the point, and its multiplier. `chosen` is the row in this place of the quadratic programme.
_TERM = record_type(value=float, multiplier=float, chosen=int)


class Quadratic(NamedTuple):
    """Working memory. `whitened` has the programme's rows in variables whose Hessian is the identity."""

    variables: Array
    terms: Array
    table: Array
    dense: Array
    step: Floats
    gradient: Floats
    taken: Floats
    slope_change: Floats
    pushed: Floats
    known: Floats
    learnt: Floats
    factor: Floats
    whitened: Floats
    gram: Floats


def make_quadratic(scoring: Scoring) -> Quadratic:
    m, n = scoring.jacobian.shape
    size = m + n + 1
    vectors, squares = [np.zeros(n) for _ in range(5)], [np.zeros((n, n)) for _ in range(3)]
    lists = [np.zeros(n, VARIABLE), np.zeros(m, _TERM), np.zeros(size, QP_ROW), np.zeros(size, int)]
    return Quadratic._make([*lists, *vectors, *squares, np.zeros((size, n)), np.empty((size, size))])


@helper
def _add_lagrangian_slope(jacobian: Floats, terms: Array, m: int, n: int, sign: float, slope: Floats) -> None:
    for i in range(m):
        multiplier = sign * terms[i].multiplier
        for j in range(n if multiplier != 0.0 else 0):
            slope[j] += multiplier * jacobian[i, j]


@helper
def _expand_norms(rows: Array, jacobian: Floats, work: Quadratic, m: int, n: int, rounding: float) -> None:
    """The gradient of the cost, and the curvature that its norms would have if their vectors were linear."""
    known, along = work.known, work.pushed
    for a in range(n):
        work.gradient[a] = jacobian[0, a]
        for b in range(n):
            known[a, b] = 0.0
    for i in range(m):
        row = rows[i]
        if row.role == NORM:
            x, y, z = row.value, rows[i + 1].value, rows[i + 2].value
            size = rounded_norm(x, y, z, row.offset, max(rounding, 1e-7))
            for a in range(n):
                p, q, r = jacobian[i, a], jacobian[i + 1, a], jacobian[i + 2, a]
                along[a] = (x * p + y * q + z * r) / size
                work.gradient[a] += row.price * along[a]
                for b in range(a + 1 if p != 0.0 or q != 0.0 or r != 0.0 else 0):
                    square = p * jacobian[i, b] + q * jacobian[i + 1, b] + r * jacobian[i + 2, b]
                    known[a, b] = known[b, a] = known[a, b] + row.price / size * (square - along[a] * along[b])


@helper
def _learn_curvature(work: Quadratic, n: int) -> None:
    """Powell's damped BFGS update (Nocedal and Wright 2006, procedure 18.2) of the whole Hessian, of which only the
    part that is not known is kept."""
    learnt, step, change, pushed = work.learnt, work.taken, work.slope_change, work.pushed
    for j in range(n):
        known = inner(work.known[j], step, 0, n)
        pushed[j], change[j] = known + inner(learnt[j], step, 0, n), known + change[j]
    expected, found = inner(step, pushed, 0, n), inner(step, change, 0, n)
    if not (expected > 1e-18 and abs(found) < math.inf):
        return
    share = 1.0 if found >= 0.2 * expected else 0.8 * expected / (expected - found)
    for j in range(n):
        change[j] = share * change[j] + (1.0 - share) * pushed[j]
    found = inner(step, change, 0, n)
    for i in range(n):
        gained, lost = change[i] / found, pushed[i] / expected
        for j in range(n):
            learnt[i, j] += gained * change[j] - lost * pushed[j]


@helper
def _forget(learnt: Floats, n: int, share: float) -> None:
    for i in range(n):
        for j in range(n):
            kept = (1.0 - share) * learnt[i, j] if share < 1.0 else 0.0
            learnt[i, j] = kept + (share * _FIRST_CURVATURE if i == j else 0.0)


@helper
def _build_model(rows: Array, jacobian: Floats, work: Quadratic, m: int, n: int, radius: float) -> int:
    """Set up the quadratic programme, and return how many rows it has: those that a step could bring to bear."""
    factor, gradient, whitened, count = work.factor, work.gradient, work.whitened, 0
    for share in (0.01, 0.1, 0.5, 1.0, 1.0):  # the known part has changed, and the sum must stay positive definite
        for a in range(n):
            for b in range(a + 1):
                factor[a, b] = work.known[a, b] + work.learnt[a, b] + (_LEAST_CURVATURE if a == b else 0.0)
        if cholesky(factor, work.dense, 0, n):
            break
        _forget(work.learnt, n, share)
    for i in range(m):
        row, reach = rows[i], 0.0
        work.terms[i].value = row.value
        if row.role in (LIMIT, CORNER):
            for a in range(n):
                reach += 1.5 * radius * abs(jacobian[i, a])
            if row.value - reach <= row.low or row.value + reach >= row.high:
                work.terms[count].chosen = i
                count += 1
    for i in range(count + n + 1):  # the rows, the box and the gradient
        given = jacobian[work.terms[i].chosen] if i < count else gradient
        for j in range(n):
            whitened[i, j] = (1.0 if i - count == j else 0.0) if count <= i < count + n else given[j]
        solve_lower(factor, work.dense, whitened[i], n)
    return count


@helper
def _propose(scoring: Scoring, work: Quadratic, count: int, n: int, radius: float, penalty: float) -> float:
    """Solve the quadratic model for the step, from each row's `start`, and return what the model expects to gain."""
    table, step, gain = work.table, work.step, 0.0
    for i in range(count):
        row = scoring.rows[work.terms[i].chosen]
        table[i].low, table[i].high, table[i].weight = row.low, row.high, row.price if row.role == CORNER else penalty
    for j in range(n):
        box, listed, unit = table[count + j], work.variables[j], scoring.units[j]
        box.start, box.weight = 0.0, 1e15
        box.low = max(-radius, (listed.least - listed.point) / unit)
        box.high = min(radius, (listed.most - listed.point) / unit)
    solve_qp(table, work.whitened, work.whitened[count + n], step, count + n, n, work.gram, work.dense)
    gain -= 0.5 * inner(step, step, 0, n)
    solve_upper(work.factor, work.dense, step, n)
    for j in range(n):
        box = table[count + j]  # a bound that is active is met exactly
        wanted = box.high if box.multiplier > 0.0 else box.low if box.multiplier < 0.0 else step[j]
        step[j] = clamp(wanted, box.low, box.high)
    for i in range(count):
        row, reached = table[i], table[i].start + inner(scoring.jacobian[work.terms[i].chosen], step, 0, n)
        gain += row.weight * (excess(row.start, row.low, row.high) - excess(reached, row.low, row.high))
    return gain - inner(work.gradient, step, 0, n)


@helper
def _remember(scoring: Scoring, work: Quadratic, m: int, count: int, n: int, rounding: float) -> None:
    """Keep what the curvature update needs of the point that is being left. The rows are those of the new one."""
    rows, terms = scoring.rows, work.terms
    for i in range(m):
        terms[i].multiplier = 1.0 if i == 0 else 0.0
    for i in range(m):
        if rows[i].role == NORM:
            size = rounded_norm(rows[i].value, rows[i + 1].value, rows[i + 2].value, rows[i].offset, rounding)
            for part in range(i, i + 3):
                terms[part].multiplier = rows[i].price * rows[part].value / size
    for i in range(count):
        terms[terms[i].chosen].multiplier = work.table[i].multiplier
    for j in range(n):
        work.taken[j], work.slope_change[j] = work.step[j], 0.0
    _add_lagrangian_slope(scoring.jacobian, terms, m, n, -1.0, work.slope_change)


@kernel
def minimise(
    route: Route, chain: Array, scoring: Scoring, work: Quadratic, rounding: float, iterations: int, patience: int
) -> int:
    """Move `chain` to a local optimum, keeping the kinds of its legs, and return how that went.

    Until it first comes near the limits, it is given up unless every `patience` iterations halve its
    distance from them, or half as many while it is far. `scoring` is left describing the chain.
    """
    rows, step, terms, last = scoring.rows, work.step, work.terms, len(route.legs)
    n = list_variables(route, chain, scoring, work.variables, 0, last)
    m = score(route, chain, scoring, 0, last)
    cost, violation = totals(rows, m, rounding)
    if not cost + violation < math.inf:
        return BROKEN
    _forget(work.learnt, n, 1.0)
    radius, penalty, to_beat, count = 1.0, _FIRST_PENALTY, 0.5 * violation, 0
    deadline = patience // 2 if violation > _FAR else patience
    moved, stationary, doubted = True, False, False
    for iteration in range(iterations):
        if iteration >= iterations - _LAST_ITERATIONS:  # too late for an optimum: just get back within the limits
            radius, penalty = min(radius, max(30.0 * violation, 1e-7)), max(penalty, _FIRST_PENALTY)
        if violation < _NEAR:
            deadline = iterations
        elif iteration == deadline:
            if violation > to_beat:
                break
            to_beat, deadline = 0.5 * violation, iteration + (patience // 2 if violation > _FAR else patience)
        if moved:
            differentiate(route, chain, scoring, 0, last)
            _expand_norms(rows, scoring.jacobian, work, m, n, rounding)
            if iteration > 0 and not doubted:
                _add_lagrangian_slope(scoring.jacobian, terms, m, n, 1.0, work.slope_change)
                _learn_curvature(work, n)
            count = _build_model(rows, scoring.jacobian, work, m, n, radius)
        for i in range(count):
            work.table[i].start = terms[terms[i].chosen].value
        gain, length, moved = _propose(scoring, work, count, n, radius, penalty), 0.0, False
        for j in range(n):
            length = max(length, abs(step[j]))
        if violation <= TOLERANCE and gain - penalty * violation < (_STILL_NO_GAIN if doubted else _NO_GAIN):
            stationary = length < 0.9 * radius or radius > 1e-3
            if doubted or not stationary:
                break
            _forget(work.learnt, n, 1.0)  # a curvature that was learnt wrongly would also promise nothing
            move_back(route.nodes, chain, work.variables, n)
            moved, stationary, doubted, radius = True, False, True, max(radius, 1e-2)
            continue
        doubted = False
        if violation > TOLERANCE and not gain > 0.01 * penalty * violation:  # stuck outside the limits
            if penalty >= _LAST_PENALTY:
                break
            penalty *= _PENALTY_GROWTH
            continue
        ratio = reached = outside = -1.0
        for attempt in range(2):
            move(route.nodes, chain, work.variables, scoring.units, step, n, False)
            reached, outside = totals(rows, score(route, chain, scoring, 0, last), rounding)
            ratio = (cost - reached + penalty * (violation - outside) + _NOISE * max(penalty, _FIRST_PENALTY)) / max(
                gain, 1e-300
            )
            if attempt == 1 or ratio > 0.7 or not reached < math.inf:
                break
            for i in range(count):  # aim again, allowing for how the rows curved
                chosen = terms[i].chosen
                work.table[i].start = rows[chosen].value - inner(scoring.jacobian[chosen], step, 0, n)
            _propose(scoring, work, count, n, radius, penalty)
        if ratio > 0.01:
            moved, cost, violation = True, reached, outside
            move(route.nodes, chain, work.variables, scoring.units, step, n, True)
            _remember(scoring, work, m, count, n, rounding)
            if (
                violation < _NEAR
            ):  # a penalty far above the multipliers would allow only short steps along a curved limit
                needed = _LEAST_PENALTY
                for i in range(count):
                    needed = max(needed, 4.0 * abs(work.table[i].multiplier) * (rows[terms[i].chosen].role == LIMIT))
                penalty = min(penalty, max(needed, 0.5 * penalty))
        if ratio > 0.6:
            radius = min(max(radius, 2.0 * length), _LARGEST_RADIUS)
        elif not ratio > 0.2:
            radius = 0.35 * length
            if not radius > 1e-11:
                break
    move_back(route.nodes, chain, work.variables, n)
    score(route, chain, scoring, 0, last)
    return INFEASIBLE if violation > TOLERANCE else OPTIMAL if stationary else FEASIBLE
