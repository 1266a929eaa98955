"""Tables of elements or of state vectors from JPL Horizons, as text or CSV."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from kernels.constants import AU_KM, DAY_S, SUN_GM
from survey.catalogs import conics, forces
from survey.catalogs.centres import BARYCENTRE, SUN, heliocentric
from survey.catalogs.rows import Catalog, Cells, Track, value_of
from survey.dates import J2000_JD, JULIAN_DATES, utc_to_tdb
from survey.errors import SurveyError
from survey.text import plain, quoted

_SYMBOLS = {"ec": "e", "qr": "q", "in": "i", "om": "om", "w": "w", "tp": "tp"}
_STATE = ("x", "y", "z", "vx", "vy", "vz")
_DELTA_T = "delta-t"
_BARE_ROW = re.compile(r"^[ \t\"]*(?=\d{7}\b)", re.MULTILINE)
_DATED_ROW = re.compile(r"^[ \t\"]*(?=\d{6,7}[.,]\d+[\s\"]*[=,;\t][\s\"]*(?:a\.d\.|b\.c\.))", re.MULTILINE)
_CALENDAR = re.compile(r"(?:a\.d\.|b\.c\.)\s*\S+(?:\s+\d+:[\d:]+(?:\.\d+|,\d+(?![\d.]))?)?(?: +(?:ut1|[a-z]+)\b)?")
_LABEL = re.compile(r"\b[a-z][\w-]*\s*[=:]")
_NUMBER = r"[+-]?(?:\d+(?:{0}\d*)?|{0}\d+)(?:e[+-]?\d+)?"
_FIRST_UTC_JD = 2437684.5  # Horizons' UT is UT1 before 1962-01-20
_AGAIN = "ask Horizons for geometric vectors or osculating elements about the Sun (@10), in the ecliptic of J2000"
Columns = dict[str, NDArray[np.float64]]


def _setting(header: str, name: str) -> str:
    """The last value that the header gives a setting."""
    found = re.findall(rf"^[^\w\n]*{name}[^:\n]*:([^{{\n]*)", header, re.IGNORECASE | re.MULTILINE)
    return found[-1].strip(' \t",;') if found else ""


def header_cells(header: str) -> Cells:
    """The magnitude and the non-gravitational terms. Constants of g(r) that are not named are water ice's."""
    pairs = re.findall(rf"(?<![\w-])(h|{'|'.join(forces.SYMBOLS)})\s*=\s*({_NUMBER.format('[.,]')})", header.lower())
    return {**forces.WATER_ICE, **dict(pairs)}


def target_label(header: str) -> str:
    """Without the code of a planet or a moon, which would pass for an asteroid's number."""
    return re.sub(r"(?<=.)\(\d{1,6}\)", "", _setting(header, r"target\s+body")).strip()


def _is_equatorial(header: str) -> bool:
    """By the table's own frame lines: the elements quoted above them are always ecliptic."""
    frame, plane = (_setting(header, name).lower() for name in (r"reference\s+frame", r"coordinate\s+syst"))
    if not frame and not plane:
        raise SurveyError("the header that names the reference frame is missing; save the whole answer")
    if re.search(r"1950|fk4|body|of date", frame + plane) or not re.search("ecliptic|icrf|earth|2000", plane or frame):
        raise SurveyError(f"the frame is {quoted(f'{frame} {plane}'.strip())}; {_AGAIN}")
    return "ecliptic" not in (plane or frame)


def _is_barycentric(header: str) -> bool:
    centre, site = _setting(header, r"center\s+body"), _setting(header, r"center-site")
    if not (match := re.match(r"(sun|(solar system barycenter))\s*(\(|$)", centre.lower())):
        raise SurveyError(f"the table is centred on {quoted(centre)}, not on the Sun or the barycentre; {_AGAIN}")
    if site and "center" not in site.lower():
        raise SurveyError(f"the table is centred on the site {quoted(site)}; {_AGAIN}")
    return bool(match[2])


def _check_geometric(header: str) -> None:
    """States corrected for light time show where the body was, thousands of km behind."""
    if (kind := _setting(header, r"output\s+type")) and not kind.lower().startswith("geometric"):
        raise SurveyError(f"the table holds {quoted(kind)}, not geometric ones; {_AGAIN} (VEC_CORR = NONE)")


def _legend(header: str) -> list[str]:
    """The names of the numbers in a row. The first is that of its date."""
    *_, (scale, rest) = [("", ""), *re.findall(r"\b(jd(?:tdb|ct|tt|ut))\b(?=([^$]*))", header.lower())]
    names = re.findall(r"[a-z][\w-]*", re.sub(r"calendar\s+date\s*\([^)]*\)", "", rest))
    if not ({*_SYMBOLS} <= {*names} or {*_STATE} <= {*names}):
        raise SurveyError(f"this table holds neither elements nor positions with velocities; {_AGAIN}")
    return [scale, *names]


def _columns(table: str, legend: list[str]) -> Columns:
    """Each row is counted by itself, so that one fault cannot shift the numbers of the rest."""
    table = table.lower()
    if "del_t" in table and _DELTA_T not in legend:
        legend = [legend[0], _DELTA_T, *legend[1:]]
    point = r"\." if re.search(r"\d\.\d", table) else ","
    number, rows = re.compile(rf"{_NUMBER.format(point)}|n\.a\."), []
    before, *texts = (_DATED_ROW if _CALENDAR.search(table) else _BARE_ROW).split(table)
    for text in [before] * bool(re.search(r"\d", before) or not texts) + texts:
        found = number.findall(_LABEL.sub(" ", _CALENDAR.sub(" ", text)))
        if len(found) != len(legend):
            raise SurveyError(
                f"the rows between $$SOE and $$EOE do not fit their headings: that of {quoted(text.strip()[:17])} "
                f"has {len(found)} numbers for {len(legend)} headings; save the answer again"
            )
        rows.append([math.nan if cell == "n.a." else float(cell.replace(",", ".")) for cell in found])
    return dict(zip(legend, np.array(rows).T, strict=True))


def _tdb_jds(columns: Columns) -> NDArray[np.float64]:
    scale, jds = next(iter(columns.items()))
    if not ((JULIAN_DATES[0] <= jds) & (jds < JULIAN_DATES[1])).all():
        raise SurveyError("a row's Julian date is thousands of years away; save the answer again")
    if scale != "jdut":
        return jds
    if _DELTA_T in columns:
        return jds + columns[_DELTA_T] / DAY_S
    if jds.min() < _FIRST_UTC_JD:
        raise SurveyError("its dates before 1962 are in UT1; ask Horizons for a table in TDB")
    return utc_to_tdb(jds - J2000_JD) + J2000_JD


def _keplerian_gm(header: str, barycentric: bool) -> float:
    """The GM that the elements were made with, in km³/s². About the barycentre it includes the planets'."""
    words = (_setting(header, r"keplerian\s+gm") or _setting(header, r"system\s+gm")).lower().split()
    if len(words) < 2:
        if barycentric:
            raise SurveyError("the header that gives the Keplerian GM is missing; save the whole answer")
        return SUN_GM
    gm = value_of("Keplerian GM", words[0]) * (AU_KM**3 / DAY_S**2 if words[1].startswith("au") else 1.0)
    if not 0.99 < gm / SUN_GM < 1.01:
        raise SurveyError(f"the Keplerian GM is {gm:g} km³/s², which is not the Sun's; save the answer again")
    return gm


def _element_rows(columns: Columns, jds: NDArray[np.float64], length_km: float, gm: float) -> list[dict[str, float]]:
    values = {symbol: columns[name] for name, symbol in _SYMBOLS.items()} | {"epoch": jds}
    values["q"] = values["q"] * (length_km / AU_KM)
    if not (np.isfinite(list(values.values())).all() and (values["q"] > 0.0).all() and (values["e"] >= 0.0).all()):
        raise SurveyError("a row's elements are those of no orbit; save the answer again")
    if (np.abs(values["tp"]) < JULIAN_DATES[0]).all():  # counted from the row's date, on request
        if "ma" not in columns:
            raise SurveyError("its times of perihelion are relative; ask Horizons for absolute ones")
        anomalies = np.where(values["e"] < 1.0, (columns["ma"] + 180.0) % 360.0 - 180.0, columns["ma"])
        motions = conics.MOTION_AT_1_AU_DEG_DAY * np.sqrt(gm / SUN_GM * np.abs((1.0 - values["e"]) / values["q"]) ** 3)
        values["tp"] = jds - anomalies / motions
    return [dict(zip(values, row, strict=True)) for row in np.transpose(list(values.values())).tolist()]


def _track(header: str, table: str) -> Track:
    legend, equatorial, barycentric = _legend(header), _is_equatorial(header), _is_barycentric(header)
    _check_geometric(header)
    if not (units := re.match(r"(au|km)-([sd])", _setting(header, r"output\s+units").lower())):
        raise SurveyError("the header that names the units is missing; save the whole answer")
    length_km, time_s = AU_KM if units[1] == "au" else 1.0, DAY_S if units[2] == "d" else 1.0
    columns = _columns(table, legend)
    jds, order = np.unique(_tdb_jds(columns), return_index=True)
    columns = {name: values[order] for name, values in columns.items()}
    rows = []
    if "ec" in columns:
        gm = _keplerian_gm(header, barycentric)
        rows = _element_rows(columns, jds, length_km, gm)
        states = np.array([conics.state_of(row, row["epoch"] - row["tp"], gm) for row in rows])
    else:
        states = np.column_stack([columns[name] for name in _STATE]) * length_km / np.repeat([1.0, time_s], 3)
    if not np.isfinite(states).all():
        raise SurveyError("a row's state is not a finite number; save the answer again")

    def elements(index: int) -> Cells:
        return rows[index] | (conics.ecliptic_angles(rows[index]) if equatorial else {})

    states = conics.in_ecliptic(states) if equatorial else states
    jds, states = heliocentric(jds, states, np.full(len(jds), BARYCENTRE if barycentric else SUN))
    return Track(jds, states, header_cells(header), elements if rows and not barycentric else None)


def read_horizons(text: str) -> Catalog:
    """The tables of a Horizons answer, or of several saved together, each as one row."""
    *answers, last = re.split(r"\$\$EOE", plain(text), flags=re.IGNORECASE)
    if not answers or "$$SOE" in last.upper():
        raise SurveyError(f"this Horizons answer has no whole table from $$SOE to $$EOE; {_AGAIN}")
    rows = []
    for answer in answers:
        header, *table = re.split(r"\$\$SOE", answer, flags=re.IGNORECASE)
        if not (label := target_label(header)):
            raise SurveyError("the header that names the target body is missing; save the whole answer")
        rows.append((0, label, (header, "".join(table))))
    return Catalog(rows, lambda parts, span: _track(*parts))
