"""Planetary ephemerides: where they are read from, and their compiled form."""

from survey.ephemeris.catalogue import open_source
from survey.ephemeris.tables import Ephemeris

__all__ = ["Ephemeris", "open_source"]
