"""A planet of any source as Chebyshev records.

Its chain of segments (barycentre, planet, Sun) is summed, turned to the ecliptic and fitted again as one series on the
source's own finest records, which is exact to rounding.
"""

import math
import warnings

import numpy as np
from numpy.polynomial import chebyshev

from survey.bodies import TERMS, Tracks
from survey.dates import calendar
from survey.ephemeris.source import Floats, Source, Span
from survey.errors import SurveyError, SurveyWarning

_TOLERANCE_KM, _JUMP_KM, _MOST_HALVINGS = 1e-4, 0.1, 4
# Chebyshev nodes between two points that check the fit, rounded so that their days are exact in a double.
_POINTS = np.round(np.array([-0.9999, *chebyshev.chebpts1(TERMS), 0.9999]) * 2**20) / 2**20
_FIT = np.linalg.inv(chebyshev.chebvander(_POINTS[1:-1], TERMS - 1))
_CHECK = chebyshev.chebvander(_POINTS[[0, -1]], TERMS - 1)


def _records(source: Source, planet: str, starts: Floats, length: float) -> tuple[Floats, Floats]:
    """The records that begin on these days, and the error of each in km."""
    days = starts[:, None] + 0.5 * length * (_POINTS + 1.0)
    positions = source.positions(planet, days.ravel()).reshape(-1, len(_POINTS), 3)
    middle = positions[:, TERMS // 2]
    offsets = positions - middle[:, None]
    records = _FIT @ offsets[:, 1:-1]
    errors = np.abs(_CHECK @ records - offsets[:, [0, -1]]).max(axis=(1, 2))
    records[:, 0] += middle
    return records, errors


def fitted(source: Source, planet: str, span: Span) -> Tracks:
    """A planet over a span.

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
    return Tracks.even(starts[0], length, records)
