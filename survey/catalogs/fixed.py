"""Files of one body a line: MPCORB and the NEA lists, CometEls, JPL's ELEMENTS files, and Lowell's astorb.

A row is known by the run of its values, not by a header, so excerpts and other column widths read alike.
"""

import functools
import itertools
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from survey.catalogs.names import unpacked
from survey.catalogs.rows import Catalog, Cells, Span, compact_jd, from_mjd
from survey.dates import J2000_JD, calendar_day
from survey.errors import SurveyError
from survey.text import parse_number, plain

_DECIMAL = r"-?\d*[.,]\d+"
_GAP = r"[\s;]+"
_LONGEST_ROW = 1000
_LARGEST_ANOMALY = 1e4  # a date written as YYYYMMDD is larger
_UNKNOWN_H = 99.0  # JPL's mark for none


def _run(*symbols: str) -> str:
    return "".join(rf"{_GAP}(?P<{symbol}>{_DECIMAL})" for symbol in symbols)


def _minor_planet_label(line: str) -> str:
    """The readable designation, or in a short row the packed one written out."""
    return line[166:194].strip() or unpacked(line[:7].strip())


@functools.lru_cache(maxsize=1024)
def _packed_jd(packed: str) -> float:
    century, tens, units, month, day = (int(digit, 36) for digit in packed)
    return calendar_day(100 * century + 10 * tens + units, month, day) + J2000_JD


def _minor_planet(cells: dict[str, Any], line: str) -> Cells:
    cells["epoch"], cells["h"] = _packed_jd(cells["epoch"]), line[8:13].strip()
    return cells


def _comet(cells: dict[str, Any], line: str) -> Cells:
    day = parse_number(cells["day"], decimal_comma=True)
    return cells | {"tp": calendar_day(int(cells["year"]), int(cells["month"]), day, historical=True) + J2000_JD}


def _jpl_label(line: str) -> str:
    return _JPL_EPOCH.split(line, 1)[0].strip()


def _jpl(cells: dict[str, Any], line: str) -> Cells:
    """The last value is a mean anomaly, or a comet's date of perihelion as YYYYMMDD.ddd."""
    cells["epoch"] = from_mjd(cells["epoch"])
    if cells["h"] and float(cells["h"].replace(",", ".")) >= _UNKNOWN_H:
        cells["h"] = ""
    if abs(float(cells["last"].replace(",", "."))) < _LARGEST_ANOMALY:
        return cells | {"a": cells["size"], "ma": cells["last"]}
    return cells | {"q": cells["size"], "tp": compact_jd(cells["last"])}


def _lowell(cells: dict[str, Any], line: str) -> Cells:
    magnitude = re.search(_DECIMAL, line[41:48])
    return cells | {"h": magnitude[0] if magnitude else ""}


def _lowell_label(line: str) -> str:
    """The number has six columns, and the name eighteen."""
    number, name = line[:6].strip(), line[7:25].strip()
    return f"({number}) {name}" if number.isdigit() else line[:25].strip()


class _Layout(NamedTuple):
    values: re.Pattern[str]
    label: Callable[[str], str]
    cells: Callable[[dict[str, Any], str], Cells]

    def read(self, line: str, span: Span | None) -> Cells:
        line = line if line.isascii() else plain(line)
        if not (match := self.values.search(line)):
            raise SurveyError("this row is cut short or damaged; download the file again")
        try:
            return self.cells(match.groupdict(""), line)
        except ValueError as error:
            raise SurveyError(str(error)) from None


_JPL_EPOCH = re.compile(rf"\s-?\d+{_GAP}{_DECIMAL}")
_LAYOUTS = (
    _Layout(
        re.compile(
            rf"\s(?P<epoch>[I-Li-l]\d\d[1-9A-Ca-c][1-9A-Va-v]){_run('ma', 'w', 'om', 'i', 'e')}{_GAP}{_DECIMAL}"
            rf"{_GAP}(?P<a>\d+[.,]\d{{5,}})(?:\s\s(?P<u>\w)\s)?",
            re.ASCII,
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
    _Layout(  # an inclination over 100°, or an axis over 1000 au, touches the value before it
        re.compile(
            rf"(?<=.{{90}})\s(?P<epoch>[12]\d{{7}}){_run('ma', 'w')}{_GAP}"
            r"(?P<om>\d+[.,]\d{1,6})\s*(?P<i>\d+[.,]\d+)\s+(?P<e>\d[.,]\d{1,8})\s*(?P<a>\d+[.,]\d+)\s"
        ),
        _lowell_label,
        _lowell,
    ),
    _Layout(
        re.compile(rf"\s(?P<epoch>-?\d{{1,7}}){_run('size', 'e', 'i', 'w', 'om', 'last')}(?:{_run('h')})?\s"),
        _jpl_label,
        _jpl,
    ),
)


def read_fixed(head: list[str], rest: Iterator[str]) -> Catalog | None:
    """The rows of a file that opens with `head`, if it is in one of these formats."""
    for (first, line), layout in itertools.product(enumerate(head), _LAYOUTS):
        if len(line) < _LONGEST_ROW and layout.values.search(plain(line)):
            lines = enumerate(itertools.chain(head[first:], rest), first + 1)
            rows = ((number, layout.label(row), row) for number, row in lines if not row.isspace())
            return Catalog(rows, layout.read)
    return None
