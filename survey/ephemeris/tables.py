"""The states of a mission's bodies over its span, in the form that compiled code reads.

Each planet's chain of segments (barycentre, planet, Sun) is summed, turned to the ecliptic and fitted
again as one Chebyshev series on the source's own finest records, which is exact to rounding. The
result is small and needs no file, so it travels to the workers of a cluster.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from kernels.ephemeris import BODY_COLUMNS, START, STATE, body_states
from kernels.jit import Floats
from survey.dates import calendar
from survey.ephemeris.source import Source
from survey.errors import SurveyError
from survey.mission.orbit import Orbit

_TERMS = 14
_MARGIN_DAYS = 128.0  # for grid cells and trial points just outside a mission's dates
# Chebyshev nodes, rounded so that a node's day is exact in a double.
_NODES = np.round(chebyshev.chebpts1(_TERMS) * 2**20) / 2**20
_FIT = np.linalg.inv(chebyshev.chebvander(_NODES, _TERMS - 1))


def _fit(source: Source, planet: str, first: float, last: float) -> tuple[float, float, Floats]:
    """The start day, record length and records that cover `first` to `last`."""
    begins, ends = source.span(planet)
    origin, length = source.mesh(planet)
    low = max(math.floor((first - origin) / length), math.ceil((begins - origin) / length - 1e-9))
    high = min(math.floor((last - origin) / length) + 1, math.floor((ends - origin) / length + 1e-9))
    days = (origin + length * np.arange(low, high))[:, None] + 0.5 * length * (_NODES + 1.0)
    positions = source.positions(planet, days.ravel()).reshape(-1, _TERMS, 3)
    middle = positions[:, _TERMS // 2]
    records = _FIT @ (positions - middle[:, None])
    records[:, 0] += middle
    return origin + length * low, length, records


@dataclass(frozen=True, eq=False)
class Ephemeris:
    """Heliocentric ecliptic J2000 states of `names`, from day `span[0]` to day `span[1]`."""

    names: tuple[str, ...]
    span: tuple[float, float]
    bodies: Floats
    records: Floats

    @classmethod
    def load(
        cls, source: Source, names: Iterable[str], orbits: Mapping[str, Orbit], span: tuple[float, float]
    ) -> "Ephemeris":
        names = tuple(dict.fromkeys(names))
        first, last = span[0] - _MARGIN_DAYS, span[1] + _MARGIN_DAYS
        for name in (name for name in names if name not in orbits):
            begins, ends = source.span(name)
            if span[0] < begins or span[1] > ends:
                raise SurveyError(
                    f"the mission runs from {calendar(span[0])} to {calendar(span[1])}, but the ephemeris "
                    f"{source.name} covers {name} only from {calendar(begins)} to {calendar(ends)}; narrow "
                    "mission.launch and the flight times, or set ephemeris to a longer SPK file"
                )
            first, last = max(first, begins), min(last, ends)
        bodies, blocks = np.zeros((len(names), BODY_COLUMNS)), [np.empty((0, _TERMS, 3))]
        for body, name in zip(bodies, names, strict=True):
            if name in orbits:
                body[START], body[STATE:] = orbits[name].anchor()
            else:
                start, length, records = _fit(source, name, first, last)
                body[:STATE] = start, length, sum(map(len, blocks)), len(records)
                blocks.append(records)
        return cls(names, (first, last), bodies, np.concatenate(blocks))

    def __setstate__(self, state: dict) -> None:
        """Arrays that crossed a network may be read-only, for which Numba would compile afresh."""
        writable = {k: np.array(v) if isinstance(v, np.ndarray) else v for k, v in state.items()}
        self.__dict__.update(writable)

    def body(self, name: str) -> Floats:
        """The row that `kernels.ephemeris` takes for this body."""
        return self.bodies[self.names.index(name)]

    def states(self, name: str, days: ArrayLike) -> Floats:
        """Position (km) and velocity (km/s) along a last axis of six, for one day or an array of days."""
        flat = np.array(days, dtype=float).ravel()
        out = np.empty((len(flat), 6))
        body_states(self.body(name), self.records, flat, out)
        return out.reshape((*np.shape(days), 6))
