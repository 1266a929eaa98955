"""The mission: the keys of `[mission]` as fields, and the other tables beneath them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Discriminator,
    Field,
    ModelWrapValidatorHandler,
    NonNegativeFloat,
    NonNegativeInt,
    Tag,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from survey.errors import SurveyError
from survey.mission.base import DateRange, Name, Range, Table, is_list, respelt
from survey.mission.checks import check
from survey.mission.orbit import Orbit
from survey.mission.problems import OWN_TABLES, describe, unknown_key
from survey.mission.refinement import RefineSettings, Spacecraft
from survey.mission.resolution import resolutions
from survey.mission.stages import PorkchopSettings, SearchSettings
from survey.mission.terms import Capture, Launcher, Limits, ParkOrbit
from survey.text import spelling

Objective = Literal["launch", "arrival", "total", "delivered_mass", "none", "final_mass", "flight_time", "arrival_date"]


def _legs_meant(days: Any) -> str:
    return "<each>" if is_list(days) and (len(days) > 2 or any(map(is_list, days))) else "<all>"


LegDays = Annotated[
    Annotated[Range, Tag("<all>")] | Annotated[tuple[Range, ...], Tag("<each>")], Discriminator(_legs_meant)
]


class Mission(Table):
    """What to look for. Dates are held as Julian dates, TDB. Bad input raises `SurveyError`."""

    name: Name | None = None
    sequence: tuple[Name, ...] = Field(min_length=2, max_length=40)
    via: tuple[Name, ...] = ()
    max_flybys: int | None = Field(None, ge=0, le=20)
    launch: DateRange
    leg_days: LegDays | None = None
    encounters: tuple[DateRange, ...] | None = None
    max_revs: NonNegativeInt = 0
    direction: Literal["prograde", "retrograde"] = "prograde"
    objective: Objective = "total"
    arrival: Literal["rendezvous", "flyby"] = "rendezvous"
    capture: Capture | None = None
    park_orbit: ParkOrbit | None = None
    launcher: Launcher | None = None
    entry_altitude_km: NonNegativeFloat = 125.0

    ephemeris: str = Field("de440", min_length=1)
    bodies: dict[Name, Orbit] = Field(default_factory=dict)
    limits: Limits = Field(default_factory=Limits)
    porkchop: PorkchopSettings | None = None
    search: SearchSettings | None = None
    spacecraft: Spacecraft | None = None
    refine: RefineSettings | None = None

    @field_validator("encounters", mode="before")
    @classmethod
    def _bracketed(cls, dates: Any, info: ValidationInfo) -> Any:
        """The one range of a single leg needs no second pair of brackets."""
        if not is_list(dates):
            return dates if dates is None else [dates]
        one_leg = len(info.data.get("sequence", ())) == 2
        return [dates] if one_leg and len(dates) == 2 and not any(map(is_list, dates)) else dates

    @model_validator(mode="wrap")
    @classmethod
    def _whole(cls, data: Any, validate: ModelWrapValidatorHandler[Self], info: ValidationInfo) -> Self:
        if isinstance(data, cls):
            return data
        try:
            mission = validate(data)
        except ValidationError as failure:
            raise SurveyError(describe(failure, cls)) from None
        for key, value in resolutions(mission, Path(info.context or ".")):
            mission.__dict__[key] = value
        check(mission)
        return mission

    @classmethod
    def from_dict(cls, tables: Mapping[str, Any], folder: str | Path = ".") -> "Mission":
        """The mission in tables laid out as in a mission file, whose paths start from `folder`."""
        try:
            top = respelt(tables, ("mission", *OWN_TABLES))
        except ValueError as error:
            raise SurveyError(str(error)) from None
        keys = top.pop("mission", None)
        for key in top:
            if key not in OWN_TABLES:
                raise SurveyError(f"{key}: {unknown_key(key, '', cls)}")
        if not isinstance(keys, Mapping):
            raise SurveyError("there is no [mission] table; `survey init` writes an example to start from")
        for key in map(str, keys):
            if spelling(key, OWN_TABLES):
                raise SurveyError(f"mission.{key}: {unknown_key(key, 'mission', cls)}")
        return cls.model_validate({**keys, **top}, context=folder)

    def to_dict(self) -> dict[str, Any]:
        """The tables of a mission file that describes this mission, in types that JSON and TOML hold."""
        return file_tables(self.model_dump(mode="json", exclude_none=True))


def file_tables(fields: Mapping[str, Any]) -> dict[str, Any]:
    """A mission's fields, laid out as in a mission file."""
    own = {name: fields[name] for name in OWN_TABLES if name in fields}
    return {"mission": {key: value for key, value in fields.items() if key not in own}, **own}
