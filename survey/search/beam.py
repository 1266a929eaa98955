"""Searching with no lattice: a beam of partial chains, and basin hopping from the whole ones.

Manoeuvres add four numbers to each leg, which no grid can hold. The beam grows its chains a leg at a time, and lets
each settle before it is ranked, so the work grows with the number of legs and not as a power of it.
"""

import math

import numpy as np

from kernels.jit import Array, Floats
from kernels.model.chain import LINK
from kernels.model.limits import DSM, OBJECTIVE
from kernels.model.route import Route
from kernels.model.rows import totals
from kernels.model.score import make_scoring, write_rows
from kernels.optimise.descent import make_descent
from kernels.optimise.growth import grow
from kernels.optimise.hopping import hop
from kernels.optimise.proposals import make_proposals
from kernels.optimise.sqp import BROKEN
from survey.search.foresight import Foresight
from survey.search.niches import niche, rank_in_niche
from survey.search.polishing import Polished, Polisher, feasible_and_nearest
from survey.search.records import stacked
from survey.search.routes import has_manoeuvres

_CHILDREN, _DRAWS = 5, 250  # of each chain in the beam, and the proposals from which they are the best
_BALLISTIC_CHILDREN = 14  # on a return, whose many resonances all cost nothing as yet
# Chains that reach a node within these lattice steps and km/s of each other are twins, or else neighbours. Each
# one that is better counts against a chain by this many km/s.
_TWIN_STEPS, _TWIN_KM_S, _TWIN_PENALTY = 4.0, 0.5, 1.0
_NEIGHBOUR_STEPS, _NEIGHBOUR_KM_S, _NEIGHBOUR_PENALTY = 30.0, 1.5, 0.1
_ROUGH_KM_S = 1.0  # how much a partial chain's merit may still fall when later legs let it move
# For each km/s outside a limit. A manoeuvre mends most faults at about their own size; with none, a fault can be
# worth many times that. It is raised wherever the best chain still breaks the limits by more than a little.
_PENALTY, _BALLISTIC_PENALTY, _STIFFENING, _STIFFEST, _BROKEN_KM_S = 4.0, 60.0, 4.0, 200.0, 0.01
_SPARE_SPEED = (0.02, 0.1)  # see `Foresight`: each beam takes its own
_APART_STEPS = 5.0  # whole chains whose days all agree to this many steps are in one basin
_DESCENDED, _HALVING = 56, (28, 10, 4)  # how many chains descend, and how many hop in each round
_POLISHED = 18
# Manoeuvres this small are dropped, unless the chain is the best, or then fails or costs this much more.
_SMALL_DSM_KM_S, _DROP_KM_S = 6e-3, 2e-3
_LAUNCH_STEPS = 30.0  # the best chain that launches in each such stretch is always kept, so that no season is lost


def _unfolded(route: Route) -> Route:
    """The route with each leg that may make whole revolutions flown forward.

    The two branches of such a Lambert arc meet at a fold, its least flight time, which a descent in the dates cannot
    pass. A leg that is flown forward from its v-infinity has none.
    """
    legs = stacked([route.legs])
    legs["flown_forward"] |= legs["max_revs"] > 0
    return route._replace(legs=legs)


class Explorer:
    """Working memory for a route, which one thread uses at a time."""

    def __init__(self, route: Route, random: np.random.Generator, *, unfold: bool = False) -> None:
        self._foresight = Foresight(route, random.uniform(*_SPARE_SPEED))
        self._route, self._random, scoring = (
            (_unfolded(self._foresight.route) if unfold else self._foresight.route),
            random,
            make_scoring(route),
        )
        descent = make_descent(scoring, _PENALTY if has_manoeuvres(route) else _BALLISTIC_PENALTY)
        self._work = scoring, descent, make_proposals(int(random.integers(2**63)))

    def _stiffened(self, best: Array) -> bool:
        """Raise the penalty if it is so low that the best chain prefers to break a limit."""
        scoring, descent, proposals = self._work
        violation = totals(scoring.rows, write_rows(self._route, best, scoring, 0, len(best) - 1, 0.0), 0.0)[1]
        if stiffen := violation > _BROKEN_KM_S and descent.penalty < _STIFFEST:
            self._work = scoring, descent._replace(penalty=_STIFFENING * descent.penalty), proposals
        return stiffen

    def beam(self, width: int) -> Array:
        """Whole chains: the best of each stretch of launches, and then the rest from the best."""
        nodes, cutoff = self._route.nodes, self._route.trip.high[OBJECTIVE] + _ROUGH_KM_S
        chains = np.zeros((width, len(nodes)), LINK)
        for k in range(len(nodes) - 1):
            each = (
                _BALLISTIC_CHILDREN
                if self._route.legs[k].returns and self._route.legs[k].high[DSM] == 0.0
                else _CHILDREN
            )
            children = np.zeros((each * len(chains), len(nodes)), LINK)
            merits, vinf = np.zeros(len(children)), np.ones((len(children), 3))
            grow(self._route, chains, k, *self._work, _DRAWS if k else _DRAWS // 5, cutoff, children, merits, vinf)
            merits += self._foresight.still_to_pay(k + 1, vinf)
            order = np.argsort(merits, kind="stable")[: np.isfinite(merits).sum()]
            order = order[: max(np.count_nonzero(merits < cutoff), _CHILDREN)]
            if not len(order):
                return chains[:0]
            left, reached = (children["arrive"][order, at] / nodes[at].step for at in (k, k + 1))
            speeds, (a, b, c) = (
                np.linalg.norm(vinf[order], axis=1),
                self._random.random(3),
            )  # the edges of the niches differ from run to run
            twins = niche(reached / _TWIN_STEPS + a, speeds / _TWIN_KM_S + b, left / (3.0 * _TWIN_STEPS) + c)
            neighbours = niche(reached / _NEIGHBOUR_STEPS + a, speeds / _NEIGHBOUR_KM_S + b)
            crowding = _TWIN_PENALTY * rank_in_niche(twins) + _NEIGHBOUR_PENALTY * rank_in_niche(neighbours) * (
                k + 2 < len(nodes)
            )
            launches = niche(children["leave"][order, 0] / (_LAUNCH_STEPS * nodes[0].step))
            spared = rank_in_niche(launches) < width // (4 * len(np.unique(launches)))
            chains = children[order[np.lexsort((merits[order] + crowding, ~spared))[:width]]]
        return chains

    def _best_basins(self, chains: Array, merits: Floats, count: int, *, seasons: bool = False) -> tuple[Array, Floats]:
        """The best chain of each of the `count` best basins; with `seasons`, also of each stretch of launches."""
        left, kept = np.argsort(merits, kind="stable")[: np.count_nonzero(merits != math.inf)], list[int]()
        steps = chains["leave"] / self._route.nodes["step"]
        firsts = left[rank_in_niche(niche(steps[left, 0] / _LAUNCH_STEPS)) == 0].tolist() if seasons else []
        while len(left) and len(kept) < count:
            kept.append(int(left[0]))
            left = left[np.abs(steps[left] - steps[left[0]]).max(axis=1) > _APART_STEPS]
        kept = list(dict.fromkeys(kept + firsts))
        return chains[kept], merits[kept]

    def _hop(self, chains: Array, merits: Floats, each: int) -> None:
        """Improve the chains in place."""
        trials, ends = np.zeros((each * len(chains), chains.shape[1]), LINK), np.zeros(each * len(chains))
        if len(chains):
            hop(self._route, chains, merits, *self._work, trials, ends)

    def hop(self, starts: Array, hops: int, *, every: bool = False) -> tuple[Array, Floats]:
        """The best chain of each basin that was met, and its merit. The starts descend, and then share the hops, in
        rounds that keep only the better ones unless `every` one is to have its share."""
        chains, merits = np.array(starts, order="C"), np.full(len(starts), math.nan)
        if not every:
            chains, merits = self._best_basins(chains, merits, _DESCENDED, seasons=True)
        self._hop(chains, merits, 0)
        met = [(chains, merits)]
        for count in (len(starts),) if every else _HALVING:
            chains, merits = self._best_basins(chains, merits, count)
            if len(chains) and hops:
                self._hop(chains, merits, hops // (len(chains) * (1 if every else len(_HALVING))))
                met.append((chains, merits))
            if len(chains) and self._stiffened(chains[merits.argmin()]):
                for again, stale in met:
                    stale[:] = math.nan
                    self._hop(again, stale, 0)
        all_chains, all_merits = zip(*met, strict=True)
        best = self._best_basins(
            stacked(all_chains), np.concatenate(all_merits), max(_POLISHED, len(starts) * every), seasons=True
        )
        # A chain that hopping improved on the same dates may still be an optimum of its own, with fewer manoeuvres.
        first = self._best_basins(*met[0], _POLISHED // 3 * (hops > 0 and not every))
        return stacked([best[0], first[0]]), np.concatenate([best[1], first[1]])


def polish_descended(polisher: Polisher, chains: Array, merits: Floats) -> Polished:
    """The optima of chains that have a manoeuvre on every leg that may have one, without those that are not needed."""
    lean = polisher(chains, least_dsm_km_s=_SMALL_DSM_KM_S)
    again = np.flatnonzero(
        ~lean.feasible
        | (lean.verdicts["cost"] > merits + _DROP_KM_S)
        | (merits < merits.min(initial=math.inf) + _DROP_KM_S)
    )
    for least in (_SMALL_DSM_KM_S / 20.0, 0.0):
        fuller = polisher(chains[again], least_dsm_km_s=least)
        better = fuller.feasible & (
            ~lean.feasible[again] | (fuller.verdicts["cost"] < lean.verdicts["cost"][again] - 1e-5)
        )
        lean.chains[again[better]], lean.verdicts[again[better]] = fuller.chains[better], fuller.verdicts[better]
        again = again[
            ~lean.feasible[again]
            & (fuller.verdicts["status"] != BROKEN)
            & (merits[again] < merits.min(initial=math.inf) + _ROUGH_KM_S)
        ]
    return polisher.raised(feasible_and_nearest(polisher.route, lean))
