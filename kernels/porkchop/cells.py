"""From solved rows to the columns of a porkchop table: each cell's costs, its limits and its angles."""

from typing import NamedTuple

import numpy as np

from kernels.astro.asymptote import asin_deg, right_ascension_deg, to_equator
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
from kernels.porkchop.grid import (
    DAY,
    SPARE,
    UNIT,
    V1,
    V2,
    VELOCITY,
    Grid,
    arrival_position,
    arrival_vector,
    lane,
    set_lane,
    sheet_arc,
    solve_row,
)
from kernels.porkchop.lanes import LAM, LANES, PACK, STATUS, STRIDE, packed

VALUE_COLUMNS = (
    "c3_km2_s2", "rla_deg", "dla_deg", "arrival_vinf_km_s", "arrival_declination_deg", "arrival_phase_deg",
    "arrival_earth_range_au", "objective",
)  # fmt: skip
BEST_COLUMNS = (*VALUE_COLUMNS, "flight_days", "branch")
_VALUES = len(VALUE_COLUMNS)
_LEAST, _FLIGHT_DAYS, _BRANCH = map(BEST_COLUMNS.index, ("objective", "flight_days", "branch"))
# Offsets in the work buffer: VALUE_COLUMNS, the departure v∞, and the transfer type less twice the revolutions.
_C3, _RLA, _DLA, _ARRIVAL_VINF, _DECLINATION, _PHASE, _RANGE, _COST, _VINF, _TYPE, _PER_VINF, _PER_ARRIVAL_VINF = (
    SPARE + k * STRIDE for k in range(_VALUES + 4)
)
_DROPPED, _UNDEFINED = -1.0, 0.0  # the _TYPE of a cell with no arc within the limits, and of one with no plane


class Dates(NamedTuple):
    """What a cell takes from its two days. The last two are padded like the grid's arrivals."""

    depart_ms: Array  # from 1970
    arrive_ms: Array
    pole: Floats  # (axis, arrival), of the target
    earth_range_au: Floats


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
def _vinf_pass(work: Floats, n: int, origin_velocity: Vector, arrivals: Floats, first: int) -> None:
    """Turn V1 and V2 into v-infinities."""
    xs, ys, zs = arrivals[VELOCITY, first:], arrivals[VELOCITY + 1, first:], arrivals[VELOCITY + 2, first:]
    for j in range(n):
        out, back = subtract(lane(work, V1, j), origin_velocity), subtract(lane(work, V2, j), (xs[j], ys[j], zs[j]))
        set_lane(work, V1, j, out)
        set_lane(work, V2, j, back)
        work[_VINF + j], work[_ARRIVAL_VINF + j] = norm(out), norm(back)


@helper
def _cost_pass(work: Floats, n: int, route: Route, leg: int) -> None:
    """Price each arc, and drop it if a speed or a cost is beyond the limits.

    The objective of a leg that leaves a flyby, or that costs nothing, also counts its departure v∞.
    """
    origin, trip = route.nodes[leg], route.trip
    leaving, reaching, launches = origin.outbound, route.nodes[leg + 1].inbound, origin.kind == LAUNCH
    leave, reach = _price(leaving), _price(reaching)
    if launches and len(route.launcher):
        for j in range(n):
            work[_COST + j] = launch_cost(leaving, route.launcher, trip.exhaust_speed, work[_VINF + j])
    else:
        for j in range(n):
            work[_COST + j] = end_cost(leave, work[_VINF + j])
    unpriced = (origin.kind == FLYBY) | (leaving.weight + reaching.weight == 0.0)
    slowest, fastest, softest, hardest = (
        leaving.low[SPEED],
        leaving.high[SPEED],
        reaching.low[SPEED],
        reaching.high[SPEED],
    )
    most_cost, most_burns = trip.high[OBJECTIVE], trip.high[BURNS]
    for j in range(n):
        vinf, arrival_vinf, status = work[_VINF + j], work[_ARRIVAL_VINF + j], work[STATUS + j]
        braking = end_burn(reach, arrival_vinf)
        cost, burns = work[_COST + j] + reach.weight * braking, braking + (0.0 if launches else work[_COST + j])
        broken = (vinf < slowest) | (vinf > fastest) | (arrival_vinf < softest) | (arrival_vinf > hardest)
        broken |= (cost > most_cost) | (burns > most_burns) | (status != SOLVED)
        work[_COST + j] = cost + (vinf if unpriced else 0.0)
        kind = 2.0 if work[LAM + j] < 0.0 else 1.0
        work[_TYPE + j] = _UNDEFINED if status > NO_SOLUTION else _DROPPED if broken else kind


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
        if work[_TYPE + j] <= _UNDEFINED:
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
            work[_TYPE + j] = _DROPPED


@helper
def _angles_pass(work: Floats, n: int, arrivals: Floats, dates: Dates, first: int) -> None:
    for j in range(n):
        work[_RLA + j] = right_ascension_deg(lane(work, V1, j))
        vinf, arrival_vinf = work[_VINF + j] + 1e-100, work[_ARRIVAL_VINF + j] + 1e-100
        shared = 1.0 / (vinf * arrival_vinf)
        work[_PER_VINF + j], work[_PER_ARRIVAL_VINF + j] = shared * arrival_vinf, shared * vinf
    for j in range(n):
        vinf = work[_VINF + j]
        work[_C3 + j], work[_DLA + j] = vinf * vinf, asin_deg(to_equator(lane(work, V1, j))[2] * work[_PER_VINF + j])
    xs, ys, zs = dates.pole[0, first:], dates.pole[1, first:], dates.pole[2, first:]
    for j in range(n):
        work[_DECLINATION + j] = asin_deg(dot(lane(work, V2, j), (xs[j], ys[j], zs[j])) * work[_PER_ARRIVAL_VINF + j])
    xs, ys, zs, ranges = (
        arrivals[UNIT, first:],
        arrivals[UNIT + 1, first:],
        arrivals[UNIT + 2, first:],
        dates.earth_range_au[first:],
    )
    for j in range(n):
        work[_PHASE + j] = 90.0 - asin_deg(dot(lane(work, V2, j), (xs[j], ys[j], zs[j])) * work[_PER_ARRIVAL_VINF + j])
        work[_RANGE + j] = ranges[j]


@helper
def _copy(source: Array, target: Array, count: int) -> None:
    for j in range(count):
        target[j] = source[j]


@helper
def _fill(target: Array, value: float) -> None:
    for j in range(len(target)):
        target[j] = value


@helper
def _run_length(work: Floats, begin: int, end: int) -> int:
    """How many lanes from `begin` have its _TYPE."""
    run, count = work[begin:], 1
    while count + PACK <= end - begin and _all_equal(run[_TYPE + count :], run[_TYPE]):
        count += PACK
    while count < end - begin and run[_TYPE + count] == run[_TYPE]:
        count += 1
    return count


@inlined
def _all_equal(pack: Floats, value: float) -> bool:
    equal = True
    for j in range(PACK):
        equal &= pack[j] == value
    return equal


@helper
def _cheapest(costs: Floats, count: int) -> int:
    """Costs are not negative, so their bits sort as they do; and the least of integers is found in packs."""
    bits = costs.view(np.int64)
    least = bits[0]
    for j in range(count):
        least = min(least, bits[j])
    place = count
    for j in range(count):
        place = min(place, j if bits[j] == least else count)
    return place


@kernel
def fill_cells(grid: Grid, route: Route, leg: int, dates: Dates, cells: Cells, at: int, best: Floats) -> int:
    """Write the cells within the limits from row `at` of the columns, and return the row after the last.

    `best` (departure, transfer type, BEST_COLUMNS), given full of infinity, takes each departure's
    cheapest cells. Type 0 takes a cell whose transfer plane is undefined.
    """
    work, arrivals = grid.work, grid.arrivals
    for row in range(len(grid.first)):
        day, row_start = grid.departures[row, 6], at
        for sheet in range(len(grid.history)):
            revs, branch = sheet_arc(sheet)
            for start in range(0, grid.counts[row], LANES):
                first = grid.first[row] + start
                if not solve_row(grid, row, sheet, first, min(LANES, grid.counts[row] - start)):
                    continue
                begin, end = grid.in_hand.begin, grid.in_hand.end
                _vinf_pass(work[begin:], packed(end - begin), load(grid.departures[row], 3), arrivals, first + begin)
                _cost_pass(work[begin:], packed(end - begin), route, leg)
                _limits_pass(grid, route, leg, row, first)
                while begin < end:
                    run, arrival, count = work[begin:], first + begin, _run_length(work, begin, end)
                    days, begin = arrivals[DAY, arrival:], begin + count
                    if run[_TYPE] == _UNDEFINED:
                        best[row, 0, _LEAST], best[row, 0, _FLIGHT_DAYS] = 0.0, days[0] - day
                    if run[_TYPE] <= _UNDEFINED:
                        continue
                    kind, flights = 2 * revs + int(run[_TYPE]), cells.flight_days[at:]
                    _angles_pass(run, packed(count), arrivals, dates, arrival)
                    for column in range(len(cells.values)):
                        _copy(run[SPARE + column * STRIDE :], cells.values[column, at:], count)
                    _copy(dates.arrive_ms[arrival:], cells.arrive[at:], count)
                    for j in range(count):
                        flights[j] = days[j] - day
                    _fill(cells.transfer_type[at : at + count], kind)
                    _fill(cells.revs[at : at + count], revs)
                    _fill(cells.branch[at : at + count], branch)
                    least, at = best[row, kind], at + count
                    cheapest = _cheapest(run[_COST:], count)
                    if run[_COST + cheapest] < least[_LEAST]:
                        for column in range(_VALUES):
                            least[column] = run[SPARE + column * STRIDE + cheapest]
                        least[_FLIGHT_DAYS], least[_BRANCH] = flights[cheapest], branch
        _fill(cells.depart[row_start:at], dates.depart_ms[row])
        _fill(cells.depart_jd_tdb[row_start:at], day + J2000_JD)
    return at
