"""Choosing, from all the joined chains, the best and most varied to polish."""

import numpy as np
import pandas as pd

from kernels import arcs as arc
from kernels import join as label
from kernels.jit import Array, Floats
from kernels.route import CHAIN_COLUMNS, DAY, EXTRA, FIRST_DAY, KIND, LAST_DAY, STEP, VINF, Route
from survey.search.joining import Reached

_BIN_STEPS = 6.0  # chains whose days all fall in the same bins of this many steps share a seed
_NICHE_STEPS = 36.0


def _trace(legs: list[Reached], last_labels: Array) -> list[Array]:
    """The arc on each leg of the chains that end in these labels."""
    arcs, labels = [], last_labels
    for leg in reversed(legs):
        rows = leg.labels.take(labels, axis=0)
        arcs.append(rows[:, label.ARC].astype(np.int64))
        labels = rows[:, label.PARENT].astype(np.int64)
    return arcs[::-1]


def _hashed(family: Floats, numbers: list[Array], steps: float) -> Array:
    """One integer for each combination of forms and of bins of lattice numbers."""
    key = family.astype(np.int64)
    for values in numbers:
        key = key * 1_000_003 + np.floor(values / steps).astype(np.int64)  # wraps round, harmlessly
    return key


def _rank_in_group(keys: Array) -> Array:
    """For each entry, how many earlier ones have the same key."""
    order = np.argsort(keys, kind="stable")
    position = np.arange(len(keys))
    is_first = np.append(True, keys[order][1:] != keys[order][:-1])
    rank = np.empty_like(position)
    rank[order] = position - np.maximum.accumulate(np.where(is_first, position, 0))
    return rank


def _chains(route: Route, arcs: list[Array]) -> Floats:
    chains = np.zeros((len(arcs[0]), len(route.stops), CHAIN_COLUMNS))
    for k, rows in enumerate(arcs):
        sheet, kind = np.divmod(rows[:, arc.FORM].astype(np.int64) // 2, 4)
        chains[:, k, KIND:VINF] = np.column_stack([kind, *np.divmod(sheet, arc.FORM_RADIX)])
        chains[:, k, VINF:EXTRA], chains[:, k, EXTRA] = rows[:, arc.OUT : arc.OUT + 3], rows[:, arc.EXTRA]
        chains[:, k, DAY], chains[:, k + 1, DAY] = rows[:, arc.DEPART], rows[:, arc.ARRIVE]
    days = chains[:, :, DAY] * route.stops[:, STEP]
    chains[:, :, DAY] = days.clip(route.stops[:, FIRST_DAY], route.stops[:, LAST_DAY])
    return chains


def choose_seeds(route: Route, legs: list[Reached], most: int) -> Floats:
    """Up to `most` chains: the best of each small bin of days.

    They are ordered so that every niche, a family within wide bins, has its first seed before any has
    its second. Where niches alone are too many, those of least merit come first.
    """
    labels = legs[-1].labels
    if not len(labels):
        return np.empty((0, len(route.stops), CHAIN_COLUMNS))
    arcs = _trace(legs, np.arange(len(labels)))
    numbers = [leg.arcs[:, arc.DEPART].take(rows) for leg, rows in zip(legs, arcs, strict=True)]
    numbers.append(legs[-1].arcs[:, arc.ARRIVE].take(arcs[-1]))
    family, merit = labels[:, label.FAMILY], labels[:, label.MERIT]
    best = pd.Series(merit).groupby(_hashed(family, numbers, _BIN_STEPS), sort=False).idxmin().to_numpy()
    best = best[np.argsort(merit[best], kind="stable")]
    niche_rank = _rank_in_group(_hashed(family[best], [values[best] for values in numbers], _NICHE_STEPS))
    chosen = best[np.argsort(niche_rank, kind="stable")[:most]]
    return _chains(route, [leg.arcs[rows[chosen]] for leg, rows in zip(legs, arcs, strict=True)])
