"""Polishing a batch of chains, changing the kind of a leg where another kind serves it better."""

import math

from kernels.jit import Array, helper, kernel, record_type
from kernels.model.chain import MANOEUVRE
from kernels.model.limits import DSM
from kernels.model.route import Route
from kernels.model.rows import TOLERANCE, Scoring, score, totals
from kernels.numerics.vector import load, norm, subtract
from kernels.optimise.forms import ballistic_form, drop_manoeuvre, free_half_turns
from kernels.optimise.sqp import BROKEN, FEASIBLE, INFEASIBLE, Quadratic, minimise

# `violation` is the sum by which the limits are broken, weighed like km/s.
VERDICT = record_type(status=int, cost=float, violation=float)
_ROUGH, _FINE = 3e-4, 1e-5  # km/s: the rounding while some manoeuvre is small, and at the last
_SMALL_KM_S = 0.02
_PASSES = 4  # at most, as each may change a leg's kind
_ITERATIONS, _ITERATIONS_A_LEG, _ITERATIONS_A_MANOEUVRE = 60, 10, 30


@helper
def _drop_manoeuvres(route: Route, chain: Array, flown: Array, below: float) -> tuple[int, float]:
    """Make each leg with a manoeuvre under `below` ballistic. Returns how many are left, and the smallest."""
    left, smallest = 0, math.inf
    for k in range(len(route.legs)):
        burn = norm(subtract(load(flown[k].after_dsm, 0), load(flown[k].before_dsm, 0)))
        if chain[k].kind == MANOEUVRE and burn < below:
            drop_manoeuvre(route, chain, flown, k)
        if chain[k].kind == MANOEUVRE:
            left, smallest = left + 1, min(smallest, burn)
    return left, smallest


@kernel
def polish(
    route: Route, chains: Array, scoring: Scoring, work: Quadratic, patience: int, least_dsm: float, verdicts: Array
) -> None:
    """Polish every chain in place, and write its verdict. See `minimise` for `patience`.

    A manoeuvre that is or becomes smaller than `least_dsm` is dropped.
    """
    flown, last = scoring.flown, len(route.legs)
    for s in range(len(chains)):
        chain, verdict = chains[s], verdicts[s]
        verdict.status, verdict.cost, verdict.violation = BROKEN, math.inf, math.inf
        status, manoeuvres, rounding, retried = BROKEN, -1, _ROUGH, False
        for done in range(_PASSES + 1 if score(route, chain, scoring, 0, last) else 0):
            before, (manoeuvres, smallest) = (
                manoeuvres,
                _drop_manoeuvres(route, chain, flown, least_dsm * (done < _PASSES)),
            )
            changed = manoeuvres != before or (rounding == _ROUGH and status != INFEASIBLE)
            changed |= done < _PASSES and free_half_turns(route, chain, flown)
            if done == _PASSES or not (changed or (status == FEASIBLE and not retried)):
                break
            rounding = 0.0 if not manoeuvres else _ROUGH if done == 0 and smallest < _SMALL_KM_S else _FINE
            iterations, retried = (
                _ITERATIONS + _ITERATIONS_A_LEG * last + _ITERATIONS_A_MANOEUVRE * manoeuvres,
                not changed,
            )
            status = minimise(route, chain, scoring, work, rounding, iterations, patience)
            if status == BROKEN:
                break
        if status != BROKEN:
            verdict.cost, verdict.violation = totals(scoring.rows, score(route, chain, scoring, 0, last), 0.0)
            verdict.status = INFEASIBLE if verdict.violation > 2.0 * TOLERANCE else status
            for k in range(last):  # a ballistic leg that was flown forward must still keep to its revolutions
                forward = chain[k].kind == MANOEUVRE and route.legs[k].high[DSM] == 0.0
                if forward and ballistic_form(route, chain, flown, k)[0] == MANOEUVRE:
                    verdict.status, verdict.cost, verdict.violation = BROKEN, math.inf, math.inf
