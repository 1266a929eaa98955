"""The `[targets]` table: a catalogue whose bodies each take the place of the word `target` in turn."""

from pydantic import Field, PositiveFloat

from survey.mission.base import Table

TARGET = "target"


class Targets(Table):
    file: str = Field(min_length=1)
    step_days: PositiveFloat = 8.0
