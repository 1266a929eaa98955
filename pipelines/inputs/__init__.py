"""Missions from files, and back to files."""

from pipelines.inputs.reader import read_mission
from pipelines.inputs.writer import example_mission, mission_toml

__all__ = ["example_mission", "mission_toml", "read_mission"]
