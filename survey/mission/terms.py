"""What a mission pays for at its two ends, and the limits that bind every stage."""

from pydantic import Field, NonNegativeFloat, PositiveFloat

from survey.mission.base import Table

ByBody = NonNegativeFloat | dict[str, NonNegativeFloat] | None


class Capture(Table):
    """The orbit entered by one burn at periapsis on arrival."""

    periapsis_radius_km: PositiveFloat
    eccentricity: float = Field(0.0, ge=0.0, lt=1.0)


class ParkOrbit(Table):
    """The circular orbit from which the launch hyperbola is entered."""

    altitude_km: PositiveFloat
    inclination_deg: float = Field(ge=0.0, le=180.0)


class Launcher(Table):
    """Mass against C3, interpolated linearly, and the specific impulse of the burns after launch."""

    c3_km2_s2: tuple[float, ...] = Field(min_length=2)
    mass_kg: tuple[PositiveFloat, ...] = Field(min_length=2)
    isp_s: PositiveFloat = 320.0


class Limits(Table):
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
