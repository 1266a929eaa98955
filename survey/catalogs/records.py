"""JSON: answers of JPL's SBDB and Horizons APIs, and the MPC's lists, API answers and mpc_orb records.

A long list is decoded an item at a time, so that memory stays flat.
"""

import functools
import json
import re
from collections.abc import Iterator, Mapping
from typing import Any, TextIO

from survey.catalogs.forces import INVERSE_SQUARE, ORBFIT_UNITS, UNREAD_MODEL, WATER_ICE
from survey.catalogs.horizons import read_horizons
from survey.catalogs.rows import Catalog, Row, value_of
from survey.catalogs.tabular import Columns, read_cells
from survey.errors import SurveyError
from survey.text import quoted

_CHUNK = 1 << 20
_MARK = re.compile(r"\S")
_MPC_FORCE_AU_DAY2 = 1e-8  # the unit of a comet's A1, A2 and A3
_MARSDEN_STYLE = "2"
_NO_ORBITS = "this JSON holds no orbits; use an answer of the SBDB API or of the Minor Planet Center"
_UNREAD_MODEL = {"survey_doubt": UNREAD_MODEL}
Record = Mapping[str, Any]


def _lowered(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    return {name.strip().lower(): value for name, value in pairs}


class _Stream:
    """A JSON text, read as far as is asked for. Keys come in lower case."""

    def __init__(self, opening: str, file: TextIO) -> None:
        self._text, self._at, self._file = opening, 0, file
        self._decode = json.JSONDecoder(object_pairs_hook=_lowered, strict=False).raw_decode

    def _read_on(self) -> bool:
        more = self._file.read(max(_CHUNK, len(self._text) - self._at))
        self._text, self._at = self._text[self._at :] + more, 0
        return bool(more)

    def peek(self) -> str:
        """The next character that is not blank."""
        while not (mark := _MARK.search(self._text, self._at)):
            if not self._read_on():
                return ""
        self._at = mark.start()
        return mark[0]

    def take(self, marks: str) -> str:
        if not (mark := self.peek()) or mark not in marks:
            raise SurveyError(f"the JSON is cut short or damaged (a {marks[0]} is missing); download it again")
        self._at += 1
        return mark

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = self._decode(self._text, self._at)
            except (ValueError, RecursionError) as error:
                if not self._read_on():
                    cause = getattr(error, "msg", "it cannot be decoded")
                    raise SurveyError(f"the JSON is cut short or damaged ({cause}); download it again") from None
                continue
            length = end - self._at
            if end < len(self._text) or not self._read_on():  # a number may go on
                self._at += length
                return value

    def each(self, brackets: str) -> Iterator[None]:
        """Stop before each item of the list or the object that starts here."""
        self.take(brackets[0])
        if self.peek() == brackets[1]:
            self.take(brackets[1])
            return
        yield
        while self.take("," + brackets[1]) == ",":
            yield

    def items(self) -> Iterator[Any]:
        return (self.value() for _ in self.each("[]"))


def _by_name(entries: list[Record] | None) -> dict[str, Any]:
    return {entry["name"].lower(): entry["value"] for entry in entries or ()}


def _sbdb(record: Record) -> Record:
    """One body from the SBDB API, which names only those constants of g(r) that are not water ice's."""
    orbit, magnitude = record["orbit"], _by_name(record.get("phys_par")).get("h")
    terms = WATER_ICE | _by_name(orbit.get("model_pars"))
    return {**record["object"], **orbit, "h": magnitude, **terms, **_by_name(orbit["elements"])}


def _mpc_orb(record: Record) -> Record:
    """The MPC's mpc_orb format, by its cometary elements."""
    values = dict(
        zip(map(str.lower, record["com"]["coefficient_names"]), record["com"]["coefficient_values"], strict=False)
    )
    names, epoch = record["designation_data"], record["epoch_data"]
    frame = record.get("system_data", {}).get("refsys", "ecliptic")
    flat = {
        "number": names.get("permid") or names.get("unpacked_primary_provisional_designation"),
        "name": names.get("name") or names.get("iau_name"),
        "designation": names.get("unpacked_primary_provisional_designation") or names.get("orbfit_name"),
        "equinox": "J2000" if frame.lower() == "ecliptic" else frame,
        "epoch_mjd": epoch["epoch"],
        "tp_mjd": values.pop("peri_time"),
        "w": values.pop("argperi"),
        "h": record.get("magnitude_data", {}).get("h"),
        **{symbol: values.pop(symbol) for symbol in ("q", "e", "i", "node")},
    }
    symbols = {"yarkovsky": "a2", "yarkovski": "a2", "srp": "amrat"}
    if values.keys() - symbols.keys():
        return flat | _UNREAD_MODEL
    terms = {symbols[name]: value_of(name, value) * ORBFIT_UNITS[symbols[name]] for name, value in values.items()}
    return flat | INVERSE_SQUARE | terms


def _mpc(record: Record) -> Record:
    """An entry of one of the MPC's lists, or of an answer of its web service."""
    flat = dict(record)
    for symbol, pattern in (("tp", "{}_of_perihelion"), ("epoch", "epoch_{}")):
        if pattern.format("year") in record:
            flat[symbol] = "-".join(str(record[pattern.format(part)]) for part in ("year", "month", "day"))
    if "year_of_perihelion" in record:
        flat.pop("h", None)  # a comet's is of its coma, and says nothing of its size
    if record.get("number") and (kind := str(record.get("object_type")).upper()) in ("P", "D", "I"):
        flat["number"] = f"{str(record['number']).rstrip(kind)}{kind}"
    if piece := record.get("fragment"):
        pieces = {key: str(flat[key]) for key in ("number", "designation") if flat.get(key)}
        flat |= {key: f"{text.removesuffix(f'-{piece.upper()}')}-{piece.upper()}" for key, text in pieces.items()}
    terms = {symbol: record[key] for symbol in ("a1", "a2", "a3") if record.get(key := f"non_grav_{symbol}")}
    if not terms:
        return flat
    if str(record.get("non_grav_style") or _MARSDEN_STYLE).removesuffix(".0") != _MARSDEN_STYLE:
        return flat | _UNREAD_MODEL
    return flat | WATER_ICE | {symbol: value_of(symbol, cell) * _MPC_FORCE_AU_DAY2 for symbol, cell in terms.items()}


def _bodies(item: Any) -> Iterator[Record]:
    if "mpc_orb" in item:
        inner = item["mpc_orb"] or []
        yield from map(_mpc_orb, inner if isinstance(inner, list) else [inner])
    elif "orbit" in item:
        yield _sbdb(item)
    elif "message" in item:
        raise SurveyError(f"this answer holds no orbit, only {quoted(item['message'])}; ask again")
    else:
        yield _mpc_orb(item) if "com" in item else _mpc(item)


_columns = functools.lru_cache(maxsize=256)(Columns)


def _record_rows(items: Iterator[Any]) -> Iterator[Row]:
    """Each record has its own keys. One that lacks some is a bad row, unless it is the first."""
    known: dict[str, None] = {}
    try:
        for item in items:
            if not isinstance(item, dict):  # the status that follows an answer of the MPC's API
                continue
            for record in _bodies(item):
                known |= dict.fromkeys(record)
                yield _columns(tuple(known)).row(0, list(map(record.get, known)))
    except (KeyError, TypeError, AttributeError):
        raise SurveyError(_NO_ORBITS) from None


def _table_rows(fields: Any, rows: Any) -> Iterator[Row]:
    try:
        columns = Columns(fields)
        for row in rows:
            yield columns.row(0, list(row))
    except (KeyError, TypeError):
        raise SurveyError(_NO_ORBITS) from None


def read_json(opening: str, file: TextIO) -> Catalog:
    """The rows of the JSON that starts with `opening` and goes on in `file`. They have no line numbers."""
    stream = _Stream(opening, file)
    if stream.peek() == "[":
        return Catalog(_record_rows(stream.items()), read_cells)
    document: dict[str, Any] = {}
    for _ in stream.each("{}"):
        name = str(stream.value()).strip().lower()
        stream.take(":")
        if name == "data" and "fields" in document:
            return Catalog(_table_rows(document["fields"], stream.items()), read_cells)
        document[name] = stream.value()
    if "fields" in document:
        return Catalog(_table_rows(document["fields"], document.get("data", [])), read_cells)
    if "spk" in document:
        raise SurveyError("this answer holds an SPK file as Base64; decode its `spk` into a .bsp file, and name that")
    if isinstance(document.get("result"), str):
        return read_horizons(document["result"])
    return Catalog(_record_rows(iter([document])), read_cells)
