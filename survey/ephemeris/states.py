"""`survey.body_states`: where any body is, with no mission."""

import functools
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationError

from survey.bodies import Tracks
from survey.dates import J2000_JD, JULIAN_DATES, parse_day
from survey.ephemeris.catalogue import MODULES, open_source
from survey.ephemeris.path_checks import endings, path_warnings
from survey.ephemeris.source import Floats, Span, covered
from survey.ephemeris.tracks import known_track, small_track
from survey.errors import SurveyError, SurveyWarning
from survey.mission.orbit import Orbit
from survey.mission.problems import describe
from survey.planets import KNOWN_BODIES
from survey.text import hint, quoted, spelling

_BLOCK_DAYS = 1024.0  # a fit covers whole blocks, so that a loop over dates finds it made
_J2000 = np.datetime64("2000-01-01T12", "us")


def _days(dates: Any) -> Floats:
    if hasattr(dates, "tdb"):  # astropy's or Skyfield's, which may hold many
        tdb = dates.tdb
        return np.asarray(getattr(tdb, "jd", tdb), dtype=float) - J2000_JD
    given = np.asarray(dates)
    if given.dtype.kind == "M" and not np.isnat(given).any():
        return (given.astype(_J2000.dtype) - _J2000) / np.timedelta64(1, "D")
    if given.dtype.kind in "fiu" and given.size and JULIAN_DATES[0] <= given.min() <= given.max() < JULIAN_DATES[1]:
        return given.astype(float, copy=False) - J2000_JD
    try:
        return np.array([parse_day(date) for date in given.flat], dtype=float).reshape(given.shape)
    except ValueError as error:
        raise SurveyError(f"dates: {error}") from None


@functools.lru_cache(maxsize=32)
def _fitted_blocks(ephemeris: str, name: str, blocks: Span) -> tuple[Tracks, Span] | None:
    """None if the ephemeris has no one stretch for these blocks."""
    source = open_source(ephemeris)
    middle = 0.5 * (blocks[0] + blocks[1])
    try:
        begins, ends = covered(source, [name], (middle, middle))
    except SurveyError:
        return None
    span = max(begins, blocks[0]), min(ends, blocks[1])
    return known_track(source, name, span), span


def _known(ephemeris: str, given: str, span: Span) -> Tracks:
    if not (name := spelling(given, KNOWN_BODIES)):
        raise SurveyError(
            f"{quoted(given)} is not a known body; {hint(given, KNOWN_BODIES)} "
            "(for a comet or an asteroid, give its orbit from survey.find_orbit)"
        )
    blocks = span[0] // _BLOCK_DAYS * _BLOCK_DAYS, (span[1] // _BLOCK_DAYS + 1.0) * _BLOCK_DAYS
    kept = _fitted_blocks(ephemeris, name, blocks) if ephemeris in MODULES else None  # a file may change
    if kept and kept[1][0] <= span[0] and span[1] <= kept[1][1]:
        return kept[0]
    source = open_source(ephemeris)
    begins, ends = covered(source, [name], span, subject="the dates run", cure="leave out the others")
    return known_track(source, name, (max(begins, span[0] - 1.0), min(ends, span[1] + 1.0)))


def _orbit(given: Orbit | Mapping[str, Any]) -> Orbit:
    try:
        orbit = Orbit.model_validate(given)
    except ValidationError as failure:
        raise SurveyError(f"body: {describe(failure, Orbit, located=False)}") from None
    if orbit.file:
        raise SurveyError("body: a file needs the body's name; give survey.find_orbit(file, name)")
    return orbit


def body_states(
    body: str | Orbit | Mapping[str, Any], dates: ArrayLike, *, ephemeris: str | Path = "de440"
) -> np.ndarray:
    """Heliocentric ecliptic J2000 position (km) and velocity (km/s), shaped like `dates` with a last axis of six.

    `body` is the name of a planet, `moon`, `sun-earth-l1` or `sun-earth-l2`; an orbit from `find_orbit`; or the keys of
    a `[bodies.NAME]` table. `dates` are Julian dates (TDB), or any dates that a mission takes. A body that has hit a
    planet has NaN for its state.
    """
    days = _days(dates)
    if not days.size:
        return np.empty((*days.shape, 6))
    span = float(days.min()), float(days.max())
    ephemeris = spelling(str(ephemeris), MODULES) or str(Path(ephemeris).expanduser())
    if isinstance(body, str):
        return _known(ephemeris, body, span).states_of(0, days)
    track, passage = small_track(ephemeris, _orbit(body), span)
    for message in (*endings("the body", passage, span), *path_warnings("the body", passage, span)):
        warnings.warn(message, SurveyWarning, stacklevel=2)
    states = track.states_of(0, days)
    for end in passage.ends:
        states[days > end.day if end.day >= passage.given_days[1] else days < end.day] = np.nan
    return states
