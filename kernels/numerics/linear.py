"""Symmetric positive definite systems. Row i of the lower triangle is zero before column `first[i]`, so the cost of
a banded one grows only with its size."""

import math

from kernels.jit import Array, Floats, helper, inlined
from kernels.numerics.elementary import fused

_LEAST_PIVOT = 1e-13  # of the diagonal: what a dependent row gets


@inlined
def inner(a: Floats, b: Floats, first: int, end: int) -> float:
    total = 0.0
    for j in range(max(first, 0), end):  # the compiler then knows that no index wraps round
        total = fused(a[j], b[j], total)
    return total


@helper
def cholesky(a: Floats, first: Array, done: int, n: int) -> bool:
    """Replace the lower triangle of `a` by its factor, with the diagonal inverted, from row `done` on.

    Returns whether the matrix was positive definite.
    """
    definite = True
    for i in range(done, n):
        row, start = a[i], max(first[i], 0)
        for j in range(start, i):
            row[j] = (row[j] - inner(row, a[j], max(start, first[j]), j)) * a[j, j]
        pivot = row[i] - inner(row, row, start, i)
        definite &= pivot > _LEAST_PIVOT * abs(row[i])
        row[i] = 1.0 / math.sqrt(max(pivot, _LEAST_PIVOT * row[i]))
    return definite


@helper
def solve_lower(factor: Floats, first: Array, x: Floats, n: int) -> None:
    for i in range(n):
        x[i] = (x[i] - inner(factor[i], x, first[i], i)) * factor[i, i]


@helper
def solve_upper(factor: Floats, first: Array, x: Floats, n: int) -> None:
    for i in range(n - 1, -1, -1):
        known = x[i] = x[i] * factor[i, i]
        for j in range(max(first[i], 0), i):
            x[j] -= factor[i, j] * known
