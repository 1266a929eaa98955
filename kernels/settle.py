"""Polishing a batch of seeds, changing the kind of a leg where another kind serves it better."""

import math

from kernels.astro.kepler import TURN, propagate
from kernels.astro.lambert import SOLVED, lambert
from kernels.chain import fly, plane_axes
from kernels.constants import DAY_S, SUN_GM
from kernels.jit import Floats, helper, inlined, kernel
from kernels.numerics.vector import Vector, add, cross, dot, load, norm, store, subtract, unit
from kernels.polish import BROKEN, FEASIBLE, INFEASIBLE, Workspace, minimise
from kernels.route import (
    BODY_VELOCITY,
    BRANCH,
    DAY,
    DSM,
    EXTRA,
    KIND,
    LAMBERT,
    MANOEUVRE,
    NODAL,
    POSITION,
    REVS,
    VINF,
    VINF_OUT,
    Route,
)
from kernels.score import LIMIT, PRICE, TOLERANCE, VALUE, excess, score, totals
from kernels.terms import RETROGRADE

# Columns of a verdict. WORST_LIMIT is the one most broken, by WORST_EXCESS.
STATUS, COST, WORST_LIMIT, WORST_EXCESS, VERDICT_COLUMNS = range(5)
_NEAR_HALF_TURN = -math.cos(math.radians(5.0))
_ROUNDINGS = (0.03, 0.002)  # km/s


@inlined
def _departure(here: Floats) -> tuple[Vector, Vector]:
    return load(here, POSITION), add(load(here, BODY_VELOCITY), load(here, VINF_OUT))


@helper
def _tame_half_turns(chain: Floats, flown: Floats, retrograde: bool) -> bool:
    """Make each Lambert leg near 180° a nodal one; true if there was any."""
    changed = False
    for k in range(len(chain) - 1):
        r, v = _departure(flown[k])
        if chain[k, KIND] == LAMBERT and dot(unit(r), unit(load(flown[k + 1], POSITION))) < _NEAR_HALF_TURN:
            upright, sideways = plane_axes(r, retrograde)
            chain[k, KIND], chain[k, EXTRA] = (NODAL, math.atan2(dot(cross(r, v), sideways), dot(cross(r, v), upright)))
            changed = True
    return changed


@helper
def _name_arc(leg: Floats, r1: Vector, v1: Vector, r2: Vector, seconds: float, retrograde: bool) -> None:
    """Set the revolutions and branch of the Lambert arc that starts most nearly with `v1`."""
    energy = 2.0 / norm(r1) - dot(v1, v1) / SUN_GM
    turns = int(seconds * math.sqrt(SUN_GM * max(energy, 0.0) ** 3) / TURN)
    nearest = math.inf
    for revs in range(max(turns - 1, 0), turns + 2):
        for branch in range(2 if revs else 1):
            status, v, _ = lambert(r1, r2, seconds, SUN_GM, revs, branch, retrograde)
            if status == SOLVED and norm(subtract(v, v1)) < nearest:
                nearest, leg[REVS], leg[BRANCH] = norm(subtract(v, v1)), revs, branch


@kernel
def add_manoeuvres(route: Route, chains: Floats, flown: Floats, shares: Floats) -> None:
    """Give each ballistic leg a manoeuvre of no size at its share of the flight, if that is positive."""
    for s in range(len(chains)):
        chain = chains[s]
        for k in range(0 if fly(route, chain, flown, False) else len(chain) - 1):
            if chain[k, KIND] <= NODAL and shares[s, k] > 0.0:
                seconds = (chain[k + 1, DAY] - chain[k, DAY]) * DAY_S
                r, v = _departure(flown[k])
                r, v = propagate(r, v, shares[s, k] * seconds, SUN_GM)
                chain[k, KIND], chain[k, EXTRA] = MANOEUVRE, shares[s, k]
                store(chain[k], VINF, load(flown[k], VINF_OUT))
                left = (1.0 - shares[s, k]) * seconds
                _name_arc(chain[k], r, v, load(flown[k + 1], POSITION), left, route.terms[RETROGRADE] != 0.0)


@helper
def _drop_manoeuvres(chain: Floats, flown: Floats, below: float, retrograde: bool) -> int:
    """Make each leg with a manoeuvre under `below` a Lambert leg, and count the manoeuvres left."""
    left = 0
    for k in range(len(chain) - 1):
        if chain[k, KIND] == MANOEUVRE and flown[k, DSM] < below:
            r, v = _departure(flown[k])
            chain[k, KIND] = LAMBERT
            seconds = (chain[k + 1, DAY] - chain[k, DAY]) * DAY_S
            _name_arc(chain[k], r, v, load(flown[k + 1], POSITION), seconds, retrograde)
        left += chain[k, KIND] == MANOEUVRE
    return left


@kernel
def settle(route: Route, chains: Floats, work: Workspace, patience: int, verdicts: Floats) -> None:
    """Polish every chain in place, and write its verdict. See `minimise` for `patience`."""
    retrograde, flown, rows = route.terms[RETROGRADE] != 0.0, work.flown, work.rows[0]
    for s in range(len(chains)):
        chain, verdict = chains[s], verdicts[s]
        verdict[STATUS], verdict[COST] = BROKEN, math.inf
        verdict[WORST_LIMIT] = verdict[WORST_EXCESS] = 0.0
        if fly(route, chain, flown, False):
            continue
        manoeuvres, status = _drop_manoeuvres(chain, flown, 0.0, retrograde), BROKEN
        _tame_half_turns(chain, flown, retrograde)
        for stage in range(0 if manoeuvres else len(_ROUNDINGS), len(_ROUNDINGS) + 3):
            rounding = _ROUNDINGS[stage] if stage < len(_ROUNDINGS) else 0.0
            status = minimise(route, chain, work, rounding, 80 + 120 * manoeuvres, patience)
            if status == BROKEN:
                break
            manoeuvres = _drop_manoeuvres(chain, flown, 3.0 * rounding if stage > 0 else 0.5 * rounding, retrograde)
            tamed = _tame_half_turns(chain, flown, retrograde)
            if not tamed and (status == INFEASIBLE or (rounding == 0.0 and status != FEASIBLE)):
                break
        if status == BROKEN or fly(route, chain, flown, False):
            continue
        cost, m = score(route, chain, flown, rows, 0.0)
        priced, violation = totals(rows, m)
        verdict[STATUS], verdict[COST] = INFEASIBLE if violation > 2.0 * TOLERANCE else status, cost + priced
        for i in range(m):
            if rows[i, PRICE] == 0.0 and excess(rows[i, VALUE], rows[i]) > verdict[WORST_EXCESS]:
                verdict[WORST_LIMIT], verdict[WORST_EXCESS] = rows[i, LIMIT], excess(rows[i, VALUE], rows[i])
