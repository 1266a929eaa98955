"""OrbFit's Orbital Elements Format, from NEODyS, AstDyS and ESA's NEOCC: a body in several lines, or in one."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from kernels.constants import AU_KM, DAY_S
from survey.catalogs import conics
from survey.catalogs.forces import INVERSE_SQUARE, ORBFIT_UNITS, UNREAD_MODEL
from survey.catalogs.rows import Catalog, Cells, Row, Span, from_mjd, value_of
from survey.dates import J2000_JD, utc_to_tdb
from survey.errors import SurveyError
from survey.text import plain, quoted

_SYMBOLS = {
    "KEP": ("a", "e", "i", "om", "w", "ma"),
    "COM": ("q", "e", "i", "om", "w", "tp"),
    "EQU": ("a", "h", "k", "p", "q", "mean longitude"),
    "CAR": ("x", "y", "z", "vx", "vy", "vz"),
}
_KEYWORDS = {*_SYMBOLS, "COT", "ATT", "MJD", "JD", "CAL", "MAG", "LSP", "NGR", "COV", "COR", "NOR", "MAS", "RMS"}
_SETTING = re.compile(r"\s*(format|rectype|elem|refsys|epoch)\s*=([^!]*)", re.IGNORECASE)
_END_OF_HEADER = re.compile(r"\W*END_OF_HEADER", re.IGNORECASE)
_ONE_LINE = re.compile(r"""\s*(?:'(.*)'|"(.*)"|(\S+))(.*)""")
_UNKNOWN_H = -9.0  # OrbFit writes -9.99 for none
Record = dict[str, list[str]]  # the words after each keyword


class _Entry(NamedTuple):
    header: dict[str, str]
    record: Record


def _words(text: str) -> list[str]:
    return text.replace(";", " ").split()


def _one_line(header: dict[str, str], line: str) -> tuple[str, Record]:
    """Name, MJD unless the header has it, six elements, H and G."""
    match = _ONE_LINE.match(line)
    assert match
    words = _words(match[4])
    keyword, *epoch = (_words(header.get("epoch", "")) or ["MJD", *words[:1]]) if words else ["MJD"]
    words = words if header.get("epoch") else words[1:]
    record = {header.get("elem", "KEP"): words[:6], keyword: epoch, "MAG": words[6:7]}
    return (match[1] or match[2] or match[3] or "").strip(), record


def _rows(lines: Iterable[str]) -> Iterator[Row]:
    """Files may follow one another, each under its own header."""
    header: dict[str, str] = {}
    body: Row | None = None
    in_header = True
    for number, written in enumerate(lines, 1):
        line = plain(written).partition("!")[0].strip()
        if "=" in line and (setting := _SETTING.match(line)):
            header = header if in_header else {}
            header[setting[1].lower()], in_header = setting[2].strip(" \t'\";").upper(), True
        elif in_header:
            in_header = not _END_OF_HEADER.match(line)
        elif not any(map(str.isalnum, line)):
            continue
        elif header.get("rectype") == "1L":
            name, record = _one_line(header, line)
            yield number, name, _Entry(header, record)
        elif body and (words := _words(line))[0].upper() in _KEYWORDS:
            body[2].record.setdefault(words[0].upper(), []).extend(words[1:])
        else:
            if body and body[2].record:
                yield body
            body = number, line.strip("'\" "), _Entry(header, {})
    if body:
        yield body


def _epoch(record: Record) -> float:
    if not (words := record.get("MJD") or record.get("JD")):
        raise SurveyError("this orbit has no epoch as an MJD; download the file again")
    jd = from_mjd(words[0]) if record.get("MJD") else value_of("JD", words[0])
    scale = words[1].upper() if len(words) > 1 else "TDT"
    if scale not in ("TDT", "TT", "TDB", "ET", "UTC"):
        raise SurveyError(f"the epoch's time scale is {quoted(scale)}; get elements at an epoch in TDT")
    return float(utc_to_tdb(jd - J2000_JD)) + J2000_JD if scale == "UTC" else jd


def _elements(record: Record, epoch: float) -> dict[str, float]:
    kind = next((kind for kind in _SYMBOLS if kind in record), None)
    if kind is None:
        raise SurveyError(f"this body has no elements of the kinds {', '.join(_SYMBOLS)}; download the file again")
    if len(record[kind]) != len(_SYMBOLS[kind]):
        raise SurveyError(f"this orbit has {len(record[kind])} of its 6 elements; download the file again")
    values = [value_of(kind, word) for word in record[kind]]
    if kind == "EQU":
        return conics.from_equinoctial(*values)
    if kind == "CAR":
        return conics.elements_of(epoch, (np.array(values) * AU_KM / np.repeat([1.0, DAY_S], 3)).tolist())
    elements = dict(zip(_SYMBOLS[kind], values, strict=True))
    return elements | {"tp": from_mjd(elements["tp"])} if kind == "COM" else elements


def _forces(record: Record) -> Cells:
    """Model 1 has the ratio of area to mass and the Yarkovsky term."""
    if not (values := [value_of("NGR", word) for word in record.get("NGR", [])]) or not any(values):
        return {}
    if record.get("LSP", ["1"])[:1] != ["1"] or len(values) != len(ORBFIT_UNITS):
        return {"doubt": UNREAD_MODEL}
    return INVERSE_SQUARE | {symbol: unit * v for (symbol, unit), v in zip(ORBFIT_UNITS.items(), values, strict=True)}


def _cells(entry: _Entry, span: Span | None) -> Cells:
    frame = " ".join(entry.header.get("refsys", "ECLM J2000").split())
    if frame not in ("ECLM J2000", "EQUM J2000"):
        raise SurveyError(f"the frame is {quoted(frame)}; get elements in ECLM J2000")
    epoch = _epoch(entry.record)
    elements = _elements(entry.record, epoch)
    if frame == "EQUM J2000":
        elements |= conics.ecliptic_angles(elements)
    for word in entry.record.get("MAG", [])[:1]:
        if (magnitude := value_of("MAG", word)) > _UNKNOWN_H:
            elements["h"] = magnitude
    return {**elements, "epoch": epoch, **_forces(entry.record)}


def read_oef(head: list[str], rest: Iterator[str]) -> Catalog | None:
    """The bodies of a file that opens with `head`, if it is in this format."""
    if not any(map(_END_OF_HEADER.match, head)):
        return None
    return Catalog(_rows(itertools.chain(head, rest)), _cells)
