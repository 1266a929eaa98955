"""Whether arcs could meet the limits, given their slack, and their merit: cost, plus a penalty for what
the polish must still mend."""

import math

from kernels.arcs import ARRIVE, COST, DEPART, IN, OUT, SLACK, SPEED, SWAY
from kernels.astro.asymptote import to_equator
from kernels.jit import Array, Floats, helper, inlined, kernel
from kernels.numerics.vector import clamp, dot, load, norm, subtract
from kernels.route import (
    ARRIVAL_SPEED,
    DATES,
    DRAW,
    FIRST_DAY,
    FLYBY_SPEED,
    FLYBY_TOO_HIGH,
    FLYBY_TOO_LOW,
    GM,
    LAST_DAY,
    LAUNCH_DECLINATION,
    LAUNCH_ENERGY,
    MAX_FLIGHT,
    MAX_RADIUS,
    MIDDLE,
    MIN_FLIGHT,
    MIN_RADIUS,
    STEP,
)
from kernels.terms import (
    MAX_DSM,
    MAX_FLYBY_BURN,
    MIN_ARRIVAL_VINF,
    MIN_DLA,
    MIN_LAUNCH_VINF,
    arrival_cost,
    launch_cost,
    outside,
)

_PENALTY = 2.0


@kernel
def speed_window(stop: Floats, terms: Floats, least: float, most: float) -> tuple[float, float]:
    """The v-infinities on one side of a flyby that can go with this range on the other."""
    burn, loose = terms[MAX_FLYBY_BURN], terms[MAX_DSM]
    escape = 2.0 * stop[GM] / stop[MIN_RADIUS] if stop[GM] > 0.0 else 0.0
    slowest = max(math.sqrt(max(least - loose, 0.0) ** 2 + escape) - burn, 0.0)
    fastest = math.sqrt((most + loose) ** 2 + escape) + burn
    return math.sqrt(max(slowest**2 - escape, 0.0)), math.sqrt(fastest**2 - escape)


@inlined
def flyby_merit(stop: Floats, terms: Floats, before: Array, after: Array) -> tuple[int, float]:
    """The limit that rules a flyby out, or −1 and what it adds to the merit.

    Turns are compared as chords, which needs no trigonometry and is near enough for ranking seeds.
    """
    vinf_in, vinf_out = load(before, IN), load(after, OUT)
    speed_in, speed_out = float(before[IN + SPEED]), float(after[OUT + SPEED])
    leeway, gm = before[IN + SWAY] + after[OUT + SWAY] + terms[MAX_DSM], stop[GM]
    if gm == 0.0:
        burn, broken = norm(subtract(vinf_out, vinf_in)), 0.0
        if burn > leeway + terms[MAX_FLYBY_BURN]:
            return FLYBY_SPEED, 0.0
    else:
        product = speed_in * speed_out
        sine = math.sqrt(max(0.5 - 0.5 * dot(vinf_in, vinf_out) / product, 1e-12))
        k = stop[MIN_RADIUS] / gm
        most = 0.5 / (1.0 + k * speed_in**2) + 0.5 / (1.0 + k * speed_out**2)
        least = 1.0 / (1.0 + stop[MAX_RADIUS] * product / gm)
        broken = 2.0 * min(speed_in, speed_out) * max(0.0, sine - most, least - sine)
        if broken > leeway:
            return FLYBY_TOO_LOW if sine > most else FLYBY_TOO_HIGH, 0.0
        burn = abs(speed_out - speed_in)
        if terms[MAX_FLYBY_BURN] > 0.0:
            escape = 2.0 * product / (1.0 / min(sine, most) - 1.0)
            burn = abs(math.sqrt(speed_out**2 + escape) - math.sqrt(speed_in**2 + escape))
    allowed = min(burn, terms[MAX_FLYBY_BURN])
    return -1, allowed + (1.0 if terms[MAX_DSM] > 0.0 else _PENALTY) * (burn - allowed + broken)


@helper
def ends_merit(stops: Floats, terms: Floats, k: int, arc: Array) -> tuple[int, float]:
    """The limit on dates, launch or arrival that rules an arc out, or −1 and the arc's own merit."""
    here, there, merit = stops[k], stops[k + 1], float(arc[COST])
    depart, arrive, half = arc[DEPART] * here[STEP], arc[ARRIVE] * there[STEP], 0.5 * there[STEP]
    loose = 0.5 * here[STEP] + half
    if not (
        here[FIRST_DAY] - 0.5 * here[STEP] <= depart <= here[LAST_DAY] + 0.5 * here[STEP]
        and there[FIRST_DAY] - half <= arrive <= there[LAST_DAY] + half
        and here[MIN_FLIGHT] - loose <= arrive - depart <= here[MAX_FLIGHT] + loose
    ):
        return DATES, 0.0
    merit += there[DRAW] * (arrive - there[MIDDLE]) ** 2
    if k == 0:
        speed = float(arc[OUT + SPEED])
        broken = outside(terms, MIN_LAUNCH_VINF, speed)
        if broken > arc[OUT + SLACK] + terms[MAX_DSM]:
            return LAUNCH_ENERGY, 0.0
        declination = math.degrees(math.asin(clamp(to_equator(load(arc, OUT))[2] / speed, -1.0, 1.0)))
        astray = 2.0 * speed * math.sin(0.5 * math.radians(outside(terms, MIN_DLA, declination)))
        if astray > arc[OUT + SWAY] + terms[MAX_DSM]:
            return LAUNCH_DECLINATION, 0.0
        merit += launch_cost(terms, speed) + _PENALTY * (broken + astray) + here[DRAW] * (depart - here[MIDDLE]) ** 2
    if k == len(stops) - 2:
        speed = float(arc[IN + SPEED])
        broken = outside(terms, MIN_ARRIVAL_VINF, speed)
        if broken > arc[IN + SLACK] + terms[MAX_DSM]:
            return ARRIVAL_SPEED, 0.0
        merit += arrival_cost(terms, speed) + _PENALTY * broken
    return -1, merit
