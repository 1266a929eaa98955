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
from survey.mission.itinerary import Itinerary
from survey.scenario import Scenario

UNREACHABLE = -1.0
_SAMPLING_MARGIN_KM_S = 0.5
_TOO_ECCENTRIC_KM_S = 8.0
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


class EnergyBounds:
    def __init__(self, scenario: Scenario) -> None:
        mission = scenario.mission
        self._scenario = scenario
        self._rings = {name: _ring(scenario, name) for name in {*mission.sequence, *mission.via}}

    def _after_flyby(self, name: str, vinf: float) -> float:
        scenario = self._scenario
        escape = 2.0 * scenario.body(name).gm_km3_s2 / max(scenario.flyby_radius_km(name)[0], 1e-3)
        boosted = math.sqrt(vinf**2 + escape) + scenario.mission.limits.max_flyby_burn_km_s
        return UNREACHABLE if vinf == UNREACHABLE else math.sqrt(max(boosted**2 - escape, 0.0))

    def _sweep(self, bodies: tuple[str, ...], vinf: float) -> np.ndarray:
        """The greatest v-infinity at both ends of each leg, given the greatest at the start."""
        if self._scenario.mission.limits.max_dsm_km_s > 0.0:  # leveraging escapes the argument
            vinf = math.inf
        ends = []
        for origin, target in itertools.pairwise(bodies):
            ends.append((vinf, _fastest_arrival(self._rings[origin], self._rings[target], vinf)))
            vinf = self._after_flyby(target, ends[-1][1])
        return np.array(ends)

    def forward(self, itinerary: Itinerary) -> np.ndarray:
        """The bounds that follow from the greatest C3: a row for each leg, UNREACHABLE past a gap."""
        return self._sweep(itinerary.bodies, math.sqrt(self._scenario.c3_km2_s2[1]))

    def backward(self, itinerary: Itinerary) -> np.ndarray:
        """The same from the greatest arrival speed, by flying the itinerary in reverse."""
        return self._sweep(itinerary.bodies[::-1], max(self._scenario.arrival_vinf_km_s[1], 0.0))[::-1, ::-1]
