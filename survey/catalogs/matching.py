"""Which rows of a file go by the names asked for."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum

from survey.catalogs.names import ALSO, Identity, identify, key, unpacked, without_kind, without_numeral
from survey.catalogs.rows import Row
from survey.errors import SurveyError
from survey.text import folded, listed, nearest, plain, quoted

_UNSIEVED_ROWS = 5000  # so that a small file gives the best hints
_MOST_SIEVED_NAMES = 30  # for more, the sieve is slower than parsing every label
_MOST_HINTS = 40000


class _Fit(IntEnum):
    """How a name fits a row, best first."""

    OWN = 0
    SHARED = 1  # without a comet's numeral
    PARENT = 2  # the row is only a fragment of the body named


def shown(label: str) -> str:
    """A row's full name."""
    return " ".join(label.partition(ALSO)[0].split())


def _spellings(body: Identity) -> list[str]:
    codes = [form for code in body.designations for form in (code, without_kind(code))]
    both = [f"{body.number} {name}" for name in (body.name, without_numeral(body.name)) if body.number and name]
    return list(filter(None, [body.number, body.name, *codes, *both]))


def _aliases(label: str, body: Identity) -> Iterator[tuple[str, _Fit]]:
    """All that a row goes by. `73P/Schwassmann-Wachmann 3-B` is `73P-B`, and `73P` is its parent."""
    yield label.partition(ALSO)[0], _Fit.OWN
    yield body.spk_id, _Fit.OWN
    for spelling in _spellings(body):
        yield f"{spelling}-{body.piece}", _Fit.OWN
        if body.piece:
            yield spelling, _Fit.PARENT
    yield without_numeral(body.name), _Fit.PARENT if body.piece else _Fit.SHARED


def _keys_of_parts(body: Identity) -> set[str]:
    """A name's number and designations, each alone. The year of a mistyped `2000 SG 344` is neither."""
    is_year = body.number.isdigit() and re.match(r"[A-Za-z]{1,2}\W*(\d|$)|[PT]\W", body.name)
    parts = ["" if is_year else body.number, *map(without_kind, body.designations)]
    return {key(f"{part}-{body.piece}") for part in parts if part}


def _contradicts(asked: Identity, body: Identity) -> bool:
    """Whether the two have different numbers, or different names beside the same number or designation."""
    if asked.number and body.number and asked.number != body.number:
        return True
    if not (asked.name and body.name and (asked.number or asked.designations)):
        return False
    ours, theirs = asked.name, body.name
    return key(ours) not in (key(theirs), key(without_numeral(theirs))) and key(without_numeral(ours)) != key(theirs)


def _opening(name: str) -> str:
    """A pattern for a name's first three letters, or for its number and the letter after that."""
    number, letters = re.findall(r"^\W*0*(\d*)(\D*)", re.sub(r"^[A-Za-z] ?/? ?(?=-?\d)", "", name))[0]
    start = r"[\W_]*".join(folded(letters)[: 1 if number else 3])
    return rf"{number}(?<![1-9]{number})(?!\d)\W*{start}" if number else start


def _sieve(asked: dict[str, Identity]) -> re.Pattern[str]:
    """A quick test that passes every lower-case ASCII label that holds one of the names, and few others."""
    if len(asked) > _MOST_SIEVED_NAMES:
        return re.compile("")
    forms = (form for name, body in asked.items() for form in (name, body.number, *body.designations) if form)
    return re.compile("|".join(set(map(_opening, forms))))


class Matches:
    """The rows that go by any of some names, gathered in one pass."""

    def __init__(self, rows: Iterable[Row], names: Sequence[str]) -> None:
        self._found: dict[str, dict[_Fit, dict[str, list[Row]]]] = {name: {} for name in names}
        self._seen: dict[str, str] = {}
        written = {name: unpacked(" ".join(plain(name).split())) for name in names}
        self._asked = {name: identify(text) for name, text in written.items()}
        self._by_key: dict[str, dict[str, bool]] = defaultdict(dict)  # the names, and whether the key is all of each
        for name, body in self._asked.items():
            for name_key in {key(written[name]), *_keys_of_parts(body)} - {""}:
                self._by_key[name_key][name] = name_key == key(written[name])
        passes = _sieve({written[name]: body for name, body in self._asked.items()}).search
        for count, row in enumerate(rows):
            if passes(unpacked(row[1]).lower()) or count < _UNSIEVED_ROWS or not row[1].isascii():
                self._consider(row)

    def _consider(self, row: Row) -> None:
        label = plain(row[1])
        body = identify(label)
        fits: dict[str, _Fit] = {}
        for alias, fit in _aliases(label, body):
            for name, is_whole in self._by_key.get(key(alias), {}).items():
                if is_whole or not _contradicts(self._asked[name], body):
                    fits[name] = min(fit, fits.get(name, fit))
            if fit == _Fit.OWN and alias and len(self._seen) < _MOST_HINTS:
                self._seen[alias] = shown(label)
        for name, fit in fits.items():
            self._found[name].setdefault(fit, {}).setdefault(label, []).append(row)

    def _missing(self, name: str) -> SurveyError:
        if not name.isdigit() and (close := nearest(name, self._seen)):
            return SurveyError(f"there is no {quoted(name)} in it; did you mean {quoted(self._seen[close])}?")
        bodies = list(dict.fromkeys(self._seen.values()))
        cure = f"it holds {listed(bodies)}" if 0 < len(bodies) < 100 else "try its number or its designation"
        return SurveyError(f"there is no {quoted(name)} in it; {cure}")

    def rows(self, name: str) -> list[Row]:
        """The rows of the one body that `name` fits best."""
        if not (found := self._found[name]):
            raise self._missing(name)
        bodies = found[fit := min(found)]
        if fit == _Fit.PARENT:
            raise SurveyError(f"it holds only fragments of {quoted(name)}; name one of {listed(map(shown, bodies))}")
        if len({key(without_kind(identify(label).short())) for label in bodies}) > 1:
            raise SurveyError(f"{quoted(name)} is ambiguous; name one of {listed(map(shown, bodies))}")
        return [row for rows in bodies.values() for row in rows]
