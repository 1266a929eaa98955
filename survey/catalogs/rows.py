"""What every format of orbit file gives: rows, and from a row, its cells or its table of states."""

import functools
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from survey.dates import J2000_JD, MJD_ZERO_JD, calendar_day, compact_day, parse_day
from survey.errors import SurveyError
from survey.text import parse_number, plain

# JPL's symbols, by which the readers name a row's values.
ELEMENTS = {
    "a": "semimajor_axis_au",
    "q": "perihelion_au",
    "e": "eccentricity",
    "i": "inclination_deg",
    "om": "node_deg",
    "w": "perihelion_argument_deg",
    "ma": "mean_anomaly_deg",
    "tp": "perihelion_jd_tdb",
    "epoch": "epoch_jd_tdb",
}
DATES = ("tp", "epoch")
_MEANINGS = {
    "e": "e (eccentricity)",
    "i": "i (inclination)",
    "om": "om (longitude of the node)",
    "w": "w (argument of perihelion)",
}

# Values by symbol: as the file has them, or as numbers in au, days and degrees, with dates as JDs.
# Beside the elements may stand the magnitude `h`, the MPC's uncertainty `u`, the symbols of `forces`,
# and a `doubt` to be passed on to the user.
Cells = Mapping[str, str | float]
Row = tuple[int, str, Any]  # its line number or 0, its label, and its content
Span = tuple[float, float]  # two JDs


class Track(NamedTuple):
    """A body's heliocentric states on rising dates, in km and km/s, in the ecliptic of J2000."""

    jds: NDArray[np.float64]
    states: NDArray[np.float64]
    cells: Cells  # what the file's header adds
    elements: Callable[[int], Cells] | None = None  # those of a row, if the file has heliocentric ones


class Catalog(NamedTuple):
    """A file's rows, and how to read the content of one, of which a span of dates may be all that is needed.

    Only the rows asked for are read, so that a million others cost little.
    """

    rows: Iterable[Row]
    read: Callable[[Any, Span | None], Cells | Track]


def lacking(symbols: Iterable[str]) -> str:
    """What these symbols lack to give a position, in words; empty if nothing."""
    given = set(symbols)
    missing = [meaning for symbol, meaning in _MEANINGS.items() if symbol not in given]
    if not given & {"a", "q"}:
        missing.append("a or q (size of the orbit)")
    if "tp" not in given and not {"ma", "epoch"} <= given:
        with_epoch = "ma (mean anomaly)" if "epoch" in given else "ma with epoch (mean anomaly)"
        missing.append(f"{with_epoch} or tp (time of perihelion)")
    return ", ".join(missing)


@functools.lru_cache(maxsize=1024)
def _julian_date(text: str) -> float:
    """Catalogues write a date of any century as year-month-day.fraction, in the calendar of its time."""
    if match := re.fullmatch(r"(-\d{1,4}|\d{3,4})[- ](\d\d?)[- ](\d\d?(?:[.,]\d*)?)", plain(text).strip()):
        day = float(match[3].replace(",", "."))
        return calendar_day(int(match[1]), int(match[2]), day, historical=True) + J2000_JD
    return parse_day(text) + J2000_JD


def value_of(symbol: str, cell: str | float) -> float:
    """The number in a cell."""
    if not isinstance(cell, str):
        return cell
    try:
        return _julian_date(cell) if symbol in DATES else parse_number(cell, decimal_comma=True)
    except ValueError as error:
        raise SurveyError(f"{symbol}: {error}") from None


def values_of(cells: Cells, symbols: Iterable[str]) -> dict[str, float]:
    """The numbers in those of these cells that are filled."""
    return {symbol: value_of(symbol, cells[symbol]) for symbol in symbols if str(cells.get(symbol, "")).strip()}


def compact_jd(cell: str) -> float:
    """The JD of a cell that is known to hold YYYYMMDD.ddd, which before the year 1000 would pass for a JD."""
    try:
        return compact_day(float(cell.replace(",", "."))) + J2000_JD
    except ValueError as error:
        raise SurveyError(f"tp: {error}") from None


def from_mjd(cell: str | float) -> float:
    """The JD of a cell that is known to hold an MJD, however small or negative."""
    return value_of("MJD", cell) + MJD_ZERO_JD
