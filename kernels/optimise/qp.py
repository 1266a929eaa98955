"""A small dense quadratic programme with soft ranges, solved through its dual.

    minimise  ½·|z|² + g·z + Σ weightᵢ · distance(startᵢ + bᵢ·z, [lowᵢ, highᵢ])

It always has a solution, z = −g − Σ λᵢ·bᵢ with |λᵢ| ≤ weightᵢ. A row whose λ is zero lies within its
range, one whose λ is at the weight lies outside it, and the rest, the active set, lie on an end.
"""

import math

from kernels.jit import Array, Floats, Record, helper, inlined, kernel, record_type
from kernels.numerics.linear import cholesky, inner, solve_lower, solve_upper

# The first four are given, and `multiplier` is the answer's λ. `member` is the row in this place of the active set.
QP_ROW = record_type(
    start=float, low=float, high=float, weight=float, multiplier=float, side=float, length=float, active=int, member=int
)


@inlined
def _past_end(row: Record, reached: float, side: float) -> float:
    return reached - (row.high if side > 0.0 else row.low)


@helper
def _most_wrong(table: Array, b: Floats, z: Floats, m: int, n: int) -> int:
    """The inactive row that most needs another multiplier, with its side set; −1 if none does."""
    worst, chosen, chosen_side = 0.0, -1, 0.0
    for i in range(m):
        row = table[i]
        if row.active or row.length == 0.0:
            continue
        reached, side = row.start + inner(b[i], z, 0, n), row.side
        if row.multiplier == 0.0:
            side = 1.0 if reached > row.high else -1.0
            wrong = side * _past_end(row, reached, side)
        else:
            wrong = -side * _past_end(row, reached, side)
        if wrong > 1e-12 and wrong > worst * row.length:
            worst, chosen, chosen_side = wrong / row.length, i, side
    if chosen >= 0:
        table[chosen].side = chosen_side
    return chosen


@kernel
def solve_qp(table: Array, b: Floats, g: Floats, z: Floats, m: int, n: int, gram: Floats, dense: Array) -> None:
    """Fill `z` and the multipliers. `gram` is working memory of more than m rows and columns; `dense` is m zeros."""
    for j in range(n):
        z[j] = -g[j]
    for i in range(m):
        row = table[i]
        row.multiplier, row.active, row.length = 0.0, 0, math.sqrt(inner(b[i], b[i], 0, n))
    move, size, factored, balanced = gram[m], 0, 0, True
    for _ in range(6 * m + 20):
        if balanced:
            entering = _most_wrong(table, b, z, m, n)
            if entering < 0:
                return
            table[entering].active, table[size].member = 1, entering
            size += 1
        for p in range(size):
            i = table[p].member
            move[p] = _past_end(table[i], table[i].start + inner(b[i], z, 0, n), table[i].side)
            for q in range(p + 1 if p >= factored else 0):
                gram[p, q] = inner(b[i], b[table[q].member], 0, n)
        cholesky(gram, dense, factored, size)
        solve_lower(gram, dense, move, size)
        solve_upper(gram, dense, move, size)
        share, blocking, factored = 1.0, -1, size
        for p in range(size):
            row = table[table[p].member]
            held, change = row.side * row.multiplier, row.side * move[p]
            room = row.weight - held if change > 0.0 else held
            if share * abs(change) > room:
                share, blocking = max(room, 0.0) / abs(change), p
        for p in range(size):
            i = table[p].member
            table[i].multiplier += share * move[p]
            for j in range(n):
                z[j] -= share * move[p] * b[i, j]
        balanced = blocking < 0
        if not balanced:
            row = table[table[blocking].member]
            row.multiplier = row.side * row.weight if row.side * move[blocking] > 0.0 else 0.0
            size, factored = size - 1, blocking
            row.active, table[blocking].member = 0, table[size].member
