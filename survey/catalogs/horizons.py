"""Tables of elements or of state vectors from JPL Horizons, as text or CSV."""

import functools
import math
import re

import numpy as np

from kernels.constants import AU_KM, DAY_S
from survey.catalogs.rows import Catalog, checked_orbit, orbit_of
from survey.ephemeris.source import EQUATOR_TO_ECLIPTIC
from survey.errors import SurveyError
from survey.mission.orbit import ANGLES, Orbit
from survey.text import parse_number, plain, quoted

_SYMBOLS = {"ec": "e", "qr": "q", "in": "i", "om": "om", "w": "w", "tp": "tp", "jd": "epoch"}
_STATE = ("x", "y", "z", "vx", "vy", "vz")
_CALENDAR_OR_LABEL = re.compile(r"(?:a\.d\.|b\.c\.)\s*\S+\s+[\d:]+(?:[.,]\d{1,4}\b)?|\b[a-z]+\s*=")
_NUMBER = r"[+-]?\d+(?:{}\d*)?(?:e[+-]?\d+)?"
_AGAIN = "ask Horizons for osculating elements about the Sun (@10), in the ecliptic of J2000"


def _setting(header: str, name: str) -> str:
    """The last value that the header gives a setting."""
    found = re.findall(rf"^\W*{name}[^:\n]*:([^{{\n]*)", header, re.IGNORECASE | re.MULTILINE)
    return found[-1].strip(' \t",;') if found else ""


def _is_equatorial(header: str) -> bool:
    """By the table's own frame lines: the elements quoted above them are always ecliptic."""
    frame, plane = (_setting(header, name).lower() for name in (r"reference\s+frame", r"coordinate\s+syst"))
    if not frame and not plane:
        raise SurveyError("the header that names the reference frame is missing; save the whole answer")
    if re.search(r"1950|fk4|body|of date", frame + plane):
        raise SurveyError(f"the frame is {quoted(f'{frame} {plane}'.strip())}; {_AGAIN}")
    return "ecliptic" not in (plane or frame)


def _legend(header: str) -> list[str]:
    """The names of the numbers in a row."""
    legends = re.split(r"\bjd(?:tdb|ct|tt)\b", header.lower())
    names = re.findall(r"[a-z][\w-]*", re.sub(r"calendar\s+date\s*\(\w+\)", "", legends[-1]))
    if len(legends) == 1 or not ({*_SYMBOLS} <= {"jd", *names} or {*_STATE} <= {*names}):
        raise SurveyError(f"this table holds neither elements nor state vectors at TDB times; {_AGAIN}")
    return ["jd", *names]


def _in_ecliptic(orbit: Orbit) -> Orbit:
    """The same orbit, whose angles were measured from the Earth's equator."""
    tilt, node, argument = (math.radians(getattr(orbit, name)) for name in ANGLES)
    towards_node = np.array([math.cos(node), math.sin(node), 0.0])
    pole = np.array([math.sin(tilt) * math.sin(node), -math.sin(tilt) * math.cos(node), math.cos(tilt)])
    apse = math.cos(argument) * towards_node + math.sin(argument) * np.cross(pole, towards_node)
    pole, apse = EQUATOR_TO_ECLIPTIC @ pole, EQUATOR_TO_ECLIPTIC @ apse
    node = math.atan2(pole[0], -pole[1])
    towards_node = np.array([math.cos(node), math.sin(node), 0.0])
    argument = math.atan2(apse @ np.cross(pole, towards_node), apse @ towards_node)
    angles = math.atan2(math.hypot(pole[0], pole[1]), pole[2]), node, argument
    return orbit.model_copy(update={k: math.degrees(a) % 360.0 for k, a in zip(ANGLES, angles, strict=True)})


def _orbit(row: dict[str, float], *, units: str, equatorial: bool) -> Orbit:
    length_km, time_s = AU_KM if units[0] == "a" else 1.0, DAY_S if units[-1] == "d" else 1.0
    if "ec" not in row:
        state = np.array([row[name] for name in _STATE]).reshape(2, 3) * length_km
        r, v = state @ EQUATOR_TO_ECLIPTIC.T if equatorial else state
        return checked_orbit({"epoch_jd_tdb": row["jd"], "position_km": r, "velocity_km_s": v / time_s})
    values = {symbol: row[name] for name, symbol in _SYMBOLS.items()}
    values["q"] *= length_km / AU_KM
    if abs(values["tp"]) < 1e6:  # counted from the epoch, on request
        del values["tp"]
        values["ma"] = row.get("ma", math.nan)
    orbit = orbit_of({symbol: repr(value) for symbol, value in values.items()})
    return _in_ecliptic(orbit) if equatorial else orbit


def _rows(table: str, legend: list[str]) -> list[dict[str, float]]:
    numbers = _CALENDAR_OR_LABEL.sub(" ", table.lower())
    found = re.findall(_NUMBER.format(r"\." if "." in numbers else ","), numbers)
    if not found or len(found) % len(legend):
        raise SurveyError("the rows between $$SOE and $$EOE do not fit their headings; save the answer again")
    try:
        values = [parse_number(number, decimal_comma=True) for number in found]
    except ValueError as error:
        raise SurveyError(str(error)) from None
    return [dict(zip(legend, row, strict=True)) for row in np.reshape(values, (-1, len(legend))).tolist()]


def read_horizons(text: str) -> Catalog:
    """The rows of each table in a Horizons answer, or in several saved together."""
    *answers, _ = re.split(r"\$\$EOE", plain(text), flags=re.IGNORECASE)
    if not answers:
        raise SurveyError(f"this Horizons answer has no whole table from $$SOE to $$EOE; {_AGAIN}")
    rows = []
    for answer in answers:
        header, *table = re.split(r"\$\$SOE", answer, flags=re.IGNORECASE)
        legend, equatorial = _legend(header), _is_equatorial(header)
        if not (centre := _setting(header, r"center\s+body")).lower().startswith("sun"):
            raise SurveyError(f"the table is centred on {quoted(centre)}, not on the Sun; {_AGAIN}")
        if not (units := re.match(r"au-d|km-[sd]", _setting(header, r"output\s+units").lower())):
            raise SurveyError("the header that names the units is missing; save the whole answer")
        read = functools.partial(_orbit, units=units[0], equatorial=equatorial)
        label = _setting(header, r"target\s+body")
        rows += [(0, label, functools.partial(read, row)) for row in _rows("".join(table), legend)]
    return Catalog(rows, lambda read: read())
