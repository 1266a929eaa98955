"""Where bodies are: the sources of the planets, the paths of small bodies, and the compiled form of both."""

from survey.ephemeris.catalogue import open_source
from survey.ephemeris.tables import Ephemeris

__all__ = ["Ephemeris", "open_source"]
