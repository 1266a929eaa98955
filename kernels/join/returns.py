"""Resonant returns, which no grid of dates holds. See `kernels.join.arcs`."""

import math

from kernels.astro.ephemeris import body_state
from kernels.astro.kepler import TURN
from kernels.jit import Array, Floats, Record, kernel
from kernels.join.arcs import SAFETY, append_arc
from kernels.model.chain import RESONANT
from kernels.model.legs import return_days, squared_speed_for_period
from kernels.model.limits import FLIGHT_TIME
from kernels.model.steering import pump_cosine
from kernels.numerics.vector import add, combine, cross, norm, subtract, unit

_SPEED_STEP = 0.2  # km/s, at which v-infinity is sampled: about what it changes in a lattice step


@kernel
def resonant_arcs(
    node: Record, leg: Record, records: Floats, numbers: Array, speeds: Floats, cranks: int, arcs: Array
) -> int:
    """The returns from each lattice number, sampled over its row of `speeds` and round the crank angle.

    A resonant return is the limit of arcs just short of a whole turn, so it may make one more than `max_revs`.
    """
    n, speed_spread = 0, 0.5 * SAFETY * _SPEED_STEP
    fewest = max(int((leg.low[FLIGHT_TIME] - 1.0) / node.period_days) + 1, 1)
    for row in range(len(numbers)):
        day = numbers[row] * node.step
        r, body1 = body_state(node.body, records, day)
        along, normal = unit(body1), unit(cross(r, body1))
        outward = cross(along, normal)
        samples = range(
            max(int(speeds[row, 0] / _SPEED_STEP), 2), int(min(speeds[row, 1], norm(body1)) / _SPEED_STEP) + 2
        )
        for turns in range(fewest, int((leg.high[FLIGHT_TIME] + 1.0) / node.period_days) + 1):
            days = return_days(node, records, day, r, turns)
            body2, arrive = body_state(node.body, records, day + days)[1], math.floor((day + days) / node.step + 0.5)
            for revs in range(1, max(leg.max_revs + 1, leg.resonance_revs) + 1):
                unwanted = leg.resonance_revs > 0 and (revs != leg.resonance_revs or turns != leg.resonance_turns)
                if unwanted or math.gcd(turns, revs) > 1:  # it would meet the body sooner, as a shorter resonance
                    continue
                squared, form = squared_speed_for_period(norm(r), days / revs), (RESONANT, revs, 0, turns, False)
                for sample in samples:
                    speed = sample * _SPEED_STEP
                    cosine = pump_cosine(squared, norm(body1), speed)
                    across = speed * math.sqrt(1.0 - cosine * cosine)
                    spread = _SPEED_STEP * (1.0 + speed / max(across, 1.0)) + across * math.pi / cranks
                    for crank in range(cranks if abs(cosine) <= 1.0 else 0):
                        angle = TURN * (crank + 0.5) / cranks
                        aside = combine(math.cos(angle), outward, math.sin(angle), normal)
                        out = combine(speed * cosine, along, across, aside)
                        back, spreads = subtract(add(body1, out), body2), (speed_spread, spread, speed_spread, spread)
                        n = append_arc(arcs, n, numbers[row], arrive, form, 0.0, out, back, spreads)
    return n
