"""What any source of planetary positions must offer."""

from collections.abc import Iterable
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from kernels.constants import COS_OBLIQUITY, SIN_OBLIQUITY
from survey.dates import calendar
from survey.errors import SurveyError
from survey.planets import LIBRATION_POINTS

Floats: TypeAlias = NDArray[np.float64]  # as in the kernels, which are slow to import
Span = tuple[float, float]
EQUATOR_TO_ECLIPTIC = np.array(
    [[1.0, 0.0, 0.0], [0.0, COS_OBLIQUITY, SIN_OBLIQUITY], [0.0, -SIN_OBLIQUITY, COS_OBLIQUITY]]
)


class Source(Protocol):
    @property
    def name(self) -> str:
        """As a mission's `ephemeris` key gives it."""

    def spans(self, planet: str) -> list[Span]:
        """The stretches of days over which the planet's position is known, in order."""

    def mesh(self, planet: str, span: Span) -> tuple[float, float]:
        """A day on which a record starts, and a record length over which the position is one polynomial."""

    def positions(self, planet: str, days: Floats) -> Floats:
        """Heliocentric ecliptic J2000 positions in km, one row for each of `days`, which ascend."""

    def sha256(self) -> str:
        """A hash of the data."""


def covered(
    source: Source, planets: Iterable[str], span: Span,
    subject: str = "the mission runs", cure: str = "narrow mission.launch and the flight times",
) -> Span:  # fmt: skip
    """The stretch around `span` over which all these planets are known. `subject` and `cure` word its error."""
    first, last = -np.inf, np.inf
    for planet in planets:
        stretches = source.spans("earth-moon" if planet in LIBRATION_POINTS else planet)
        around = [(begins, ends) for begins, ends in stretches if begins <= span[0] and span[1] <= ends]
        if not around:
            known = " and ".join(f"from {calendar(begins)} to {calendar(ends)}" for begins, ends in stretches)
            raise SurveyError(
                f"{subject} from {calendar(span[0])} to {calendar(span[1])}, but the ephemeris "
                f"{source.name} covers {planet} only {known or 'at other times than the Sun'}; "
                f"{cure}, or set ephemeris to a longer SPK file"
            )
        first, last = max(first, around[0][0]), min(last, around[0][1])
    return first, last
