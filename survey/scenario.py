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
from survey.mission.itinerary import mission_span, named_targets
from survey.mission.targets import ANY_TARGET, TARGET
from survey.planets import PLANETS


@dataclass(frozen=True, eq=False)
class Scenario:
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
        if mission.targets:
            for name, orbit in {TARGET: ANY_TARGET, **{n: mission.bodies[n] for n in named_targets(mission)}}.items():
                ephemeris = ephemeris.with_orbit(name, orbit)
        return cls(mission, ephemeris)

    def body(self, name: str) -> Body:
        return self.ephemeris[name]

    def delivered_mass_kg(self, c3: Any, burns_km_s: Any) -> Any:
        """The launcher's mass at this C3, less the propellant for the burns; NaN with no launcher."""
        launcher = self.mission.launcher
        if not launcher:
            return c3 * math.nan
        launched = np.interp(c3, launcher.c3_km2_s2, launcher.mass_kg)
        return launched * np.exp(-burns_km_s / (launcher.isp_s * STANDARD_GRAVITY_KM_S2))
