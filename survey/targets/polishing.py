"""From each year's best trip on the grid to the nearest optimum off it, by the search's own polish."""

from typing import NamedTuple

import numpy as np

from kernels.jit import Array, Floats
from kernels.model.chain import LAMBERT, LINK
from kernels.model.limits import DATE
from kernels.model.route import Route
from kernels.targets.legs import TARGET_NODE
from survey.dates import calendar_day
from survey.search.polishing import Polisher
from survey.targets.motion import Motion

_SECOND_DAYS = 1.0 / 86400.0  # keeps a launch inside its year


class Trips(NamedTuple):
    objectives: Floats
    chains: Array
    vinfs: Floats  # (trip, leg, departure and arrival, axis)


def seeds(days: Floats, sheets: Array) -> Array:
    """Chains of Lambert arcs, from days shaped (trip, leg, departure and arrival) and the grid's sheets."""
    chains, sheets = np.zeros((len(days), days.shape[1] + 1), LINK), sheets[:, : days.shape[1]]
    chains["arrive"] = np.hstack([days[:, :1, 0], days[..., 1]])
    chains["leave"] = np.hstack([days[..., 0], days[:, -1:, 1]])
    legs = chains[:, :-1]
    legs["kind"], legs["revs"], legs["branch"] = LAMBERT, (sheets + 1) // 2, (sheets > 0) & (sheets % 2 == 0)
    return chains


def polish(route: Route, motion: Motion, owners: Array, years: Array, objectives: Floats, chains: Array) -> Trips:
    """Trip k is to body `owners[k]`, and keeps to its launch year. One that cannot be bettered stays as it is."""
    trips = Trips(objectives.copy(), chains.copy(), np.empty((len(chains), len(route.legs), 2, 3)))
    route = route._replace(nodes=route.nodes.copy())
    ends = [route.nodes[end] for end in ("inbound", "outbound")]
    lows, highs = ([end[side][:, DATE] for end in ends] for side in ("low", "high"))
    widest, polisher = (np.array(lows), np.array(highs)), Polisher(route)
    vinfs = [polisher.scoring.flown[side]["vinf"][: len(route.legs)] for side in ("start", "end")]
    days = [polisher.scoring.flown[side]["day"] for side in ("start", "end")]
    for k, (owner, year) in enumerate(zip(owners.tolist(), years.tolist(), strict=True)):
        route.nodes["body"][TARGET_NODE] = motion.bodies[owner]
        within = (calendar_day(year, 1, 1), calendar_day(year + 1, 1, 1) - _SECOND_DAYS), motion.known_days[owner]
        for end in range(len(ends)):
            days[end][:] = np.nan  # so that the last body is not taken for this one
            for node, (first, last) in enumerate(within):
                lows[end][node], highs[end][node] = max(first, widest[0][end, node]), min(last, widest[1][end, node])
        found = polisher(chains[k : k + 1])
        if found.feasible[0] and (cost := found.verdicts["cost"][0]) < objectives[k]:
            trips.objectives[k], trips.chains[k] = cost, found.chains[0]
        polisher.fly(trips.chains[k])
        trips.vinfs[k, :, 0], trips.vinfs[k, :, 1] = vinfs
    return trips
