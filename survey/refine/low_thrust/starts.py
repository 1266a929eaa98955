"""Where to start a low-thrust optimisation: dates and revolutions that look cheap, and differ."""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kernels.astro.kepler import TURN
from kernels.astro.lambert import lambert
from kernels.constants import DAY_S
from kernels.jit import Array, Floats, Record
from kernels.model.limits import FLYBY_RADIUS
from survey.dates import J2000_JD
from survey.mission.itinerary import Itinerary, Span
from survey.refine.dynamics.engine import rating
from survey.refine.dynamics.units import SPEED_KM_S, STATE_UNITS, TIME_DAYS
from survey.refine.low_thrust.spirals import Spirals
from survey.refine.problem.events import end_speeds
from survey.route import make_route
from survey.scenario import Scenario
from survey.seasons import cycle_days
from survey.trajectory import NO_VECTOR, Encounter, Kind

_SAMPLES_PER_LEG = 3000  # ranking these takes far less time than one screen
_STARTS_PER_CYCLE = 8  # for each leg: the estimate seldom ranks the best optimum lower
_ON_BOUNDS = 0.05  # the share of the samples of a date that lie on each of its bounds
_APART_DAYS, _APART_FRACTION = 60.0, 0.15  # starts that are nearer than this end at the same optimum
_HOPELESS = 4.0  # times the best start's cost
_DUTY, _LACKING_PRICE = 0.8, 3.0  # the share of the time that an engine usefully runs; and the price of needing more
_FINAL_TURN_RAD = 0.3  # a guess at the flyby before a final orbit, whose side only the solver can tell


@dataclass(frozen=True)
class Start:
    """Encounters, with a rough v-infinity at each, and the whole revolutions of each leg."""

    encounters: tuple[Encounter, ...]
    revs: tuple[int, ...]


class _Date(NamedTuple):
    """An encounter to be dated: its node, its range of days, and the days since the one before."""

    kind: Kind
    node: int
    days: Span
    since: Span


def _dates(itinerary: Itinerary) -> list[_Date]:
    dates = []
    for k, (node, since) in enumerate(zip(itinerary.nodes, [(0.0, 0.0), *itinerary.leg_days], strict=True)):
        if node.kind == "stay":
            dates += [
                _Date("stay_start", k, node.arrive_days, since),
                _Date("stay_end", k, node.leave_days, node.stay_days),
            ]
        else:
            dates.append(_Date("arrival" if k == len(itinerary.legs) else node.kind, k, node.arrive_days, since))
    return dates


def _sample_days(dates: list[_Date], whole: Span, count: int, rng: np.random.Generator) -> Floats:
    """Sets of dates that the itinerary allows. Some lie on its bounds, as optima often do."""
    columns: list[Floats] = []
    shares = np.clip(rng.uniform(-_ON_BOUNDS, 1.0 + _ON_BOUNDS, (len(dates), count)), 0.0, 1.0)
    for k, date in enumerate(dates):
        low, high = np.full(count, date.days[0]), np.full(count, date.days[1])
        if k:
            rest = np.sum([(0.0, 0.0), *(later.since for later in dates[k + 1 :])], axis=0)
            low = np.maximum.reduce([low, columns[-1] + date.since[0], columns[0] + whole[0] - rest[1]])
            high = np.minimum.reduce([high, columns[-1] + date.since[1], columns[0] + whole[1] - rest[0]])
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


def _match_flyby(node: Record, arriving: Floats, leaving: Floats) -> tuple[Floats, Floats]:
    """The nearest two v-infinities that a flyby can join."""
    speed = (np.linalg.norm(arriving, axis=1) + np.linalg.norm(leaving, axis=1)) / 2.0
    gm, lowest = node.gm, node.low[FLYBY_RADIUS]
    half_turn = np.arcsin(gm / (gm + lowest * (speed * SPEED_KM_S) ** 2 + 1e-300))
    before, after = _resized(arriving, speed), _resized(leaving, speed)
    half_turn = np.minimum(half_turn, np.arctan2(*(np.linalg.norm(after + s * before, axis=1) for s in (-1, 1))))
    middle = _resized(before + after, speed * np.cos(half_turn))
    aside = _resized(after - before, speed * np.sin(half_turn))
    return middle - aside, middle + aside


def _costs(scenario: Scenario, flight_days: Floats, delta_v_km_s: Floats) -> list[Floats]:
    """Ways to rank samples, in km/s: by delta-v and whether the engine can give it; then by time."""
    assert scenario.mission.spacecraft
    capacity = rating(scenario.mission.spacecraft).acceleration_km_s2 * DAY_S * flight_days
    lacking = _LACKING_PRICE * np.maximum(delta_v_km_s - _DUTY * capacity, 0.0)
    return [delta_v_km_s + lacking] + [capacity + lacking] * (scenario.mission.objective != "final_mass")


def _varied(costs: list[Floats], days: Floats, revs: Array, reserve: bool) -> list[int]:
    """The cheapest samples by each ranking in turn, no two with the same revolutions and like dates.

    The `reserve` is as many again, however poor they look.
    """
    apart = np.maximum(_APART_DAYS, _APART_FRACTION * np.ptp(days, axis=0))
    free, turns = np.isfinite(costs[0]), _STARTS_PER_CYCLE * revs.shape[1]
    chosen: tuple[list[int], list[int]] = ([], [])
    for turn in range(2 * turns):
        cost = costs[turn % len(costs)]
        best = int(np.argmin(np.where(free, cost, np.inf)))
        if free[best] and (turn >= turns or cost[best] <= _HOPELESS * np.nanmin(cost) + 1.0):
            chosen[turn // turns].append(best)
            free &= (revs != revs[best]).any(axis=1) | (np.abs(days - days[best]) > apart).any(axis=1)
    return chosen[reserve]


def _starts_in(scenario: Scenario, itinerary: Itinerary, rng: np.random.Generator, reserve: bool) -> list[Start]:
    dates, nodes = _dates(itinerary), make_route(scenario, itinerary).nodes
    legs = [k for k, date in enumerate(dates[:-1]) if date.kind != "stay_start"]  # by the encounter that each leaves
    days = _sample_days(dates, itinerary.duration_days, _SAMPLES_PER_LEG * len(legs) ** 2, rng)
    durations, names = np.diff(days).T / TIME_DAYS, [itinerary.bodies[date.node] for date in dates]
    bodies = [scenario.ephemeris.states(name, days[:, k]) / STATE_UNITS for k, name in enumerate(names)]
    revs, leaving, arriving = {}, {}, {}
    for k in legs:
        revs[k], leaving[k], arriving[k + 1] = _sample_leg(bodies[k], bodies[k + 1], durations[k], rng)
    for k, (kind, at, _, _) in enumerate(dates):
        if kind == "flyby":
            arriving[k], leaving[k] = _match_flyby(nodes[at], arriving[k], leaving[k])
        elif k in leaving:
            leaving[k] = _within(leaving[k], end_speeds(scenario.mission, nodes[at].outbound, kind))
        else:
            arriving[k] = _within(arriving[k], end_speeds(scenario.mission, nodes[at].inbound, kind))
    if itinerary.nodes[-1].kind == "flyby":
        last = arriving[len(dates) - 1]
        turned = last + _FINAL_TURN_RAD * np.cross(_resized(bodies[-1][:, :3], np.ones(len(last))), last)
        leaving[len(dates) - 1] = _resized(turned, np.linalg.norm(last, axis=1))
    delta_v = np.zeros(len(days))
    for k in legs:
        leaves = bodies[k] + np.pad(leaving[k], ((0, 0), (3, 0)))
        arrives = bodies[k + 1] + np.pad(arriving[k + 1], ((0, 0), (3, 0)))
        delta_v += Spirals.between(leaves, arrives, revs[k]).delta_v(durations[k]) * SPEED_KM_S

    def encounter(sample: int, k: int) -> Encounter:
        state, jd_tdb = (bodies[k][sample] * STATE_UNITS).tolist(), float(days[sample, k]) + J2000_JD
        vinf_in, vinf_out = (
            tuple((side[k][sample] * SPEED_KM_S).tolist()) if k in side else NO_VECTOR for side in (arriving, leaving)
        )
        return Encounter(names[k], jd_tdb, tuple(state[:3]), tuple(state[3:]), vinf_in, vinf_out, kind=dates[k].kind)

    turns, costs = np.column_stack(list(revs.values())), _costs(scenario, np.diff(days)[:, legs].sum(axis=1), delta_v)
    return [
        Start(tuple(encounter(sample, k) for k in range(len(dates))), tuple(turns[sample].tolist()))
        for sample in _varied(costs, days, turns, reserve)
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
