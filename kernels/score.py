"""The cost of a flown chain, and how it stands against every limit.

Each limit is a row: a value, in units that weigh about like km/s, and the range it should lie in. A cost
with a corner, such as a burn that may vanish, is a row too, with a price for each unit outside its range.
An optimiser can then land exactly on the corner.
"""

import math

from kernels.astro.asymptote import to_equator
from kernels.astro.flyby import flyby_burn, shared_periapsis, turn_angle
from kernels.jit import Floats, helper, inlined, kernel
from kernels.numerics.elementary import atan2
from kernels.numerics.vector import cross, dot, load, norm, subtract
from kernels.route import (
    ARRIVAL_SPEED,
    BURN,
    DATES,
    DAY,
    DRAW,
    DSM,
    DURATION,
    FIRST_DAY,
    FLYBY_SPEED,
    FLYBY_TOO_HIGH,
    FLYBY_TOO_LOW,
    GAP,
    GM,
    KIND,
    LAMBERT,
    LAST_DAY,
    LAUNCH_DECLINATION,
    LAUNCH_ENERGY,
    MANOEUVRE,
    MANOEUVRE_SIZE,
    MAX_FLIGHT,
    MAX_RADIUS,
    MIDDLE,
    MIN_FLIGHT,
    MIN_RADIUS,
    PERIAPSIS,
    VINF_IN,
    VINF_OUT,
    Route,
)
from kernels.terms import (
    EXHAUST_SPEED,
    LAUNCHER,
    MAX_DLA,
    MAX_DSM,
    MAX_FLYBY_BURN,
    MIN_ARRIVAL_VINF,
    MIN_DLA,
    MIN_DURATION,
    MIN_LAUNCH_VINF,
    arrival_cost,
    launch_cost,
)

# Columns of a row. A PRICE of zero marks a limit, and LIMIT says which.
VALUE, LOW, HIGH, PRICE, LIMIT, ROW_COLUMNS = range(6)
PER_DAY = 0.05
TOLERANCE = 2e-10  # a row this near its range is within it
_MARGIN = 1e-9  # ranges are narrowed by this, so that a row within TOLERANCE meets the true limit


def most_rows(route: Route) -> int:
    return 9 * len(route.stops) + len(route.terms) - LAUNCHER


@inlined
def _limit(rows: Floats, m: int, limit: int, value: float, low: float, high: float) -> int:
    margin = _MARGIN if high - low > 4.0 * _MARGIN else 0.0
    rows[m, VALUE], rows[m, LOW], rows[m, HIGH] = value, low + margin, high - margin
    rows[m, PRICE], rows[m, LIMIT] = 0.0, limit
    return m + 1


@inlined
def _priced(rows: Floats, m: int, price: float, value: float, low: float, high: float) -> int:
    rows[m, VALUE], rows[m, LOW], rows[m, HIGH], rows[m, PRICE] = value, low, high, price
    return m + 1


@inlined
def _speed_limit(rows: Floats, m: int, limit: int, speed: float, terms: Floats, minimum: int) -> int:
    return _limit(rows, m, limit, speed, terms[minimum] if terms[minimum] > 0.0 else -math.inf, terms[minimum + 1])


@inlined
def excess(value: float, row: Floats) -> float:
    """How far `value` lies outside the row's range."""
    return max(0.0, row[LOW] - value, value - row[HIGH])


@helper
def _launch(terms: Floats, here: Floats, rows: Floats) -> tuple[float, int]:
    vinf = load(here, VINF_OUT)
    speed = norm(vinf)
    cost, m = launch_cost(terms, speed), _speed_limit(rows, 0, LAUNCH_ENERGY, speed, terms, MIN_LAUNCH_VINF)
    if terms[MIN_DLA] > -90.0 or terms[MAX_DLA] < 90.0:
        low, high = math.sin(math.radians(terms[MIN_DLA])), math.sin(math.radians(terms[MAX_DLA]))
        m = _limit(rows, m, LAUNCH_DECLINATION, 4.0 * to_equator(vinf)[2] / max(speed, 1e-300), 4.0 * low, 4.0 * high)
    for at in range(LAUNCHER + 2, len(terms) - 2, 2):  # the corners of a launcher's table
        before = (terms[at + 1] - terms[at - 1]) / (terms[at] - terms[at - 2])
        after = (terms[at + 3] - terms[at + 1]) / (terms[at + 2] - terms[at])
        price = terms[EXHAUST_SPEED] * (before - after) / terms[at + 1]
        if price > 0.0:
            m = _priced(rows, m, price, speed * speed, -math.inf, terms[at])
            cost -= price * max(0.0, speed * speed - terms[at])
    return cost, m


@helper
def _flyby(stop: Floats, most_burn: float, here: Floats, rows: Floats, m: int, rounding: float) -> tuple[float, int]:
    vinf_in, vinf_out, gm = load(here, VINF_IN), load(here, VINF_OUT), stop[GM]
    here[PERIAPSIS], here[BURN] = math.nan, 0.0
    if gm == 0.0:
        change = subtract(vinf_out, vinf_in)
        if most_burn == 0.0:
            for component in change:
                m = _limit(rows, m, FLYBY_SPEED, component, 0.0, 0.0)
            return 0.0, m
        here[BURN] = norm(change)
        return math.hypot(here[BURN], rounding), _limit(rows, m, FLYBY_SPEED, here[BURN], -math.inf, most_burn)
    speed_in, speed_out = norm(vinf_in), norm(vinf_out)
    sine, cosine = norm(cross(vinf_in, vinf_out)), dot(vinf_in, vinf_out)
    turn, per_product = atan2(sine, cosine), 1.0 / (speed_in * speed_out)
    spare = speed_in * (turn_angle(speed_in, speed_out, stop[MIN_RADIUS], gm) - turn)
    if stop[MAX_RADIUS] - stop[MIN_RADIUS] < 1e-3:
        m = _limit(rows, m, FLYBY_TOO_LOW, spare, 0.0, 0.0)
    else:
        m = _limit(rows, m, FLYBY_TOO_LOW, spare, 0.0, math.inf)
        if stop[MAX_RADIUS] < math.inf:
            least = turn_angle(speed_in, speed_out, stop[MAX_RADIUS], gm)
            m = _limit(rows, m, FLYBY_TOO_HIGH, speed_in * (turn - least), 0.0, math.inf)
    if most_burn == 0.0:
        return 0.0, _limit(rows, m, FLYBY_SPEED, speed_out - speed_in, 0.0, 0.0)
    here[PERIAPSIS] = shared_periapsis(speed_in, speed_out, sine * per_product, cosine * per_product, gm)
    burn = flyby_burn(speed_in, speed_out, here[PERIAPSIS], gm)
    here[BURN] = abs(burn)
    return 0.0, _priced(rows, _limit(rows, m, FLYBY_SPEED, burn, -most_burn, most_burn), 1.0, burn, 0.0, 0.0)


@kernel
def score(route: Route, chain: Floats, flown: Floats, rows: Floats, rounding: float) -> tuple[float, int]:
    """The smooth part of the cost, and how many rows were written, which depends on the legs' kinds alone.

    A manoeuvre costs √(Δv² + rounding²), so that one which is not needed can shrink smoothly to nothing.
    """
    terms, legs = route.terms, len(chain) - 1
    cost, m = _launch(terms, flown[0], rows)
    for k in range(legs):
        stop, following, day = route.stops[k], route.stops[k + 1], chain[k + 1, DAY]
        if k > 0:
            burn, m = _flyby(stop, terms[MAX_FLYBY_BURN], flown[k], rows, m, rounding)
            cost += burn
        if chain[k, KIND] == MANOEUVRE:
            cost += math.hypot(flown[k, DSM], rounding)
            m = _limit(rows, m, MANOEUVRE_SIZE, flown[k, DSM], -math.inf, terms[MAX_DSM])
        elif chain[k, KIND] != LAMBERT:
            m = _limit(rows, m, DATES, flown[k, GAP], 0.0, 0.0)
        flight = day - chain[k, DAY]
        m = _limit(rows, m, DATES, PER_DAY * flight, PER_DAY * stop[MIN_FLIGHT], PER_DAY * stop[MAX_FLIGHT])
        m = _limit(rows, m, DATES, PER_DAY * day, PER_DAY * following[FIRST_DAY], PER_DAY * following[LAST_DAY])
    for k in range(legs + 1):
        cost += route.stops[k, DRAW] * (chain[k, DAY] - route.stops[k, MIDDLE]) ** 2
    duration = PER_DAY * (chain[legs, DAY] - chain[0, DAY])
    m = _limit(rows, m, DURATION, duration, PER_DAY * terms[MIN_DURATION], PER_DAY * terms[MIN_DURATION + 1])
    speed = norm(load(flown[legs], VINF_IN))
    return cost + arrival_cost(terms, speed), _speed_limit(rows, m, ARRIVAL_SPEED, speed, terms, MIN_ARRIVAL_VINF)


@helper
def totals(rows: Floats, m: int) -> tuple[float, float]:
    """What the priced rows cost, and the sum of the limits' violations."""
    priced = violation = 0.0
    for i in range(m):
        amount = excess(rows[i, VALUE], rows[i])
        priced += rows[i, PRICE] * amount
        violation += amount if rows[i, PRICE] == 0.0 else 0.0
        if rows[i, VALUE] != rows[i, VALUE]:
            return math.inf, math.inf
    return priced, violation
