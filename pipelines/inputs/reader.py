"""A mission from a file of either kind, checked as far as can be before computing."""

import re
import warnings
from pathlib import Path

from pipelines.inputs.fortran import fortran_tables
from pipelines.inputs.toml import toml_tables
from survey.ephemeris.catalogue import open_source
from survey.ephemeris.source import covered
from survey.errors import SurveyError, SurveyWarning
from survey.loading import Mission
from survey.mission.itinerary import mission_span
from survey.planets import PLACES
from survey.text import about, open_text

_MOST_CHARACTERS = 1_000_000


def _is_toml(path: Path, text: str) -> bool:
    has_table = re.search(r"^\s*\[\s*mission\s*\]", text, re.IGNORECASE | re.MULTILINE)
    return bool(has_table) or path.suffix.lower() == ".toml"


def _warn_of_code_page(path: Path, mission: Mission) -> None:
    """No file says which code page it is in, and only a name can come out wrong."""
    names = [name for name in (mission.name or "", *mission.bodies) if not name.isascii()]
    if names and "\ufffd" in path.read_bytes().decode("utf-8", "replace"):
        message = f"{path} was read as Windows-1252; if that misspells {names[0]}, save it as UTF-8"
        warnings.warn(message, SurveyWarning, stacklevel=3)


def read_mission(path: str | Path) -> Mission:
    """The mission in a TOML file, or in the `.in` file of one of the programs that this one replaces."""
    path = Path(path).expanduser()
    with open_text(path) as file:
        text = file.read(_MOST_CHARACTERS)
    with about(path):
        if len(text) == _MOST_CHARACTERS:
            raise SurveyError("this is too long to be a mission; name a file of orbits under [bodies.NAME]")
        tables = toml_tables(text) if _is_toml(path, text) else fortran_tables(text)
        mission = Mission.from_dict(tables, path.parent)
        planets = (name for name in (*mission.sequence, *mission.via) if name in PLACES)
        with about("ephemeris"):
            covered(open_source(mission.ephemeris), planets, mission_span(mission))
    if file.encoding.startswith("utf-8"):
        _warn_of_code_page(path, mission)
    return mission
