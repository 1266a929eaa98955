"""The `[targets]` table: a catalogue whose bodies each take the place of the word `target` in turn."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from survey.dates import J2000_JD
from survey.mission.base import Name
from survey.mission.limits import OrbitBounds
from survey.mission.orbit import Orbit

TARGET = "target"
# What the word means where no one body is in question: any massless body gives a route its limits and its costs.
ANY_TARGET = Orbit(epoch_jd_tdb=J2000_JD, position_km=(1.5e8, 0.0, 0.0), velocity_km_s=(0.0, 30.0, 0.0))


class Targets(OrbitBounds):
    """Each `min_` or `max_` key bounds the column of that name in the `targets` table."""

    file: str = Field(min_length=1)
    step_days: float = Field(8.0, ge=0.01)
    motion: Literal["n-body", "two-body"] = "n-body"
    full_trajectories: int = Field(20, ge=1, le=200)  # each is integrated again whenever its run is opened

    names: tuple[Name, ...] | None = Field(None, min_length=1)
    min_semimajor_axis_au: PositiveFloat | None = None
    max_semimajor_axis_au: PositiveFloat | None = None
    min_eccentricity: NonNegativeFloat | None = None
    max_eccentricity: NonNegativeFloat | None = None
    min_magnitude: float | None = None
    max_magnitude: float | None = None
