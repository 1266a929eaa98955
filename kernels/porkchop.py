"""From solved rows to the columns of a porkchop table."""

import math
from typing import NamedTuple

import numpy as np

from kernels.asymptote import asymptote_deg
from kernels.grid import (
    DAY,
    LAM,
    LANES,
    SPARE,
    STATUS,
    STRIDE,
    V1,
    V2,
    VELOCITY,
    Grid,
    lane,
    packed,
    set_lane,
    sheet_arc,
    solve_row,
)
from kernels.jit import Array, Floats, helper, kernel
from kernels.lambert import NO_SOLUTION, SOLVED
from kernels.terms import MIN_ARRIVAL_VINF, MIN_DLA, MIN_LAUNCH_VINF, arrival_cost, launch_cost, outside
from kernels.vector import Vector, dot, load, norm, subtract

_ARRIVAL_VINF = SPARE + 3 * STRIDE
# The last axis of the table of each row's best cells.
BEST_COLUMNS = ("objective", "flight_days", "branch", "c3_km2_s2", "rla_deg", "dla_deg", "arrival_vinf_km_s")


class Cells(NamedTuple):
    """Columns with room for every cell of a grid."""

    flight_days: Floats
    revs: Array
    branch: Array
    transfer_type: Array
    c3_km2_s2: Array
    rla_deg: Array
    dla_deg: Array
    arrival_vinf_km_s: Array


@helper
def _asymptote_pass(work: Floats, n: int, origin_velocity: Vector, arrivals: Floats, first: int) -> None:
    xs, ys, zs = arrivals[VELOCITY, first:], arrivals[VELOCITY + 1, first:], arrivals[VELOCITY + 2, first:]
    for j in range(n):
        vinf = subtract(lane(work, V1, j), origin_velocity)
        ascension, declination = asymptote_deg(vinf)
        set_lane(work, SPARE, j, (math.sqrt(dot(vinf, vinf)), ascension, declination))
        work[_ARRIVAL_VINF + j] = norm(subtract(lane(work, V2, j), (xs[j], ys[j], zs[j])))


@kernel
def fill_cells(grid: Grid, terms: Floats, cells: Cells, row_ends: Array, best: Floats) -> None:
    """Write the cells within the limits, row after row, and where each row ends.

    `best` (row, transfer type, BEST_COLUMNS), given full of infinity, takes each row's cheapest cells.
    Type 0 takes a cell whose transfer plane is undefined.
    """
    work, at = grid.work, 0
    for row in range(len(grid.first)):
        day = grid.departures[row, 6]
        for sheet in range(len(grid.history)):
            revs, branch = sheet_arc(sheet)
            for start in range(0, grid.count[row], LANES):
                first, count = grid.first[row] + start, min(LANES, grid.count[row] - start)
                if not solve_row(grid, row, sheet, first, count):
                    continue
                _asymptote_pass(work, packed(count), load(grid.departures[row], 3), grid.arrivals, first)
                days = grid.arrivals[DAY, first:]
                for j in range(count):
                    if work[STATUS + j] != SOLVED:
                        if work[STATUS + j] != NO_SOLUTION:
                            best[row, 0, 0], best[row, 0, 1] = 0.0, days[j] - day
                        continue
                    (vinf, ascension, declination), arrival = lane(work, SPARE, j), work[_ARRIVAL_VINF + j]
                    excess = outside(terms, MIN_LAUNCH_VINF, vinf) + outside(terms, MIN_DLA, declination)
                    if excess + outside(terms, MIN_ARRIVAL_VINF, arrival) > 0.0:
                        continue
                    kind = 2 * revs + (2 if work[LAM + j] < 0.0 else 1)
                    k = np.uint64(at)  # unsigned, so that no index is checked for wrapping round
                    cells.flight_days[k], cells.transfer_type[k] = days[j] - day, kind
                    cells.revs[k], cells.branch[k] = revs, branch
                    cells.c3_km2_s2[k], cells.arrival_vinf_km_s[k] = vinf * vinf, arrival
                    cells.rla_deg[k], cells.dla_deg[k] = ascension, declination
                    at += 1
                    cost, kept = launch_cost(terms, vinf) + arrival_cost(terms, arrival), best[row, kind]
                    if cost < kept[0]:
                        kept[0], kept[1], kept[2], kept[3] = cost, days[j] - day, branch, vinf * vinf
                        kept[4], kept[5], kept[6] = ascension, declination, arrival
        row_ends[row] = at
