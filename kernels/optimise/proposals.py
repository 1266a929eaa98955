"""Random legs from a node, drawn where good ones are likely: ballistic arcs, resonances and v-infinity leveraging."""

import math
from typing import NamedTuple

import numpy as np

from kernels.astro.kepler import TURN
from kernels.astro.lambert import SOLVED, lambert
from kernels.constants import DAY_S, SUN_GM
from kernels.jit import Array, Floats, Record, helper, inlined, kernel
from kernels.model.chain import FINAL, LAMBERT, LINK, MANOEUVRE, RESONANT
from kernels.model.legs import locate, return_days
from kernels.model.limits import DATE, DSM, FLIGHT_TIME, STAY_TIME
from kernels.model.route import FLYBY, LAUNCH, LEAST_DSM_SHARE, STAY, Route, takes_manoeuvre
from kernels.model.rows import Scoring, score, totals
from kernels.model.steering import drawn_vinf, nearest_vinf, pumped, set_arrival, set_vinf, steer
from kernels.numerics.random import chance, heavy_tailed, uniform, whole_number
from kernels.numerics.vector import Vector, add, clamp, dot, load, norm, subtract
from kernels.optimise.forms import departure, earliest_share, name_arc, turns_in

# Only the best proposal is kept of each bin of flight time; and on a ballistic leg, where each count of revolutions is
# another rung of a ladder, of each of these classes of counts.
_TIME_BINS, _REVS_CLASSES = 48, 3
_BINS = _TIME_BINS * _REVS_CLASSES
_RESONANT_SHARE, _AIMED_SHARE = 0.5, 0.5  # of the proposals for a return; and of the rest, aimed along a Lambert arc
_LEVERAGE_SPREAD = 0.06  # of the body's period: how far from its resonance a leveraging leg typically ends
_PENALTY = 4.0  # for each km/s outside a limit, which a descent will mend
_FINAL_PROPOSALS = 96


class Proposals(NamedTuple):
    """The random state, and each bin's best: its link and the next, and its merit."""

    random: Array
    links: Array
    merits: Floats


def make_proposals(seed: int) -> Proposals:
    return Proposals(np.array([seed], np.uint64), np.zeros((_BINS, 2), LINK), np.zeros(_BINS))


@helper
def merit_of(route: Route, chain: Array, scoring: Scoring, first: int, last: int, penalty: float) -> float:
    cost, violation = totals(scoring.rows, score(route, chain, scoring, first, last), 0.0)
    return cost + penalty * violation


@inlined
def _apsis_share(r: Vector, v: Vector, turns: float, earliest: float, random: Array) -> float:
    """The share of a flight of `turns` periods at which it passes, at random, the apsis that is farther from `r`."""
    per_axis = 2.0 / norm(r) - dot(v, v) / SUN_GM
    e_sine, e_cosine = dot(r, v) * math.sqrt(per_axis / SUN_GM), 1.0 - norm(r) * per_axis
    wait = ((0.5 if e_cosine > 0.0 else 0.0) - (math.atan2(e_sine, e_cosine) - e_sine) / TURN) % 1.0
    return (wait + whole_number(random, math.ceil(earliest * turns - wait), int(turns - wait))) / turns


@inlined
def _resonate(route: Route, chain: Array, flown: Array, k: int, vinf: Vector, days: float, random: Array) -> Vector:
    """Make leg k the resonant return, or a leveraging leg beside it, that is nearest to this v-infinity and time."""
    node, leg, link, start = route.nodes[k], route.legs[k], chain[k], flown[k].start
    r, v = load(start.position, 0), load(start.body_velocity, 0)
    link.turns = leg.resonance_turns or max(int(days / node.period_days + 0.5), 1)
    days = return_days(node, route.records, link.leave, r, link.turns)
    link.revs, link.branch = leg.resonance_revs or max(int(turns_in(days * DAY_S, r, add(v, vinf)) + 0.5), 1), 0
    if link.kind == MANOEUVRE:
        days += _LEVERAGE_SPREAD * node.period_days * heavy_tailed(random)
    else:
        link.kind, link.revs = RESONANT, min(link.revs, max(leg.max_revs + 1, leg.resonance_revs))
    set_arrival(route, chain, k, link.leave + days)
    return pumped(start, vinf, days / link.revs)


@helper
def _propose(route: Route, chain: Array, flown: Array, k: int, soonest: float, latest: float, random: Array) -> bool:
    """Draw leg k afresh, to end between two days; false if that came to nothing."""
    node, leg, link, start = route.nodes[k], route.legs[k], chain[k], flown[k].start
    soonest, latest = max(soonest, link.leave + leg.low[FLIGHT_TIME]), min(latest, link.leave + leg.high[FLIGHT_TIME])
    set_arrival(route, chain, k, uniform(random, min(soonest, latest), latest))
    locate(node, route.records, link.leave, start)
    r, v, days = load(start.position, 0), load(start.body_velocity, 0), chain[k + 1].arrive - link.leave
    height = uniform(random, -1.0, 1.0) ** 3  # most departures are near the body's own plane
    vinf = drawn_vinf(node, flown, k, math.sqrt(uniform(random, 0.0, 1.0)), uniform(random, 0.0, TURN), height)
    link.kind = MANOEUVRE if takes_manoeuvre(leg) else LAMBERT
    resonant = leg.returns and (leg.resonance_revs > 0 or chance(random, _RESONANT_SHARE))
    if resonant:
        vinf = _resonate(route, chain, flown, k, vinf, days, random)
        days = chain[k + 1].arrive - link.leave
    elif link.kind == LAMBERT or chance(random, _AIMED_SHARE):
        link.revs = min(int(turns_in(days * DAY_S, r, add(v, vinf)) + uniform(random, -0.4, 0.4)), leg.max_revs)
        link.branch = whole_number(random, 0, min(link.revs, 1))
        if link.kind == MANOEUVRE:
            locate(route.nodes[k + 1], route.records, chain[k + 1].arrive, flown[k].end)
            there = load(flown[k].end.position, 0)
            status, v1, _ = lambert(r, there, days * DAY_S, SUN_GM, link.revs, link.branch, leg.retrograde)
            if status != SOLVED:
                return False
            vinf = nearest_vinf(node, flown, k, subtract(v1, v))
    set_vinf(link, start, vinf)
    if link.kind == MANOEUVRE:
        turns = turns_in(days * DAY_S, r, add(v, vinf))
        earliest = earliest_share(leg, turns)
        leverages = resonant and turns > 0.5 and chance(random, 0.7)
        share = _apsis_share(r, add(v, vinf), turns, earliest, random) if leverages else uniform(random, earliest, 1.0)
        link.share = clamp(share, LEAST_DSM_SHARE, 1.0 - LEAST_DSM_SHARE)
        name_arc(route, chain, flown, k, r, add(v, vinf))
    return days > 0.0 and not (link.kind == RESONANT and math.gcd(link.turns, link.revs) > 1)


@helper
def _draw_departure(node: Record, link: Record, first_day: float, last_day: float, random: Array) -> None:
    if node.kind == LAUNCH:
        link.arrive = link.leave = uniform(random, first_day, last_day)
    elif node.kind == STAY:
        latest = min(link.arrive + node.high[STAY_TIME], node.outbound.high[DATE])
        link.leave = uniform(
            random, min(max(link.arrive + node.low[STAY_TIME], node.outbound.low[DATE]), latest), latest
        )


@inlined
def _whole_turns(chain: Array, flown: Array, k: int) -> int:
    return int(min(turns_in((chain[k + 1].arrive - chain[k].leave) * DAY_S, *departure(flown[k].start)), 1e6) + 0.5)


@kernel
def propose_legs(
    route: Route, chain: Array, scoring: Scoring, kept: Proposals, k: int, count: int, reach_days: float, joins: bool
) -> None:
    """Draw `count` legs from node k, whose earlier legs are flown, and keep the best of each bin.

    They end within `reach_days` of the chain's own arrival. With `joins`, a merit includes the leg after.
    """
    node, leg, random, end = route.nodes[k], route.legs[k], kept.random, route.nodes[k + 1].inbound
    soonest = max(chain[k + 1].arrive - reach_days, end.low[DATE])
    latest = min(chain[k + 1].arrive + reach_days, end.high[DATE])
    shortest, spread = leg.low[FLIGHT_TIME], leg.high[FLIGHT_TIME] - leg.low[FLIGHT_TIME] + 1e-9
    first_day = max(chain[k].leave - 3.0 * reach_days, node.outbound.low[DATE])
    last_day, shift = min(chain[k].leave + 3.0 * reach_days, node.outbound.high[DATE]), uniform(random, 0.0, 1.0)
    for b in range(_BINS):
        kept.merits[b] = math.inf
    for _ in range(count):
        _draw_departure(node, chain[k], first_day, last_day, random)
        if _propose(route, chain, scoring.flown, k, soonest, latest, random):
            merit = merit_of(route, chain, scoring, k, k + 1 + joins, _PENALTY)
            if merit == math.inf:
                continue
            b = int(
                clamp(
                    shift + (_TIME_BINS - 1) * (chain[k + 1].arrive - chain[k].leave - shortest) / spread,
                    0.0,
                    _TIME_BINS - 1.0,
                )
            )
            b += _TIME_BINS * (0 if leg.high[DSM] > 0.0 else _whole_turns(chain, scoring.flown, k) % _REVS_CLASSES)
            if merit < kept.merits[b]:
                kept.merits[b], kept.links[b, 0], kept.links[b, 1] = merit, chain[k], chain[k + 1]


@helper
def take_best(kept: Proposals, chain: Array, k: int) -> bool:
    """Move the best proposal that is left into the chain; false if there is none.

    Its neighbours that cost more are on the slopes of its own valley, and go with it.
    """
    best = 0
    for b in range(_BINS):
        best = b if kept.merits[b] < kept.merits[best] else best
    if kept.merits[best] == math.inf:
        return False
    chain[k], chain[k + 1] = kept.links[best, 0], kept.links[best, 1]
    for b in range(max(best - 1, 0), min(best + 2, _BINS)):
        kept.merits[b] = math.inf
    return True


@kernel
def propose_final_orbits(route: Route, chains: Array, scoring: Scoring, kept: Proposals) -> None:
    """Give each whole chain the best of many ways to leave its last flyby."""
    last = len(route.legs)
    for s in range(len(chains) if route.nodes[last].kind == FLYBY else 0):
        chain, least = chains[s], math.inf
        chain[last].kind, kept.links[0, 0] = FINAL, chain[last]
        for _ in range(_FINAL_PROPOSALS if score(route, chain, scoring, 0, last) else 0):
            size, angle = uniform(kept.random, 0.0, 1.0), uniform(kept.random, 0.0, TURN)
            steer(route, chain, scoring.flown, last, size, angle, 0.0)
            merit = merit_of(route, chain, scoring, last, last, _PENALTY)
            if merit < least:
                least, kept.links[0, 0] = merit, chain[last]
        chain[last] = kept.links[0, 0]
        chain[last].kind = FINAL
