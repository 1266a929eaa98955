"""Where to start a low-thrust optimisation: dates and revolutions that look cheap, and differ."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from kernels.astro.kepler import TURN
from kernels.astro.lambert import lambert
from kernels.constants import DAY_S
from kernels.jit import Array, Floats
from survey.dates import J2000_JD
from survey.mission.itinerary import Itinerary
from survey.refine.engine import rating
from survey.refine.events import arrival_speeds, launch_speeds
from survey.refine.gravity import SPEED_KM_S, STATE_UNITS, TIME_DAYS
from survey.refine.spirals import Spirals
from survey.scenario import Scenario
from survey.seasons import cycle_days
from survey.trajectory import NO_VECTOR, Encounter

_SAMPLES_PER_LEG, _STARTS_PER_CYCLE = 3000, 8
_APART_DAYS, _APART_FRACTION = 60.0, 0.15
_HOPELESS = 4.0  # times the best start's cost


@dataclass(frozen=True)
class Start:
    """Encounters, with a rough v-infinity at each, and the whole revolutions of each leg."""

    encounters: tuple[Encounter, ...]
    revs: tuple[int, ...]


def _sample_days(itinerary: Itinerary, count: int, rng: np.random.Generator) -> Floats:
    """Sets of dates that the itinerary allows. Some lie on its bounds, as optima often do."""
    columns: list[Floats] = []
    shares = np.clip(rng.uniform(-0.05, 1.05, (len(itinerary.days), count)), 0.0, 1.0)
    for k, span in enumerate(itinerary.days):
        low, high = np.full(count, span[0]), np.full(count, span[1])
        if k:
            rest = np.sum([(0.0, 0.0), *itinerary.leg_days[k:]], axis=0)
            leg, whole = itinerary.leg_days[k - 1], itinerary.duration_days
            low = np.maximum.reduce([low, columns[-1] + leg[0], columns[0] + whole[0] - rest[1]])
            high = np.minimum.reduce([high, columns[-1] + leg[1], columns[0] + whole[1] - rest[0]])
        columns.append(low + shares[k] * (high - low))
    return np.column_stack(columns)


def _circular(states: Floats) -> Floats:
    """The prograde circular velocity at each position."""
    ahead = np.cross([0.0, 0.0, 1.0], states[:, :3])
    return _resized(ahead, np.linalg.norm(states[:, :3], axis=1) ** -0.5)


def _resized(vectors: Floats, sizes: Floats) -> Floats:
    return vectors * (sizes / np.maximum(np.linalg.norm(vectors, axis=1), 1e-300))[:, None]


def _within(vectors: Floats, speeds_km_s: tuple[float, float]) -> Floats:
    return _resized(vectors, np.clip(np.linalg.norm(vectors, axis=1), *np.divide(speeds_km_s, SPEED_KM_S)))


def _sample_leg(a: Floats, b: Floats, durations: Floats, rng: np.random.Generator) -> tuple[Array, Floats, Floats]:
    """Plausible revolutions between two bodies, and the v-infinities that would suit the leg.

    Those are Lambert's for half of the samples, and for the rest those of a spiral.
    """
    radii = [np.linalg.norm(states[:, :3], axis=1) for states in (a, b)]
    axes = [
        1.0 / np.maximum(2.0 / r - np.sum(s[:, 3:] ** 2, axis=1), 0.3 / r) for r, s in zip(radii, (a, b), strict=True)
    ]
    fewest, most = np.sort([durations / TURN * axis**-1.5 for axis in axes], axis=0)
    revs = np.maximum(np.floor(rng.uniform(0.7 * fewest - 1.0, 1.1 * most + 1.0)), 0).astype(int)
    leaving = _resized(a[:, 3:], axes[0] ** -0.5 - axes[1] ** -0.5 + 1e-3)
    arriving = _circular(b) - b[:, 3:]
    for k in range(0, len(revs), 2):
        r1, r2, branch = tuple(a[k, :3].tolist()), tuple(b[k, :3].tolist()), k // 2 % 2 if revs[k] else 0
        status, v1, v2 = lambert(r1, r2, float(durations[k]), 1.0, int(revs[k]), branch, False)
        if status == 0:
            leaving[k], arriving[k] = v1 - a[k, 3:], v2 - b[k, 3:]
    return revs, leaving, arriving


def _match_flyby(scenario: Scenario, name: str, arriving: Floats, leaving: Floats) -> tuple[Floats, Floats]:
    """The nearest two v-infinities that a flyby can join."""
    speed = (np.linalg.norm(arriving, axis=1) + np.linalg.norm(leaving, axis=1)) / 2.0
    gm, lowest = scenario.body(name).gm_km3_s2, scenario.flyby_radius_km(name)[0]
    half_turn = np.arcsin(gm / (gm + lowest * (speed * SPEED_KM_S) ** 2 + 1e-300))
    before, after = _resized(arriving, speed), _resized(leaving, speed)
    half_turn = np.minimum(half_turn, np.arctan2(*(np.linalg.norm(after + s * before, axis=1) for s in (-1, 1))))
    middle = _resized(before + after, speed * np.cos(half_turn))
    aside = _resized(after - before, speed * np.sin(half_turn))
    return middle - aside, middle + aside


def _costs(scenario: Scenario, days: Floats, delta_v_km_s: Floats) -> list[Floats]:
    """Ways to rank samples, in km/s: by delta-v and whether the engine can give it; then by time."""
    assert scenario.mission.spacecraft
    capacity = rating(scenario.mission.spacecraft)[0] * DAY_S * (days[:, -1] - days[:, 0])
    lacking = 3.0 * np.maximum(delta_v_km_s - 0.8 * capacity, 0.0)
    return [delta_v_km_s + lacking] + [capacity + lacking] * (scenario.mission.objective != "final_mass")


def _varied(costs: list[Floats], days: Floats, revs: Array, reserve: bool) -> list[int]:
    """The cheapest samples by each ranking in turn, no two with the same revolutions and like dates.

    The `reserve` is as many again, however poor they look.
    """
    apart = np.maximum(_APART_DAYS, _APART_FRACTION * np.ptp(days, axis=0))
    free, turns = np.isfinite(costs[0]), _STARTS_PER_CYCLE * (days.shape[1] - 1)
    chosen: tuple[list[int], list[int]] = ([], [])
    for turn in range(2 * turns):
        cost = costs[turn % len(costs)]
        best = int(np.argmin(np.where(free, cost, np.inf)))
        if free[best] and (turn >= turns or cost[best] <= _HOPELESS * np.nanmin(cost) + 1.0):
            chosen[turn // turns].append(best)
            free &= (revs != revs[best]).any(axis=1) | (np.abs(days - days[best]) > apart).any(axis=1)
    return chosen[reserve]


def _starts_in(scenario: Scenario, itinerary: Itinerary, rng: np.random.Generator, reserve: bool) -> list[Start]:
    legs = range(len(itinerary.leg_days))
    days = _sample_days(itinerary, _SAMPLES_PER_LEG * len(legs) ** 2, rng)
    durations = np.diff(days).T / TIME_DAYS
    bodies = [scenario.ephemeris.states(name, days[:, k]) / STATE_UNITS for k, name in enumerate(itinerary.bodies)]
    sampled = [_sample_leg(bodies[k], bodies[k + 1], durations[k], rng) for k in legs]
    revs, leaving, arriving = (np.array(column) for column in zip(*sampled, strict=True))
    leaving[0] = _within(leaving[0], launch_speeds(scenario))
    arriving[-1] = _within(arriving[-1], arrival_speeds(scenario))
    for k in legs[1:]:
        arriving[k - 1], leaving[k] = _match_flyby(scenario, itinerary.bodies[k], arriving[k - 1], leaving[k])
    delta_v = np.zeros(len(days))
    for k in legs:
        leaves = bodies[k] + np.pad(leaving[k], ((0, 0), (3, 0)))
        arrives = bodies[k + 1] + np.pad(arriving[k], ((0, 0), (3, 0)))
        delta_v += Spirals.between(leaves, arrives, revs[k]).delta_v(durations[k]) * SPEED_KM_S

    def encounter(sample: int, k: int) -> Encounter:
        state = (bodies[k][sample] * STATE_UNITS).tolist()
        vinf_in = tuple((arriving[k - 1, sample] * SPEED_KM_S).tolist()) if k else NO_VECTOR
        vinf_out = tuple((leaving[k, sample] * SPEED_KM_S).tolist()) if k in legs else NO_VECTOR
        jd_tdb = float(days[sample, k]) + J2000_JD
        return Encounter(itinerary.bodies[k], jd_tdb, tuple(state[:3]), tuple(state[3:]), vinf_in, vinf_out)

    return [
        Start(tuple(encounter(sample, k) for k in range(len(bodies))), tuple(revs[:, sample].tolist()))
        for sample in _varied(_costs(scenario, days, delta_v), days, revs.T, reserve)
    ]


def plan_starts(scenario: Scenario, itinerary: Itinerary, *, reserve: bool = False) -> list[Start]:
    """A few starts for each cycle of the launch span. The same mission always gives the same ones."""
    first, last = itinerary.days[0]
    origin, *later = itinerary.bodies
    cycle = cycle_days(scenario, origin, next((name for name in later if name != origin), origin))
    cycle = min(cycle, 2.0 * scenario.body(origin).period_days)
    edges = np.linspace(first, last, max(1, math.ceil((last - first) / cycle)) + 1)
    rng = np.random.default_rng(scenario.mission.search.seed if scenario.mission.search else 0)
    with np.errstate(all="ignore"):  # a sample may be nonsense; it then ranks last
        slices = (itinerary.launching(a, b) for a, b in itertools.pairwise(edges))
        return [start for part in slices for start in _starts_in(scenario, part, rng, reserve)]
