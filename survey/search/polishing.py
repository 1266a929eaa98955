"""Polishing chains into local optima, and telling which of those are the same."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kernels.astro.flyby import turn_angle
from kernels.jit import Array, Floats
from kernels.model.chain import FINAL, HALF_TURN, LAMBERT, RESONANT
from kernels.model.limits import FLYBY_RADIUS
from kernels.model.node_rows import CLOSENESS_POWER
from kernels.model.route import FLYBY, Route
from kernels.model.rows import totals
from kernels.model.score import make_scoring, write_rows
from kernels.numerics.vector import angle_between, norm
from kernels.optimise.polish import VERDICT, polish
from kernels.optimise.sqp import FEASIBLE, INFEASIBLE, make_quadratic
from survey.search.niches import niche
from survey.search.records import stacked, vectors

_SAME_STEPS = 2.0  # optima of one form whose days all agree to this many lattice steps are one
_FLAT_STEPS = 12.0  # or to this many, if they cost the same: they lie on one flat valley floor
_SAME_COST = 1e-6
_PENALTY = 20.0  # for each km/s by which a chain that the polish could not mend breaks the limits
_FAR_SEEDS = 200
_MISSES = 12  # that are kept, to be tried again and to say what is in the way
# The join's tolerance lets through many seeds with nothing feasible near them, which are soon given up.
HASTY, _THOROUGH = 4, 25
_LEAST_DSM_KM_S = 3e-4  # a smaller manoeuvre is taken to be none
# What raising a flyby may cost and still be free: next to nothing; or, to lift it well off its floor, as little as
# the wobble of a real planet's orbit makes the crank angle of a resonance seem to matter.
_FREE_KM_S, _OFF_FLOOR_KM_S, _WELL_OFF = 3e-6, 8e-4, 0.97
_CLOSENESS_WEIGHTS = (1e-2, 1e-3, 3e-5)  # km/s for the lowest flyby, as it is
_STILL_RISING, _FAR_OFF = 0.8, 1e-3  # of its turn: what a step must leave to be worth another; and no turn at all


@dataclass(frozen=True)
class Polished:
    """Chains of one route, and the verdict on each (see `kernels.optimise.polish`)."""

    chains: Array
    verdicts: Array

    def __len__(self) -> int:
        return len(self.chains)

    def take(self, rows: Array) -> "Polished":
        return Polished(self.chains[rows], self.verdicts[rows])

    @classmethod
    def stacked(cls, parts: "Sequence[Polished]") -> "Polished":
        return cls(stacked([part.chains for part in parts]), stacked([part.verdicts for part in parts]))

    @property
    def feasible(self) -> Array:
        return self.verdicts["status"] <= FEASIBLE

    @property
    def merits(self) -> Floats:
        return self.verdicts["cost"] + _PENALTY * self.verdicts["violation"]


class Polisher:
    """Working memory for a route, which one thread uses at a time. The route's bounds may change between calls."""

    def __init__(self, route: Route) -> None:
        self.route, self.scoring = route, make_scoring(route)
        self._quadratic = make_quadratic(self.scoring)

    def __call__(self, seeds: Array, patience: int = _THOROUGH, *, least_dsm_km_s: float = _LEAST_DSM_KM_S) -> Polished:
        chains, verdicts = np.array(seeds, order="C"), np.empty(len(seeds), VERDICT)
        polish(self.route, chains, self.scoring, self._quadratic, patience, least_dsm_km_s, verdicts)
        return Polished(chains, verdicts)

    def fly(self, chain: Array) -> tuple[Array, float]:
        """A chain's FLOWN records, which the next call overwrites, and its cost."""
        count = write_rows(self.route, np.ascontiguousarray(chain), self.scoring, 0, len(self.route.legs), 0.0)
        return self.scoring.flown, totals(self.scoring.rows, count, 0.0)[0]

    def hopeful(self, seeds: Array, far_km_s: float) -> Array:
        """The seeds that break the limits by less than this, and the first few that do not."""
        glance = self(seeds, 0)
        far = glance.verdicts["violation"] > far_km_s
        return glance.chains[~far | (np.cumsum(far) <= _FAR_SEEDS)]

    def optima(self, seeds: Array, patience: int = _THOROUGH) -> Polished:
        """The distinct optima near these seeds, and the nearest misses, which have had a second try."""
        first = feasible_and_nearest(self.route, self(seeds, patience))
        second = self(first.chains[~first.feasible])
        return self.raised(feasible_and_nearest(self.route, Polished.stacked([first.take(first.feasible), second])))

    def _closeness(self, chain: Array, flybys: Array) -> float:
        """The greatest share, among these flybys, that the turn is of the sharpest allowed."""
        flown, at = self.fly(chain)[0], np.flatnonzero(flybys)
        vinf_in, vinf_out, nodes = (
            vectors(flown["end"]["vinf"][at - 1]),
            vectors(flown["start"]["vinf"][at]),
            self.route.nodes[at],
        )
        sharpest = turn_angle(norm(vinf_in), norm(vinf_out), nodes["low"][:, FLYBY_RADIUS], nodes["gm"])
        return float((angle_between(vinf_in, vinf_out) / sharpest).max())

    def _raise(self, chain: Array, least_cost: float, flybys: Array) -> tuple[Array, float]:
        """Price the closeness of these flybys, ever more lightly, until raising them costs nothing that counts."""
        weights, cost = list(_CLOSENESS_WEIGHTS), least_cost
        closeness = self._closeness(chain, flybys)
        on_floor = closeness > 1.0 - 1e-6
        while weights and closeness > _FAR_OFF:
            self.route.nodes["closeness_weight"] = weights[0] * flybys / closeness**CLOSENESS_POWER
            higher = self(chain[None])
            self.route.nodes["closeness_weight"] = 0.0
            share, paid = self._closeness(higher.chains[0], flybys) / closeness, self.fly(higher.chains[0])[1]
            allowed = _OFF_FLOOR_KM_S if on_floor and share * closeness < _WELL_OFF else _FREE_KM_S
            if not (higher.feasible[0] and paid < least_cost + allowed):
                weights.pop(0)
                continue
            chain, cost, closeness = higher.chains[0], paid, share * closeness
            if share > _STILL_RISING:
                break
        return chain, cost

    def raised(self, found: Polished) -> Polished:
        """The same optima, with the lower flyby beside each resonance or final orbit as high as it can be for free."""
        kinds, nodes = found.chains["kind"], self.route.nodes
        free = (
            ((kinds == RESONANT) | (kinds == FINAL) | (np.roll(kinds, 1, axis=1) == RESONANT))
            & (nodes["kind"] == FLYBY)
            & (nodes["gm"] > 0.0)
        )
        for k in np.flatnonzero(free.any(axis=1) & found.feasible):
            found.chains[k], found.verdicts[k].cost = self._raise(found.chains[k], found.verdicts[k].cost, free[k])
        return found


def _forms(chains: Array) -> Array:
    """One number for each chain's forms. The revolutions that follow a manoeuvre only say where it is."""
    kinds = np.where(chains["kind"] == HALF_TURN, LAMBERT, chains["kind"])
    named = (kinds == LAMBERT) | (kinds == RESONANT)
    return niche(*kinds.T, *(chains["revs"] * named).T, *(chains["branch"] * (kinds == LAMBERT)).T)


def distinct(route: Route, polished: Polished) -> Polished:
    """The best of each group of near-duplicates: the feasible by status and cost, then the infeasible."""
    status, cost = polished.verdicts["status"], polished.verdicts["cost"]
    order = np.lexsort((np.where(polished.feasible, cost, polished.verdicts["violation"]), status))
    order = order[status[order] <= INFEASIBLE]
    chains, cost = polished.chains[order], cost[order]
    steps = np.hstack([chains[day] / route.nodes["step"] for day in ("arrive", "leave")])
    kept: list[int] = []
    groups: dict[int, list[int]] = {}
    for k, form in enumerate(_forms(chains).tolist()):
        groups.setdefault(form, []).append(k)
    for group in groups.values():
        left = np.array(group)
        while len(left):
            best = left[0]
            kept.append(best)
            reach = np.where(np.abs(cost[left] - cost[best]) < _SAME_COST, _FLAT_STEPS, _SAME_STEPS)
            left = left[np.abs(steps[left] - steps[best]).max(axis=1) > reach]
    return polished.take(order[np.sort(np.array(kept, np.int64))])


def feasible_and_nearest(route: Route, polished: Polished) -> Polished:
    """The distinct feasible chains, and a few of those that come nearest to being so."""
    infeasible = np.flatnonzero(polished.verdicts["status"] == INFEASIBLE)
    nearest = infeasible[np.argsort(polished.verdicts["violation"][infeasible], kind="stable")[: 20 * _MISSES]]
    kept = distinct(route, polished.take(np.concatenate([np.flatnonzero(polished.feasible), nearest])))
    return kept.take(np.arange(min(len(kept), kept.feasible.sum() + _MISSES)))
