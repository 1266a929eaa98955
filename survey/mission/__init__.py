"""The mission and its tables."""

from survey.mission.model import Mission

__all__ = ["Mission"]
