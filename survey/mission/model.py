"""The mission: the keys of `[mission]` as fields, and the other tables beneath them."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import (
    Discriminator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    Tag,
    ValidationInfo,
    field_validator,
)

from survey.mission.base import DateRange, Name, Range, Table, is_list
from survey.mission.ends import Capture, Launcher, ParkOrbit, Stay
from survey.mission.limits import BY_LEG, FinalOrbit, Limits
from survey.mission.orbit import Orbit
from survey.mission.problems import OWN_TABLES
from survey.mission.refinement import RefineSettings, Spacecraft
from survey.mission.stages import PorkchopSettings, SearchSettings
from survey.mission.targets import Targets
from survey.text import folded, quoted

Objective = Literal[
    "launch", "arrival", "total", "delta_v", "delivered_mass", "none", "final_mass", "flight_time", "arrival_date"
]


def _resonance(text: str) -> str:
    if folded(text) in ("", "any"):
        return "any"
    ratio = re.fullmatch(r"\s*([1-9][0-9]{0,2})\s*:\s*([1-9][0-9]{0,2})\s*", text)
    if not ratio:
        raise ValueError(
            f'{quoted(text)} is not a resonance; write the turns of the body and of the spacecraft, as "2:1", or "any"'
        )
    turns, revs = map(int, ratio.groups())
    if (common := math.gcd(turns, revs)) > 1:
        raise ValueError(f'{text} meets the body sooner; write "{turns // common}:{revs // common}" on {common} legs')
    return f"{turns}:{revs}"


def _legs_meant(days: Any) -> str:
    return "<each>" if is_list(days) and (len(days) > 2 or any(map(is_list, days))) else "<all>"


LegDays = Annotated[
    Annotated[Range, Tag("<all>")] | Annotated[tuple[Range, ...], Tag("<each>")], Discriminator(_legs_meant)
]


class Specification(Table):
    """A mission's keys, each checked alone. `survey.Mission` also reads their files and checks them together."""

    name: Name | None = None
    sequence: tuple[Name, ...] = Field(min_length=2, max_length=40)
    via: tuple[Name, ...] = ()
    max_flybys: int | None = Field(None, ge=0, le=20)
    launch: DateRange
    leg_days: LegDays | None = None
    encounters: tuple[DateRange, ...] | None = None
    max_revs: Annotated[
        Annotated[NonNegativeInt, Tag("<all>")] | Annotated[tuple[NonNegativeInt, ...], Tag("<each>")], BY_LEG
    ] = 0
    resonances: tuple[str, ...] | None = None
    direction: Literal["prograde", "retrograde"] = "prograde"
    objective: Objective = "total"
    arrival: Literal["rendezvous", "flyby", "entry"] = "rendezvous"
    capture: Capture | None = None
    park_orbit: ParkOrbit | None = None
    launcher: Launcher | None = None
    entry_altitude_km: NonNegativeFloat = 125.0
    brake_to_entry_speed_km_s: PositiveFloat | None = None
    final_orbit: FinalOrbit | None = None

    ephemeris: str = Field("de440", min_length=1)
    bodies: dict[Name, Orbit] = Field(default_factory=dict)
    stays: dict[Name, Stay] = Field(default_factory=dict)
    targets: Targets | None = None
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

    @field_validator("resonances")
    @classmethod
    def _in_lowest_terms(cls, given: tuple[str, ...] | None) -> tuple[str, ...] | None:
        return None if given is None else tuple(map(_resonance, given))

    def resonance(self, leg: int) -> tuple[int, int] | None:
        """The body's turns and the spacecraft's, if the leg's resonance is named."""
        turns, _, revs = (self.resonances[leg] if self.resonances else "").partition(":")
        return (int(turns), int(revs)) if revs else None

    def to_dict(self) -> dict[str, Any]:
        """The tables of a mission file that describes this mission, in types that JSON and TOML hold."""
        return file_tables(self.model_dump(mode="json", exclude_none=True))


def file_tables(fields: Mapping[str, Any]) -> dict[str, Any]:
    """A mission's fields, laid out as in a mission file."""
    own = {name: fields[name] for name in OWN_TABLES if name in fields}
    return {"mission": {key: value for key, value in fields.items() if key not in own}, **own}
