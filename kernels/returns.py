"""The arcs back to the same body that no grid holds: resonances and v-infinity leveraging. See `kernels.arcs`."""

import math

from kernels.arcs import SAFETY, append_arc, pack_form
from kernels.astro.kepler import TURN, propagate
from kernels.astro.lambert import SOLVED, lambert
from kernels.chain import pump_cosine, return_days, speed_for_period
from kernels.constants import DAY_S, SUN_GM
from kernels.jit import Array, Floats, inlined, kernel
from kernels.numerics.vector import add, combine, cross, dot, norm, rejection, scale, subtract, unit
from kernels.route import MANOEUVRE, MAX_FLIGHT, MIN_FLIGHT, PERIOD, RESONANT, STEP
from kernels.stop_state import body_state

_SPEED_STEP = 0.2  # km/s, where v-infinity is sampled
_PUMPS = (0.0, 0.5, -0.5, math.pi, math.pi - 0.5, math.pi + 0.5)


@inlined
def _speed_samples(least: float, most: float) -> range:
    return range(max(int(least / _SPEED_STEP), 2), int(most / _SPEED_STEP) + 2)


@kernel
def resonant_arcs(
    stop: Floats,
    records: Floats,
    number: int,
    speeds: tuple[float, float],
    most_revs: int,
    cranks: int,
    arcs: Array,
    n: int,
) -> int:
    """Resonant returns from one day, sampled over the range of `speeds` and round the crank angle."""
    day = number * stop[STEP]
    r, body1 = body_state(stop, records, day)
    along, normal = unit(body1), unit(cross(r, body1))
    outward = cross(along, normal)
    shortest, longest = stop[MIN_FLIGHT] - 1.0, stop[MAX_FLIGHT] + 1.0
    for turns in range(int(shortest / stop[PERIOD]) + 1, int(longest / stop[PERIOD]) + 1):
        days = return_days(stop, records, day, r, float(turns))
        body2, arrive = body_state(stop, records, day + days)[1], math.floor((day + days) / stop[STEP] + 0.5)
        for revs in range(1, most_revs + 1 if turns > 0 else 0):
            if math.gcd(turns, revs) > 1:  # it would meet the body sooner, as a shorter resonance
                continue
            helio_speed, form = speed_for_period(r, days / revs), pack_form(RESONANT, revs, turns, False)
            head = (float(number), float(arrive), float(form), 0.0, 0.0)
            for k in _speed_samples(speeds[0], min(speeds[1], norm(body1))):
                speed = k * _SPEED_STEP
                cosine = pump_cosine(helio_speed, norm(body1), speed)
                across = speed * math.sqrt(1.0 - cosine * cosine)
                sway = _SPEED_STEP * (1.0 + speed / max(across, 1.0)) + across * math.pi / cranks
                for crank in range(cranks if abs(cosine) <= 1.0 else 0):
                    angle = TURN * (crank + 0.5) / cranks
                    aside = combine(math.cos(angle), outward, math.sin(angle), normal)
                    vinf = combine(speed * cosine, along, across, aside)
                    slack = 0.5 * SAFETY * _SPEED_STEP
                    n = append_arc(arcs, n, head, vinf, subtract(add(body1, vinf), body2), (slack, sway, slack, sway))
    return n


@kernel
def leveraging_arcs(
    stop: Floats, records: Floats, number: int, speeds: tuple[float, float], most_revs: int, most_burn: float,
    arcs: Array, n: int,
) -> int:  # fmt: skip
    """V-infinity leveraging from one day: leave nearly along the body's path, burn at the far apsis, and
    meet the body again near the other."""
    step = stop[STEP]
    day = number * step
    r, body1 = body_state(stop, records, day)
    along = unit(body1)
    outward = unit(rejection(r, along))
    for k in _speed_samples(speeds[0], min(speeds[1], 0.5 * norm(body1))):
        for pump in _PUMPS:
            vinf = scale(k * _SPEED_STEP, combine(math.cos(pump), along, math.sin(pump), outward))
            v = add(body1, vinf)
            axis = 1.0 / (2.0 / norm(r) - dot(v, v) / SUN_GM)
            period = TURN * math.sqrt(axis**3 / SUN_GM) / DAY_S
            if not period < 2.0 * stop[MAX_FLIGHT]:
                continue
            e_sine = dot(r, v) / math.sqrt(SUN_GM * axis)
            mean_anomaly = math.atan2(e_sine, 1.0 - norm(r) / axis) - e_sine
            coast = period * ((0.5 if axis > norm(r) else 0.0) - mean_anomaly / TURN)
            coast += period if coast <= 0.0 else 0.0
            far, before = propagate(r, v, coast * DAY_S, SUN_GM)
            for revs in range(most_revs + 1):
                middle, reach = coast + (revs + 0.5) * period, 0.2 * stop[PERIOD]
                soonest, latest = (
                    max(middle - reach, stop[MIN_FLIGHT] - step),
                    min(middle + reach, stop[MAX_FLIGHT] + step),
                )
                for arrive in range(math.ceil((day + soonest) / step), math.floor((day + latest) / step) + 1):
                    r2, body2 = body_state(stop, records, arrive * step)
                    days = arrive * step - day
                    for branch in range((2 if revs else 1) if dot(r2, far) < 0.0 else 0):
                        status, after, v2 = lambert(far, r2, (days - coast) * DAY_S, SUN_GM, revs, branch, False)
                        burn = norm(subtract(after, before))
                        if status == SOLVED and burn < most_burn + 0.3:
                            head = (
                                float(number),
                                float(arrive),
                                float(pack_form(MANOEUVRE, revs, branch, False)),
                                coast / days,
                                burn,
                            )
                            spread = (_SPEED_STEP, 0.3 * k * _SPEED_STEP, 0.5, 1.0)
                            n = append_arc(arcs, n, head, vinf, subtract(v2, body2), spread)
    return n
