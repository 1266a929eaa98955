"""Text as people save and type it: encodings, numbers and misspelt names."""

import codecs
import difflib
import gzip
import io
import math
import re
import unicodedata
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from survey.errors import SurveyError

GZIP_MARK = b"\x1f\x8b"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("\xa0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\ufeff\u200b\x1a\0", "")
    | dict.fromkeys("“”„", '"')
    | dict.fromkeys("‘’", "'")
    | dict(zip("０１２３４５６７８９．＋－", "0123456789.+-", strict=True))
)
# What Unicode does not take apart, as catalogues write it in ASCII. The ʻokina and the clicks count as punctuation.
_LETTERS = str.maketrans(
    dict(zip("øłđðħı", "olddhi", strict=True))
    | {"æ": "ae", "œ": "oe", "þ": "th"}
    | dict.fromkeys([*map(chr, range(0x2B9, 0x2C0)), *"ǀǁǂǃꞌ"], "")
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,.' ])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")
_LISTED = 12


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("survey-cp1252", _as_windows_1252)


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for encoding, high, low in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if high.count(0) > max(len(high) / 2, 9 * low.count(0)):
            return encoding
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise SurveyError("this is a workbook or a zip archive; unpack it, or save it as CSV or plain text")
    if head.count(0) > 4:
        raise SurveyError("this is not a text file; check the name, or save it as plain text")
    return "utf-8-sig"


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Put the file, line or field that a `SurveyError` concerns before its message."""
    try:
        yield
    except SurveyError as error:
        raise SurveyError(f"{subject}: {error}") from None


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Report the faults met in reading a file as a `SurveyError` that names it."""
    with about(path):
        try:
            yield
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise SurveyError("the compressed file is cut short or damaged; download it again") from None
        except FileNotFoundError:
            others = [other.name for other in path.parent.glob("*")]
            raise SurveyError(f"there is no such file; {guess(path.name, others) or 'check the path'}") from None
        except OSError as error:
            raise SurveyError(f"cannot read it ({error.strerror or error}); check the path") from None


@contextmanager
def open_text(path: Path) -> Iterator[io.TextIOWrapper]:
    """A text file, gzipped or not, with any line ends, in UTF-8, UTF-16, UTF-32 or else Windows-1252."""
    with reading(path), path.open("rb") as file:
        stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(GZIP_MARK) else file
        encoding = _encoding(stream.peek(512)[:512])
        errors = "survey-cp1252" if encoding == "utf-8-sig" else "replace"
        with io.TextIOWrapper(stream, encoding, errors) as text:
            yield text


def plain(text: str) -> str:
    """The text with the dashes, spaces and quotation marks of a word processor made ordinary."""
    return text if text.isascii() and text.isprintable() else text.translate(_TYPOGRAPHY)


def quoted(value: object) -> str:
    """A user's value for a message: on one line, and not too long."""
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 70 else f"{text[:67]}..."


def parse_number(text: str, *, decimal_comma: bool = False) -> float:
    """A finite number, also as `1.0d-5`, `+30`, `.5`, `28,5` or `2,461,200.5`.

    `4,625` has two readings, and is refused unless the caller knows that a lone comma is a decimal one.
    """
    digits = plain(text).strip().lower().replace("d", "e")
    if grouped := _GROUPED.fullmatch(digits):
        if grouped[2] or grouped[3] or grouped[1] in "' ":
            digits = digits.replace(grouped[1], "")
        elif grouped[1] == "," and not decimal_comma:
            readings = f"{digits.replace(',', '.')} or {digits.replace(',', '')}"
            raise ValueError(f"the comma in {quoted(text)} is ambiguous; write {readings}")
    digits = digits.replace(",", ".")
    if not _NUMBER.fullmatch(digits) or not math.isfinite(float(digits)):
        raise ValueError(f"{quoted(text)} is not a finite number; write digits alone, as in 12.5")
    return float(digits)


def uses_decimal_commas(values: Iterable[str]) -> bool:
    """Whether some value shows beyond doubt that the commas in a file's numbers are decimal ones."""
    numbers = (value for value in values if re.fullmatch(r"[+-]?\d+,\d+([eEdD][+-]?\d+)?", value))
    return any(not _GROUPED.fullmatch(number) for number in numbers)


def folded(name: str) -> str:
    """A name without its letter case, accents, spaces and punctuation."""
    letters = name if name.isascii() else unicodedata.normalize("NFKD", name).casefold().translate(_LETTERS)
    return "".join(filter(str.isalnum, letters)).casefold()


def spelling(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` spells, in any letter case and with any punctuation."""
    choices = list(choices)
    if word in choices:
        return word
    same = [choice for choice in choices if folded(choice) == folded(word) != ""]
    return same[0] if len(same) == 1 else None


def listed(names: Iterable[str]) -> str:
    """Names in a row; of many, the first dozen."""
    names = list(names)
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` most likely abbreviates or misspells."""
    key, by_key = folded(word), {folded(choice): choice for choice in choices}
    longer = [other for other in by_key if len(key) > 2 and other.startswith(key)]
    close = difflib.get_close_matches(key, longer or by_key, n=1, cutoff=0.0 if longer else 0.6)
    return by_key[close[0]] if close else None


def guess(word: str, choices: Iterable[str]) -> str | None:
    """A question that offers the nearest choice, if one is near."""
    choice = nearest(word, choices)
    return None if choice is None else f"did you mean {quoted(choice)}?"


def hint(word: str, choices: Iterable[str]) -> str:
    """The cure for an unknown word: the nearest choice, or else all of them."""
    choices = list(choices)
    return guess(word, choices) or f"use one of {', '.join(choices)}"


_ROMAN = ((100, "C"), (90, "XC"), (50, "L"), (40, "XL"), (10, "X"), (9, "IX"), (5, "V"), (4, "IV"), (1, "I"))


def roman(number: int) -> str:
    numeral = ""
    for value, letters in _ROMAN:
        count, number = divmod(number, value)
        numeral += letters * count
    return numeral
