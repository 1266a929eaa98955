"""Growing chains by a leg, which is one level of a beam search."""

import math

from kernels.jit import Array, Floats, helper, inlined, kernel
from kernels.model.chain import NO_LEG
from kernels.model.legs import orbit_axes
from kernels.model.route import Route
from kernels.model.rows import Scoring, score
from kernels.numerics.vector import in_frame, load, store
from kernels.optimise.descent import Descent, descend
from kernels.optimise.proposals import Proposals, merit_of, propose_final_orbits, propose_legs, take_best

_WINDOW = 4  # legs that move to make room for a new one, which keeps the work in proportion to the number of legs
_ROUNDING, _ITERATIONS = 0.02, 25  # enough to rank partial chains


@inlined
def copy_chain(source: Array, target: Array) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@helper
def fit_new_leg(
    route: Route, chains: Array, s: int, scoring: Scoring, work: Descent, kept: Proposals, k: int, cutoff: float
) -> float:
    """Let leg k of chain s and the few before it settle, and return the merit of all the legs so far."""
    chain, first = chains[s], max(k + 1 - _WINDOW, 0)
    chain[k + 1].kind = NO_LEG
    if k + 1 == len(route.legs):
        propose_final_orbits(route, chains[s : s + 1], scoring, kept)
    held = merit_of(route, chain, scoring, 0, first, work.penalty) if first else 0.0
    descend(route, chain, scoring, work, first, k + 1, _ROUNDING, _ITERATIONS, cutoff - held)
    return merit_of(route, chain, scoring, 0, k + 1, work.penalty)


@kernel
def grow(
    route: Route, parents: Array, k: int, scoring: Scoring, work: Descent, kept: Proposals, draws: int, cutoff: float,
    children: Array, merits: Floats, vinf: Floats,
) -> None:  # fmt: skip
    """Give each parent, which has k legs, its share of `children`: the best of `draws` proposals, each settled.

    A child's merit is infinite if there is none. Its `vinf` is that with which it ends, in the body's orbit axes.
    """
    each = len(children) // max(len(parents), 1)
    for p in range(len(parents)):
        trial = children[p * each]
        copy_chain(parents[p], trial)
        score(route, trial, scoring, 0, k)
        propose_legs(route, trial, scoring, kept, k, draws, math.inf, False)
        for s in range(p * each, (p + 1) * each):
            copy_chain(parents[p], children[s])
            merits[s] = 0.0 if take_best(kept, children[s], k) else math.inf
        for s in range(p * each, (p + 1) * each):
            if merits[s] == 0.0:
                merits[s] = fit_new_leg(route, children, s, scoring, work, kept, k, cutoff)
                end = scoring.flown[k].end
                store(
                    vinf[s],
                    0,
                    in_frame(load(end.vinf, 0), orbit_axes(load(end.position, 0), load(end.body_velocity, 0))),
                )
