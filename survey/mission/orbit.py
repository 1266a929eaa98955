"""The `[bodies.NAME]` table: a comet or asteroid on a two-body orbit."""

import math

from pydantic import NonNegativeFloat, PositiveFloat

from kernels.constants import AU_KM, SUN_GM
from survey.dates import J2000_JD
from survey.mission.base import JulianDate, Table


class Orbit(Table):
    """Heliocentric ecliptic J2000 elements, or a state at an epoch."""

    perihelion_jd_tdb: JulianDate | None = None
    perihelion_au: PositiveFloat | None = None
    eccentricity: NonNegativeFloat | None = None
    inclination_deg: float | None = None
    perihelion_argument_deg: float | None = None
    node_deg: float | None = None
    epoch_jd_tdb: JulianDate | None = None
    position_km: tuple[float, float, float] | None = None
    velocity_km_s: tuple[float, float, float] | None = None
    gm_km3_s2: NonNegativeFloat = 0.0
    radius_km: NonNegativeFloat = 0.0

    def anchor(self) -> tuple[float, tuple[float, ...]]:
        """A day, and the position and velocity on it."""
        from kernels.kepler import state_from_elements

        if self.position_km and self.velocity_km_s and self.epoch_jd_tdb:
            return self.epoch_jd_tdb - J2000_JD, self.position_km + self.velocity_km_s
        given = self.model_dump()
        angles = (given[f"{name}_deg"] for name in ("inclination", "node", "perihelion_argument"))
        inclination, node, argument = map(math.radians, angles)
        r, v = state_from_elements(
            given["perihelion_au"] * AU_KM, given["eccentricity"], inclination, node, argument, 0.0, SUN_GM
        )
        return given["perihelion_jd_tdb"] - J2000_JD, r + v
