"""Tables with named columns, as the CSV of JPL's Small-Body Database, and the records of JSON files."""

import csv
import itertools
import re
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from survey.catalogs import forces
from survey.catalogs.names import ALSO
from survey.catalogs.rows import DATES, ELEMENTS, Catalog, Cells, Row, Span, compact_jd, from_mjd, lacking, value_of
from survey.dates import JULIAN_DATES
from survey.errors import SurveyError
from survey.text import folded, plain, quoted

# The headings of each column that is read, folded, best first.
_HEADINGS = {
    "full_name": ("fullname", "designationandname", "objectfullname", "objectname", "object"),
    "number": ("pdes", "des", "number", "num", "primarydesignation"),
    "name": ("name", "iauname"),
    "designation": ("principaldesig", "designation"),
    "spkid": ("spkid",),
    "prefix": ("prefix",),
    "equinox": ("equinox",),
    "a": ("a", "semimajoraxis"),
    "q": ("q", "periheliondist", "periheliondistance"),
    "e": ("e", "eccentricity"),
    "i": ("i", "incl", "inclination"),
    "om": ("om", "node", "ascendingnode"),
    "w": ("w", "peri", "argumentofperihelion"),
    "ma": ("ma", "m", "meananomaly"),
    "tp": ("tp", "tpjd", "periheliondatejd", "tpmjd", "tpcal", "periheliondate"),
    "epoch": ("epochjd", "epoch", "epochmjd", "epochcal"),
    "h": ("h", "absolutemagnitude"),
    "doubt": ("surveydoubt",),
    **{symbol: (symbol,) for symbol in forces.SYMBOLS},
}
_NAMES = ("full_name", "number", "name", "designation", "spkid")
_VALUES = (*ELEMENTS, "h", "doubt", *forces.SYMBOLS)
_UNIT = re.compile(r"\s*[(\[](.*)[)\]]\s*$")
_FILLED = re.compile(r"\w")
_LONGEST_HEADINGS, _MOST_LINES_IN_A_CELL = 10000, 50


def _places(headings: Sequence[Any]) -> dict[str, int]:
    """Where each known column is. Beside `q`, a `Q` is the aphelion."""
    bare = [_UNIT.sub("", str(heading)).strip() for heading in headings]
    keys = ["" if heading == "Q" and "q" in bare else folded(heading) for heading in bare]
    places = {what: [keys.index(name) for name in names if name in keys] for what, names in _HEADINGS.items()}
    return {what: found[0] for what, found in places.items() if found}


def _check(headings: Sequence[Any], places: Mapping[str, int]) -> None:
    if missing := lacking(places):
        raise SurveyError(
            f"these columns cannot give a position, for want of {missing}; "
            "download the table again with those columns, at full precision"
        )
    if not places.keys() & set(_NAMES):
        raise SurveyError("no column names the bodies; add one headed full_name")
    for symbol in places.keys() & ELEMENTS.keys():
        heading = str(headings[places[symbol]])
        if (unit := _UNIT.search(heading)) and folded(unit[1]) in ("km", "m", "rad", "radians"):
            raise SurveyError(f"the column {quoted(heading)} is in the wrong unit; give au and degrees")


def _cell(row: Sequence[Any], index: int | None) -> str:
    return "" if index is None or index >= len(row) or row[index] is None else str(row[index]).strip()


def _full_name(number: str, name: str) -> str:
    """The two in JPL's way: `433 Eros`, `9P/Tempel 1`, `C/1995 O1 (Hale-Bopp)`."""
    if not (number and name):
        return number or name
    if re.fullmatch(r"\(?\d+\)?", number):
        return f"{number} {name}"
    return f"{number} ({name})" if " " in number else f"{number}/{name}"


class Columns:
    """The meaning of a table's headings, which must be enough to give a position."""

    def __init__(self, headings: Sequence[Any]) -> None:
        self.count, self._places = len(headings), _places(headings)
        _check(headings, self._places)
        self._names = [self._places.get(what) for what in _NAMES]
        named = [index for index in self._names if index is not None]
        self._only_name = named[0] if len(named) == 1 else None
        self._values = [(symbol, self._places[symbol]) for symbol in _VALUES if symbol in self._places]
        self._mjds = [s for s in DATES if s in self._places and "mjd" in str(headings[self._places[s]]).lower()]
        self._compact_tp = "tp" in self._places and folded(str(headings[self._places["tp"]])) == "tpcal"

    def row(self, line: int, cells: Sequence[Any]) -> Row:
        return line, self._label(cells), (self, cells)

    def _label(self, row: Sequence[Any]) -> str:
        if self._only_name is not None:
            return _cell(row, self._only_name)
        full, number, name, *others = (_cell(row, index) for index in self._names)
        if " " in number and (prefix := _cell(row, self._places.get("prefix"))):
            number = f"{prefix}/{number}"
        return ALSO.join(filter(None, (full or _full_name(number, name), number, name, *others)))

    def cells(self, row: Sequence[Any]) -> Cells:
        if len(row) > self.count and any(str(cell).strip() for cell in row[self.count :]):
            raise SurveyError(
                "this row has more cells than there are headings; put names and decimal commas in quotation "
                "marks, or part the cells by semicolons"
            )
        if (equinox := _cell(row, self._places.get("equinox"))) and "2000" not in equinox:
            raise SurveyError(f"the equinox is {quoted(equinox)}; get elements for J2000")
        cells: dict[str, str | float] = {symbol: _cell(row, index) for symbol, index in self._values}
        for symbol in self._mjds:
            if cells[symbol] and (count := value_of(f"{symbol} as an MJD", cells[symbol])) < JULIAN_DATES[0]:
                cells[symbol] = from_mjd(count)
        if self._compact_tp and re.fullmatch(r"-?\d{5,8}\.\d*", date := str(cells["tp"])):
            cells["tp"] = compact_jd(date)
        return cells


def read_cells(content: tuple[Columns, Sequence[Any]], span: Span | None) -> Cells:
    columns, row = content
    return columns.cells(row)


def _split(text: str, delimiter: str) -> list[str]:
    if '"' not in text:
        return text.split(delimiter)
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [text]


def _csv_rows(columns: Columns, lines: Iterator[tuple[int, str]], delimiter: str) -> Iterator[Row]:
    """A row goes on over a line's end only if that makes it whole, so a stray quotation mark spoils no other row."""
    ahead: deque[tuple[int, str]] = deque()
    while numbered := ahead.popleft() if ahead else next(lines, None):
        number, text = numbered
        if text.count('"') % 2:
            ahead.extend(itertools.islice(lines, _MOST_LINES_IN_A_CELL - len(ahead)))
            count = next((k for k, (_, line) in enumerate(ahead, 1) if line.count('"') % 2), 0)
            joined = text + "".join(line for _, line in itertools.islice(ahead, count))
            if count and len(_split(joined, delimiter)) == columns.count:
                text, ahead = joined, deque(itertools.islice(ahead, count, None))
        if _FILLED.search(text):
            yield columns.row(number, _split(text, delimiter))


def read_csv(head: list[str], rest: Iterator[str]) -> Catalog | None:
    """The rows under the first line of `head` that holds headings, if one does."""
    for (first, line), delimiter in itertools.product(enumerate(head), ",;\t|"):
        opening = plain(line[:_LONGEST_HEADINGS])
        headings = next(csv.reader([opening], delimiter=delimiter, skipinitialspace=True), [])
        places = _places(headings) if len(headings) > 2 else {}
        if len(places.keys() & {*_NAMES, *ELEMENTS}) >= 3 or "full_name" in places:
            lines = enumerate(itertools.chain(head[first + 1 :], rest), first + 2)
            return Catalog(_csv_rows(Columns(headings), lines, delimiter), read_cells)
    return None
