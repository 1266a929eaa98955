"""The names that summaries, figures and the report give to things."""

from collections.abc import Iterable
from dataclasses import dataclass

from survey.loading import Mission
from survey.planets import PLANETS
from survey.text import roman
from survey.trajectory import DSM


@dataclass(frozen=True)
class Measure:
    """What the `objective` column holds, and whether more of it is better."""

    name: str
    unit: str
    digits: int
    maximised: bool = False

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})"


_MEASURES = {
    "launch": Measure("Launch Δv", "km/s", 6),
    "arrival": Measure("Arrival Δv", "km/s", 6),
    "total": Measure("Total Δv", "km/s", 6),
    "none": Measure("Total Δv", "km/s", 6),
    "delivered_mass": Measure("Mass-equivalent Δv", "km/s", 6),
    "final_mass": Measure("Final mass", "kg", 3, maximised=True),
    "flight_time": Measure("Flight time", "days", 3),
    "arrival_date": Measure("Arrival date", "JD TDB", 3),
}


def measure(mission: Mission) -> Measure:
    return _MEASURES[mission.objective]


def one_line(text: str) -> str:
    """A user's text with nothing in it that moves a cursor, ends a line or reverses the reading order."""
    return "".join(character if character.isprintable() else " " for character in text)


def body_name(body: str) -> str:
    return "DSM" if body == DSM else body.title() if body in PLANETS else one_line(body)


def route_name(bodies: Iterable[str]) -> str:
    return " → ".join(map(body_name, bodies))


def mission_name(mission: Mission) -> str:
    return one_line(mission.name) if mission.name else route_name(mission.sequence)


def type_name(transfer_type: int) -> str:
    """Type I sweeps less than half a turn, Type II less than a whole one, and so on."""
    return f"Type {roman(transfer_type)}"
