"""The names that summaries, figures and the report give to things. It is quick to import, for the figures' sake."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from survey.planets import PLACES, PLANETS
from survey.text import roman

if TYPE_CHECKING:
    from survey.loading import Mission
    from survey.trajectory import Encounter

PROVISIONAL = "The search is unfinished: these are the best results so far, and better ones may yet be found."
_LONGEST_TITLE = 64
_INITIALS = {name: name[0].upper() for name in PLANETS} | {"mercury": "Me"}
_EVENT_NAMES = {
    "launch": "{} launch", "flyby": "{} flyby", "dsm": "Deep-space manoeuvre", "stay_start": "{} stay begins",
    "stay_end": "{} stay ends", "arrival": "{} arrival",
}  # fmt: skip


def one_line(text: str) -> str:
    """A user's text with nothing in it that moves a cursor, ends a line or reverses the reading order."""
    return "".join(character if character.isprintable() else " " for character in text)


def body_name(body: str) -> str:
    return body.title() if body in PLACES else one_line(body)


def place_name(encounter: "Encounter") -> str:
    return "DSM" if encounter.kind == "dsm" else body_name(encounter.body)


def route_name(bodies: Iterable[str]) -> str:
    return " → ".join(map(body_name, bodies))


def short_route_name(bodies: Iterable[str]) -> str:
    """Planets by their initials, as in E-V-E-E-J."""
    return "-".join(_INITIALS.get(body) or one_line(body) for body in bodies)


def route_title(bodies: Sequence[str]) -> str:
    """In full if that fits a heading."""
    return title if len(title := route_name(bodies)) <= _LONGEST_TITLE else short_route_name(bodies)


def event_name(encounter: "Encounter") -> str:
    return _EVENT_NAMES[str(encounter.kind)].format(body_name(encounter.body))


def mission_name(mission: "Mission") -> str:
    return one_line(mission.name) if mission.name else route_title(mission.sequence)


def type_name(transfer_type: int) -> str:
    """Type I sweeps less than half a turn, Type II less than a whole one, and so on."""
    return f"Type {roman(transfer_type)}"
