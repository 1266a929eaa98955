"""Choosing, from all the joined chains, the best and most varied to polish."""

import numpy as np
import pandas as pd

from kernels.jit import Array
from kernels.model.chain import LINK
from kernels.model.legs import orbit_axes
from kernels.model.limits import DATE
from kernels.model.route import STAY, Route
from kernels.numerics.vector import in_frame
from survey.scenario import Scenario
from survey.search.lattice.joining import Reached
from survey.search.lattice.tiles import LegGrid
from survey.search.niches import niche, rank_in_niche
from survey.search.records import vectors

_BIN_STEPS = 6.0  # chains whose days all fall in the same bins of this many steps share a seed
_NICHE_STEPS = 36.0  # about the width of a launch window


def _trace(legs: list[Reached]) -> list[Array]:
    """The arc on each leg of the chain that ends in each last label."""
    arcs, labels = [], np.arange(len(legs[-1].labels))
    for leg in reversed(legs):
        arcs.append(leg.labels["arc"][labels])
        labels = leg.labels["parent"][labels]
    return arcs[::-1]


def _chains(scenario: Scenario, route: Route, grids: tuple[LegGrid, ...], arcs: list[Array]) -> Array:
    chains = np.zeros((len(arcs[0]), len(route.nodes)), LINK)
    for k, (grid, own) in enumerate(zip(grids, arcs, strict=True)):
        links, ends, out, back = chains[:, k], chains[:, k + 1], route.nodes[k].outbound, route.nodes[k + 1].inbound
        for field in ("kind", "revs", "branch", "turns", "tilt"):
            links[field] = own[field]
        links["leave"] = (own["depart"] * grid.steps[0]).clip(out.low[DATE], out.high[DATE])
        links["arrive"] = links["arrive" if route.nodes[k].kind == STAY else "leave"]
        ends["arrive"] = ends["leave"] = (own["arrive"] * grid.steps[1]).clip(back.low[DATE], back.high[DATE])
        states = scenario.body(grid.origin).states(links["leave"])
        links["vinf"] = np.transpose(
            in_frame(vectors(own["start"]["vinf"]), orbit_axes(vectors(states), vectors(states[:, 3:])))
        )
    return chains


def choose_seeds(scenario: Scenario, route: Route, grids: tuple[LegGrid, ...], legs: list[Reached], most: int) -> Array:
    """Up to `most` chains: the best of each small bin of days.

    They are ordered so that every niche, a family within wide bins, has its first seed before any has
    its second. Where niches alone are too many, those of least merit come first.
    """
    labels = legs[-1].labels
    if not len(labels):
        return np.empty((0, len(route.nodes)), LINK)
    arcs = _trace(legs)
    numbers = [leg.arcs["depart"][rows] for leg, rows in zip(legs, arcs, strict=True)]
    ends = (k for k in range(len(legs)) if k + 1 == len(legs) or route.nodes[k + 1].kind == STAY)
    numbers += [legs[k].arcs["arrive"][arcs[k]] for k in ends]
    family, merit = labels["family"], labels["merit"]
    bins = niche(family, *(values / _BIN_STEPS for values in numbers))
    best = pd.Series(merit).groupby(bins, sort=False).idxmin().to_numpy()
    best = best[np.argsort(merit[best], kind="stable")]
    rank = rank_in_niche(niche(family[best], *(values[best] / _NICHE_STEPS for values in numbers)))
    chosen = best[np.argsort(rank, kind="stable")[:most]]
    return _chains(scenario, route, grids, [leg.arcs[rows[chosen]] for leg, rows in zip(legs, arcs, strict=True)])
