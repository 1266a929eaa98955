"""The names, numbers and designations by which a small body is known."""

import re
import string

from survey.text import folded

ALSO = " | "  # parts the several names of one row
_BASE_62 = string.digits + string.ascii_uppercase + string.ascii_lowercase
_ORDER_LETTERS = string.ascii_uppercase.replace("I", "")
_SURVEYS = {"PL": "P-L", "T1": "T-1", "T2": "T-2", "T3": "T-3"}

_DESIGNATION = r"(?:\d{4}|A\d{3}) (?:[A-Z]{2}\d*|P-L|T-[123])"
_NUMBERED_COMET = re.compile(
    r"(?P<number>\d+[PDIpdi])(?:-(?P<piece>[A-Za-z]{1,2}))?"
    r"(?:/(?P<name>.*?)(?:-(?P<tail>[A-Z]{1,2}|(?<=\d-)[a-z]{1,2}))?(?: \((?P<code>.*)\))?)?"
)
_OTHER_COMET = re.compile(
    r"(?:(?P<kind>[A-Z]/)|(?=\d{4} [A-Z]+\d))(?P<code>-?\d+ [A-Z]{1,2}\d*(?:-\w+)?)(?: \((?P<name>.*)\))?",
    re.IGNORECASE,
)
_ASTEROID = re.compile(r"(?:\(?(?P<number>\d+)\)?(?: |$))?(?P<name>[^(]*)(?:\((?P<code>.*)\))?")


def _base_62(digits: str) -> int:
    return sum(_BASE_62.index(digit) * 62**k for k, digit in enumerate(reversed(digits)))


def unpacked(packed: str) -> str:
    """A number or designation that the Minor Planet Center packed, written out. Other text is unchanged."""
    if re.fullmatch(r"[0-9A-Za-z]\d{4}", packed):
        return str(_base_62(packed[0]) * 10000 + int(packed[1:]))
    if re.fullmatch(r"~[0-9A-Za-z]{4}", packed):
        return str(620000 + _base_62(packed[1:]))
    if match := re.fullmatch(r"(PL|T[123])S(\d{4})", packed):
        return f"{match[2]} {_SURVEYS[match[1]]}"
    if match := re.fullmatch(r"_([0-9A-Za-z])([A-Z])([0-9A-Za-z]{4})", packed):
        cycle, order = divmod(_base_62(match[3]), 25)
        return f"{2000 + _base_62(match[1])} {match[2]}{_ORDER_LETTERS[order]}{620 + cycle}"
    if match := re.fullmatch(r"([ACDPX]?)([I-K])(\d\d)([A-Z])([0-9A-Za-z])(\d)([0A-Za-z])", packed):
        kind, century, year, half, tens, units, last = match.groups()
        count = 10 * _base_62(tens) + int(units) or ""
        letter, piece = (last, "") if last.isupper() else ("", "" if last == "0" else f"-{last.upper()}")
        return f"{kind}/{_base_62(century)}{year} {half}{letter}{count}{piece}".lstrip("/")
    return packed


def key(name: str) -> str:
    """What two spellings of one name share. The sign of a year before year 0 is kept."""
    return folded(name.replace("/-", "/minus")).lstrip("0")


def _numbered_comet(match: re.Match[str]) -> tuple[list[str], list[str]]:
    number, name, piece = match["number"], match["name"] or "", match["piece"] or match["tail"] or ""
    stem = re.sub(r" \d+$", "", name)
    own = [f"{number} {stem} {piece}", f"{number} {piece}", f"{name} {piece}", match["code"] or ""]
    return own, [number, name, stem]


def _aliases(label: str) -> tuple[list[str], list[str]]:
    if match := _NUMBERED_COMET.fullmatch(label):
        return _numbered_comet(match)
    if match := _OTHER_COMET.fullmatch(label):
        kind, code, name = match.groupdict("").values()
        return [kind + code, code, name], [kind + code.rpartition("-")[0], re.sub(r" \d+$", "", name)]
    if not re.fullmatch(_DESIGNATION, label, re.I) and (match := _ASTEROID.fullmatch(label)):
        number, name, code = match.groupdict("").values()
        return [number, name, code, number + name], []
    return [], []


def aliases(labels: str) -> tuple[dict[str, str], dict[str, str]]:
    """The names in a row's label, by their keys: the body's own, and those that it shares with its kin.

    `73P/Schwassmann-Wachmann 3-B` is `73P-B`, and shares `Schwassmann-Wachmann` with the other pieces.
    """
    own, shared = [], []
    for label in labels.split(ALSO):
        found = _aliases(" ".join(label.split()))
        own += [label, *found[0]]
        shared += found[1]
    first, second = ({key(name): name.strip() for name in names if key(name)} for names in (own, shared))
    return first, second


def keys_asked(name: str) -> set[str]:
    """The keys that a user's name stands for. With its number, a comet's name needs no numeral."""
    keys = {key(name), key(unpacked(name))}
    if match := _NUMBERED_COMET.fullmatch(name):
        keys.add(key(_numbered_comet(match)[0][0]))
    elif (match := _ASTEROID.fullmatch(name)) and match["number"] and match["name"] and match["code"]:
        keys.add(key(match["number"] + match["name"]))
    return keys


def _opening(name: str) -> str:
    """A pattern for a name's first three letters, or for its number and the letter after that."""
    number, letters = re.findall(r"^\W*0*(\d*)(\D*)", name)[0]
    start = r"[\W_]*".join(folded(letters)[: 1 if number else 3])
    return rf"{number}(?<!\d{number})(?!\d)\W*{start}" if number else start


def sieve(name: str) -> re.Pattern[str]:
    """A quick test that passes every lower-case ASCII label that holds this name, and few others."""
    forms = {name, unpacked(name)}
    return re.compile("|".join(_opening(re.sub(r"^[A-Za-z] ?/? ?(?=-?\d)", "", form)) for form in forms))
