"""One body's orbit from a file of any format, in one pass and in little memory."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from survey.catalogs.formats import open_catalog
from survey.catalogs.matching import Matches, shown
from survey.catalogs.names import identify
from survey.catalogs.orbits import orbit_of, tabulated_orbit
from survey.catalogs.rows import Catalog, Cells, Row, Span, Track
from survey.dates import J2000_JD, parse_day
from survey.errors import SurveyError, SurveyWarning
from survey.mission.orbit import Orbit
from survey.mission.orbit_warnings import warn_of_digits
from survey.text import about, listed, plain, quoted

_POORLY_KNOWN = ("7", "8", "9", "E")  # of the MPC's uncertainty parameter; E is an assumed eccentricity
_SAME_BODY_DEG = 0.5  # rows that share only a name are of one body if their inclinations are as close as this


def _warn(name: str, cells: Cells) -> None:
    if (uncertainty := str(cells.get("u", "")).upper()) in _POORLY_KNOWN:
        warnings.warn(
            f"the Minor Planet Center marks the orbit of {name} as poorly known (U = {uncertainty}); "
            "the body may be far from where it is put",
            SurveyWarning,
            stacklevel=2,
        )
    if doubt := cells.get("doubt"):
        warnings.warn(f"{name}: {doubt}", SurveyWarning, stacklevel=2)


def _orbit(catalog: Catalog, rows: Sequence[Row], near_jd: float | None, span_jd: Span | None) -> Orbit:
    name, body = shown(rows[0][1]), identify(plain(rows[0][1]))
    tracks, orbits = [], []
    for line, _, content in rows:
        with about(f"line {line}, {name}" if line else name):
            if isinstance(found := catalog.read(content, span_jd), Track):
                tracks.append(found)
            else:
                orbits.append((orbit_of(found, is_comet=body.is_comet()), found))
    if tracks:
        with about(name):
            return tabulated_orbit(tracks, near_jd)
    tilts = [orbit.inclination_deg or 0.0 for orbit, _ in orbits]
    if not (body.number or body.designations) and max(tilts) - min(tilts) > _SAME_BODY_DEG:
        lines = f" (lines {listed(str(row[0]) for row in rows)})" if rows[0][0] else ""
        raise SurveyError(f"{quoted(name)} names different orbits{lines}; add a column of designations")
    orbit, cells = min(orbits, key=lambda pair: abs((pair[0].epoch_jd_tdb or 0.0) - near_jd) if near_jd else 0.0)
    _warn(name, cells)
    return orbit


def look_up(path: Path, name: str, near_jd: float | None, span_jd: Span | None = None) -> Orbit:
    """The orbit of the one body of this name; of several rows for it, the first or the nearest in epoch.

    A table comes whole, and an SPK file as a table that covers as much of `span_jd` as it can.
    """
    with open_catalog(path) as catalog:
        return _orbit(catalog, Matches(catalog.rows, [name]).rows(name), near_jd, span_jd)


def find_orbit(path: str | Path, name: str | int, near: object = None) -> Orbit:
    """A comet's or asteroid's orbit, by its name, number or designation, for a mission's `bodies`.

    The file is a catalogue of the MPC, JPL, NEODyS, ESA or Lowell, a Horizons table or an SPK file, gzipped or
    not. Where it holds several epochs, the orbit has the one nearest the date `near`, or the first, and a table's
    rows as its `states`.
    """
    try:
        near_jd = None if near is None else parse_day(near) + J2000_JD
    except ValueError as error:
        raise SurveyError(f"near: {error}") from None
    orbit = look_up(Path(path).expanduser(), str(name), near_jd)
    warn_of_digits(str(name), orbit)
    return orbit
