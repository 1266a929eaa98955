"""What the search needs to know of a body, besides where it is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from kernels.constants import AU_KM, DAY_S, SUN_GM
from survey.poles import NO_POLE, Pole


def solar_period_days(semimajor_axis_km: float) -> float:
    return 2.0 * math.pi * math.sqrt(semimajor_axis_km**3 / SUN_GM) / DAY_S


@dataclass(frozen=True)
class Body:
    """A body's gravity, size and mean orbit. A small body has no gravity unless it is given some."""

    gm_km3_s2: float
    radius_km: float
    perihelion_au: float
    eccentricity: float
    pole: Pole = NO_POLE

    @property
    def semimajor_axis_au(self) -> float:
        """Infinite for an open orbit."""
        return self.perihelion_au / (1.0 - self.eccentricity) if self.eccentricity < 1.0 else math.inf

    @property
    def period_days(self) -> float:
        return solar_period_days(self.semimajor_axis_au * AU_KM)

    def sphere_of_influence_km(self, position_km: Sequence[float]) -> float:
        return math.hypot(*position_km) * (self.gm_km3_s2 / SUN_GM) ** 0.4
