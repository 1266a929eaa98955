"""The `[bodies.NAME]` table: where a comet or asteroid is, and how it moves."""

import math
from bisect import bisect_left, bisect_right
from operator import itemgetter
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from kernels.constants import AU_KM, DAY_S, SUN_GM
from survey.dates import J2000_JD
from survey.mission.base import JulianDate, Table

ANGLES = ("inclination_deg", "node_deg", "perihelion_argument_deg")
_STATE = ("position_km", "velocity_km_s")
_BESIDE_THE_ORBIT = {"gm_km3_s2", "radius_km", "motion", "non_gravitational", "states"}
_NEAREST_AU, _FARTHEST_AU, _FASTEST_KM_S = 1e-3, 1e4, 1e3
_Acceleration = Annotated[float, Field(ge=-1e-4, le=1e-4)]  # the Sun's pull at 1 au is 3e-4 au/day²
_Exponent = Annotated[float, Field(ge=-20.0, le=20.0)]
Row = tuple[float, float, float, float, float, float, float]  # Julian date (TDB), position (km), velocity (km/s)


class NonGravitational(Table):
    """Radial, transverse and normal accelerations, each times g(r) = α (r/r₀)⁻ᵐ (1 + (r/r₀)ⁿ)⁻ᵏ.

    This is the model of Marsden, Sekanina and Yeomans (1973), and the defaults are theirs for water ice. The distance r
    is that of `delay_days` earlier.
    """

    a1_au_day2: _Acceleration = 0.0
    a2_au_day2: _Acceleration = 0.0
    a3_au_day2: _Acceleration = 0.0
    alpha: PositiveFloat = 0.1112620426
    r0_au: PositiveFloat = 2.808
    m: _Exponent = 2.15
    n: _Exponent = 5.093
    k: _Exponent = 4.6142
    delay_days: float = Field(0.0, ge=-1e4, le=1e4)


def _rows(given: Any) -> Any:
    return given.tolist() if isinstance(given, np.ndarray) else given


class Orbit(Table):
    """Heliocentric ecliptic J2000 elements, or a state at an epoch. A mission reads a `file` into these.

    With `motion = "n-body"` the body is integrated from its epoch or, if it has a table of `states`, follows that.
    """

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
    motion: Literal["n-body", "two-body"] | None = None
    non_gravitational: NonGravitational | None = None
    states: Annotated[tuple[Row, ...], BeforeValidator(_rows)] | None = Field(None, min_length=1, repr=False)

    @model_validator(mode="after")
    def _is_one_orbit(self) -> Self:
        given = [key for key, value in self if value is not None and key not in _BESIDE_THE_ORBIT]
        if not given:
            raise ValueError("the orbit is missing; give a file, elements, or a state at an epoch")
        if self.gm_km3_s2 and not self.radius_km:
            raise ValueError("a body with gm_km3_s2 needs a surface; add radius_km")
        if self.file:
            _exactly(given, ["file"], "a body from a file")
        elif self.position_km or self.velocity_km_s:
            _exactly(given, [*_STATE, "epoch_jd_tdb"], "a state")
            _check_states(np.array([self.position_km]), np.array([self.velocity_km_s]))
        else:
            self._check_elements(given)
        self._check_motion()
        return self

    def _check_motion(self) -> None:
        if self.motion == "n-body" and not (self.file or self.epoch_jd_tdb):
            raise ValueError("n-body motion starts from the date on which the elements hold; add epoch_jd_tdb")
        if self.motion is None and not self.file and (self.states or self.non_gravitational):
            key = "states" if self.states else "non_gravitational"
            raise ValueError(f'a two-body orbit takes no account of {key}; add motion = "n-body"')
        if self.states:
            rows = np.array(self.states)
            if not (np.diff(rows[:, 0]) > 0.0).all():
                raise ValueError("the dates of states must ascend; sort the rows, and remove any that repeat")
            _check_states(rows[:, 1:4], rows[:, 4:])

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

    def rows_around(self, first_jd: float, last_jd: float) -> tuple[Row, ...]:
        """The rows of `states` between two dates, and the nearest at or beyond each."""
        rows, date = self.states or (), itemgetter(0)
        return rows[max(bisect_right(rows, first_jd, key=date) - 1, 0) : bisect_left(rows, last_jd, key=date) + 1]

    def state_at_epoch(self) -> tuple[float, tuple[float, ...]]:
        """The epoch as a day, and the position and velocity on it. With no epoch, those of perihelion."""
        from kernels.astro.kepler import propagate

        day, (x, y, z, vx, vy, vz) = self.anchor()
        epoch = self.epoch_jd_tdb - J2000_JD if self.epoch_jd_tdb else day
        r, v = propagate((x, y, z), (vx, vy, vz), (epoch - day) * DAY_S, SUN_GM)
        return epoch, r + v


def _check_states(r: np.ndarray, v: np.ndarray) -> None:
    """Rows of positions and of velocities."""
    distances, speeds = np.hypot.reduce(r, axis=1), np.hypot.reduce(v, axis=1)
    for distance in (distances.min(), distances.max()):
        if not _NEAREST_AU <= distance / AU_KM <= _FARTHEST_AU:
            raise ValueError(f"position_km is {distance:g} km from the Sun's centre; check its unit")
    if speeds.max() > _FASTEST_KM_S:
        raise ValueError(f"velocity_km_s is {speeds.max():g} km/s; check its unit")
    if (np.cross(r, v) ** 2).sum(axis=1).min() / (2.0 * SUN_GM) < 0.1 * _NEAREST_AU * AU_KM:
        raise ValueError("this state falls straight into the Sun; check the unit of velocity_km_s")


def _exactly(given: list[str], needed: list[str], what: str) -> None:
    if missing := [key for key in needed if key not in given]:
        raise ValueError(f"{what} also needs {', '.join(missing)}; add what is missing")
    if extra := [key for key in given if key not in needed]:
        raise ValueError(f"{what} takes no {', '.join(extra)}; remove one or the other")
