"""Lambert's problem over a grid of dates, a row of arrivals at a time. Each cell starts from the three rows before it.

The symbols are those of `kernels.astro.lambert`, with Izzo's γ = √(GM·s/2) and ρ = (r₁ − r₂)/c.
A sheet is one kind of arc: sheet 0 has no revolution, and sheets 2M − 1 and 2M are the branches of M.
"""

import math
from typing import NamedTuple

import numpy as np

from kernels.astro.lambert import NO_SOLUTION, SOLVED, lambert
from kernels.constants import DAY_S, SUN_GM
from kernels.jit import Array, Floats, Record, helper, inlined, kernel, record_type
from kernels.numerics.elementary import fused
from kernels.numerics.vector import Vector, add, combine, dot, load, norm, scale, subtract
from kernels.porkchop.lanes import (
    FLOOR,
    LAM,
    LANES,
    LANES_END,
    OPEN,
    PACK,
    STATUS,
    STRIDE,
    TIME,
    X,
    floor_pass,
    packed,
    solve_lanes,
    time_floors,
)

# The work buffer's lanes after those of `kernels.porkchop.lanes`. The fourteen from SPARE on are the caller's.
# _MOMENTUM is the angular momentum over (y + λx)·r₁·r₂·sin θ, which stays finite as the transfer angle θ vanishes.
_LAM_S, _CHORD, _GAMMA, _RHO, _MOMENTUM, V1 = (LANES_END + k * STRIDE for k in range(6))
V2, SPARE = V1 + 3 * STRIDE, V1 + 6 * STRIDE
_WORK_SIZE = SPARE + 14 * STRIDE
_CACHE_LINE_BYTES = 64
# Rows of `Grid.arrivals`.
UNIT, RADIUS, _PER_RADIUS, VELOCITY, DAY = 0, 3, 4, 5, 8
# The cells whose geometry is in the work buffer, the revolutions of its FLOOR, and the lanes that may have an arc.
_IN_HAND = record_type(row=int, first=int, count=int, revs=int, begin=int, end=int)
# Nearer than 0.06° to 180°, or 0.6° to 0°, the packed formulas lose digits. These are squared chords of a unit circle.
_NEAR_HALF_TURN, _NEAR_WHOLE_TURN = 1e-6, 1e-4
_SMOOTH_CHANGE, _SMOOTH_BEND = 0.2, 0.01  # differences of x from row to row that are small enough to extrapolate


class Grid(NamedTuple):
    """Row i leaves `departures[i]` for `counts[i]` arrivals, starting with number `first[i]`."""

    departures: Floats  # (row, state and day)
    arrivals: Floats  # (quantity, arrival)
    first: Array
    counts: Array
    history: Floats  # (sheet, age, arrival): x on the last three rows
    floors: Floats  # (revolutions, λ): a lower bound on T
    work: Floats
    in_hand: Record
    retrograde: bool


def _work_buffer() -> Floats:
    """Starting on a cache line, so that no pack straddles two."""
    block = np.zeros(_WORK_SIZE + _CACHE_LINE_BYTES)
    return block[-block.ctypes.data % _CACHE_LINE_BYTES // block.itemsize :]


def make_grid(
    depart_days: Floats, depart_states: Floats, arrive_days: Floats, arrive_states: Floats,
    first: Array, count: Array, max_revs: int, retrograde: bool,
) -> Grid:  # fmt: skip
    """Lay out a grid and its working memory. States are rows of position and velocity."""
    radius = np.linalg.norm(arrive_states[:, :3], axis=1)
    rows = [*(arrive_states[:, :3].T / radius), radius, 1.0 / radius, *arrive_states[:, 3:].T, arrive_days]
    arrivals = np.ones((len(rows), len(radius) + PACK))
    arrivals[:, :-PACK] = rows
    floors = np.array([time_floors(revs) for revs in range(max_revs + 1)])
    return Grid(
        np.ascontiguousarray(np.column_stack([depart_states, depart_days])), arrivals,
        first.astype(np.int64), count.astype(np.int64),
        np.full((2 * max_revs + 1, 3, arrivals.shape[1]), np.nan), floors,
        _work_buffer(), np.zeros(1, _IN_HAND)[0], retrograde,
    )  # fmt: skip


@inlined
def sheet_arc(sheet: int) -> tuple[int, int]:
    """The revolutions and branch of a sheet."""
    return (sheet + 1) // 2, 1 if sheet > 0 and sheet % 2 == 0 else 0


@inlined
def lane(work: Floats, offset: int, j: int) -> Vector:
    """The vector in lane j whose first component starts at `offset`."""
    at = offset + j  # the indices are unsigned: a check for wrapping round would keep the loop from being packed
    return work[np.uint64(at)], work[np.uint64(at + STRIDE)], work[np.uint64(at + 2 * STRIDE)]


@inlined
def set_lane(work: Floats, offset: int, j: int, a: Vector) -> None:
    at = offset + j
    work[np.uint64(at)], work[np.uint64(at + STRIDE)], work[np.uint64(at + 2 * STRIDE)] = a


@helper
def _geometry_pass(
    work: Floats, n: int, u1: Vector, radius1: float, day: float, sense: float, arrivals: Floats, first: int
) -> None:
    xs, ys, zs = arrivals[UNIT, first:], arrivals[UNIT + 1, first:], arrivals[UNIT + 2, first:]
    radii, days = arrivals[RADIUS, first:], arrivals[DAY, first:]
    for j in range(n):
        u2, radius2 = (xs[j], ys[j], zs[j]), radii[j]
        between, apart = add(u1, u2), subtract(u1, u2)
        chord = math.sqrt(fused(radius1 * radius2, dot(apart, apart), (radius1 - radius2) ** 2))
        half = 0.5 * sense * math.sqrt(radius1 * radius2 * dot(between, between))
        regular = (dot(between, between) > _NEAR_HALF_TURN) & (dot(apart, apart) > _NEAR_WHOLE_TURN)
        work[_LAM_S + j], work[_CHORD + j] = -half if u1[0] * u2[1] < u1[1] * u2[0] else half, chord
        work[TIME + j] = 2.0 * DAY_S * (days[j] - day) if regular & (days[j] > day) else math.nan
    for j in range(n):
        lam_s, chord, radius2 = work[_LAM_S + j], work[_CHORD + j], radii[j]
        s = 0.5 * (radius1 + radius2 + chord)
        gamma, shared = math.sqrt(0.5 * SUN_GM * s), 1.0 / (s * chord * lam_s)
        per_s = shared * (chord * lam_s)
        work[LAM + j] = lam_s * per_s
        work[TIME + j] *= gamma * per_s * per_s
        work[_GAMMA + j] = gamma
        work[_RHO + j] = (radius1 - radius2) * lam_s * (shared * s)
        work[_MOMENTUM + j] = gamma * (shared * s)


@helper
def _guess_pass(work: Floats, n: int, last: Floats, before: Floats, oldest: Floats) -> int:
    """Extrapolate x from the last three rows, and return how many open lanes are left with no guess."""
    unguessed = 0
    for j in range(n):
        change = last[j] - before[j]
        bend = change - (before[j] - oldest[j])
        x = last[j] + change + (bend if abs(bend) < _SMOOTH_BEND else 0.0)
        smooth = abs(change) < _SMOOTH_CHANGE  # false for a missing row, and across the jump at 360°
        work[X + j] = x if smooth else math.nan
        unguessed += (not smooth) & (work[STATUS + j] == OPEN)
    return unguessed


@helper
def _velocity_pass(work: Floats, n: int, u1: Vector, radius1: float, arrivals: Floats, first: int) -> None:
    xs, ys, zs = arrivals[UNIT, first:], arrivals[UNIT + 1, first:], arrivals[UNIT + 2, first:]
    radii, per_radii, per_radius1 = arrivals[RADIUS, first:], arrivals[_PER_RADIUS, first:], 1.0 / radius1
    for j in range(n):
        lam, x, gamma, u2 = work[LAM + j], work[X + j], work[_GAMMA + j], (xs[j], ys[j], zs[j])
        y = math.sqrt(fused(-lam * lam, (1.0 - x) * (1.0 + x), 1.0))
        common, opposed = gamma * fused(lam, y, -x), gamma * work[_RHO + j] * fused(lam, y, x)
        radial1, radial2 = (common - opposed) * per_radius1, -(common + opposed) * per_radii[j]
        # Each tangential direction is u₁ + u₂, less its radial part, which is `along`.
        between, momentum = add(u1, u2), work[_MOMENTUM + j] * fused(lam, x, y)
        along, sideways1, sideways2 = 0.5 * dot(between, between), momentum * radii[j], -momentum * radius1
        set_lane(work, V1, j, combine(fused(-sideways1, along, radial1), u1, sideways1, between))
        set_lane(work, V2, j, combine(fused(-sideways2, along, radial2), u2, sideways2, between))


@helper
def _open_lanes(work: Floats, count: int, revs: int) -> tuple[int, int]:
    """Mark as OPEN the lanes with time enough for their revolutions, and return a range that holds them all."""
    opened = 0
    for j in range(packed(count)):
        possible = (j < count) & ((revs == 0) | (not work[TIME + j] < work[FLOOR + j]))
        work[STATUS + j] = OPEN if possible else NO_SOLUTION
        opened += possible
    begin, end = 0, count if opened else 0
    while begin < end and work[STATUS + begin] != OPEN:
        begin += 1
    while begin < end and work[STATUS + end - 1] != OPEN:
        end -= 1
    return begin - begin % PACK, end


@inlined
def arrival_vector(arrivals: Floats, quantity: int, at: int) -> Vector:
    return arrivals[quantity, at], arrivals[quantity + 1, at], arrivals[quantity + 2, at]


@inlined
def arrival_position(arrivals: Floats, at: int) -> Vector:
    return scale(arrivals[RADIUS, at], arrival_vector(arrivals, UNIT, at))


@helper
def solve_row(grid: Grid, row: int, sheet: int, first: int, count: int) -> bool:
    """Solve up to LANES cells of a row, from arrival `first`; false if the sheet has no arc among them.

    Leaves STATUS, LAM, V1 and V2 in the work buffer. It is quickest with the rows in order, and the sheets innermost.
    """
    work, arrivals, held = grid.work, grid.arrivals, grid.in_hand
    revs, branch = sheet_arc(sheet)
    r1, day = load(grid.departures[row], 0), grid.departures[row, 6]
    radius1 = norm(r1)
    u1 = scale(1.0 / radius1, r1)
    if (sheet == 0) | (held.row != row) | (held.first != first) | (held.count != count):
        _geometry_pass(work, packed(count), u1, radius1, day, -1.0 if grid.retrograde else 1.0, arrivals, first)
        held.row, held.first, held.count, held.revs = row, first, count, 0
    if held.revs != revs:
        floor_pass(work, count, grid.floors[revs])
        held.revs = revs
    held.begin, held.end = begin, end = _open_lanes(work, count, revs)
    history, part, at, irregular = grid.history[sheet], work[begin:], first + begin, 0
    if begin < end:
        last, before, oldest = history[(row + 2) % 3, at:], history[(row + 1) % 3, at:], history[row % 3, at:]
        unguessed = _guess_pass(part, packed(end - begin), last, before, oldest)
        irregular = solve_lanes(part, end - begin, revs, branch, unguessed)
        _velocity_pass(part, packed(end - begin), u1, radius1, arrivals, at)
    newest = history[row % 3, first:]
    for j in range(packed(count)):
        newest[j] = work[X + j] + (0.0 if work[STATUS + j] == SOLVED else math.nan)
    for j in range(count if irregular else 0):
        if work[STATUS + j] == OPEN:
            r2, seconds = arrival_position(arrivals, first + j), (arrivals[DAY, first + j] - day) * DAY_S
            work[STATUS + j], v1, v2 = lambert(r1, r2, seconds, SUN_GM, revs, branch, grid.retrograde)
            set_lane(work, V1, j, v1)
            set_lane(work, V2, j, v2)
    return begin < end


@kernel
def solve_grid(grid: Grid, status: Array, velocities: Floats) -> None:
    """Fill `status` (sheet, row, column) and, where it is SOLVED, `velocities` (sheet, row, 6, column)."""
    work = grid.work
    for row in range(len(grid.first)):
        for start in range(0, grid.counts[row], LANES):
            for sheet in range(len(status)):
                count = min(LANES, grid.counts[row] - start)
                solve_row(grid, row, sheet, grid.first[row] + start, count)
                codes, begin, end = status[sheet, row, start:], grid.in_hand.begin, grid.in_hand.end
                for j in range(count):
                    codes[j] = work[STATUS + j]
                for k in range(6):
                    values, solved = velocities[sheet, row, k, start + begin :], work[V1 + k * STRIDE + begin :]
                    for j in range(end - begin):
                        values[j] = solved[j]
