"""Missions from files, and back to files."""

import tomllib
from pathlib import Path

import tomli_w

from survey.mission import Mission


def read_mission(path: str | Path) -> Mission:
    """The mission in a file."""
    return Mission.from_dict(tomllib.loads(Path(path).read_text(encoding="utf-8")))


def mission_toml(mission: Mission) -> str:
    """The text of a mission file."""
    return tomli_w.dumps(mission.to_dict())


def example_mission() -> str:
    """The commented mission that `survey init` writes."""
    return Path(__file__).with_name("example.toml").read_text(encoding="utf-8")
