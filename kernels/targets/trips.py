"""Each body's feasible trips: how many there are, and the best of each launch year.

A round trip separates at the target. The rows of the way home are priced only where some way out leaves enough for
them, and a running minimum along each gives the best return that the duration allows.
"""

import math
from typing import NamedTuple

import numpy as np

from kernels.jit import Array, Floats, Record, helper, inlined, kernel, record_type
from kernels.model.limits import BURNS, OBJECTIVE
from kernels.model.route import Route
from kernels.targets.legs import Cells, begin_body, price_row

# The best trip of a year, and how many it has. For each leg: the row, the other body's day number and the sheet.
TRIP = record_type(objective=float, trips=int, row=(int, 2), other=(int, 2), sheet=(int, 2))


class Join(NamedTuple):
    """What joins the legs of a round trip, and working memory."""

    stay: tuple[int, int]  # the least and the most by which a row of the way home exceeds one of the way out
    duration: tuple[int, int]  # the same for the number of the day of return and that of launch
    cheapest: Floats  # (row, sheet, cell): the least cost of the way home, up to this cell
    tally: Array  # (row, sheet, cell + 1): how many cells before this one are feasible
    dearest: Floats  # (row, 2): the greatest feasible cost and burn


def make_join(home: Cells, stay: tuple[int, int], duration: tuple[int, int]) -> Join:
    rows, sheets, width = home.cost.shape
    tally = np.zeros((rows, sheets, width + 1), np.int32)
    return Join(stay, duration, np.empty_like(home.cost), tally, np.empty((rows, 2)))


@inlined
def _set_leg(best: Record, leg: int, row: int, other: int, sheet: int) -> None:
    best.row[leg], best.other[leg], best.sheet[leg] = row, other, sheet


@helper
def _price_way_out(route: Route, out: Cells, body: Record, known: Floats) -> None:
    begin_body(out)
    for row in range(len(out.days)):
        if known[0] <= out.days[row] <= known[1]:
            price_row(route, out, row, body, route.trip.high[OBJECTIVE])


@kernel
def scan_one_way(route: Route, out: Cells, years: Array, bodies: Array, known: Floats, trips: Array) -> None:
    """Fill `trips` (body, year), given with infinite objectives. `years` numbers the year of each launch day.

    `known` has the first and last day on which each body exists.
    """
    for k in range(len(bodies)):
        _price_way_out(route, out, bodies[k], known[k])
        for row in range(len(out.days)):
            for sheet in range(out.cost.shape[1] if out.least[row] < math.inf else 0):
                for j in range(out.counts[row]):
                    cost, launch = out.cost[row, sheet, j], out.first[row] + j
                    best = trips[k, years[launch]]
                    best.trips += cost < math.inf
                    if cost < best.objective:
                        best.objective = cost
                        _set_leg(best, 0, row, launch, sheet)


@helper
def _summarise(home: Cells, join: Join, row: int) -> None:
    dearest = most_burn = 0.0
    for sheet in range(home.cost.shape[1]):
        cheapest, tally = math.inf, 0
        for j in range(home.counts[row]):
            cost = home.cost[row, sheet, j]
            if cost < math.inf:
                cheapest, tally = min(cheapest, cost), tally + 1
                dearest, most_burn = max(dearest, cost), max(most_burn, home.burn[row, sheet, j])
            join.cheapest[row, sheet, j], join.tally[row, sheet, j + 1] = cheapest, tally
    join.dearest[row, 0], join.dearest[row, 1] = dearest, most_burn


@helper
def _count_within(costs: Floats, burns: Floats, spare: float, spare_burn: float) -> int:
    count = 0
    for j in range(len(costs)):
        count += (costs[j] < math.inf) & (costs[j] <= spare) & (burns[j] <= spare_burn)
    return count


@helper
def _ways_home(
    trip: Record, out: Cells, home: Cells, join: Join, years: Array, reached: int, left: int, trips: Array
) -> None:
    """Join one row of the way out to one of the way home."""
    most, most_burn, first = trip.high[OBJECTIVE], trip.high[BURNS], out.first[reached]
    dearest, dearest_burn = join.dearest[left, 0], join.dearest[left, 1]
    shortest, longest = join.duration[0] + first - home.first[left], join.duration[1] + first - home.first[left]
    for home_sheet in range(home.cost.shape[1]):
        costs, burns = home.cost[left, home_sheet], home.burn[left, home_sheet]
        cheapest, tally = join.cheapest[left, home_sheet], join.tally[left, home_sheet]
        for sheet in range(out.cost.shape[1]):
            out_costs, out_burns = out.cost[reached, sheet], out.burn[reached, sheet]
            for j in range(max(0, -longest), min(out.counts[reached], home.counts[left] - shortest)):
                low, high, cost = max(0, shortest + j), min(home.counts[left], longest + j + 1), out_costs[j]
                if cost == math.inf or low >= high or cheapest[high - 1] > most - cost:
                    continue
                best, spare, spare_burn = trips[years[first + j]], most - cost, most_burn - out_burns[j]
                if dearest <= spare and dearest_burn <= spare_burn:
                    best.trips += tally[high] - tally[low]
                else:
                    best.trips += _count_within(costs[low:high], burns[low:high], spare, spare_burn)
                for back in range(low, high if cost + cheapest[high - 1] < best.objective else low):
                    if cost + costs[back] < best.objective and costs[back] <= spare and burns[back] <= spare_burn:
                        best.objective = cost + costs[back]
                        _set_leg(best, 0, reached, first + j, sheet)
                        _set_leg(best, 1, left, home.first[left] + back, home_sheet)


@kernel
def scan_round_trips(
    route: Route, out: Cells, home: Cells, join: Join, years: Array, bodies: Array, known: Floats, trips: Array
) -> None:
    """As `scan_one_way`."""
    most = route.trip.high[OBJECTIVE]
    for k in range(len(bodies)):
        _price_way_out(route, out, bodies[k], known[k])
        begin_body(home)
        for left in range(len(home.days)):
            earliest, latest = max(0, left - join.stay[1]), min(len(out.days) - 1, left - join.stay[0])
            spent = math.inf
            for reached in range(earliest, latest + 1):
                spent = min(spent, out.least[reached])
            if spent < math.inf and home.days[left] <= known[k, 1]:
                price_row(route, home, left, bodies[k], most - spent)
            if home.least[left] < math.inf:
                _summarise(home, join, left)
                for reached in range(earliest, latest + 1):
                    if out.least[reached] < math.inf and home.least[left] <= most - out.least[reached]:
                        _ways_home(route.trip, out, home, join, years, reached, left, trips[k])
