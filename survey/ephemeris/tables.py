"""The states of a mission's bodies over its span, in the form that compiled code reads.

Each planet's chain of segments (barycentre, planet, Sun) is summed, turned to the ecliptic and fitted
again as one Chebyshev series on the source's own finest records, which is exact to rounding. The
result is small and needs no file, so it travels to the workers of a cluster.
"""

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from survey.dates import calendar
from survey.ephemeris.source import Floats, Source, Span, covered
from survey.errors import SurveyError, SurveyWarning

if TYPE_CHECKING:
    from survey.mission.orbit import Orbit

_TERMS = 14
_MARGIN_DAYS = 128.0  # for grid cells and trial points just outside a mission's dates
_TOLERANCE_KM, _JUMP_KM, _MOST_HALVINGS = 1e-4, 0.1, 4
# Chebyshev nodes between two points that check the fit, rounded so that their days are exact in a double.
_POINTS = np.round(np.array([-0.9999, *chebyshev.chebpts1(_TERMS), 0.9999]) * 2**20) / 2**20
_FIT = np.linalg.inv(chebyshev.chebvander(_POINTS[1:-1], _TERMS - 1))
_CHECK = chebyshev.chebvander(_POINTS[[0, -1]], _TERMS - 1)


def _records(source: Source, planet: str, starts: Floats, length: float) -> tuple[Floats, Floats]:
    """The records that begin on these days, and the error of each in km."""
    days = starts[:, None] + 0.5 * length * (_POINTS + 1.0)
    positions = source.positions(planet, days.ravel()).reshape(-1, len(_POINTS), 3)
    middle = positions[:, _TERMS // 2]
    offsets = positions - middle[:, None]
    records = _FIT @ offsets[:, 1:-1]
    errors = np.abs(_CHECK @ records - offsets[:, [0, -1]]).max(axis=(1, 2))
    records[:, 0] += middle
    return records, errors


def _fit(source: Source, planet: str, span: Span) -> tuple[float, float, Floats]:
    """The start day, record length and records that cover a span.

    Records are halved where the source's are out of step with each other, or have more terms than ours.
    """
    origin, whole = source.mesh(planet, span)
    for length in whole / 2.0 ** np.arange(_MOST_HALVINGS + 1):
        low, high = math.floor((span[0] - origin) / length), math.ceil((span[1] - origin) / length)
        starts = origin + length * np.arange(low, high)
        records, errors = _records(source, planet, starts, length)
        if not errors.max() > _TOLERANCE_KM:
            break
    worst = errors.argmax()
    where = f"in {source.name}, {planet} near {calendar(starts[worst])}"
    if not np.isfinite(errors[worst]):
        raise SurveyError(f"{where} has damaged coefficients; download the file again")
    if errors[worst] > _JUMP_KM:
        message = f"{where} jumps between segments, and is off by {errors[worst]:.2g} km or more there"
        warnings.warn(message, SurveyWarning, stacklevel=2)
    return starts[0], length, records


@dataclass(frozen=True, eq=False)
class Ephemeris:
    """Heliocentric ecliptic J2000 states of `names`, from day `span[0]` to day `span[1]`."""

    names: tuple[str, ...]
    span: Span
    bodies: np.ndarray
    records: Floats

    @classmethod
    def load(cls, source: Source, names: Iterable[str], orbits: Mapping[str, "Orbit"], span: Span) -> "Ephemeris":
        from kernels.astro.ephemeris import BODY

        names = tuple(dict.fromkeys(names))
        begins, ends = covered(source, (name for name in names if name not in orbits), span)
        first, last = max(begins, span[0] - _MARGIN_DAYS), min(ends, span[1] + _MARGIN_DAYS)
        bodies, blocks = np.zeros(len(names), BODY), [np.empty((0, _TERMS, 3))]
        for body, name in zip(bodies, names, strict=True):
            if name in orbits:
                body.start, body.state = orbits[name].anchor()
            else:
                start, length, records = _fit(source, name, (first, last))
                body.start, body.record_days = start, length
                body.first_record, body.record_count = sum(map(len, blocks)), len(records)
                blocks.append(records)
        return cls(names, (first, last), bodies, np.concatenate(blocks))

    def __setstate__(self, state: dict) -> None:
        """Arrays that crossed a network may be read-only, for which Numba would compile afresh."""
        writable = {k: np.array(v) if isinstance(v, np.ndarray) else v for k, v in state.items()}
        self.__dict__.update(writable)

    def body(self, name: str) -> Any:
        """The record that `kernels.astro.ephemeris` takes for this body."""
        return self.bodies[self.names.index(name)]

    def states(self, name: str, days: ArrayLike) -> Floats:
        """Position (km) and velocity (km/s) along a last axis of six, for one day or an array of days."""
        from kernels.astro.ephemeris import body_states

        flat = np.array(days, dtype=float).ravel()
        out = np.empty((len(flat), 6))
        body_states(self.body(name), self.records, flat, out)
        return out.reshape((*np.shape(days), 6))
