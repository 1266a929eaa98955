"""A mission with its ephemeris: all that a task needs, on any machine."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from kernels.constants import STANDARD_GRAVITY_KM_S2
from survey.bodies import Body
from survey.ephemeris import Ephemeris, open_source
from survey.ephemeris.path_checks import check_small_bodies
from survey.loading import Mission
from survey.mission.itinerary import Span, mission_span
from survey.mission.limits import ByBody
from survey.planets import PLANETS


def _span(low: float | None, high: float | None, least: float = 0.0, most: float = math.inf) -> Span:
    return (least if low is None else low, most if high is None else high)


@dataclass(frozen=True, eq=False)
class Scenario:
    """The limits here are the mission's, resolved to numbers; an absent limit is the widest range."""

    mission: Mission
    ephemeris: Ephemeris

    @classmethod
    def of(cls, mission: Mission, *, all_planets: bool = False) -> "Scenario":
        """Read the ephemeris of the mission's bodies, and of every planet if it is to be refined."""
        names = [*mission.sequence, *mission.via]
        if all_planets or mission.refine or mission.spacecraft:
            chosen = mission.refine.perturbers if mission.refine else None
            names += PLANETS if chosen is None else chosen
        optional = ["moon"] if mission.refine and mission.refine.gravity == "full" else []
        source = open_source(mission.ephemeris)
        ephemeris = Ephemeris.load(source, names, mission.bodies, mission_span(mission), optional)
        check_small_bodies(mission, ephemeris)
        return cls(mission, ephemeris)

    def body(self, name: str) -> Body:
        return self.ephemeris[name]

    @property
    def c3_km2_s2(self) -> Span:
        """The C3 limits, which stop where a launcher's table does."""
        limits, launcher = self.mission.limits, self.mission.launcher
        low, high = _span(limits.min_c3_km2_s2, limits.max_c3_km2_s2)
        return low, min(high, launcher.c3_km2_s2[-1]) if launcher else high

    @property
    def dla_deg(self) -> Span:
        return _span(self.mission.limits.min_dla_deg, self.mission.limits.max_dla_deg, -90.0, 90.0)

    @property
    def escape_speed_at_entry_km_s(self) -> float:
        target = self.body(self.mission.sequence[-1])
        return math.sqrt(2.0 * target.gm_km3_s2 / max(target.radius_km + self.mission.entry_altitude_km, 1e-9))

    @property
    def arrival_vinf_km_s(self) -> Span:
        """The arrival v-infinity limits, the entry speed's included."""
        limits = self.mission.limits
        low, high = _span(limits.min_arrival_vinf_km_s, limits.max_arrival_vinf_km_s)
        if limits.max_entry_speed_km_s is not None:
            spare = limits.max_entry_speed_km_s**2 - self.escape_speed_at_entry_km_s**2
            high = min(high, math.copysign(math.sqrt(abs(spare)), spare))
        return low, high

    def flyby_radius_km(self, name: str) -> Span:
        """The least and greatest periapsis of a flyby. The least is never under the surface."""
        limits, surface = self.mission.limits, self.body(name).radius_km

        def given(limit: ByBody, above: float) -> list[float]:
            value = limit.get(name) if isinstance(limit, dict) else limit
            return [] if value is None else [above + value]

        lows = given(limits.min_flyby_radius_km, 0.0) + given(limits.min_flyby_altitude_km, surface)
        highs = given(limits.max_flyby_radius_km, 0.0) + given(limits.max_flyby_altitude_km, surface)
        return max([surface, *lows]), min([math.inf, *highs])

    def arrival_burn_km_s(self, vinf: Any) -> Any:
        """What arriving costs. Takes numbers, arrays and symbolic expressions alike."""
        capture = self.mission.capture
        if capture:
            circular = self.body(self.mission.sequence[-1]).gm_km3_s2 / capture.periapsis_radius_km
            return (vinf**2 + 2.0 * circular) ** 0.5 - math.sqrt(circular * (1.0 + capture.eccentricity))
        return vinf * float(self.mission.arrival == "rendezvous")

    def delivered_mass_kg(self, c3: Any, burns_km_s: Any) -> Any:
        """The launcher's mass at this C3, less the propellant for the burns; NaN with no launcher."""
        launcher = self.mission.launcher
        if not launcher:
            return c3 * math.nan
        launched = np.interp(c3, launcher.c3_km2_s2, launcher.mass_kg)
        return launched * np.exp(-burns_km_s / (launcher.isp_s * STANDARD_GRAVITY_KM_S2))

    def objective_km_s(self, launch_vinf: Any, burns_km_s: Any, arrival_vinf: Any) -> Any:
        """A ballistic objective, given the burns between launch and arrival.

        `delivered_mass` is the burn that would cut the launcher's greatest mass to the mass delivered.
        `none` reports the total.
        """
        mission, arrival = self.mission, self.arrival_burn_km_s(arrival_vinf)
        if mission.objective == "delivered_mass" and mission.launcher:
            kept = self.delivered_mass_kg(launch_vinf**2, burns_km_s + arrival) / max(mission.launcher.mass_kg)
            return -np.log(kept) * mission.launcher.isp_s * STANDARD_GRAVITY_KM_S2
        launch = launch_vinf * float(mission.objective != "arrival")
        return launch + burns_km_s + arrival * float(mission.objective != "launch")
