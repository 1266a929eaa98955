"""What a mission pays for at its two ends, and the limits that bind every stage."""

import itertools
import math
from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Discriminator, Field, NonNegativeFloat, PositiveFloat, Tag, model_validator

from kernels.constants import DAY_S
from survey.errors import SurveyError
from survey.mission.base import Name, Table

ByBody = (
    Annotated[
        Annotated[NonNegativeFloat, Tag("<all>")] | Annotated[dict[Name, NonNegativeFloat], Tag("<each>")],
        Discriminator(lambda limit: "<each>" if isinstance(limit, Mapping) else "<all>"),
    ]
    | None
)
LIMITS_BY_BODY = tuple(f"{end}_flyby_{what}_km" for end in ("min", "max") for what in ("altitude", "radius"))


class Capture(Table):
    """The orbit entered by one burn at periapsis on arrival. A mission holds its radius and eccentricity."""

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
    inclination_deg: float = Field(ge=0.0, le=180.0)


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


class Limits(Table):
    """Bounds on a trajectory. Those on flybys are one number, or a table by body."""

    min_c3_km2_s2: NonNegativeFloat | None = None
    max_c3_km2_s2: NonNegativeFloat | None = None
    min_dla_deg: float | None = Field(None, ge=-90.0, le=90.0)
    max_dla_deg: float | None = Field(None, ge=-90.0, le=90.0)
    min_arrival_vinf_km_s: NonNegativeFloat | None = None
    max_arrival_vinf_km_s: NonNegativeFloat | None = None
    min_duration_days: NonNegativeFloat | None = None
    max_duration_days: PositiveFloat | None = None
    min_flyby_altitude_km: ByBody = None
    max_flyby_altitude_km: ByBody = None
    min_flyby_radius_km: ByBody = None
    max_flyby_radius_km: ByBody = None
    max_entry_speed_km_s: PositiveFloat | None = None
    max_flyby_burn_km_s: NonNegativeFloat = 0.0
    max_dsm_km_s: NonNegativeFloat = 0.0

    @model_validator(mode="after")
    def _leave_room(self) -> Self:
        for what in ("c3_km2_s2", "dla_deg", "arrival_vinf_km_s", "duration_days"):
            low, high = getattr(self, f"min_{what}"), getattr(self, f"max_{what}")
            if low is not None and high is not None and low > high:
                raise ValueError(f"min_{what} ({low:g}) is above max_{what} ({high:g}); swap or change them")
        return self
