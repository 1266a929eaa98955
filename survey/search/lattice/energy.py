"""What v-infinities an itinerary can have, whatever its dates.

A flyby keeps the v-infinity, and so Tisserand's parameter; the orbits that it can give have a greatest
v-infinity at the next body, or do not reach it. This is worked out for circular orbits in the ecliptic,
and widened by how far each body's real velocity strays from that, so nothing feasible is pruned.
"""

import itertools
import math
from functools import lru_cache

import numpy as np

from kernels.constants import SUN_GM
from kernels.jit import Array, Record
from kernels.join.screening import speed_window
from kernels.model.limits import BURNS, OBJECTIVE, SPEED
from kernels.model.route import FLYBY, LAUNCH, Route
from survey.bodies import solar_period_days
from survey.mission.itinerary import Itinerary
from survey.scenario import Scenario

UNREACHABLE = -1.0
_SAMPLING_MARGIN_KM_S = 0.5  # for the directions between those that are tried
_TOO_ECCENTRIC_KM_S = 8.0  # a body that strays further from a circle gives no bound
_PUMP, _CRANK, _SHARE = np.meshgrid(
    np.linspace(0.0, np.pi, 91), np.linspace(0.0, np.pi / 2, 4), np.linspace(0.2, 1.0, 5), sparse=True
)
Ring = tuple[float, float, float]  # least and greatest distance, and the greatest stray in velocity


def _ring(scenario: Scenario, name: str) -> Ring:
    first, last = scenario.ephemeris.span
    last = min(last, first + scenario.body(name).period_days)
    states = scenario.ephemeris.states(name, np.linspace(first, last, 256))
    radius = np.linalg.norm(states[:, :3], axis=1, keepdims=True)
    circular = np.cross([0.0, 0.0, 1.0], states[:, :3]) * np.sqrt(SUN_GM / radius**3)
    stray = np.linalg.norm(states[:, 3:] - circular, axis=1).max()
    return 0.995 * radius.min(), 1.005 * radius.max(), float(stray)


@lru_cache(maxsize=4096)
def _fastest_arrival(origin: Ring, target: Ring, vinf: float) -> float:
    if vinf == UNREACHABLE:
        return UNREACHABLE
    if vinf == math.inf or max(origin[2], target[2]) > _TOO_ECCENTRIC_KM_S:
        return math.inf
    size, fastest = (vinf + origin[2] + _SAMPLING_MARGIN_KM_S) * _SHARE, -math.inf
    for start in origin[:2]:
        along = math.sqrt(SUN_GM / start) + size * np.cos(_PUMP)
        up, out = size * np.sin(_PUMP) * np.sin(_CRANK), size * np.sin(_PUMP) * np.cos(_CRANK)
        for end in (*target[:2], min(max(start, target[0]), target[1])):
            speed_squared = along**2 + up**2 + out**2 + 2.0 * SUN_GM * (1.0 / end - 1.0 / start)
            reaches = speed_squared >= (along**2 + up**2) * (start / end) ** 2 - 1e-9
            relative = speed_squared + SUN_GM / end - 2.0 * math.sqrt(SUN_GM / end) * along * start / end
            fastest = max(fastest, relative[reaches].max(initial=-math.inf))
    if fastest == -math.inf:
        return UNREACHABLE
    return math.ceil(4.0 * (math.sqrt(max(fastest, 0.0)) + target[2] + _SAMPLING_MARGIN_KM_S)) / 4.0


def _after_flyby(node: Record, vinf: float) -> float:
    return UNREACHABLE if vinf == UNREACHABLE else speed_window(node, vinf, vinf)[1]


def _most_speed(route: Route, end: Record, is_launch: bool) -> float:
    """The limit on an end's v-infinity; or less, if its burn alone would break a limit on the whole trip."""
    most = math.inf
    if end.burns and end.weight > 0.0 and not (is_launch and len(route.launcher)):
        most = route.trip.high[OBJECTIVE] / end.weight
    if end.burns and not is_launch:
        most = min(most, route.trip.high[BURNS])
    return max(min(end.high[SPEED], math.sqrt(max((most + end.orbit_speed) ** 2 - end.escape_squared, 0.0))), 0.0)


class EnergyBounds:
    def __init__(self, scenario: Scenario) -> None:
        mission = scenario.mission
        self._rings = {name: _ring(scenario, name) for name in {*mission.sequence, *mission.via}}

    def _sweep(self, bodies: tuple[str, ...], nodes: Array, limits: list[float]) -> np.ndarray:
        """The greatest v-infinity at both ends of each leg, given the greatest with which each node may be left."""
        ends: list[tuple[float, float]] = []
        for (origin, target), node, vinf in zip(itertools.pairwise(bodies), nodes, limits, strict=False):
            if ends and (node.kind == FLYBY or ends[-1][1] == UNREACHABLE):
                vinf = _after_flyby(node, ends[-1][1])
            ends.append((vinf, _fastest_arrival(self._rings[origin], self._rings[target], vinf)))
        return np.array(ends)

    def fastest(self, itinerary: Itinerary, route: Route) -> np.ndarray:
        """A row for each ballistic leg: the greatest v-infinity at its start and end; UNREACHABLE past a gap.

        They follow from the limits at launch, and from those on arrival by flying the itinerary in reverse.
        """
        leaving, reaching = (
            [_most_speed(route, node[end], node.kind == LAUNCH) for node in route.nodes]
            for end in ("outbound", "inbound")
        )
        forward = self._sweep(itinerary.bodies, route.nodes, leaving)
        return np.minimum(forward, self._sweep(itinerary.bodies[::-1], route.nodes[::-1], reaching[::-1])[::-1, ::-1])

    def longest_days(self, name: str, vinf: float, revs: int) -> float:
        """The longest arc of `revs` whole revolutions that has at most this v-infinity at the body."""
        nearest, farthest, stray = self._rings[name]
        speeds = ((r, math.sqrt(SUN_GM / r) + vinf + stray + _SAMPLING_MARGIN_KM_S) for r in (nearest, farthest))
        per_axis = min(2.0 / r - speed**2 / SUN_GM for r, speed in speeds)
        return (revs + 1) * solar_period_days(1.0 / per_axis) if per_axis > 0.0 else math.inf
