"""The keys that bound a trajectory. `kernels.model.limits` says what each one binds."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Discriminator, Field, NonNegativeFloat, PositiveFloat, Tag, model_validator

from survey.mission.base import Name, Table, is_list

BY_LEG = Discriminator(lambda value: "<each>" if is_list(value) else "<all>")
Latitude = Annotated[float, Field(ge=-90.0, le=90.0)] | None
ByBody = (
    Annotated[
        Annotated[NonNegativeFloat, Tag("<all>")] | Annotated[dict[Name, NonNegativeFloat], Tag("<each>")],
        Discriminator(lambda limit: "<each>" if isinstance(limit, Mapping) else "<all>"),
    ]
    | None
)
LIMITS_BY_BODY = tuple(f"{end}_flyby_{what}_km" for end in ("min", "max") for what in ("altitude", "radius"))


class Bounds(Table):
    @model_validator(mode="after")
    def _leave_room(self) -> Self:
        for key, low in self:
            what = key.removeprefix("min_")
            high = getattr(self, f"max_{what}", None)
            if key not in (what, *LIMITS_BY_BODY) and low is not None and high is not None and low > high:
                raise ValueError(f"min_{what} ({low:g}) is above max_{what} ({high:g}); swap or change them")
        return self


class Limits(Bounds):
    """Bounds on a trajectory. Those on flybys are one number, or a table by body."""

    min_c3_km2_s2: NonNegativeFloat | None = None
    max_c3_km2_s2: NonNegativeFloat | None = None
    min_dla_deg: Latitude = None
    max_dla_deg: Latitude = None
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
    max_dsm_km_s: Annotated[
        Annotated[NonNegativeFloat, Tag("<all>")] | Annotated[tuple[NonNegativeFloat, ...], Tag("<each>")], BY_LEG
    ] = 0.0
    min_arrival_declination_deg: Latitude = None
    max_arrival_declination_deg: Latitude = None
    min_sun_distance_au: PositiveFloat | None = None
    max_sun_distance_au: PositiveFloat | None = None
    max_burns_km_s: NonNegativeFloat | None = None
    max_objective_km_s: PositiveFloat | None = None


class OrbitBounds(Bounds):
    """Bounds on a heliocentric orbit. The inclination is to the ecliptic."""

    min_inclination_deg: float | None = Field(None, ge=0.0, le=180.0)
    max_inclination_deg: float | None = Field(None, ge=0.0, le=180.0)
    min_perihelion_au: PositiveFloat | None = None
    max_perihelion_au: PositiveFloat | None = None
    min_aphelion_au: PositiveFloat | None = None
    max_aphelion_au: PositiveFloat | None = None


class FinalOrbit(OrbitBounds):
    """Bounds on the orbit after a flyby of the last body."""
