"""The names, numbers and designations by which a small body is known."""

import re
import string
from typing import NamedTuple

from survey.text import folded

ALSO = " | "  # parts the several names of one row
_BASE_62 = string.digits + string.ascii_uppercase + string.ascii_lowercase
_ORDER_LETTERS = string.ascii_uppercase.replace("I", "")
_SURVEYS = {"PL": "P-L", "T1": "T-1", "T2": "T-2", "T3": "T-3"}
_PACKED_LENGTHS = (5, 7, 8)
FIRST_SPK_ID = 1_000_000  # of a small body; no asteroid's number is as high

# An asteroid's designation is from 1800 or later, which tells (1714) Sy from one.
_DESIGNATION = re.compile(
    r"(?P<asteroid>(?:1[89]\d\d|2[01]\d\d|A[89]\d\d) ?[A-Z]{2}\d*|\d{4} ?(?:P-L|T-[123]))"
    r"|(?P<comet>[ACDPX]/-?\d+ ?[A-Z]{1,2}\d*|-?\d+ [A-Z]\d+|\d{4} [A-Z]{2}\d*(?=-))(?:-(?P<piece>[A-Z]{1,2}\d?))?",
    re.IGNORECASE,
)
_NUMBERED_COMET = re.compile(
    r"0*(?P<number>\d+[PDIpdi])(?:-(?P<piece>[A-Za-z]{1,2}))?"
    r"(?:[/ ] ?(?P<name>.*?)(?:-(?P<tail>[A-Z]{1,2}|(?<=\d-)[a-z]{1,2}))?)?"
)
_NUMBERED = re.compile(r"(?:\((?P<enclosed>\d+)\) ?|(?P<number>\d+)(?: |$))(?P<name>.*)")
_BRACKETED = re.compile(r"(?<=.)\(([^()]*)\)?")
_NUMERAL = re.compile(r" \d+$")
_USUAL = re.compile(r"\(([1-9]\d{0,5})\)(?: [\w ]+)?|((?:19|20)\d\d ?[A-Z]{2}\d*|[1-9]\d{0,5})")


class Identity(NamedTuple):
    """The parts of a label. Any of them may be empty."""

    number: str  # 433, 73P
    name: str  # Eros, Schwassmann-Wachmann 3
    designations: tuple[str, ...]  # 2000 SG344, C/1995 O1
    piece: str  # the letters of a comet's fragment
    spk_id: str

    def short(self) -> str:
        """The number if there is one, else the designation, else the name."""
        stem = self.number or next(iter(self.designations), "") or self.name or self.spk_id
        return f"{stem}-{self.piece}" if self.piece else stem

    def is_comet(self) -> bool:
        return self.number[-1:] in ("P", "D") or any(
            re.match(r"[CDPX]/|-?\d+ [A-Z]\d", code, re.IGNORECASE) for code in self.designations
        )


def _base_62(digits: str) -> int:
    return sum(_BASE_62.index(digit) * 62**k for k, digit in enumerate(reversed(digits)))


def unpacked(packed: str) -> str:
    """A number or designation that the Minor Planet Center packed, written out. Other text is unchanged."""
    if " " in packed or len(packed) not in _PACKED_LENGTHS:
        return packed
    if re.fullmatch(r"[0-9A-Za-z][0-9]{4}", packed):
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
    """What two spellings of one name share. A minus sign counts, and so does a break between digits."""
    marked = re.sub(r"(?:^|(?<=/))-(?=\d)", "minus", re.sub(r"(?<=\d)[\W_]+(?=\d)", "and", name))
    return folded(marked).lstrip("0")


def _parts(label: str) -> tuple[str, str, list[str]]:
    """A label's number and fragment, and its other parts."""
    head, others = label, []
    if "(" in label[1:]:
        head, others = _BRACKETED.sub("", label).strip(), _BRACKETED.findall(label)
    if _DESIGNATION.fullmatch(bare := head.strip("()")):
        return "", "", [bare, *others]
    if (match := _DESIGNATION.match(head)) and match["comet"] and head[match.end()] == " ":
        return "", "", [match[0], head[match.end() + 1 :], *others]
    if match := _NUMBERED.fullmatch(head):
        return "", "", [match["enclosed"] or match["number"], match["name"], *others]
    if match := _NUMBERED_COMET.fullmatch(head):
        return match["number"].upper(), match["piece"] or match["tail"] or "", [match["name"] or "", *others]
    return "", "", [head, *others]


def identify(labels: str) -> Identity:
    """The body that a label stands for, in the MPC's, JPL's or NEODyS' way of writing it."""
    number = name = piece = spk_id = ""
    designations = []
    for label in labels.split(ALSO):
        comet_number, letters, parts = _parts(unpacked(" ".join(label.split())))
        number, piece = number or comet_number, piece or letters
        for part in parts:
            if part.isdecimal() and len(part) < 20 and int(part) < FIRST_SPK_ID:
                number = number or part.lstrip("0")
            elif part.removeprefix("-").isdecimal():
                spk_id = part
            elif match := _DESIGNATION.fullmatch(part):
                designations.append(match["asteroid"] or match["comet"])
                piece = piece or match["piece"] or ""
            else:
                name = name or part
    return Identity(number, name, tuple(designations), piece.upper(), spk_id)


def without_kind(designation: str) -> str:
    """A designation names one body whatever its prefix, which changes as the body is better known."""
    return re.sub(r"^[A-Za-z]/", "", designation)


def without_numeral(name: str) -> str:
    """JPL writes `Tempel 1` where the MPC writes `Tempel`."""
    return _NUMERAL.sub("", name)


def short_name(label: str) -> str:
    """`Identity.short`, found at once for the labels that most of a large catalogue has."""
    match = _USUAL.fullmatch(label)
    return match[match.lastindex or 0] if match else identify(label).short()
