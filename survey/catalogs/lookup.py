"""One body's orbit from a file of any format, in one pass and in little memory."""

import csv
import itertools
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TextIO

from survey.catalogs import names
from survey.catalogs.fixed import read_fixed
from survey.catalogs.horizons import read_horizons
from survey.catalogs.rows import Catalog
from survey.catalogs.tabular import parse_json, read_csv, read_json
from survey.dates import J2000_JD, parse_day
from survey.errors import SurveyError
from survey.mission.doubts import warn_of_digits
from survey.mission.orbit import Orbit
from survey.text import about, listed, nearest, open_text, plain, quoted

_HEAD_LINES = 300
_UNSIEVED_ROWS = 5000  # so that a small file gives the best hints
_MOST_HINTS = 40000
Matches = dict[str, list[tuple[int, Any]]]


def _catalog(file: TextIO) -> Catalog:
    head = list(itertools.islice(file, _HEAD_LINES))
    text = "".join(head)
    if start := re.search(r'^ *((\[\s*)?\{\s*")', text, re.MULTILINE):
        document = parse_json(text[start.start(1) :] + file.read())
        is_horizons = isinstance(document, dict) and isinstance(document.get("result"), str)
        return read_horizons(document["result"]) if is_horizons else read_json(document)
    if re.search(r'^[ "]*(\$\$SOE|Target body name|JPL/HORIZONS)', text, re.IGNORECASE | re.MULTILINE):
        return read_horizons(text + file.read())
    if catalog := read_csv(head, file) or read_fixed(head, file):
        return catalog
    raise SurveyError(
        "no orbits were found in it; use MPCORB, an NEA list or CometEls from the Minor Planet Center, "
        "or an ELEMENTS file, an SBDB table (CSV or JSON) or a Horizons table from JPL"
    )


def _shown(label: str) -> str:
    return " ".join(label.partition(names.ALSO)[0].split())


def _not_found(name: str, seen: dict[str, str]) -> SurveyError:
    if not name.isdigit() and (close := nearest(name, seen)):
        return SurveyError(f"there is no {quoted(name)} in it; did you mean {quoted(seen[close])}?")
    bodies = list(dict.fromkeys(seen.values()))
    cure = f"it holds {listed(bodies)}" if 0 < len(bodies) < 100 else "try its number or its designation"
    return SurveyError(f"there is no {quoted(name)} in it; {cure}")


def _matches(rows: Iterable[tuple[int, str, Any]], name: str) -> Matches:
    """The rows that go by this name, by their labels. A name of its own comes before a shared one."""
    asked, passes = names.keys_asked(name), names.sieve(name).search
    matches: tuple[Matches, Matches] = ({}, {})
    seen: dict[str, str] = {}
    for count, (line, label, content) in enumerate(rows):
        if passes(label.lower()) or count < _UNSIEVED_ROWS or not label.isascii():
            aliases = names.aliases(plain(label))
            for found, known in zip(matches, aliases, strict=True):
                if not asked.isdisjoint(known):
                    found.setdefault(_shown(label), []).append((line, content))
            if len(seen) < _MOST_HINTS:
                seen.update(dict.fromkeys(aliases[0].values(), _shown(label)))
    if not any(matches):
        raise _not_found(name, seen)
    return matches[0] or matches[1]


def look_up(path: Path, name: str, near_jd: float | None) -> Orbit:
    """The orbit of the one body of this name; of several rows for it, the first or the nearest in epoch."""
    with open_text(path) as file:
        try:
            catalog = _catalog(file)
            matches = _matches(catalog.rows, " ".join(plain(name).split()))
        except csv.Error as error:
            raise SurveyError(f"the CSV is damaged ({error}); look for a stray quotation mark") from None
        if len(matches) > 1:
            raise SurveyError(f"{quoted(name)} is ambiguous; name one of {listed(matches)}")
        ((label, rows),) = matches.items()
        orbits = []
        for line, content in rows if near_jd else rows[:1]:
            with about(f"line {line}, {label}" if line else label):
                orbits.append(catalog.orbit(content))
    return min(orbits, key=lambda orbit: abs((orbit.epoch_jd_tdb or 0.0) - (near_jd or 0.0)))


def find_orbit(path: str | Path, name: str | int, near: object = None) -> Orbit:
    """A comet's or asteroid's orbit, by its name, number or designation, for a mission's `bodies`.

    The file is MPCORB, an NEA list, CometEls, a JPL ELEMENTS file, SBDB CSV or JSON, or a Horizons table,
    gzipped or not. Where it holds several epochs, the one nearest the date `near` is taken, or the first.
    """
    try:
        near_jd = None if near is None else parse_day(near) + J2000_JD
    except ValueError as error:
        raise SurveyError(f"near: {error}") from None
    orbit = look_up(Path(path).expanduser(), str(name), near_jd)
    warn_of_digits(str(name), orbit)
    return orbit
