"""A mission from a file of either kind, checked as far as can be before computing."""

import re
from pathlib import Path

from pipelines.inputs.fortran import fortran_tables
from pipelines.inputs.toml import toml_tables
from survey.ephemeris.catalogue import open_source
from survey.ephemeris.source import covered
from survey.errors import SurveyError
from survey.itinerary import mission_span
from survey.mission import Mission
from survey.text import about, open_text

_MOST_CHARACTERS = 1_000_000


def _is_toml(path: Path, text: str) -> bool:
    has_table = re.search(r"^\s*\[\s*mission\s*\]", text, re.IGNORECASE | re.MULTILINE)
    return bool(has_table) or path.suffix.lower() == ".toml"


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
        planets = (name for name in (*mission.sequence, *mission.via) if name not in mission.bodies)
        with about("ephemeris"):
            covered(open_source(mission.ephemeris), planets, mission_span(mission))
    return mission
