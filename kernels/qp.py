"""A small dense quadratic programme with soft ranges, solved through its dual.

    minimise  ½·|z|² + g·z + Σ weightᵢ · distance(valueᵢ + bᵢ·z, [lowᵢ, highᵢ])

It always has a solution, z = −g − Σ λᵢ·bᵢ with |λᵢ| ≤ weightᵢ. A row whose λ is zero lies within its
range, one whose λ is at the weight lies outside it, and the rest, the active set, lie on an end.
"""

import math

from kernels.jit import Floats, helper, inlined
from kernels.numerics.elementary import fused

# Columns of the table of rows. The first four are given; MULTIPLIER is the answer's λ.
START, LOW, HIGH, WEIGHT, MULTIPLIER, _SIDE, _ACTIVE, _LENGTH, _MEMBER, QP_COLUMNS = range(10)


@helper
def inner(a: Floats, b: Floats, n: int) -> float:
    total = 0.0
    for j in range(n):
        total = fused(a[j], b[j], total)
    return total


@helper
def cholesky(a: Floats, n: int) -> None:
    """Replace the lower triangle of `a` by its factor. A dependent row gets a tiny pivot."""
    for i in range(n):
        for j in range(i):
            a[i, j] = (a[i, j] - inner(a[i], a[j], j)) / a[j, j]
        a[i, i] = math.sqrt(max(a[i, i] - inner(a[i], a[i], i), 1e-13 * a[i, i]))


@helper
def solve_lower(factor: Floats, x: Floats, n: int) -> None:
    for i in range(n):
        x[i] = (x[i] - inner(factor[i], x, i)) / factor[i, i]


@helper
def solve_upper(factor: Floats, x: Floats, n: int) -> None:
    for i in range(n - 1, -1, -1):
        x[i] /= factor[i, i]
        for j in range(i):
            x[j] -= factor[i, j] * x[i]


@inlined
def _past_end(row: Floats, reached: float, side: float) -> float:
    return reached - (row[HIGH] if side > 0.0 else row[LOW])


@helper
def _most_wrong(table: Floats, b: Floats, z: Floats, m: int, n: int) -> int:
    """The inactive row that most needs another multiplier, with its side set; −1 if none does."""
    worst, chosen, chosen_side = 0.0, -1, 0.0
    for i in range(m):
        row = table[i]
        if row[_ACTIVE] != 0.0 or row[_LENGTH] == 0.0:
            continue
        reached, side = row[START] + inner(b[i], z, n), row[_SIDE]
        if row[MULTIPLIER] == 0.0:
            side = 1.0 if reached > row[HIGH] else -1.0
            wrong = side * _past_end(row, reached, side)
        else:
            wrong = -side * _past_end(row, reached, side)
        if wrong > 1e-12 and wrong > worst * row[_LENGTH]:
            worst, chosen, chosen_side = wrong / row[_LENGTH], i, side
    if chosen >= 0:
        table[chosen, _SIDE] = chosen_side
    return chosen


@helper
def solve_qp(table: Floats, b: Floats, g: Floats, z: Floats, m: int, n: int, gram: Floats) -> None:
    """Fill `z` and the multipliers. `gram` is working memory of more than m rows and columns."""
    for j in range(n):
        z[j] = -g[j]
    for i in range(m):
        table[i, MULTIPLIER] = table[i, _ACTIVE] = 0.0
        table[i, _LENGTH] = math.sqrt(inner(b[i], b[i], n))
    move, size, balanced = gram[m], 0, True
    for _ in range(6 * m + 20):
        if balanced:
            entering = _most_wrong(table, b, z, m, n)
            if entering < 0:
                return
            table[entering, _ACTIVE], table[size, _MEMBER] = 1.0, entering
            size += 1
        for p in range(size):
            i = int(table[p, _MEMBER])
            move[p] = _past_end(table[i], table[i, START] + inner(b[i], z, n), table[i, _SIDE])
            for q in range(p + 1):
                gram[p, q] = inner(b[i], b[int(table[q, _MEMBER])], n)
        cholesky(gram, size)
        solve_lower(gram, move, size)
        solve_upper(gram, move, size)
        share, blocking = 1.0, -1
        for p in range(size):
            row = table[int(table[p, _MEMBER])]
            held, change = row[_SIDE] * row[MULTIPLIER], row[_SIDE] * move[p]
            room = row[WEIGHT] - held if change > 0.0 else held
            if share * abs(change) > room:
                share, blocking = max(room, 0.0) / abs(change), p
        for p in range(size):
            i = int(table[p, _MEMBER])
            table[i, MULTIPLIER] += share * move[p]
            for j in range(n):
                z[j] -= share * move[p] * b[i, j]
        balanced = blocking < 0
        if not balanced:
            row = table[int(table[blocking, _MEMBER])]
            row[MULTIPLIER] = row[_SIDE] * row[WEIGHT] if row[_SIDE] * move[blocking] > 0.0 else 0.0
            size -= 1
            row[_ACTIVE], table[blocking, _MEMBER] = 0.0, table[size, _MEMBER]
