"""Monotonic basin hopping (Leary 2000): disturb a chain, descend, and keep the result if it is better."""

import math

from kernels.jit import Array, Floats, helper, inlined, kernel
from kernels.model.chain import MANOEUVRE, RESONANT
from kernels.model.route import LEAST_DSM_SHARE, STAY, Route, takes_manoeuvre
from kernels.model.rows import Scoring, score
from kernels.model.steering import set_arrival
from kernels.numerics.random import chance, heavy_tailed, uniform, whole_number
from kernels.numerics.vector import clamp
from kernels.optimise.descent import Descent, descend
from kernels.optimise.forms import add_manoeuvre, rename_arc
from kernels.optimise.growth import copy_chain, fit_new_leg
from kernels.optimise.proposals import Proposals, propose_legs, take_best
from kernels.optimise.variables import UNIT_KM_S, UNIT_LATTICE_STEPS, UNIT_SHARE

_ROUNDING, _ITERATIONS = 1e-3, 120  # of a descent whose result is ranked against other optima
_JOLT = 3.0  # unit steps, times a heavy-tailed number
_DRAWS = 60  # proposals for a leg that is drawn again
_HOPEFUL_KM_S = 0.02  # a descent goes on while it may come this near to the chain in hand


@inlined
def _jolt(route: Route, chain: Array, flown: Array, first: int, last: int, random: Array) -> None:
    for k in range(first, last):
        link, node = chain[k], route.nodes[k]
        if k == 0 or node.kind == STAY:
            link.leave += _JOLT * UNIT_LATTICE_STEPS * node.step * heavy_tailed(random)
        days = _JOLT * UNIT_LATTICE_STEPS * route.nodes[k + 1].step * heavy_tailed(random)
        set_arrival(route, chain, k, chain[k + 1].arrive + (0.0 if link.kind == RESONANT else days))
        for axis in range(3):
            link.vinf[axis] += _JOLT * UNIT_KM_S * heavy_tailed(random)
        link.share = clamp(
            link.share + _JOLT * UNIT_SHARE * heavy_tailed(random), LEAST_DSM_SHARE, 1.0 - LEAST_DSM_SHARE
        )
        if link.kind == MANOEUVRE:
            rename_arc(route, chain, flown, k)


@inlined
def _shift_by_a_period(route: Route, chain: Array, k: int, random: Array) -> None:
    """Where the chain ends with returns to node k's body, meet that body a whole orbit sooner or later."""
    days = route.nodes[k].period_days * (1.0 if chance(random, 0.5) else -1.0)
    for later in range(k, len(route.legs)):
        days *= route.legs[later].returns
    for later in range(k, len(chain)):
        chain[later].arrive += days
        chain[later].leave += days


@helper
def _redraw(route: Route, chain: Array, scoring: Scoring, kept: Proposals, first: int, last: int) -> bool:
    """Draw these legs again, to end about where they did, or a period away. The dates between may go anywhere."""
    random = kept.random
    if chance(random, 0.3):
        _shift_by_a_period(route, chain, last, random)
    loose = chance(random, 0.5)
    for k in range(first, last):
        reach = math.inf if loose and k + 1 < last else _JOLT * UNIT_LATTICE_STEPS * route.nodes[k + 1].step
        joins = k + 1 == last < len(route.legs)
        propose_legs(route, chain, scoring, kept, k, _DRAWS, reach, joins)
        if not (take_best(kept, chain, k) and score(route, chain, scoring, k, k + 1)):
            return False
    return True


@helper
def _regrow(
    route: Route, trials: Array, s: int, scoring: Scoring, work: Descent, kept: Proposals, first: int, cutoff: float
) -> bool:
    """Draw every leg from `first` on again, letting each settle. The first is seldom the likeliest, which is known."""
    chain = trials[s]
    for k in range(first, len(route.legs)):
        propose_legs(route, chain, scoring, kept, k, 2 * _DRAWS, math.inf, False)
        found = take_best(kept, chain, k)
        while chance(kept.random, 0.7 if k == first else 0.4) and take_best(kept, chain, k):
            pass
        if not (found and fit_new_leg(route, trials, s, scoring, work, kept, k, cutoff) < cutoff):
            return k + 1 == len(route.legs) and found
    return True


@kernel
def hop(
    route: Route, chains: Array, merits: Floats, scoring: Scoring, work: Descent, kept: Proposals,
    trials: Array, trial_merits: Floats,
) -> None:  # fmt: skip
    """Hop from each chain as often as it has a share of `trials`, which keep where every hop ended.

    A chain whose merit is NaN first gets a manoeuvre wherever it may have one, and a descent.
    """
    random, legs, each = kept.random, len(route.legs), len(trials) // max(len(chains), 1)
    for c in range(len(chains)):
        chain = chains[c]
        if merits[c] != merits[c]:
            for k in range(legs if score(route, chain, scoring, 0, legs) else 0):
                if chain[k].kind != MANOEUVRE and takes_manoeuvre(route.legs[k]):
                    add_manoeuvre(route, chain, scoring.flown, k, uniform(random, 0.1, 0.9))
            merits[c] = descend(route, chain, scoring, work, 0, legs, _ROUNDING, 2 * _ITERATIONS, math.inf)
        for s in range(c * each, (c + 1) * each):
            trial, cutoff, trial_merits[s] = trials[s], merits[c] + _HOPEFUL_KM_S, math.inf
            copy_chain(chain, trial)
            if not score(route, trial, scoring, 0, legs):
                continue
            first, move, flies = whole_number(random, 0, legs - 1), uniform(random, 0.0, 1.0), True
            last = min(first + whole_number(random, 1, 3), legs)
            if move < 0.25:
                _jolt(route, trial, scoring.flown, first, last, random)
            elif move < 0.5:
                for k in range(first, last):
                    if trial[k].kind == MANOEUVRE and (k == first or chance(random, 0.5)):
                        add_manoeuvre(route, trial, scoring.flown, k, uniform(random, 0.02, 0.98))
            elif move < 0.75:
                flies = _redraw(route, trial, scoring, kept, first, last)
            else:
                flies = _regrow(route, trials, s, scoring, work, kept, first, cutoff)
            if flies:
                trial_merits[s] = descend(route, trial, scoring, work, 0, legs, _ROUNDING, _ITERATIONS, cutoff)
            if trial_merits[s] < merits[c]:
                merits[c] = trial_merits[s]
                copy_chain(trial, chain)
