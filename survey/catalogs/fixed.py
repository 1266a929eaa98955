"""Files of one body a line: MPCORB and the NEA lists, CometEls, and JPL's ELEMENTS files.

A row is known by the run of its values, not by a header, so excerpts and other column widths read alike.
"""

import itertools
import re
import warnings
from collections.abc import Callable, Iterator
from typing import NamedTuple

from survey.catalogs.names import unpacked
from survey.catalogs.rows import Catalog, orbit_of
from survey.dates import J2000_JD, calendar_day, compact_day
from survey.errors import SurveyError, SurveyWarning
from survey.mission.orbit import Orbit
from survey.text import parse_number, plain

_DECIMAL = r"-?\d*[.,]\d+"
_GAP = r"[\s;]+"


def _run(*symbols: str) -> str:
    return "".join(rf"{_GAP}(?P<{symbol}>{_DECIMAL})" for symbol in symbols)


def _jd(day: float) -> str:
    return f"JD {day + J2000_JD!r}"


def _minor_planet_label(line: str) -> str:
    """The readable designation, or in a short row the packed one written out."""
    return line[166:194].strip() or unpacked(line[:7].strip())


def _minor_planet(cells: dict[str, str]) -> Orbit:
    century, tens, units, month, day = (int(digit, 36) for digit in cells["epoch"])
    del cells["motion"]
    if (uncertainty := cells.pop("uncertainty").upper()) in ("7", "8", "9", "E"):
        warnings.warn(
            f"the Minor Planet Center marks this orbit as poorly known (U = {uncertainty}); "
            "the body may be far from where it is put",
            SurveyWarning,
            stacklevel=2,
        )
    return orbit_of(cells | {"epoch": _jd(calendar_day(100 * century + 10 * tens + units, month, day))})


def _comet(cells: dict[str, str]) -> Orbit:
    day = parse_number(cells.pop("day"), decimal_comma=True)
    perihelion = calendar_day(int(cells.pop("year")), int(cells.pop("month")), day, historical=True)
    return orbit_of(cells | {"tp": _jd(perihelion)})


def _jpl_label(line: str) -> str:
    return _JPL_EPOCH.split(line, 1)[0].strip()


def _jpl(cells: dict[str, str]) -> Orbit:
    """The last value is a mean anomaly, or a comet's date of perihelion as YYYYMMDD.ddd."""
    size, last = cells.pop("size"), cells.pop("last")
    cells["epoch"] = f"MJD {cells['epoch']}"
    if abs(number := parse_number(last, decimal_comma=True)) < 1e4:
        return orbit_of(cells | {"a": size, "ma": last})
    return orbit_of(cells | {"q": size, "tp": _jd(compact_day(number))})


class _Layout(NamedTuple):
    values: re.Pattern[str]
    label: Callable[[str], str]
    orbit: Callable[[dict[str, str]], Orbit]

    def read(self, line: str) -> Orbit:
        if not (match := self.values.search(plain(line))):
            raise SurveyError("this row is cut short or damaged; download the file again")
        try:
            return self.orbit(match.groupdict(""))
        except ValueError as error:
            raise SurveyError(str(error)) from None


_JPL_EPOCH = re.compile(rf"\s-?\d+{_GAP}{_DECIMAL}")
_LAYOUTS = (
    _Layout(
        re.compile(
            rf"\s(?P<epoch>[I-L]\d\d[1-9A-C][1-9A-V]){_run('ma', 'w', 'om', 'i', 'e', 'motion')}"
            rf"{_GAP}(?P<a>\d+[.,]\d{{5,}})(?:\s\s(?P<uncertainty>\w)\s)?",
            re.IGNORECASE,
        ),
        _minor_planet_label,
        _minor_planet,
    ),
    _Layout(
        re.compile(
            rf"^.{{12}}\s+(?P<year>-?\d+) +(?P<month>\d\d?){_run('day', 'q', 'e', 'w', 'om', 'i')}"
            r"(?:\s+(?P<epoch>\d{8}))?\s"
        ),
        lambda line: line[102:158].strip() or unpacked(line[:12].strip()),
        _comet,
    ),
    _Layout(re.compile(rf"\s(?P<epoch>-?\d+){_run('size', 'e', 'i', 'w', 'om', 'last')}\s"), _jpl_label, _jpl),
)


def read_fixed(head: list[str], rest: Iterator[str]) -> Catalog | None:
    """The rows of a file that opens with `head`, if it is in one of these formats."""
    for (first, line), layout in itertools.product(enumerate(head), _LAYOUTS):
        if len(line) < 1000 and layout.values.search(plain(line)):
            lines = enumerate(itertools.chain(head[first:], rest), first + 1)
            return Catalog(((number, layout.label(row), row) for number, row in lines), layout.read)
    return None
