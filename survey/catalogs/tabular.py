"""Files with named columns: CSV and JSON from JPL's Small-Body Database, and the MPC's JSON lists."""

import csv
import itertools
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from survey.catalogs.names import ALSO
from survey.catalogs.rows import ELEMENTS, Catalog, lacking, orbit_of
from survey.errors import SurveyError
from survey.mission.orbit import Orbit
from survey.text import folded, plain, quoted

# The headings of each column that is read, folded, best first.
_HEADINGS = {
    "full_name": ("fullname", "designationandname", "objectfullname", "objectname", "object"),
    "number": ("pdes", "des", "number", "num", "primarydesignation"),
    "name": ("name", "iauname"),
    "designation": ("principaldesig", "designation"),
    "spkid": ("spkid",),
    "equinox": ("equinox",),
    "a": ("a", "semimajoraxis"),
    "q": ("q", "periheliondist", "periheliondistance"),
    "e": ("e", "eccentricity"),
    "i": ("i", "incl", "inclination"),
    "om": ("om", "node"),
    "w": ("w", "peri"),
    "ma": ("ma", "m", "meananomaly"),
    "tp": ("tp", "tpcal"),
    "epoch": ("epoch", "epochmjd", "epochcal"),
}
_NAMES = ("full_name", "number", "name", "designation", "spkid")
_UNIT = re.compile(r"\s*[(\[](.*)[)\]]\s*$")


def _columns(headings: Sequence[Any]) -> dict[str, int]:
    """Where each known column is. Beside `q`, a `Q` is the aphelion."""
    bare = [_UNIT.sub("", str(heading)).strip() for heading in headings]
    keys = ["" if heading == "Q" and "q" in bare else folded(heading) for heading in bare]
    places = {what: [keys.index(name) for name in names if name in keys] for what, names in _HEADINGS.items()}
    return {what: found[0] for what, found in places.items() if found}


def _check(headings: Sequence[Any], columns: Mapping[str, int]) -> None:
    if missing := lacking(columns):
        raise SurveyError(
            f"these columns cannot give a position, for want of {missing}; "
            "download the table again with those columns, at full precision"
        )
    if not columns.keys() & set(_NAMES):
        raise SurveyError("no column names the bodies; add one headed full_name")
    for symbol in columns.keys() & ELEMENTS.keys():
        heading = str(headings[columns[symbol]])
        if (unit := _UNIT.search(heading)) and folded(unit[1]) in ("km", "m", "rad", "radians"):
            raise SurveyError(f"the column {quoted(heading)} is in the wrong unit; give au and degrees")


def _cell(row: Sequence[Any], index: int | None) -> str:
    return "" if index is None or index >= len(row) or row[index] is None else str(row[index]).strip()


def _labeller(columns: Mapping[str, int]) -> Callable[[Sequence[Any]], str]:
    indices = [columns.get(what) for what in _NAMES]

    def label(row: Sequence[Any]) -> str:
        full, number, name, *others = (_cell(row, index) for index in indices)
        joined = f"{number}{'/' if number[-1:].isalpha() and ' ' not in number else ' '}{name}"
        return ALSO.join(filter(None, (full or joined.strip(" /"), number, name, *others)))

    named = [index for index in indices if index is not None]
    return label if len(named) > 1 else lambda row: _cell(row, named[0])


def _catalog(headings: Sequence[Any], rows: Iterable[tuple[int, Sequence[Any]]]) -> Catalog:
    columns = _columns(headings)
    _check(headings, columns)
    label = _labeller(columns)

    def orbit(row: Sequence[Any]) -> Orbit:
        if any(str(cell).strip() for cell in row[len(headings) :]):
            raise SurveyError(
                "this row has more cells than there are headings; put names and decimal commas in quotation "
                "marks, or part the cells by semicolons"
            )
        if (equinox := _cell(row, columns.get("equinox"))) and "2000" not in equinox:
            raise SurveyError(f"the equinox is {quoted(equinox)}; get elements for J2000")
        return orbit_of({symbol: _cell(row, columns.get(symbol)) for symbol in ELEMENTS})

    return Catalog(((number, label(row), row) for number, row in rows), orbit)


def read_csv(head: list[str], rest: Iterator[str]) -> Catalog | None:
    """The rows under the first line of `head` that holds headings, if one does."""
    for (first, line), delimiter in itertools.product(enumerate(head), ",;\t|"):
        headings = next(csv.reader([plain(line[:10000])], delimiter=delimiter, skipinitialspace=True), [])
        if len(_columns(headings)) >= 3 or (len(headings) > 2 and "full_name" in _columns(headings)):
            rows = csv.reader(itertools.chain(head[first + 1 :], rest), delimiter=delimiter, skipinitialspace=True)
            return _catalog(headings, ((first + 1 + rows.line_num, row) for row in rows))
    return None


def _lowered(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    return {name.strip().lower(): value for name, value in pairs}


def parse_json(text: str) -> Any:
    """The document that the text starts with, its keys in lower case."""
    try:
        return json.JSONDecoder(object_pairs_hook=_lowered, strict=False).raw_decode(text)[0]
    except (ValueError, RecursionError) as error:
        raise SurveyError(f"the JSON is cut short or damaged ({error}); download it again") from None


def _flattened(record: Mapping[str, Any]) -> dict[str, Any]:
    """One body's values, from an answer of the SBDB API or an entry of an MPC list."""
    if "orbit" in record:
        elements = {element["name"]: element["value"] for element in record["orbit"]["elements"]}
        return {**record["object"], **record["orbit"], **elements}
    dates = {
        symbol: "-".join(str(record[pattern.format(part)]) for part in ("year", "month", "day"))
        for symbol, pattern in (("tp", "{}_of_perihelion"), ("epoch", "epoch_{}"))
        if pattern.format("year") in record
    }
    return {**record, **dates}


def read_json(document: Any) -> Catalog:
    """The rows of a parsed JSON file. They have no line numbers."""
    try:
        if "fields" in document:
            return _catalog(document["fields"], ((0, row) for row in list(map(list, document["data"]))))
        if isinstance(document, dict) and "orbit" not in document and "message" in document:
            raise SurveyError(f"this answer holds no orbit, only {quoted(document['message'])}; ask again")
        records = [_flattened(record) for record in (document if isinstance(document, list) else [document])]
        headings = list(dict.fromkeys(name for record in records for name in record))
    except (KeyError, TypeError, AttributeError):
        raise SurveyError("this JSON holds no orbits; use an answer of the SBDB API or an MPC list") from None
    rows = ((0, [record.get(name) for name in headings]) for record in records)
    return _catalog(headings, rows)
