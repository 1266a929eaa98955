"""Settings of the porkchop and search stages."""

from typing import Literal

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from survey.mission.base import JulianDate, Table


class PorkchopSettings(Table):
    step_days: PositiveFloat = 1.0
    launch_period_days: PositiveInt = 21
    precision: Literal["float32", "float64"] = "float32"


class SearchSettings(Table):
    seed: NonNegativeInt = 0
    method: Literal["both", "grid", "islands"] = "both"
    resolution: PositiveFloat = 1.0
    restarts: PositiveInt | None = None
    generations: PositiveInt | None = None
    max_seeds: PositiveInt = 6000
    effort: float = Field(1.0, ge=0.01, le=1000.0)
    guess: tuple[JulianDate, ...] | None = None
    restart: str | None = Field(None, min_length=1)
    restart_ids: tuple[PositiveInt, ...] | None = Field(None, min_length=1)
