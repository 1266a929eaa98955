"""What any source of planetary positions must offer."""

from typing import Protocol

import numpy as np

from kernels.constants import COS_OBLIQUITY, SIN_OBLIQUITY
from kernels.jit import Floats

EQUATOR_TO_ECLIPTIC = np.array(
    [[1.0, 0.0, 0.0], [0.0, COS_OBLIQUITY, SIN_OBLIQUITY], [0.0, -SIN_OBLIQUITY, COS_OBLIQUITY]]
)


class Source(Protocol):
    name: str

    def span(self, planet: str) -> tuple[float, float]:
        """The first and last day on which the planet's position is known."""

    def mesh(self, planet: str) -> tuple[float, float]:
        """A day on which a record starts, and a record length over which the position is one polynomial."""

    def positions(self, planet: str, days: Floats) -> Floats:
        """Heliocentric ecliptic J2000 positions in km, one row for each of `days`, which ascend."""

    def sha256(self) -> str:
        """A hash of the data."""
