"""What every format of orbit file gives: rows, and from a row, an orbit."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from pydantic import ValidationError

from survey.dates import J2000_JD, parse_day
from survey.errors import SurveyError
from survey.mission.orbit import Orbit
from survey.mission.problems import describe
from survey.text import parse_number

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
_MEANINGS = {
    "e": "e (eccentricity)",
    "i": "i (inclination)",
    "om": "om (longitude of the node)",
    "w": "w (argument of perihelion)",
}


class Catalog(NamedTuple):
    """A file's rows as (line number, label, content), and how to read an orbit from a content.

    Only the rows asked for are read, so that a million others cost little.
    """

    rows: Iterable[tuple[int, str, Any]]
    orbit: Callable[[Any], Orbit]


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


def checked_orbit(fields: Mapping[str, Any]) -> Orbit:
    try:
        return Orbit(**fields)
    except ValidationError as failure:
        raise SurveyError(describe(failure, Orbit, located=False)) from None


def _value(symbol: str, text: str) -> float:
    try:
        if symbol in ("tp", "epoch"):
            return parse_day(text) + J2000_JD
        return parse_number(text, decimal_comma=True)
    except ValueError as error:
        raise SurveyError(f"{symbol}: {error}") from None


def orbit_of(cells: Mapping[str, str]) -> Orbit:
    """The orbit in a row's cells, named by JPL's symbols. Where there is a choice, by the perihelion."""
    values = {symbol: _value(symbol, text) for symbol, text in cells.items() if text.strip()}
    if missing := lacking(values):
        raise SurveyError(f"this row has no value for {missing}; get the body's full elements")
    if "a" in values and "q" in values:
        axis, perihelion = values.pop("a"), values["q"]
        if values["e"] < 0.9 and abs(axis * (1.0 - values["e"]) - perihelion) > 0.02 * perihelion:
            raise SurveyError(f"q = {perihelion:g} disagrees with a and e; if it is the aphelion, remove that column")
    if "tp" in values:
        values.pop("ma", None)
    return checked_orbit({ELEMENTS[symbol]: value for symbol, value in values.items()})
