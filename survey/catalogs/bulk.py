"""Every body of a file, in batches, in one pass and in flat memory.

A batch's numbers are converted and checked a column at a time. Only a row that fails those checks, or that has
non-gravitational terms, takes the slower way of a single look-up, which says what is wrong with it.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from survey.catalogs import conics, forces
from survey.catalogs.formats import open_catalog
from survey.catalogs.matching import Matches, shown
from survey.catalogs.names import identify, short_name
from survey.catalogs.orbits import CHECKED_ECCENTRICITY, PERIHELION_TOLERANCE, checked_orbit, orbit_of, tabulated_orbit
from survey.catalogs.rows import DATES, ELEMENTS, Catalog, Cells, Row, Span, Track, value_of
from survey.dates import JULIAN_DATES
from survey.errors import SurveyError
from survey.mission.orbit import Orbit
from survey.text import plain

# The column of each non-gravitational term. The constants of g(r) are marked, as a bare m or n would mislead.
FORCE_COLUMNS = {field: f"g_{field}" if symbol in forces.WATER_ICE else field for symbol, field in forces.TERMS.items()}
# Values within which an orbit is sure to be accepted.
_USUAL = {
    "q": (0.01, 1e3),
    "e": (0.0, 100.0),
    "i": (0.0, 180.0),
    "om": (-360.0, 360.0),
    "w": (-360.0, 360.0),
    "tp": (JULIAN_DATES[0], JULIAN_DATES[1] - 1.0),
}
Values = dict[str, NDArray[np.float64]]


class BadRow(NamedTuple):
    line: int  # 0 if the format has none
    name: str
    reason: str


class Batch(NamedTuple):
    """Bodies, the rows that gave none, and by name the whole orbit of each body that has a table of states.

    `bodies` has `name`, `full_name`, `line`, `magnitude`, the elements under `Orbit`'s names, and `FORCE_COLUMNS`.
    """

    bodies: pd.DataFrame
    bad: list[BadRow]
    tabulated: dict[str, Orbit]


def _number(symbol: str, cell: str | float) -> float:
    try:
        return value_of(symbol, cell) if str(cell).strip() else math.nan
    except SurveyError:
        return math.inf


def _column(rows: Sequence[Cells], symbol: str) -> NDArray[np.float64]:
    """NaN where a cell is empty, and infinity where it holds no number."""
    cells = [row.get(symbol, "") for row in rows]
    filled = np.array([cell != "" for cell in cells], bool)
    values = np.full(len(cells), np.nan)
    try:
        values[filled] = np.fromiter(map(float, itertools.compress(cells, filled.tolist())), float)
    except ValueError:
        return np.array([_number(symbol, cell) for cell in cells], float)
    low, high = JULIAN_DATES if symbol in DATES else (-np.inf, np.inf)
    for k in np.flatnonzero(filled & ~((low <= values) & (values < high))):
        values[k] = _number(symbol, cells[k])
    return values


@np.errstate(all="ignore")
def _completed(given: Values) -> tuple[Values, NDArray[np.bool_]]:
    """Both forms of each orbit's size and timing, and whether the orbit is beyond doubt."""
    a, e, anomaly, epoch = (given[symbol] for symbol in ("a", "e", "ma", "epoch"))
    q = np.where(np.isnan(given["q"]), a * (1.0 - e), given["q"])
    motion = conics.MOTION_AT_1_AU_DEG_DAY * np.abs((1.0 - e) / q) ** 1.5
    since_perihelion = np.where(e < 1.0, anomaly - 360.0 * np.rint(anomaly / 360.0), anomaly) / motion
    timed = ~np.isnan(given["tp"])
    tp = np.where(timed, given["tp"], epoch - since_perihelion)
    anomaly = np.where(timed, np.where(e == 1.0, np.nan, motion * (epoch - tp)), anomaly)
    values = given | {"q": q, "tp": tp, "ma": np.where(e < 1.0, anomaly % 360.0, anomaly)}
    values["a"] = np.where(np.isnan(given["q"]), a, q / (1.0 - e))
    sure = ~((e < CHECKED_ECCENTRICITY) & (np.abs(a * (1.0 - e) - q) > PERIHELION_TOLERANCE * q))
    sure &= ~np.isinf(list(given.values())).any(axis=0)
    for symbol, (low, high) in _USUAL.items():
        sure &= (low <= values[symbol]) & (values[symbol] <= high)
    return values, sure


class _Repeats:
    """The names met so far, at eight bytes each."""

    def __init__(self) -> None:
        self._hashes = np.empty(0, np.int64)

    def among(self, names: Sequence[str]) -> NDArray[np.bool_]:
        """Which of these have come before."""
        hashes, firsts = np.unique(np.fromiter(map(hash, names), np.int64), return_index=True)
        places = np.searchsorted(self._hashes, hashes)
        new = places == np.searchsorted(self._hashes, hashes, "right")
        self._hashes = np.insert(self._hashes, places[new], hashes[new])
        repeated = np.ones(len(names), bool)
        repeated[firsts[new]] = False
        return repeated


def _tabulated(tracks: Sequence[Track], span_jd: Span | None) -> tuple[Orbit, Cells]:
    """A body's orbit, and its osculating elements in the middle of the span, or else of its table."""
    orbit = tabulated_orbit(tracks, float(np.mean(span_jd or tracks[0].jds)))
    elements = conics.elements_of(orbit.epoch_jd_tdb or 0.0, orbit.state_at_epoch()[1])
    return orbit, {**tracks[0].cells, **elements}


def _read(
    catalog: Catalog, rows: Iterable[Row], span_jd: Span | None, bad: list[BadRow], tabulated: dict[str, Orbit]
) -> Iterator[tuple[int, str, str, Cells]]:
    """Each body's line, name, label and cells. Its faults go to `bad`, and its tables to `tabulated`."""
    tracks: dict[str, list[Track]] = {}
    labels = {}
    for line, written, content in rows:
        name = short_name(label := plain(written))
        try:
            if isinstance(found := catalog.read(content, span_jd), Track):
                tracks.setdefault(name, []).append(found)
                labels[name] = label
            elif name:
                yield line, name, label, found
            else:
                raise SurveyError("this row names no body; give it a number, a name or a designation")
        except SurveyError as error:
            if name or any(map(str.isalnum, str(content))):
                bad.append(BadRow(line, name, str(error)))
    for name, label in labels.items():
        try:
            tabulated[name], cells = _tabulated(tracks[name], span_jd)
            yield 0, name, label, cells
        except SurveyError as error:
            bad.append(BadRow(0, name, str(error)))


def _batch(catalog: Catalog, rows: Iterable[Row], span_jd: Span | None, repeats: _Repeats) -> Batch:
    bad: list[BadRow] = []
    tabulated: dict[str, Orbit] = {}
    found = list(_read(catalog, rows, span_jd, bad, tabulated))
    lines, names, labels, cells = zip(*found, strict=True) if found else ((), (), (), ())
    values, sure = _completed({symbol: _column(cells, symbol) for symbol in ELEMENTS})
    terms = {field: np.full(len(found), value) for field, value in forces.NO_FORCE.items()}
    for symbol in set[str]().union(*cells).intersection(forces.ACCELERATIONS):
        sure &= np.nan_to_num(_column(cells, symbol)) == 0.0
    kept = np.ones(len(found), bool)
    for k in np.flatnonzero(~sure):
        try:
            orbit = orbit_of(cells[k], is_comet=identify(labels[k]).is_comet())
            for field, value in orbit.non_gravitational or ():
                terms[field][k] = value
        except SurveyError as error:
            kept[k] = False
            bad.append(BadRow(lines[k], names[k], str(error)))
    good = np.flatnonzero(kept)
    for k in good[repeats.among([names[k] for k in good])]:
        kept[k] = False
        bad.append(BadRow(lines[k], names[k], "an earlier row has this name, and is the one taken"))
    magnitudes = _column(cells, "h")
    columns = {
        "name": pd.array(names, "str"),
        "full_name": pd.array(list(map(shown, labels)), "str"),
        "line": np.array(lines, np.int64),
        **{field: values[symbol] for symbol, field in ELEMENTS.items()},
        "magnitude": np.where(np.isinf(magnitudes), np.nan, magnitudes),
        **{column: terms[field] for field, column in FORCE_COLUMNS.items()},
    }
    return Batch(pd.DataFrame(columns)[kept].reset_index(drop=True), sorted(bad), tabulated)


def _named(rows: Iterable[Row], names: Sequence[str]) -> tuple[list[Row], list[BadRow]]:
    """The rows that go by these names, and the names that fit no one body."""
    matches, unmatched = Matches(rows, names), []
    chosen: dict[int, Row] = {}
    for name in names:
        try:
            chosen |= {id(row): row for row in matches.rows(name)}
        except SurveyError as error:
            unmatched.append(BadRow(0, name, str(error)))
    return sorted(chosen.values(), key=lambda row: row[0]), unmatched


def read_batches(
    path: str | Path, *, rows: int = 20_000, names: Sequence[str] | None = None, span_jd: Span | None = None
) -> Iterator[Batch]:
    """The file's bodies, or those that go by `names`, from so many `rows` at a time. There is at least one batch.

    A name that fits no one body is a bad row of the first batch. Of an SPK file, only `span_jd` is read.
    """
    with open_catalog(Path(path)) as catalog:
        chosen, unmatched = (catalog.rows, []) if names is None else _named(catalog.rows, names)
        stream, repeats = iter(chosen), _Repeats()
        batch = _batch(catalog, itertools.islice(stream, rows), span_jd, repeats)
        yield batch._replace(bad=unmatched + batch.bad)
        for first in stream:
            yield _batch(catalog, itertools.chain([first], itertools.islice(stream, rows - 1)), span_jd, repeats)


def body_orbit(row: Mapping[str, Any]) -> Orbit:
    """The orbit in one row of a batch's `bodies`."""
    symbols = ("q", "e", "i", "om", "w", "tp", "epoch")
    fields = {field: float(row[field]) for field in map(ELEMENTS.__getitem__, symbols) if not pd.isna(row[field])}
    terms = {field: float(row[column]) for field, column in FORCE_COLUMNS.items()}
    return checked_orbit(fields, terms if any(terms[forces.TERMS[symbol]] for symbol in ("a1", "a2", "a3")) else {})
