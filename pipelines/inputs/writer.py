"""Mission files, written."""

import re
from datetime import date, datetime
from importlib.resources import files
from typing import Any

import tomli_w

from survey.dates import J2000_JD, parse_day, timestamps
from survey.loading import Mission
from survey.mission.model import file_tables


def _readable(jd: float) -> date | float:
    """The date or date-time that reads back as exactly this Julian date, if there is one."""
    moment = timestamps([jd - J2000_JD])[0].item()
    candidates = (moment.date(), moment) if isinstance(moment, datetime) else ()
    return next((candidate for candidate in candidates if parse_day(candidate) + J2000_JD == jd), jd)


def mission_toml(mission: Mission) -> str:
    """The text of a file that reads back as this mission, with its settings that are not defaults."""
    fields: dict[str, Any] = mission.model_dump(mode="json", exclude_defaults=True)
    fields["launch"] = list(map(_readable, mission.launch))
    fields["objective"] = mission.objective
    if mission.encounters:
        fields["encounters"] = [list(map(_readable, dates)) for dates in mission.encounters]
    text = tomli_w.dumps(file_tables(fields))
    text = re.sub(r",\n +", ", ", re.sub(r"(?<=\[)\n +|,\n *(?=\])", "", text))  # each list on one line
    return re.sub(r"(?m)^states = .*", lambda table: re.sub(r"(?<=[\[,]) ?\[", "\n    [", table[0]), text)  # but tables


def example_mission() -> str:
    """The commented mission that `survey init` writes."""
    return files(__package__).joinpath("example.toml").read_text(encoding="utf-8")
