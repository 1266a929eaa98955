"""Which program an `.in` file is for, and its values by name.

Users reword the annotation and lose blank lines, so only the lines of values count: a file has the
layout whose run of whole numbers, numbers, bounds and dates it follows from start to end.
"""

import re
from dataclasses import dataclass, field
from typing import Any

from pipelines.inputs.layouts import LAYOUTS, ORBIT, Item
from survey.dates import J2000_JD, calendar_day, date_parts, parse_day
from survey.errors import SurveyError
from survey.text import parse_number, plain, quoted, uses_decimal_commas

_TITLE_LINES = 6
_REMARK = re.compile(r"[!#%].*|(?<=\d)\s*\(?(km|days?|deg|degrees|au|kg|kw|s)\)?\s*$", re.IGNORECASE)
_REMARKED = re.compile(r"\s*([+-]?\.?\d[-+\d.,;de ]{0,99}?)\s+[(<a-z]", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|\.\d+)([ed][+-]?\d+)?|[+-]?(nan|inf|infinity)", re.IGNORECASE)
_SEPARATORS = (r"\s*[;\t][\s;]*", r",?\s+", r"\s*,\s*|\s+")  # a comma may be a decimal one in the first two
_SHAPES = {"whole": "a whole number", "date": "month, day, year", "bounds": "days, as -30, +30"}


@dataclass(frozen=True)
class _Line:
    """A line of values, and the lines of words since the one before."""

    number: int
    text: str
    words_above: tuple[str, ...]

    def split(self, count: int) -> list[str] | None:
        """The line's numbers, if it can be read as so many."""
        for separator in _SEPARATORS:
            numbers = [part.strip("\"'") for part in re.split(separator, self.text)]
            if len(numbers) == count and all(map(_is_one_number, numbers)):
                return numbers
        return None

    def fits(self, item: Item) -> bool:
        if item.kind == "date":
            return bool(date_parts(self.text) or self.split(3) or re.fullmatch(r"\d{5,}([.,]\d*)?", self.text))
        if item.kind == "whole":
            return bool(re.fullmatch(r"[+-]?\d+([.,]0*)?([ed]\+?\d+)?", self.text, re.IGNORECASE))
        return bool(self.split(item.count) or (item.kind == "bounds" and self.split(2)))


def _is_one_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text)) and (text.count(",") + text.count(".") <= 1)


def _without_remarks(text: str) -> str:
    """Fortran ignores words after a line's values. Two such lines together are a menu, and stay."""
    lines = plain(text).split("\n")
    found = [None, *map(_REMARKED.match, lines), None]
    for k, (above, match, below) in enumerate(zip(found, found[1:], found[2:], strict=False)):
        if match and not above and not below:
            lines[k] = match[1]
    return "\n".join(lines)


def _value_lines(text: str) -> list[_Line]:
    lines: list[_Line] = []
    words: list[str] = []
    for number, whole in enumerate(plain(text).split("\n"), 1):
        value = _REMARK.sub("", whole).strip(" \t,;\"'")
        numbers = re.split(r"[\s;,\"']+", value)
        if value and (all(map(_NUMBER.fullmatch, numbers)) or date_parts(value)):
            lines.append(_Line(number, value, tuple(words)))
            words = []
        elif re.search(r"\w", whole):
            words.append(whole.strip(" \t,;\"'"))
    return lines


@dataclass
class Listing:
    """The values of one program's input file. Each is checked when it is asked for."""

    program: str
    lines: dict[str, tuple[Item, _Line]] = field(default_factory=dict)
    body_name: str = "small body"
    mismatch: str = ""

    def __contains__(self, name: str) -> bool:
        return name in self.lines

    def __getitem__(self, name: str) -> Any:
        """A menu's meaning, a Julian date, a number, or a list of several."""
        if name not in self.lines:
            raise SurveyError(f"the {name} is missing; add the small body's elements after the arrival body")
        item, line = self.lines[name]
        try:
            return self._value(item, line)
        except ValueError as error:
            raise SurveyError(f"line {line.number}, the {name}: {error}") from None

    def _value(self, item: Item, line: _Line) -> Any:
        if item.kind == "date":
            return _day(line) + J2000_JD
        singles = (other.text for what, other in self.lines.values() if (what.kind, what.count) == ("numbers", 1))
        texts = (item.kind == "bounds" and line.split(2)) or line.split(item.count) or []
        commas = uses_decimal_commas([*singles, *texts])
        numbers = [parse_number(text, decimal_comma=commas) for text in texts]
        if item.kind == "bounds":
            low, high = numbers if len(numbers) == 2 else (-abs(numbers[0]), abs(numbers[0]))
            if low > high:
                raise ValueError(f"{quoted(line.text)} is reversed; write the lower bound first, as -30, +30")
            return low, high
        if item.menu and numbers[0] not in item.menu:
            raise ValueError(f"{line.text} is not a choice; use {min(item.menu)} to {max(item.menu)}")
        if item.kind == "whole":
            return item.menu[int(numbers[0])] if item.menu else int(numbers[0])
        return numbers if item.count > 1 else numbers[0]


def _day(line: _Line) -> float:
    if not (texts := line.split(3)):
        return parse_day(line.text)
    month, day, year = (parse_number(text, decimal_comma=True) for text in texts)
    if not (month.is_integer() and year.is_integer() and month <= 12 and 1000 <= year <= 9999):
        raise ValueError(f"{quoted(line.text)} is not month, day, year; write it as 6, 1, 2003")
    return calendar_day(int(year), int(month), day, historical=True)


def _follow(program: str, lines: list[_Line]) -> Listing:
    """The lines taken as this program's values, for as long as they fit."""
    listing, items, left = Listing(program), list(LAYOUTS[program]), list(lines)
    while items:
        if items[0] is ORBIT[0]:
            if len(left) > 1 and left[0].text.isdigit() and left[1].fits(ORBIT[0]):
                listing.body_name = left.pop(0).text  # named by its number
            elif left and left[0].fits(ORBIT[0]):
                listing.body_name = (*left[0].words_above[-2:], listing.body_name)[0]
            elif not left or (len(items) > len(ORBIT) and left[0].fits(items[len(ORBIT)])):
                del items[: len(ORBIT)]
                continue
        item = items.pop(0)
        shape = _SHAPES.get(item.kind, f"{item.count} numbers" if item.count > 1 else "one number")
        if not left or not left[0].fits(item):
            found = f"line {left[0].number} has {quoted(left[0].text)}" if left else "the file ends"
            listing.mismatch = f"{found} where {program} takes the {item.name} ({shape})"
            return listing
        listing.lines[item.name] = item, left.pop(0)
    if left:
        listing.mismatch = f"line {left[0].number} has {quoted(left[0].text)} after the last value of {program}"
    return listing


def _nearest_listing(text: str) -> Listing:
    """The layout that the file follows furthest. Numbers and dates among its title lines are passed over."""
    lines = _value_lines(text)
    written = [number for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    in_title = sum(line.number in written[:_TITLE_LINES] for line in lines)
    trials = [_follow(program, lines[skip:]) for skip in range(in_title + 1) for program in LAYOUTS]
    return max(trials, key=lambda listing: (not listing.mismatch, len(listing.lines)))


def read_listing(text: str) -> Listing:
    """The listing that a file holds."""
    best = _nearest_listing(text)
    if best.mismatch and not (remarked := _nearest_listing(_without_remarks(text))).mismatch:
        return remarked
    if not best.lines:
        raise SurveyError(
            f"this is neither a TOML mission nor an input file of {', '.join(LAYOUTS)}; "
            "`survey init` writes a mission to start from"
        )
    if best.mismatch:
        raise SurveyError(f"{best.mismatch}; look there and just above for a missing, extra or mistyped value")
    return best
