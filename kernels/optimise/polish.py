"""Polishing a batch of chains, changing the kind of a leg where another kind serves it better."""

import math

from kernels.jit import Array, helper, kernel, record_type
from kernels.model.chain import MANOEUVRE
from kernels.model.route import Route
from kernels.model.rows import TOLERANCE, Scoring, score, totals
from kernels.numerics.vector import load, norm, subtract
from kernels.optimise.forms import drop_manoeuvre, free_half_turns
from kernels.optimise.sqp import BROKEN, FEASIBLE, INFEASIBLE, Quadratic, minimise

# `violation` is the sum by which the limits are broken, weighed like km/s.
VERDICT = record_type(status=int, cost=float, violation=float)
# The rounding of each stage, in km/s. A manoeuvre that ends within three roundings of nothing is dropped.
_ROUNDINGS = (2e-3, 1e-4, 0.0, 0.0, 0.0)
_BALLISTIC_STAGE = 2
_LEAST_ROUNDING = 1e-5  # while a manoeuvre is left, since one that cannot be dropped may still vanish
_ITERATIONS, _ITERATIONS_A_MANOEUVRE = 80, 60


@helper
def _drop_manoeuvres(route: Route, chain: Array, flown: Array, below: float) -> int:
    """Make each leg with a manoeuvre under `below` ballistic, and count the manoeuvres left."""
    left = 0
    for k in range(len(route.legs)):
        burn = norm(subtract(load(flown[k].after_dsm, 0), load(flown[k].before_dsm, 0)))
        if chain[k].kind == MANOEUVRE and burn < below:
            drop_manoeuvre(route, chain, flown, k)
        left += chain[k].kind == MANOEUVRE
    return left


@kernel
def polish(
    route: Route, chains: Array, scoring: Scoring, work: Quadratic, patience: int, drops: bool, verdicts: Array
) -> None:
    """Polish every chain in place, and write its verdict. See `minimise` for `patience`.

    Without `drops`, a manoeuvre stays however small it becomes.
    """
    flown, last = scoring.flown, len(route.legs)
    for s in range(len(chains)):
        chain, verdict = chains[s], verdicts[s]
        verdict.status, verdict.cost, verdict.violation = BROKEN, math.inf, math.inf
        if not score(route, chain, scoring, 0, last):
            continue
        manoeuvres, status = _drop_manoeuvres(route, chain, flown, 0.0), BROKEN
        free_half_turns(route, chain, flown)
        for stage in range(0 if manoeuvres else _BALLISTIC_STAGE, len(_ROUNDINGS)):
            rounding, before = max(_ROUNDINGS[stage], _LEAST_ROUNDING if manoeuvres else 0.0), manoeuvres
            iterations = _ITERATIONS + _ITERATIONS_A_MANOEUVRE * manoeuvres
            status = minimise(route, chain, scoring, work, rounding, iterations, patience)
            if status == BROKEN or stage == len(_ROUNDINGS) - 1:
                break
            manoeuvres = _drop_manoeuvres(route, chain, flown, 3.0 * rounding * drops)
            changed = free_half_turns(route, chain, flown) or manoeuvres < before
            if not changed and (status == INFEASIBLE or (stage >= _BALLISTIC_STAGE and status != FEASIBLE)):
                break
        if status != BROKEN:
            verdict.cost, verdict.violation = totals(scoring.rows, score(route, chain, scoring, 0, last), 0.0)
            verdict.status = INFEASIBLE if verdict.violation > 2.0 * TOLERANCE else status
