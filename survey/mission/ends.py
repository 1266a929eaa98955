"""What a mission pays for at its two ends and at its stays."""

import itertools
import math
from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from kernels.constants import DAY_S
from survey.errors import SurveyError
from survey.mission.base import Range, Table
from survey.mission.limits import Bounds, Latitude


class Capture(Table):
    """An orbit that one burn at periapsis enters or leaves. A mission holds its radius and eccentricity."""

    periapsis_radius_km: PositiveFloat = math.nan
    eccentricity: float = Field(0.0, ge=0.0, lt=1.0)
    periapsis_altitude_km: NonNegativeFloat | None = None
    period_days: PositiveFloat | None = None

    @model_validator(mode="after")
    def _is_one_orbit(self) -> Self:
        if math.isnan(self.periapsis_radius_km) == (self.periapsis_altitude_km is None):
            raise ValueError("give one of periapsis_radius_km and periapsis_altitude_km")
        if self.period_days and "eccentricity" in self.model_fields_set:
            raise ValueError("give eccentricity or period_days, not both")
        return self

    def around(self, gm_km3_s2: float, radius_km: float) -> "Capture":
        """This orbit about a body, by its periapsis radius and its eccentricity."""
        altitude, eccentricity = self.periapsis_altitude_km, self.eccentricity
        periapsis = self.periapsis_radius_km if altitude is None else radius_km + altitude
        if periapsis < radius_km or periapsis == 0.0:
            raise SurveyError(
                f"a periapsis radius of {periapsis:g} km is not above the surface, at {radius_km:g} km; "
                "raise it, or give periapsis_altitude_km"
            )
        if self.period_days:
            circular_days = math.tau * periapsis * math.sqrt(periapsis / gm_km3_s2) / DAY_S
            eccentricity = 1.0 - (circular_days / self.period_days) ** (2.0 / 3.0)
            if not 0.0 <= eccentricity < 1.0:
                raise SurveyError(
                    f"no closed orbit with this periapsis takes {self.period_days:g} days; give period_days "
                    f"above the {circular_days:.4g} that a circular one takes"
                )
        return Capture(periapsis_radius_km=periapsis, eccentricity=eccentricity)


class ParkOrbit(Table):
    """The circular orbit from which the launch hyperbola is entered."""

    altitude_km: PositiveFloat
    inclination_deg: float | None = Field(None, ge=0.0, le=180.0)


class Launcher(Table):
    """Mass against C3, interpolated linearly, and the specific impulse of the burns after launch."""

    c3_km2_s2: tuple[float, ...] = Field(min_length=2)
    mass_kg: tuple[PositiveFloat, ...] = Field(min_length=2)
    isp_s: PositiveFloat = 320.0

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if len(self.c3_km2_s2) != len(self.mass_kg):
            raise ValueError(
                f"c3_km2_s2 has {len(self.c3_km2_s2)} values and mass_kg has {len(self.mass_kg)}; "
                "give one mass for each C3"
            )
        for low, high in itertools.pairwise(self.c3_km2_s2):
            if low >= high:
                raise ValueError(f"c3_km2_s2 has {high:g} after {low:g}; put both lists in order of rising C3")
        if self.c3_km2_s2[-1] < 0.0:
            raise ValueError("c3_km2_s2 never reaches escape; continue the table to a C3 of 0 or more")
        return self


class Stay(Bounds):
    """A stop in mid-sequence. It costs one periapsis burn in and one out; with no `orbit`, both v-infinities."""

    days: Range
    orbit: Capture | None = None
    min_arrival_declination_deg: Latitude = None
    max_arrival_declination_deg: Latitude = None

    @model_validator(mode="after")
    def _takes_time(self) -> Self:
        if not 0.0 <= self.days[0] <= self.days[1] <= 1e6:
            raise ValueError("days must lie from 0 to 1000000; write the shortest and longest stay, such as [30, 90]")
        return self
