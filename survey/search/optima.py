"""Polishing seeds into local optima, and telling which of those are the same."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kernels.jit import Array, Floats
from kernels.polish import FEASIBLE, INFEASIBLE, make_workspace
from kernels.route import CHAIN_COLUMNS, DAY, FLOWN_COLUMNS, KIND, LAMBERT, NODAL, STEP, VINF, Route
from kernels.settle import COST, STATUS, VERDICT_COLUMNS, WORST_EXCESS, add_manoeuvres, settle
from kernels.terms import MAX_DSM

_SAME_STEPS = 2.0  # optima of one form whose days all agree to this many lattice steps are one
_FLAT_STEPS = 12.0  # or to this many, if they cost the same: they lie on one flat valley floor
_SAME_COST = 1e-6
_MISSES = 12
# The join's tolerance lets through many seeds with nothing feasible near them, which are soon given up.
HASTY, _THOROUGH = 4, 25


@dataclass(frozen=True)
class Polished:
    """Chains of one route, and the verdict on each (see `kernels.settle`)."""

    chains: Floats
    verdicts: Floats

    def take(self, rows: Array) -> "Polished":
        return Polished(self.chains[rows], self.verdicts[rows])

    @classmethod
    def stacked(cls, parts: "list[Polished]") -> "Polished":
        return cls(np.concatenate([p.chains for p in parts]), np.concatenate([p.verdicts for p in parts]))

    def to_table(self) -> pd.DataFrame:
        """One row of bytes, since these tables are checkpoints and not results."""
        return pd.DataFrame({"chains": [self.chains.tobytes()], "verdicts": [self.verdicts.tobytes()]})

    @classmethod
    def from_table(cls, table: pd.DataFrame, stops: int) -> "Polished":
        verdicts = np.frombuffer(table["verdicts"].iloc[0]).reshape(-1, VERDICT_COLUMNS)
        return cls(chains_from_bytes(table["chains"].iloc[0], stops), verdicts)


def chains_from_bytes(data: bytes, stops: int) -> Floats:
    return np.frombuffer(data).reshape(-1, stops, CHAIN_COLUMNS).copy()


def polish(route: Route, seeds: Floats, patience: int = _THOROUGH) -> Polished:
    chains, verdicts = np.array(seeds, order="C"), np.empty((len(seeds), VERDICT_COLUMNS))
    settle(route, chains, make_workspace(route), patience, verdicts)
    return Polished(chains, verdicts)


def with_manoeuvres(route: Route, chains: Floats, random: np.random.Generator) -> Floats:
    """The same trajectories, with a manoeuvre of no size somewhere on each ballistic leg."""
    chains, shares = np.array(chains, order="C"), random.uniform(0.1, 0.9, chains.shape[:2])
    add_manoeuvres(route, chains, np.empty((len(route.stops), FLOWN_COLUMNS)), shares)
    return chains


def _distress(route: Route, polished: Polished) -> Floats:
    """How unpromising an infeasible chain is. Where a manoeuvre could mend it, its cost counts too."""
    excess = polished.verdicts[:, WORST_EXCESS]
    return polished.verdicts[:, COST] + 2.0 * excess if route.terms[MAX_DSM] > 0.0 else excess


def distinct(route: Route, polished: Polished) -> Polished:
    """The best of each group of near-duplicates: the feasible by status and cost, then the infeasible."""
    status, cost = polished.verdicts[:, STATUS], polished.verdicts[:, COST]
    order = np.lexsort((np.where(status <= FEASIBLE, cost, _distress(route, polished)), status))
    order = order[status[order] <= INFEASIBLE]
    forms = polished.chains[order, :-1, KIND:VINF].astype(np.int64)
    forms[:, :, 0][forms[:, :, 0] == NODAL] = LAMBERT
    steps, cost = polished.chains[order, :, DAY] / route.stops[:, STEP], cost[order]
    kept: list[int] = []
    groups: dict[bytes, list[int]] = {}
    for k, form in enumerate(forms):
        groups.setdefault(form.tobytes(), []).append(k)
    for group in groups.values():
        left = np.array(group)
        while len(left):
            best = left[0]
            kept.append(best)
            reach = np.where(np.abs(cost[left] - cost[best]) < _SAME_COST, _FLAT_STEPS, _SAME_STEPS)
            left = left[np.abs(steps[left] - steps[best]).max(axis=1) > reach]
    return polished.take(order[np.sort(np.array(kept, np.int64))])


def feasible_and_nearest(route: Route, polished: Polished, misses: int = _MISSES) -> Polished:
    """The distinct feasible chains, and a few of those that come nearest to being so."""
    status = polished.verdicts[:, STATUS]
    infeasible = np.flatnonzero(status == INFEASIBLE)
    nearest = infeasible[np.argsort(_distress(route, polished)[infeasible], kind="stable")[: 20 * misses]]
    kept = distinct(route, polished.take(np.concatenate([np.flatnonzero(status <= FEASIBLE), nearest])))
    return kept.take(np.arange(min(len(kept.chains), (kept.verdicts[:, STATUS] <= FEASIBLE).sum() + misses)))


def find_optima(route: Route, seeds: Floats, random: np.random.Generator, patience: int = _THOROUGH) -> Polished:
    """Polish seeds, and give the nearest misses a second try.

    Where manoeuvres are allowed, that try has one on every leg, and the feasible get it too.
    """
    manoeuvres, first = route.terms[MAX_DSM] > 0.0, polish(route, seeds, patience)
    first = feasible_and_nearest(route, first, _MISSES + (len(seeds) // 50 if manoeuvres else 0))
    again = (first.verdicts[:, STATUS] == INFEASIBLE) | manoeuvres
    before, chains = first.verdicts[again], first.chains[again]
    second = polish(route, with_manoeuvres(route, chains, random) if manoeuvres else chains, _THOROUGH)
    cheaper = (second.verdicts[:, COST] < before[:, COST] - _SAME_COST) | (before[:, STATUS] == INFEASIBLE)
    again[again] = cheaper & (second.verdicts[:, STATUS] <= before[:, STATUS])
    return feasible_and_nearest(route, Polished.stacked([first.take(~again), second]))
