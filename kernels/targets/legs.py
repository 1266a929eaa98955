"""The cost of every arc between a target and the body at the other end of a leg.

A row holds the arcs of one day at the target. The leg that reaches the target is solved backwards in time, so that
for both legs the other body's states are laid out once for the whole catalogue.
"""

import math
from typing import NamedTuple

import numpy as np

from kernels.astro.ephemeris import body_state
from kernels.astro.lambert import SOLVED
from kernels.constants import DAY_S
from kernels.jit import Array, Floats, Record, helper, inlined, kernel
from kernels.model.costs import end_burn, end_cost, launch_cost
from kernels.model.legs import Passage
from kernels.model.limits import (
    ASYMPTOTE_QUANTITIES,
    BURNS,
    MEASURED_QUANTITIES,
    SPEED,
    Asymptote,
    is_bounded,
    measure_asymptote,
    measure_path,
    outside,
)
from kernels.model.path import distance_range
from kernels.model.route import Route, limits_path, pole_on
from kernels.numerics.vector import Vector, add, norm, scale, store, subtract
from kernels.porkchop.grid import V1, V2, Grid, lane, make_grid, solve_row
from kernels.porkchop.lanes import LANES, STATUS
from kernels.targets.screen import CELLS, END_VINF, START_VINF, Screen, bound_speeds, end_state, make_screen

TARGET_NODE = 1


class Cells(NamedTuple):
    """Row i is at the target on `days[i]`. Its cell j is at the other body on day number `first[i] + j`."""

    leg: int
    days: Floats
    first: Array
    counts: Array
    cost: Floats  # (row, sheet, cell): the arc's share of the objective; infinite unless it is within the limits
    burn: Floats  # the same shape: its share of the burns
    least: Floats  # the least cost in each row. Where that is infinite, the row's cells are not to be read
    grid: Grid
    screen: Screen


def make_cells(
    route: Route, leg: int, target_days: Floats, other_days: Floats, other_states: Floats, first: Array, counts: Array
) -> Cells:
    sign, record = (-1.0 if leg < TARGET_NODE else 1.0), route.legs[leg]
    days, states = sign * other_days, other_states * np.repeat([1.0, sign], 3)
    retrograde = bool(record.retrograde) != (sign < 0.0)
    grid = make_grid(
        sign * target_days, np.ones((len(target_days), 6)), days, states, first, counts, record.max_revs, retrograde
    )
    shape = (len(target_days), 2 * record.max_revs + 1, counts.max())
    return Cells(
        leg, target_days, first, counts, np.empty(shape), np.empty(shape), np.empty(len(target_days)), grid,
        make_screen(days, states, retrograde),
    )  # fmt: skip


class _Price(NamedTuple):
    """The fields of an END that its cost depends on, and its greatest v∞, as values that a packed loop can hold."""

    burns: bool
    weight: float
    escape_squared: float
    orbit_speed: float
    fastest: float


@inlined
def _price(end: Record, weight: float) -> _Price:
    return _Price(end.burns, weight, end.escape_squared, end.orbit_speed, end.high[SPEED])


@helper
def _mark_hopeless(work: Floats, n: int, target: _Price, other: _Price, spare: float, most_burn: float) -> int:
    """Make START_VINF infinite where even the bounds break a limit, and count the other cells."""
    hopeful = 0
    for j in range(n):
        near, far = work[START_VINF + j], work[END_VINF + j]
        hopeless = (end_cost(target, near) + end_cost(other, far) > spare) | (end_burn(target, near) > most_burn)
        hopeless |= (near > target.fastest) | (far > other.fastest)
        work[START_VINF + j] = math.inf if hopeless else near
        hopeful += not hopeless
    return hopeful


@helper
def _hopeful(route: Route, cells: Cells, row: int, r: Vector, v: Vector, day: float, spare: float) -> tuple[int, int]:
    """The range of a row's cells outside which no arc of less than a revolution can be within the limits."""
    leaving, reaching = route.nodes[cells.leg].outbound, route.nodes[cells.leg + 1].inbound
    start = _price(leaving, 0.0 if cells.leg == 0 and len(route.launcher) else leaving.weight)  # no launcher's is less
    end = _price(reaching, reaching.weight)
    target, other = (end, start) if cells.leg < TARGET_NODE else (start, end)
    most_burn, count, work = route.trip.high[BURNS], cells.counts[row], cells.screen.work
    if min(spare, most_burn, start.fastest, end.fastest) == math.inf:
        return 0, count
    low, high = count, 0
    for at in range(0, count, CELLS):
        size = min(CELLS, count - at)
        n = bound_speeds(cells.screen, r, v, day, cells.first[row] + at, size)
        for j in range(size if _mark_hopeless(work, n, target, other, spare, most_burn) else 0):
            if work[START_VINF + j] < math.inf:
                low, high = min(low, at + j), at + j + 1
    return low, high


@inlined
def _reversed(at: Passage) -> Passage:
    """The same moment, with time running the other way."""
    return Passage(-at.day, at.position, scale(-1.0, at.body_velocity), scale(-1.0, at.vinf))


@inlined
def _limits_direction(end: Record) -> bool:
    bounded = False
    for quantity in range(ASYMPTOTE_QUANTITIES):
        bounded |= quantity != SPEED and is_bounded(end, quantity)
    return bounded


@inlined
def _breaks_limits(end: Record, at: Passage) -> bool:
    for quantity in range(ASYMPTOTE_QUANTITIES):
        if is_bounded(end, quantity):
            asymptote = Asymptote(at.position, at.body_velocity, at.vinf, pole_on(end, at.day))
            if outside(end, quantity, measure_asymptote(quantity, asymptote)) > 0.0:
                return True
    return False


@inlined
def _strays(leg: Record, start: Passage, end: Passage) -> bool:
    v1, v2 = add(start.body_velocity, start.vinf), add(end.body_velocity, end.vinf)
    for quantity in range(ASYMPTOTE_QUANTITIES, MEASURED_QUANTITIES):
        if is_bounded(leg, quantity):
            for radius in distance_range(start.position, v1, end.position, v2, (end.day - start.day) * DAY_S):
                if outside(leg, quantity, measure_path(quantity, radius)) > 0.0:
                    return True
    return False


@helper
def _price_solved(
    route: Route, cells: Cells, row: int, sheet: int, at: int, count: int, r: Vector, v: Vector, spare: float
) -> None:
    """Price the arcs in the grid's work buffer, which are the row's from cell `at`. The state is the target's."""
    leaving, reaching, leg = route.nodes[cells.leg].outbound, route.nodes[cells.leg + 1].inbound, route.legs[cells.leg]
    work, is_outward, launcher, trip = cells.grid.work, cells.leg < TARGET_NODE, route.launcher, route.trip
    costs, burns, least = cells.cost[row, sheet, at:], cells.burn[row, sheet, at:], cells.least[row]
    day = -cells.days[row] if is_outward else cells.days[row]
    limited = _limits_direction(leaving) or _limits_direction(reaching) or limits_path(leg)  # by more than the speeds
    for j in range(count):
        if work[STATUS + j] != SOLVED:
            continue
        r2, v2, day2 = end_state(cells.screen, cells.first[row] + at + j)
        start = Passage(day, r, v, subtract(lane(work, V1, j), v))
        end = Passage(day2, r2, v2, subtract(lane(work, V2, j), v2))
        if is_outward:
            start, end = _reversed(end), _reversed(start)
        speed1, speed2 = norm(start.vinf), norm(end.vinf)
        if outside(leaving, SPEED, speed1) + outside(reaching, SPEED, speed2) > 0.0:
            continue
        cost = launch_cost(leaving, launcher, trip.exhaust_speed, speed1) if is_outward else end_cost(leaving, speed1)
        cost += end_cost(reaching, speed2)
        burn = end_burn(reaching, speed2) + (0.0 if is_outward else end_burn(leaving, speed1))
        if not (cost <= spare and burn <= trip.high[BURNS]):
            continue
        if limited and (_breaks_limits(leaving, start) or _breaks_limits(reaching, end) or _strays(leg, start, end)):
            continue
        costs[j], burns[j], least = cost, burn, min(least, cost)
    cells.least[row] = least


@helper
def begin_body(cells: Cells) -> None:
    """Forget the last body, so that no result depends on the order of the catalogue."""
    cells.grid.history[:], cells.grid.in_hand.row = math.nan, -1
    cells.least[:] = math.inf


@kernel
def price_row(route: Route, cells: Cells, row: int, body: Record, spare: float) -> None:
    """Fill a row with the arcs that are within the limits and cost no more than `spare`."""
    sign = -1.0 if cells.leg < TARGET_NODE else 1.0
    r, v = body_state(body, route.records, cells.days[row])
    v, grid = scale(sign, v), cells.grid
    store(grid.departures[row], 0, r)
    low, high = _hopeful(route, cells, row, r, v, sign * cells.days[row], spare)
    sheets = cells.cost.shape[1]
    if low >= high and sheets == 1:
        return
    for sheet in range(sheets):
        cells.cost[row, sheet, :] = math.inf
        for at in range(low, high, LANES):
            count = min(LANES, high - at)
            if solve_row(grid, row, sheet, cells.first[row] + at, count):
                _price_solved(route, cells, row, sheet, at, count, r, v, spare)
        low, high = 0, cells.counts[row]
