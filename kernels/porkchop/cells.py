"""From solved rows to the columns of a porkchop table: each cell's costs, its limits and its angles."""

from typing import NamedTuple

import numpy as np

from kernels.astro.asymptote import to_equator
from kernels.astro.lambert import NO_SOLUTION, SOLVED
from kernels.constants import DAY_S, J2000_JD
from kernels.jit import Array, Floats, Record, helper, inlined, kernel
from kernels.model.costs import end_burn, end_cost, launch_cost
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
from kernels.numerics.vector import Vector, add, dot, load, norm, subtract
from kernels.porkchop.angles import diagonal_tangent, latitude_deg, longitude_deg
from kernels.porkchop.geometry import SPARE, V1, V2, lane, set_lane
from kernels.porkchop.grid import DAY, UNIT, VELOCITY, Grid, arrival_position, arrival_vector, sheet_arc, solve_row
from kernels.porkchop.lanes import LAM, LANES, PACK, STATUS, STRIDE, packed

VALUE_COLUMNS = (
    "c3_km2_s2", "rla_deg", "dla_deg", "arrival_vinf_km_s", "arrival_declination_deg", "arrival_phase_deg",
    "arrival_earth_range_au", "objective",
)  # fmt: skip
BEST_COLUMNS = (*VALUE_COLUMNS, "flight_days", "branch")
_VALUES = len(VALUE_COLUMNS)
_LEAST, _FLIGHT_DAYS, _BRANCH = map(BEST_COLUMNS.index, ("objective", "flight_days", "branch"))
# Offsets in the work buffer. First come VALUE_COLUMNS; then the departure v∞, whether the cell is kept, its transfer
# type less twice its revolutions, and what its angles are found from.
_C3, _RLA, _DLA, _ARRIVAL_VINF, _DECLINATION, _PHASE, _RANGE, _COST = (SPARE + k * STRIDE for k in range(_VALUES))
_VINF, _KEPT, _TYPE, _TANGENT, _SINE, _PER_ARRIVAL_VINF = (SPARE + k * STRIDE for k in range(_VALUES, _VALUES + 6))
_DROPPED, _UNDEFINED, _WITHIN = -1.0, 0.0, 1.0  # of _KEPT: no arc within the limits, no transfer plane, or kept
_TINY_KM_S = 1e-90  # added to a speed before dividing by it, so that a v∞ of zero has angles too


class Dates(NamedTuple):
    """What a cell takes from its two days. The last two are padded like the grid's arrivals."""

    depart_ms: Array  # from 1970
    arrive_ms: Array
    pole: Floats  # (axis, arrival), of the target
    earth_range_au: Floats


class Cells(NamedTuple):
    """Columns with room for every cell of a grid, and a pack more. The two dates are milliseconds from 1970."""

    depart: Array
    arrive: Array
    depart_jd_tdb: Floats
    flight_days: Floats
    revs: Array
    branch: Array
    transfer_type: Array
    values: Array  # (column, cell): VALUE_COLUMNS, with or without the last


class _Price(NamedTuple):
    """What `kernels.model.costs` reads of an end, by value: a loop that reads the record itself is not packed."""

    burns: bool
    weight: float
    escape_squared: float
    orbit_speed: float


@inlined
def _price(end: Record) -> _Price:
    return _Price(end.burns, end.weight, end.escape_squared, end.orbit_speed)


@helper
def _vinf_pass(work: Floats, n: int, route: Route, leg: int, velocity: Vector, arrivals: Floats, first: int) -> None:
    """Turn V1 and V2 into v-infinities, and keep the arcs whose speeds are within the limits."""
    xs, ys, zs = arrivals[VELOCITY, first:], arrivals[VELOCITY + 1, first:], arrivals[VELOCITY + 2, first:]
    leaving, reaching = route.nodes[leg].outbound, route.nodes[leg + 1].inbound
    slowest, fastest = leaving.low[SPEED], leaving.high[SPEED]
    softest, hardest = reaching.low[SPEED], reaching.high[SPEED]
    for j in range(n):
        out, back = subtract(lane(work, V1, j), velocity), subtract(lane(work, V2, j), (xs[j], ys[j], zs[j]))
        set_lane(work, V1, j, out)
        set_lane(work, V2, j, back)
        work[_VINF + j], work[_ARRIVAL_VINF + j] = norm(out), norm(back)
        work[_TYPE + j] = 2.0 if work[LAM + j] < 0.0 else 1.0
    for j in range(n):
        vinf, arrival_vinf, status = work[_VINF + j], work[_ARRIVAL_VINF + j], work[STATUS + j]
        broken = (vinf < slowest) | (vinf > fastest) | (arrival_vinf < softest) | (arrival_vinf > hardest)
        work[_KEPT + j] = _UNDEFINED if status > NO_SOLUTION else _DROPPED if broken | (status != SOLVED) else _WITHIN


@helper
def _cost_pass(work: Floats, n: int, route: Route, leg: int) -> None:
    """Price each arc, and drop it if it alone costs more than the trip may.

    The objective of a leg that leaves a flyby, or that costs nothing, also counts its departure v∞.
    """
    origin, trip = route.nodes[leg], route.trip
    leave, reach, launches = _price(origin.outbound), _price(route.nodes[leg + 1].inbound), origin.kind == LAUNCH
    if launches and len(route.launcher):
        for j in range(n):
            work[_COST + j] = launch_cost(leave, route.launcher, trip.exhaust_speed, work[_VINF + j])
    else:
        for j in range(n):
            work[_COST + j] = end_cost(leave, work[_VINF + j])
    unpriced = (origin.kind == FLYBY) | (leave.weight + reach.weight == 0.0)
    most_cost, most_burns = trip.high[OBJECTIVE], trip.high[BURNS]
    for j in range(n):
        braking = end_burn(reach, work[_ARRIVAL_VINF + j])
        cost, burns = work[_COST + j] + reach.weight * braking, braking + (0.0 if launches else work[_COST + j])
        work[_COST + j] = cost + (work[_VINF + j] if unpriced else 0.0)
        work[_KEPT + j] = min(work[_KEPT + j], _DROPPED if (cost > most_cost) | (burns > most_burns) else _WITHIN)


@inlined
def _breaks(end: Record, at: Asymptote) -> bool:
    broken = False
    for quantity in range(ASYMPTOTE_QUANTITIES):
        if is_bounded(end, quantity):
            broken |= outside(end, quantity, measure_asymptote(quantity, at)) > 0.0
    return broken


@helper
def _limits_pass(grid: Grid, route: Route, leg: int, row: int, first: int) -> None:
    """Drop the cells that break any other limit of an asymptote or of the path."""
    work, arrivals = grid.work, grid.arrivals
    leaving, path, reaching = route.nodes[leg].outbound, route.legs[leg], route.nodes[leg + 1].inbound
    r1, body1, day = load(grid.departures[row], 0), load(grid.departures[row], 3), grid.departures[row, 6]
    at_start = at_end = on_the_way = False
    for quantity in range(MEASURED_QUANTITIES):
        at_start |= (quantity != SPEED) & is_bounded(leaving, quantity)
        at_end |= (quantity != SPEED) & is_bounded(reaching, quantity)
        on_the_way |= is_bounded(path, quantity)
    pole = pole_on(leaving, day)
    for j in range(grid.in_hand.begin, grid.in_hand.end if at_start | at_end | on_the_way else 0):
        if work[_KEPT + j] != _WITHIN:
            continue
        out, back, arrive_day = lane(work, V1, j), lane(work, V2, j), arrivals[DAY, first + j]
        r2, body2 = arrival_position(arrivals, first + j), arrival_vector(arrivals, VELOCITY, first + j)
        broken = at_start and _breaks(leaving, Asymptote(r1, body1, out, pole))
        broken |= at_end and _breaks(reaching, Asymptote(r2, body2, back, pole_on(reaching, arrive_day)))
        if on_the_way:
            for radius in distance_range(r1, add(body1, out), r2, add(body2, back), (arrive_day - day) * DAY_S):
                for quantity in range(ASYMPTOTE_QUANTITIES, MEASURED_QUANTITIES):
                    broken |= outside(path, quantity, measure_path(quantity, radius)) > 0.0
        if broken:
            work[_KEPT + j] = _DROPPED


@helper
def _write_pass(work: Floats, n: int, grid: Grid, dates: Dates, row: int, first: int, cells: Cells, at: int) -> None:
    """Find the values of n lanes, and write them with their dates as the cells from `at` on.

    The plain copies are shared out among the loops that find angles, whose arithmetic hides the wait for memory.
    """
    arrivals, day, depart_ms, values = grid.arrivals, grid.departures[row, 6], dates.depart_ms[row], cells.values
    c3s, rlas, dlas, speeds = values[0, at:], values[1, at:], values[2, at:], values[3, at:]
    declinations, phases, ranges = values[4, at:], values[5, at:], values[6, at:]
    arrive, arrive_ms = cells.arrive[at:], dates.arrive_ms[first:]
    for j in range(n):
        x, y, z = to_equator(lane(work, V1, j))
        rise, run = diagonal_tangent(x, y)
        run, vinf, arrival_vinf = run + _TINY_KM_S, work[_VINF + j] + _TINY_KM_S, work[_ARRIVAL_VINF + j] + _TINY_KM_S
        shared = 1.0 / (run * vinf * arrival_vinf)
        work[_TANGENT + j], work[_SINE + j] = rise * vinf * (shared * arrival_vinf), z * run * (shared * arrival_vinf)
        work[_PER_ARRIVAL_VINF + j] = run * vinf * shared
    for j in range(n):
        x, y, _ = to_equator(lane(work, V1, j))
        rlas[j] = work[_RLA + j] = longitude_deg(x, y, work[_TANGENT + j])
        arrive[j] = arrive_ms[j]
    depart = cells.depart[at:]
    for j in range(n):
        vinf = work[_VINF + j]
        dlas[j] = work[_DLA + j] = latitude_deg(work[_SINE + j])
        c3s[j] = work[_C3 + j] = vinf * vinf
        depart[j] = depart_ms
    xs, ys, zs, depart_jd = (
        dates.pole[0, first:],
        dates.pole[1, first:],
        dates.pole[2, first:],
        cells.depart_jd_tdb[at:],
    )
    for j in range(n):
        sine = dot(lane(work, V2, j), (xs[j], ys[j], zs[j])) * work[_PER_ARRIVAL_VINF + j]
        declinations[j] = work[_DECLINATION + j] = latitude_deg(sine)
        speeds[j], depart_jd[j] = work[_ARRIVAL_VINF + j], day + J2000_JD
    xs, ys, zs = arrivals[UNIT, first:], arrivals[UNIT + 1, first:], arrivals[UNIT + 2, first:]
    flights, days, earth_ranges = cells.flight_days[at:], arrivals[DAY, first:], dates.earth_range_au[first:]
    for j in range(n):
        cosine = dot(lane(work, V2, j), (xs[j], ys[j], zs[j])) * work[_PER_ARRIVAL_VINF + j]
        phases[j] = work[_PHASE + j] = 90.0 - latitude_deg(cosine)
        ranges[j] = work[_RANGE + j] = earth_ranges[j]
        flights[j] = days[j] - day
    objectives = values[-1, at:]
    for j in range(n if len(values) == _VALUES else 0):
        objectives[j] = work[_COST + j]


@helper
def _run_length(values: Floats, most: int) -> int:
    """How many values in a row equal the first."""
    for start in range(0, most, PACK):
        pack, same = values[start:], True
        for j in range(PACK):
            same &= pack[j] == values[0]
        for j in range(0 if same else PACK):
            if pack[j] != values[0]:
                return min(start + j, most)
    return most


@helper
def _note_best(work: Floats, count: int, best: Floats, days: Floats, day: float, branch: int) -> None:
    """Put the cheapest lane of each type in `best` (_TYPE, BEST_COLUMNS), unless that has a cheaper."""
    begin = 0
    while begin < count:
        run, length = work[begin:], _run_length(work[_TYPE + begin :], count - begin)
        bits = run[_COST:].view(np.int64)  # costs are not negative, so these sort alike; and their least is packed
        least, kept = bits[0], best[int(run[_TYPE])]
        for j in range(length):
            least = min(least, bits[j])
        cheapest = length
        for j in range(length):
            cheapest = min(cheapest, j if bits[j] == least else length)
        if run[_COST + cheapest] < kept[_LEAST]:
            for column in range(_VALUES):
                kept[column] = run[SPARE + column * STRIDE + cheapest]
            kept[_FLIGHT_DAYS], kept[_BRANCH] = days[begin + cheapest] - day, branch
        begin += length


@kernel
def fill_cells(grid: Grid, route: Route, leg: int, dates: Dates, cells: Cells, at: int, best: Floats) -> int:
    """Write the cells within the limits from row `at` of the columns, and return the row after the last.

    `best` (departure, transfer type, BEST_COLUMNS), given full of infinity, takes each departure's cheapest cells.
    Type 0 takes a cell whose transfer plane is undefined, and may be the only type that it has room for.
    """
    work, arrivals, ranked = grid.work, grid.arrivals, best.shape[1] > 1
    priced = (
        ranked or len(cells.values) == _VALUES or is_bounded(route.trip, OBJECTIVE) or is_bounded(route.trip, BURNS)
    )
    for row in range(len(grid.first)):
        day, velocity = grid.departures[row, 6], load(grid.departures[row], 3)
        for sheet in range(len(grid.history)):
            revs, branch = sheet_arc(sheet)
            for start in range(0, grid.counts[row], LANES):
                first = grid.first[row] + start
                if not solve_row(grid, row, sheet, first, min(LANES, grid.counts[row] - start)):
                    continue
                begin, end = grid.in_hand.begin, grid.in_hand.end
                _vinf_pass(work[begin:], packed(end - begin), route, leg, velocity, arrivals, first + begin)
                if priced:
                    _cost_pass(work[begin:], packed(end - begin), route, leg)
                _limits_pass(grid, route, leg, row, first)
                while begin < end:
                    run, count = work[begin:], _run_length(work[_KEPT + begin :], end - begin)
                    days = arrivals[DAY, first + begin :]
                    if run[_KEPT] == _UNDEFINED:
                        best[row, 0, _LEAST], best[row, 0, _FLIGHT_DAYS] = 0.0, days[0] - day
                    elif run[_KEPT] == _WITHIN:
                        _write_pass(run, packed(count), grid, dates, row, first + begin, cells, at)
                        kinds, turns, branches = cells.transfer_type[at:], cells.revs[at:], cells.branch[at:]
                        for j in range(packed(count)):
                            kinds[j], turns[j], branches[j] = 2 * revs + (run[_TYPE + j] > 1.0) + 1, revs, branch
                        if ranked:
                            _note_best(run, count, best[row, 2 * revs :], days, day, branch)
                        at += count
                    begin += count
    return at
