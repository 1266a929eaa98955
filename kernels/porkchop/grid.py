"""Lambert's problem over a grid of dates, a row of arrivals at a time. Each cell starts from the three rows before it.

A sheet is one kind of arc: sheet 0 has no revolution, and sheets 2M − 1 and 2M are the branches of M.
"""

import math
from typing import NamedTuple

import numpy as np

from kernels.astro.lambert import SOLVED, lambert
from kernels.constants import DAY_S, SUN_GM
from kernels.jit import Array, Floats, Record, helper, inlined, kernel, record_type
from kernels.numerics.vector import Vector, load, scale
from kernels.porkchop.geometry import (
    V1,
    V2,
    Place,
    find_velocities,
    lane,
    measure_chord,
    place_of,
    scale_triangle,
    set_lane,
    work_buffer,
)
from kernels.porkchop.lanes import (
    LANES,
    OPEN,
    PACK,
    STATUS,
    STRIDE,
    X,
    floor_pass,
    open_lanes,
    packed,
    solve_lanes,
    time_floors,
)

__all__ = ["LANES", "STATUS", "V1", "V2", "Grid", "lane", "make_grid", "sheet_arc", "solve_grid", "solve_row"]

# Rows of `Grid.arrivals`.
UNIT, RADIUS, _PER_RADIUS, VELOCITY, DAY = 0, 3, 4, 5, 8
# The cells whose geometry is in the work buffer, the revolutions of its FLOOR, and the lanes that may have an arc.
_IN_HAND = record_type(row=int, first=int, count=int, revs=int, begin=int, end=int)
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
        work_buffer(), np.zeros(1, _IN_HAND)[0], retrograde,
    )  # fmt: skip


@inlined
def sheet_arc(sheet: int) -> tuple[int, int]:
    """The revolutions and branch of a sheet."""
    return (sheet + 1) // 2, 1 if sheet > 0 and sheet % 2 == 0 else 0


@helper
def _geometry_pass(
    work: Floats, n: int, start: Place, day: float, retrograde: bool, arrivals: Floats, first: int
) -> None:
    xs, ys, zs = arrivals[UNIT, first:], arrivals[UNIT + 1, first:], arrivals[UNIT + 2, first:]
    radii, days = arrivals[RADIUS, first:], arrivals[DAY, first:]
    for j in range(n):
        measure_chord(work, j, start, Place((xs[j], ys[j], zs[j]), radii[j], math.nan), days[j] - day, retrograde)
    for j in range(n):
        scale_triangle(work, j, start.radius, radii[j], SUN_GM)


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
def _velocity_pass(work: Floats, n: int, start: Place, arrivals: Floats, first: int) -> None:
    xs, ys, zs = arrivals[UNIT, first:], arrivals[UNIT + 1, first:], arrivals[UNIT + 2, first:]
    radii, per_radii = arrivals[RADIUS, first:], arrivals[_PER_RADIUS, first:]
    for j in range(n):
        find_velocities(work, j, start, Place((xs[j], ys[j], zs[j]), radii[j], per_radii[j]))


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
    start = place_of(r1)
    if (sheet == 0) | (held.row != row) | (held.first != first) | (held.count != count):
        _geometry_pass(work, packed(count), start, day, grid.retrograde, arrivals, first)
        held.row, held.first, held.count, held.revs = row, first, count, 0
    if held.revs != revs:
        floor_pass(work, count, grid.floors[revs])
        held.revs = revs
    held.begin, held.end = begin, end = open_lanes(work, count, revs)
    history, part, at, irregular = grid.history[sheet], work[begin:], first + begin, 0
    if begin < end:
        last, before, oldest = history[(row + 2) % 3, at:], history[(row + 1) % 3, at:], history[row % 3, at:]
        unguessed = _guess_pass(part, packed(end - begin), last, before, oldest)
        irregular = solve_lanes(part, end - begin, revs, branch, unguessed)
        _velocity_pass(part, packed(end - begin), start, arrivals, at)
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
