"""From solved rows to the columns of a porkchop table: each cell's costs, its limits and its angles."""

import math
from typing import NamedTuple

from kernels.astro.asymptote import approach_deg, asin_deg, right_ascension_deg, to_equator
from kernels.astro.lambert import NO_SOLUTION, SOLVED
from kernels.constants import DAY_S, J2000_JD, J2000_UNIX_MS
from kernels.jit import Array, Floats, Record, helper, inlined, kernel
from kernels.model.costs import end_burn, launch_cost
from kernels.model.limits import (
    ASYMPTOTE_QUANTITIES,
    BURNS,
    MEASURED_QUANTITIES,
    OBJECTIVE,
    SPEED,
    Asymptote,
    is_bounded,
    measure_asymptote,
    measure_path,
    outside,
)
from kernels.model.path import distance_range
from kernels.model.route import FLYBY, LAUNCH, Route, pole_on
from kernels.numerics.vector import Vector, add, load, norm, scale, subtract
from kernels.porkchop.grid import (
    DAY,
    LAM,
    LANES,
    RADIUS,
    SPARE,
    STATUS,
    STRIDE,
    UNIT,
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

VALUE_COLUMNS = (
    "c3_km2_s2", "rla_deg", "dla_deg", "arrival_vinf_km_s", "arrival_declination_deg", "arrival_phase_deg",
    "arrival_earth_range_au", "objective",
)  # fmt: skip
BEST_COLUMNS = (*VALUE_COLUMNS, "flight_days", "branch")
_VALUES = len(VALUE_COLUMNS)
_LEAST, _FLIGHT_DAYS, _BRANCH = map(BEST_COLUMNS.index, ("objective", "flight_days", "branch"))
# Offsets in the work buffer: VALUE_COLUMNS, the departure v∞, and the transfer type of a cell that is kept, or zero.
_C3, _RLA, _DLA, _ARRIVAL_VINF, _DECLINATION, _PHASE, _RANGE, _COST, _VINF, _TYPE = (
    SPARE + k * STRIDE for k in range(_VALUES + 2)
)
_POLE, _EARTH_RANGE = 0, 3  # rows of `approach`


class Cells(NamedTuple):
    """Columns with room for every cell of a grid. The two dates are milliseconds from 1970."""

    depart: Array
    arrive: Array
    depart_jd_tdb: Floats
    flight_days: Floats
    revs: Array
    branch: Array
    transfer_type: Array
    values: Array  # (column, cell): as many of VALUE_COLUMNS as it has room for


@inlined
def unix_ms(day: float) -> int:
    return math.floor(day * (1000.0 * DAY_S) + 0.5) + J2000_UNIX_MS


@inlined
def _beyond(holder: Record, quantity: int, value: float) -> bool:
    return (value < holder.low[quantity]) | (value > holder.high[quantity])


@helper
def _cost_pass(work: Floats, n: int, route: Route, leg: int, velocity: Vector, arrivals: Floats, first: int) -> None:
    """Turn V1 and V2 into v-infinities, price them, and keep the arcs whose speeds and costs are within the limits.

    The objective of a leg that leaves a flyby, or that costs nothing, also counts its departure v∞.
    """
    origin, trip = route.nodes[leg], route.trip
    leaving, reaching = origin.outbound, route.nodes[leg + 1].inbound
    xs, ys, zs = arrivals[VELOCITY, first:], arrivals[VELOCITY + 1, first:], arrivals[VELOCITY + 2, first:]
    for j in range(n):
        out, back = subtract(lane(work, V1, j), velocity), subtract(lane(work, V2, j), (xs[j], ys[j], zs[j]))
        set_lane(work, V1, j, out)
        set_lane(work, V2, j, back)
        work[_VINF + j], work[_ARRIVAL_VINF + j] = norm(out), norm(back)
    launches = origin.kind == LAUNCH
    launcher = route.launcher if launches else route.launcher[:0]
    for j in range(n):
        work[_COST + j] = launch_cost(leaving, launcher, trip.exhaust_speed, work[_VINF + j])
    unpriced = origin.kind == FLYBY or leaving.weight + reaching.weight == 0.0
    for j in range(n):
        vinf, arrival_vinf = work[_VINF + j], work[_ARRIVAL_VINF + j]
        braking = end_burn(reaching, arrival_vinf)
        cost, burns = work[_COST + j] + reaching.weight * braking, braking + (0.0 if launches else work[_COST + j])
        broken = _beyond(leaving, SPEED, vinf) | _beyond(reaching, SPEED, arrival_vinf)
        broken |= (cost > trip.high[OBJECTIVE]) | (burns > trip.high[BURNS]) | (work[STATUS + j] != SOLVED)
        work[_COST + j] = cost + (vinf if unpriced else 0.0)
        work[_TYPE + j] = 0.0 if broken else 2.0 if work[LAM + j] < 0.0 else 1.0


@inlined
def _arrival_vector(arrivals: Floats, row: int, at: int) -> Vector:
    return arrivals[row, at], arrivals[row + 1, at], arrivals[row + 2, at]


@helper
def _limits_pass(grid: Grid, count: int, route: Route, leg: int, row: int, first: int) -> None:
    """Drop the cells that break any other limit of an asymptote or of the path."""
    work, arrivals, path = grid.work, grid.arrivals, route.legs[leg]
    r1, body1, day = load(grid.departures[row], 0), load(grid.departures[row], 3), grid.departures[row, 6]
    for quantity in range(ASYMPTOTE_QUANTITIES):
        for arriving in range(2):
            end = route.nodes[leg + 1].inbound if arriving else route.nodes[leg].outbound
            if quantity == SPEED or not is_bounded(end, quantity):
                continue
            at = Asymptote(r1, body1, body1, pole_on(end, day))
            for j in range(count):
                if work[_TYPE + j] == 0.0:
                    continue
                if arriving:
                    k = first + j
                    r2 = scale(arrivals[RADIUS, k], _arrival_vector(arrivals, UNIT, k))
                    body2 = _arrival_vector(arrivals, VELOCITY, k)
                    at = Asymptote(r2, body2, lane(work, V2, j), pole_on(end, arrivals[DAY, k]))
                else:
                    at = Asymptote(r1, body1, lane(work, V1, j), at.pole)
                if outside(end, quantity, measure_asymptote(quantity, at)) > 0.0:
                    work[_TYPE + j] = 0.0
    for quantity in range(ASYMPTOTE_QUANTITIES, MEASURED_QUANTITIES):
        for j in range(count if is_bounded(path, quantity) else 0):
            if work[_TYPE + j] == 0.0:
                continue
            k = first + j
            r2 = scale(arrivals[RADIUS, k], _arrival_vector(arrivals, UNIT, k))
            v1, v2 = add(body1, lane(work, V1, j)), add(_arrival_vector(arrivals, VELOCITY, k), lane(work, V2, j))
            for radius in distance_range(r1, v1, r2, v2, (arrivals[DAY, k] - day) * DAY_S):
                if outside(path, quantity, measure_path(quantity, radius)) > 0.0:
                    work[_TYPE + j] = 0.0


@helper
def _angles_pass(work: Floats, n: int, arrivals: Floats, approach: Floats) -> None:
    for j in range(n):
        work[_RLA + j] = right_ascension_deg(lane(work, V1, j))
    for j in range(n):
        vinf = work[_VINF + j]
        work[_C3 + j], work[_DLA + j] = vinf * vinf, asin_deg(to_equator(lane(work, V1, j))[2] / (vinf + 1e-300))
    for j in range(n):
        heading = scale(1.0 / (work[_ARRIVAL_VINF + j] + 1e-300), lane(work, V2, j))
        outward, pole = _arrival_vector(arrivals, UNIT, j), _arrival_vector(approach, _POLE, j)
        work[_DECLINATION + j], work[_PHASE + j] = approach_deg(heading, outward, pole)
        work[_RANGE + j] = approach[_EARTH_RANGE, j]


@kernel
def fill_cells(grid: Grid, route: Route, leg: int, approach: Floats, cells: Cells, at: int, best: Floats) -> int:
    """Write the cells within the limits from row `at` of the columns, and return the row after the last.

    `approach` is laid out like the grid's arrivals, and holds the target's pole and its distance from the Earth.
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
                _cost_pass(work, packed(count), route, leg, load(grid.departures[row], 3), grid.arrivals, first)
                _limits_pass(grid, count, route, leg, row, first)
                _angles_pass(work, packed(count), grid.arrivals[:, first:], approach[:, first:])
                days = grid.arrivals[DAY, first:]
                for j in range(count):
                    if work[_TYPE + j] == 0.0:
                        if work[STATUS + j] > NO_SOLUTION:
                            best[row, 0, _LEAST], best[row, 0, _FLIGHT_DAYS] = 0.0, days[j] - day
                        continue
                    kind = 2 * revs + int(work[_TYPE + j])
                    cells.flight_days[at], cells.transfer_type[at] = days[j] - day, kind
                    cells.arrive[at] = unix_ms(days[j])
                    for column in range(len(cells.values)):
                        cells.values[column, at] = work[SPARE + column * STRIDE + j]
                    at += 1
                    least = best[row, kind]
                    if work[_COST + j] < least[_LEAST]:
                        for column in range(_VALUES):
                            least[column] = work[SPARE + column * STRIDE + j]
                        least[_FLIGHT_DAYS], least[_BRANCH] = days[j] - day, branch
            cells.revs[sheet_start:at], cells.branch[sheet_start:at] = revs, branch
        cells.depart[row_start:at], cells.depart_jd_tdb[row_start:at] = unix_ms(day), day + J2000_JD
    return at
