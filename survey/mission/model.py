"""The mission: the keys of `[mission]` as fields, and the other tables beneath them."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt

from survey.mission.base import DateRange, Range, Table
from survey.mission.orbit import Orbit
from survey.mission.refinement import RefineSettings, Spacecraft
from survey.mission.stages import PorkchopSettings, SearchSettings
from survey.mission.terms import Capture, Launcher, Limits, ParkOrbit

Objective = Literal[
    "launch", "arrival", "total", "delivered_mass", "none", "final_mass", "flight_time", "arrival_date"
]
_OWN_TABLES = ("ephemeris", "bodies", "limits", "porkchop", "search", "spacecraft", "refine")


class Mission(Table):
    """What to look for. Dates are held as Julian dates, TDB."""

    name: str | None = None
    sequence: tuple[str, ...] = Field(min_length=2)
    via: tuple[str, ...] = ()
    max_flybys: NonNegativeInt | None = None
    launch: DateRange
    leg_days: Range | tuple[Range, ...] | None = None
    encounters: tuple[DateRange, ...] | None = None
    max_revs: NonNegativeInt = 0
    direction: Literal["prograde", "retrograde"] = "prograde"
    objective: Objective = "total"
    arrival: Literal["rendezvous", "flyby"] = "rendezvous"
    capture: Capture | None = None
    park_orbit: ParkOrbit | None = None
    launcher: Launcher | None = None
    entry_altitude_km: NonNegativeFloat = 125.0

    ephemeris: str = "de440"
    bodies: dict[str, Orbit] = Field(default_factory=dict)
    limits: Limits = Limits()
    porkchop: PorkchopSettings | None = None
    search: SearchSettings | None = None
    spacecraft: Spacecraft | None = None
    refine: RefineSettings | None = None

    @classmethod
    def from_dict(cls, tables: Mapping[str, Any]) -> "Mission":
        """The mission described by tables laid out as in a mission file."""
        return cls(**tables.get("mission", {}), **{k: v for k, v in tables.items() if k != "mission"})

    def to_dict(self) -> dict[str, Any]:
        """The tables of a mission file that describes this mission, in types that JSON and TOML hold."""
        keys = self.model_dump(mode="json", exclude_none=True)
        tables = {name: keys.pop(name) for name in _OWN_TABLES if name in keys}
        return {"mission": keys, **tables}
