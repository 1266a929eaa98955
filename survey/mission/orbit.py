"""The `[bodies.NAME]` table: a comet or asteroid on a two-body orbit."""

import math
from typing import Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from kernels.constants import AU_KM, DAY_S, SUN_GM
from survey.dates import J2000_JD
from survey.mission.base import JulianDate, Table

ANGLES = ("inclination_deg", "node_deg", "perihelion_argument_deg")
_STATE = ("position_km", "velocity_km_s")
_PHYSICAL = {"gm_km3_s2", "radius_km"}
_NEAREST_AU, _FARTHEST_AU, _FASTEST_KM_S = 1e-3, 1e4, 1e3


class Orbit(Table):
    """Heliocentric ecliptic J2000 elements, or a state at an epoch. A mission reads a `file` into these."""

    file: str | None = Field(None, min_length=1)
    perihelion_jd_tdb: JulianDate | None = None
    perihelion_au: PositiveFloat | None = None
    semimajor_axis_au: float | None = Field(None, ge=-1e9, le=1e9)
    eccentricity: float | None = Field(None, ge=0.0, le=1e4)
    inclination_deg: float | None = Field(None, ge=0.0, le=180.0)
    perihelion_argument_deg: float | None = Field(None, ge=-360.0, le=360.0)
    node_deg: float | None = Field(None, ge=-360.0, le=360.0)
    mean_anomaly_deg: float | None = Field(None, ge=-1e7, le=1e7)
    epoch_jd_tdb: JulianDate | None = None
    position_km: tuple[float, float, float] | None = None
    velocity_km_s: tuple[float, float, float] | None = None
    gm_km3_s2: NonNegativeFloat = 0.0
    radius_km: NonNegativeFloat = 0.0

    @model_validator(mode="after")
    def _is_one_orbit(self) -> Self:
        given = [key for key, value in self if value is not None and key not in _PHYSICAL]
        if not given:
            raise ValueError("the orbit is missing; give a file, elements, or a state at an epoch")
        if self.gm_km3_s2 and not self.radius_km:
            raise ValueError("a body with gm_km3_s2 needs a surface; add radius_km")
        if self.file:
            _exactly(given, ["file"], "a body from a file")
        elif self.position_km or self.velocity_km_s:
            _exactly(given, [*_STATE, "epoch_jd_tdb"], "a state")
            self._check_state()
        else:
            self._check_elements(given)
        return self

    def _check_state(self) -> None:
        r, v = np.array(self.position_km), np.array(self.velocity_km_s)
        if not _NEAREST_AU <= math.hypot(*r) / AU_KM <= _FARTHEST_AU:
            raise ValueError(f"position_km is {math.hypot(*r):g} km from the Sun's centre; check its unit")
        if math.hypot(*v) > _FASTEST_KM_S:
            raise ValueError(f"velocity_km_s is {math.hypot(*v):g} km/s; check its unit")
        if math.hypot(*np.cross(r, v)) ** 2 / (2.0 * SUN_GM) < 0.1 * _NEAREST_AU * AU_KM:
            raise ValueError("this state falls straight into the Sun; check the unit of velocity_km_s")

    def _check_elements(self, given: list[str]) -> None:
        needed = ["eccentricity", *ANGLES]
        for pair in (("perihelion_au", "semimajor_axis_au"), ("perihelion_jd_tdb", "mean_anomaly_deg")):
            if (pair[0] in given) == (pair[1] in given):
                raise ValueError(f"give one of {pair[0]} and {pair[1]}")
            needed += [key for key in pair if key in given]
        if "mean_anomaly_deg" in given or "epoch_jd_tdb" in given:
            needed.append("epoch_jd_tdb")
        _exactly(given, needed, "this set of elements")
        if self.eccentricity == 1.0 and {"semimajor_axis_au", "mean_anomaly_deg"} & set(given):
            raise ValueError("a parabola has no axis or mean anomaly; give perihelion_au and perihelion_jd_tdb")
        if self._perihelion_au() <= 0.0:
            raise ValueError(
                "semimajor_axis_au must be positive for an eccentricity below 1, and negative for one above"
            )
        if not _NEAREST_AU <= self._perihelion_au() <= _FARTHEST_AU:
            raise ValueError(f"the perihelion is at {self._perihelion_au():g} au; check the unit of distance")

    def _perihelion_au(self) -> float:
        return self.perihelion_au or (self.semimajor_axis_au or 0.0) * (1.0 - (self.eccentricity or 0.0))

    def anchor(self) -> tuple[float, tuple[float, ...]]:
        """A day, and the position and velocity on it."""
        from kernels.astro.kepler import state_from_elements

        given = dict(self)
        if self.position_km and self.velocity_km_s:
            return given["epoch_jd_tdb"] - J2000_JD, self.position_km + self.velocity_km_s
        perihelion, eccentricity = self._perihelion_au() * AU_KM, given["eccentricity"]
        inclination, node, argument = (math.radians(given[name]) for name in ANGLES)
        r, v = state_from_elements(perihelion, eccentricity, inclination, node, argument, 0.0, SUN_GM)
        if self.mean_anomaly_deg is None:
            return given["perihelion_jd_tdb"] - J2000_JD, r + v
        anomaly = math.radians(self.mean_anomaly_deg)
        anomaly = math.remainder(anomaly, math.tau) if eccentricity < 1.0 else anomaly
        since_days = anomaly * math.sqrt(abs(perihelion / (1.0 - eccentricity)) ** 3 / SUN_GM) / DAY_S
        return given["epoch_jd_tdb"] - J2000_JD - since_days, r + v


def _exactly(given: list[str], needed: list[str], what: str) -> None:
    if missing := [key for key in needed if key not in given]:
        raise ValueError(f"{what} also needs {', '.join(missing)}; add what is missing")
    if extra := [key for key in given if key not in needed]:
        raise ValueError(f"{what} takes no {', '.join(extra)}; remove one or the other")
