"""Lambert's problem for a row of arrivals at once, in packed instructions.

A row's cells lie side by side in one work buffer, and whole passes run over them with no branch and no
library call, which LLVM turns into SIMD. Each cell starts from the three rows before it. Every residual
is checked, and what does not settle (near-parabolic, far hyperbolic, near 0°, 180° or the least time of
a multi-revolution arc) goes to the scalar solver.

A sheet is one kind of arc: sheet 0 has no revolution, and sheets 2M − 1 and 2M are the branches of M.
"""

import math
from typing import NamedTuple

import numpy as np

from kernels.astro.lambert import (
    NO_SOLUTION,
    SOLVED,
    householder_step,
    is_settled,
    lambert,
    quickest,
    solve_x,
    time_derivatives,
)
from kernels.constants import DAY_S, SUN_GM
from kernels.jit import Array, Floats, helper, inlined, kernel
from kernels.numerics.elementary import economised, series
from kernels.numerics.vector import Vector, add, combine, dot, load, norm, scale, subtract

LANES = 512
_PACK = 16  # passes run to a multiple of this, so that they need no scalar tail
# Offsets in the work buffer. They are constants so that the compiler can see that they do not overlap.
STRIDE = LANES + 8
LAM, _TIME, _GAMMA, _RHO, _SWING, _X, STATUS, V1 = (k * STRIDE for k in range(8))
V2, SPARE = V1 + 3 * STRIDE, V1 + 6 * STRIDE
_WORK_SIZE = SPARE + 10 * STRIDE
_OPEN = -1.0
# Rows of `Grid.arrivals`.
UNIT, RADIUS, _PER_RADIUS, VELOCITY, DAY = 0, 3, 4, 5, 8
_FLOOR_STEPS = 512
_SERIES_REACH = 0.15  # just over sin²(π/8), the most that an ellipse needs
_ASIN_SERIES = economised(  # asin(√z)/√z
    [math.comb(2 * k, k) / (4**k * (2 * k + 1)) for k in range(20)], -_SERIES_REACH, _SERIES_REACH
)


class Grid(NamedTuple):
    """Row i leaves `departures[i]` for `counts[i]` arrivals, starting with number `first[i]`."""

    departures: Floats  # (row, state and day)
    arrivals: Floats  # (quantity, arrival)
    first: Array
    counts: Array
    history: Floats  # (sheet, age, arrival): x on the last three rows
    floors: Floats  # (revolutions, λ): a lower bound on T
    work: Floats
    retrograde: bool


@kernel
def _fill_floors(floors: Floats) -> None:
    """The least T falls as λ grows, so its value at the top of an interval of λ bounds the interval."""
    for revs in range(1, len(floors)):
        floors[revs, _FLOOR_STEPS - 1 :] = revs * math.pi
        for k in range(_FLOOR_STEPS - 1):
            lam = 2.0 * (k + 1) / _FLOOR_STEPS - 1.0
            floors[revs, k] = quickest(lam, 1.0 - lam * lam, revs)[1] - 1e-9


def make_grid(
    depart_days: Floats, depart_states: Floats, arrive_days: Floats, arrive_states: Floats,
    first: Array, count: Array, max_revs: int, retrograde: bool,
) -> Grid:  # fmt: skip
    """Lay out a grid and its working memory. States are rows of position and velocity."""
    radius = np.linalg.norm(arrive_states[:, :3], axis=1)
    rows = [*(arrive_states[:, :3].T / radius), radius, 1.0 / radius, *arrive_states[:, 3:].T, arrive_days]
    arrivals = np.ones((len(rows), len(radius) + _PACK))
    arrivals[:, :-_PACK] = rows
    floors = np.zeros((max_revs + 1, _FLOOR_STEPS + 1))
    _fill_floors(floors)
    return Grid(
        np.ascontiguousarray(np.column_stack([depart_states, depart_days])), arrivals,
        first.astype(np.int64), count.astype(np.int64),
        np.full((2 * max_revs + 1, 3, arrivals.shape[1]), np.nan), floors, np.zeros(_WORK_SIZE), retrograde,
    )  # fmt: skip


@inlined
def sheet_arc(sheet: int) -> tuple[int, int]:
    """The revolutions and branch of a sheet."""
    return (sheet + 1) // 2, 1 if sheet > 0 and sheet % 2 == 0 else 0


@inlined
def packed(count: int) -> int:
    return (count + _PACK - 1) // _PACK * _PACK


@inlined
def lane(work: Floats, offset: int, j: int) -> Vector:
    """The vector of cell j that starts at `offset`, V1 or V2."""
    return work[offset + j], work[offset + STRIDE + j], work[offset + 2 * STRIDE + j]


@inlined
def set_lane(work: Floats, offset: int, j: int, a: Vector) -> None:
    work[offset + j], work[offset + STRIDE + j], work[offset + 2 * STRIDE + j] = a


@helper
def _geometry_pass(
    work: Floats, n: int, u1: Vector, radius1: float, day: float, sense: float, arrivals: Floats, first: int
) -> None:
    xs, ys, zs = arrivals[UNIT, first:], arrivals[UNIT + 1, first:], arrivals[UNIT + 2, first:]
    radii, days = arrivals[RADIUS, first:], arrivals[DAY, first:]
    for j in range(n):
        u2, radius2 = (xs[j], ys[j], zs[j]), radii[j]
        between, apart = add(u1, u2), subtract(u1, u2)
        chord = math.sqrt((radius1 - radius2) ** 2 + radius1 * radius2 * dot(apart, apart))
        s = 0.5 * (radius1 + radius2 + chord)
        half = 0.5 * math.sqrt(radius1 * radius2 * dot(between, between))
        lam_s = -half * sense if u1[0] * u2[1] - u1[1] * u2[0] < 0.0 else half * sense
        gamma, shared = math.sqrt(0.5 * SUN_GM * s), 1.0 / (s * chord * lam_s)
        per_s = shared * chord * lam_s
        time = 2.0 * DAY_S * gamma * (days[j] - day) * per_s * per_s
        regular = (dot(between, between) > 1e-6) & (dot(apart, apart) > 1e-4) & (time > 0.0)
        work[LAM + j] = lam_s * per_s
        work[_TIME + j] = time if regular else math.nan
        work[_GAMMA + j] = gamma
        work[_RHO + j] = (radius1 - radius2) * shared * s * lam_s
        work[_SWING + j] = gamma * shared * s
        work[STATUS + j] = _OPEN


@helper
def _guess_pass(work: Floats, n: int, last: Floats, before: Floats, oldest: Floats) -> None:
    for j in range(n):
        change = last[j] - before[j]
        bend = change - (before[j] - oldest[j])
        smooth = abs(change) < 0.2  # false for a missing row, and across the jump at 360°
        work[_X + j] = last[j] + (change if smooth else 0.0) + (bend if smooth & (abs(bend) < 0.01) else 0.0)


@helper
def householder_pass(work: Floats, n: int, revs: int, rising: bool) -> int:
    """One step for every open cell; returns how many are left that another pass could settle.

    ψ/√u comes from three half-angle cosines and a short series, on ellipse and hyperbola alike.
    """
    left = 0
    for j in range(n):
        lam, x = work[LAM + j], work[_X + j]
        u = (1.0 - x) * (1.0 + x)
        y = math.sqrt(1.0 - lam * lam * u)
        c1 = math.sqrt(0.5 + 0.5 * (x * y + lam * u))
        c2 = math.sqrt(0.5 + 0.5 * c1)
        c3 = math.sqrt(0.5 + 0.5 * c2)
        z = 0.5 - 0.5 * c2
        cosines = c1 * c2 * c3
        sweep = (y - lam * x) * series(_ASIN_SERIES, z) + (lam * y - x) * cosines
        if revs > 0:
            sweep += revs * math.pi * cosines / math.sqrt(u)
        time = sweep / (cosines * u)
        first, second, third = time_derivatives(x, y, u, lam, time)
        error = time - work[_TIME + j]
        accurate = (abs(u) > 5e-3) & (c1 > 0.03) & (z > -_SERIES_REACH) & (x > -1.0) & ((first > 0.0) == rising)
        settled = accurate & is_settled(error, first, second, third)
        is_open = work[STATUS + j] == _OPEN
        work[_X + j] = x - householder_step(error, first, second, third) if is_open else x
        work[STATUS + j] = float(SOLVED) if is_open & settled else work[STATUS + j]
        left += is_open & accurate & (not settled) & (error == error)
    return left


@helper
def _velocity_pass(work: Floats, n: int, u1: Vector, radius1: float, arrivals: Floats, first: int) -> None:
    xs, ys, zs = arrivals[UNIT, first:], arrivals[UNIT + 1, first:], arrivals[UNIT + 2, first:]
    radii, per_radii, per_radius1 = arrivals[RADIUS, first:], arrivals[_PER_RADIUS, first:], 1.0 / radius1
    for j in range(n):
        lam, x, gamma, u2 = work[LAM + j], work[_X + j], work[_GAMMA + j], (xs[j], ys[j], zs[j])
        y = math.sqrt(1.0 - lam * lam * (1.0 - x) * (1.0 + x))
        less, more = gamma * (lam * y - x), gamma * (lam * y + x) * work[_RHO + j]
        between = add(u1, u2)
        along = 0.5 * dot(between, between)
        swing = work[_SWING + j] * (y + lam * x)
        out, back = swing * radii[j], swing * radius1
        set_lane(work, V1, j, combine((less - more) * per_radius1 - out * along, u1, out, between))
        set_lane(work, V2, j, combine(back * along - (less + more) * per_radii[j], u2, -back, between))


@helper
def solve_row(grid: Grid, row: int, sheet: int, first: int, count: int) -> bool:
    """Solve up to LANES cells of a row, from arrival `first`; false if the sheet has no arc among them.

    Leaves STATUS, LAM, V1 and V2 in the work buffer. Rows must be taken in order.
    """
    work, arrivals, n = grid.work, grid.arrivals, packed(count)
    revs, branch = sheet_arc(sheet)
    r1, day = load(grid.departures[row], 0), grid.departures[row, 6]
    radius1 = norm(r1)
    u1 = scale(1.0 / radius1, r1)
    _geometry_pass(work, n, u1, radius1, day, -1.0 if grid.retrograde else 1.0, arrivals, first)
    for j in range(count, n):
        work[STATUS + j] = NO_SOLUTION
    history = grid.history[sheet]
    oldest, possible = history[row % 3, first:], count
    if revs > 0:
        floors = grid.floors[revs]
        for j in range(count):
            time = work[_TIME + j]
            if time == time and time < floors[int((work[LAM + j] + 1.0) * (0.5 * _FLOOR_STEPS))]:
                work[STATUS + j] = NO_SOLUTION
                possible -= 1
    if possible == 0:
        oldest[:count] = math.nan
        return False
    _guess_pass(work, n, history[(row + 2) % 3, first:], history[(row + 1) % 3, first:], oldest)
    for _ in range(4):
        if 24 * householder_pass(work, n, revs, branch > 0) < n:
            break
    irregular = False
    for j in range(count):
        if work[STATUS + j] == _OPEN:
            lam, time = work[LAM + j], work[_TIME + j]
            if time == time:
                work[STATUS + j], work[_X + j] = solve_x(lam, 1.0 - lam * lam, time, revs, branch)
            else:
                irregular = True
    for j in range(count):
        oldest[j] = work[_X + j] if work[STATUS + j] == SOLVED else math.nan
    _velocity_pass(work, n, u1, radius1, arrivals, first)
    for j in range(count if irregular else 0):
        if work[STATUS + j] == _OPEN:
            at = first + j
            r2 = scale(arrivals[RADIUS, at], (arrivals[0, at], arrivals[1, at], arrivals[2, at]))
            seconds = (arrivals[DAY, at] - day) * DAY_S
            work[STATUS + j], v1, v2 = lambert(r1, r2, seconds, SUN_GM, revs, branch, grid.retrograde)
            set_lane(work, V1, j, v1)
            set_lane(work, V2, j, v2)
    return True


@kernel
def solve_grid(grid: Grid, status: Array, velocities: Floats) -> None:
    """Fill `status` (sheet, row, column) and, where it is SOLVED, `velocities` (sheet, row, 6, column)."""
    work = grid.work
    for sheet in range(len(status)):
        for row in range(len(grid.first)):
            for start in range(0, grid.counts[row], LANES):
                count = min(LANES, grid.counts[row] - start)
                any_arc = solve_row(grid, row, sheet, grid.first[row] + start, count)
                codes = status[sheet, row, start:]
                for j in range(count):
                    codes[j] = work[STATUS + j]
                for k in range(6 if any_arc else 0):
                    values, solved = velocities[sheet, row, k, start:], work[V1 + k * STRIDE :]
                    for j in range(count):
                        values[j] = solved[j]
