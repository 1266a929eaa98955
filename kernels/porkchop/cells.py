"""From solved rows to the columns of a porkchop table."""

import math
from typing import NamedTuple

import numpy as np

from kernels.astro.asymptote import asymptote_deg
from kernels.astro.lambert import NO_SOLUTION, SOLVED
from kernels.constants import DAY_S, J2000_JD, J2000_UNIX_MS
from kernels.jit import Array, Floats, helper, inlined, kernel
from kernels.numerics.vector import Vector, dot, load, norm, subtract
from kernels.porkchop.grid import (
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
from kernels.terms import MIN_ARRIVAL_VINF, MIN_DLA, MIN_LAUNCH_VINF, arrival_cost, launch_cost

_ARRIVAL_VINF, _KEPT = SPARE + 3 * STRIDE, SPARE + 4 * STRIDE
# The last axis of the table of each row's best cells.
BEST_COLUMNS = ("objective", "flight_days", "branch", "c3_km2_s2", "rla_deg", "dla_deg", "arrival_vinf_km_s")


class Cells(NamedTuple):
    """Columns with room for every cell of a grid. The two dates are milliseconds from 1970."""

    depart: Array
    arrive: Array
    depart_jd_tdb: Floats
    flight_days: Floats
    revs: Array
    branch: Array
    transfer_type: Array
    c3_km2_s2: Array
    rla_deg: Array
    dla_deg: Array
    arrival_vinf_km_s: Array


@inlined
def unix_ms(day: float) -> int:
    return math.floor(day * (1000.0 * DAY_S) + 0.5) + J2000_UNIX_MS


@helper
def _asymptote_pass(work: Floats, n: int, origin_velocity: Vector, arrivals: Floats, first: int) -> None:
    xs, ys, zs = arrivals[VELOCITY, first:], arrivals[VELOCITY + 1, first:], arrivals[VELOCITY + 2, first:]
    for j in range(n):
        vinf = subtract(lane(work, V1, j), origin_velocity)
        ascension, declination = asymptote_deg(vinf)
        set_lane(work, SPARE, j, (math.sqrt(dot(vinf, vinf)), ascension, declination))
        work[_ARRIVAL_VINF + j] = norm(subtract(lane(work, V2, j), (xs[j], ys[j], zs[j])))


@helper
def _limits_pass(work: Floats, n: int, terms: Floats) -> None:
    """Mark as KEPT the lanes that have an arc within the limits."""
    slowest, fastest = terms[MIN_LAUNCH_VINF], terms[MIN_LAUNCH_VINF + 1]
    south, north = terms[MIN_DLA], terms[MIN_DLA + 1]
    softest, hardest = terms[MIN_ARRIVAL_VINF], terms[MIN_ARRIVAL_VINF + 1]
    for j in range(n):
        (vinf, _, declination), arrival = lane(work, SPARE, j), work[_ARRIVAL_VINF + j]
        broken = (vinf < slowest) | (vinf > fastest) | (declination < south) | (declination > north)
        work[_KEPT + j] = 0.0 if broken | (arrival < softest) | (arrival > hardest) else work[STATUS + j] == SOLVED


@kernel
def fill_cells(grid: Grid, terms: Floats, cells: Cells, at: int, best: Floats) -> int:
    """Write the cells within the limits from row `at` of the columns, and return the row after the last.

    `best` (departure, transfer type, BEST_COLUMNS), given full of infinity, takes each departure's
    cheapest cells. Type 0 takes a cell whose transfer plane is undefined.
    """
    work = grid.work
    for row in range(len(grid.first)):
        day, row_start = grid.departures[row, 6], at
        for sheet in range(len(grid.history)):
            revs, branch = sheet_arc(sheet)
            sheet_start = at
            for start in range(0, grid.counts[row], LANES):
                first, count = grid.first[row] + start, min(LANES, grid.counts[row] - start)
                if not solve_row(grid, row, sheet, first, count):
                    continue
                _asymptote_pass(work, packed(count), load(grid.departures[row], 3), grid.arrivals, first)
                days = grid.arrivals[DAY, first:]
                _limits_pass(work, packed(count), terms)
                for j in range(count):
                    if work[_KEPT + j] == 0.0:
                        if work[STATUS + j] > NO_SOLUTION:
                            best[row, 0, 0], best[row, 0, 1] = 0.0, days[j] - day
                        continue
                    k, at = np.uint64(at), at + 1  # unsigned, so that no index is checked for wrapping round
                    (vinf, ascension, declination), arrival = lane(work, SPARE, j), work[_ARRIVAL_VINF + j]
                    kind = 2 * revs + (2 if work[LAM + j] < 0.0 else 1)
                    cells.flight_days[k], cells.transfer_type[k] = days[j] - day, kind
                    cells.arrive[k] = unix_ms(days[j])
                    cells.c3_km2_s2[k], cells.arrival_vinf_km_s[k] = vinf * vinf, arrival
                    cells.rla_deg[k], cells.dla_deg[k] = ascension, declination
                    cost, least = launch_cost(terms, vinf) + arrival_cost(terms, arrival), best[row, kind]
                    if cost < least[0]:
                        least[0], least[1], least[2], least[3] = cost, days[j] - day, branch, vinf * vinf
                        least[4], least[5], least[6] = ascension, declination, arrival
            cells.revs[sheet_start:at], cells.branch[sheet_start:at] = revs, branch
        cells.depart[row_start:at], cells.depart_jd_tdb[row_start:at] = unix_ms(day), day + J2000_JD
    return at
