"""Tables and headings as plain text. A long tour's summary has a hundred tables, and rich takes 5 ms over each."""

import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Container, Iterable, Sequence
from itertools import groupby, zip_longest
from typing import NamedTuple

from pipelines.terminal import say
from survey.analysis.wording import one_line

_GAP = "  "
_LEAST_WRAPPED = 30  # a last column is not wrapped to fewer letters than this
_WIDEST_PROSE = 120


class Line(NamedTuple):
    text: str = ""
    bold: bool = False


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def _screen_width() -> int:
    return shutil.get_terminal_size().columns


def rule(title: str) -> Line:
    title = one_line(title)
    return Line(f"{title} {'─' * (min(_screen_width(), _WIDEST_PROSE) - _width(title) - 1)}", bold=True)


def prose(text: str) -> list[Line]:
    """A sentence, wrapped only for a terminal, so that a program finds it whole."""
    width = min(_screen_width(), _WIDEST_PROSE) if sys.stdout.isatty() else sys.maxsize
    return [Line(line) for line in textwrap.wrap(one_line(text), width, break_on_hyphens=False)]


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]], left: Container[int] = (0,)) -> list[Line]:
    """Nothing if there are no rows. A name in the header may have two lines, and no cell is ever cut short.

    On a terminal that is too narrow, a last column of text is wrapped within itself.
    """
    body = [[one_line(cell) for cell in row] for row in rows]
    if not body:
        return []
    names = [[one_line(line) for line in reversed(name.split("\n"))] for name in header]
    head = [list(line) for line in zip_longest(*names, fillvalue="")][::-1] if any(header) else []
    widths = [max(map(_width, column)) for column in zip(*head, *body, strict=True)]
    room = _screen_width() - sum(width + len(_GAP) for width in widths[:-1])
    if sys.stdout.isatty() and len(widths) - 1 in left and _LEAST_WRAPPED <= room < widths[-1]:
        widths[-1], blanks = room, [""] * (len(widths) - 1)
        body = [
            [*(blanks if k else row[:-1]), part]
            for row in body
            for k, part in enumerate(textwrap.wrap(row[-1], room) or [""])
        ]

    def laid_out(row: Sequence[str]) -> Line:
        spaces = (" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True))
        cells = (a + b if k in left else b + a for k, (a, b) in enumerate(zip(row, spaces, strict=True)))
        return Line(_GAP.join(cells).rstrip())

    bar = [Line("─" * (sum(widths) + len(_GAP) * (len(widths) - 1)))] if head else []
    return [Line(one_line(title), bold=True), *map(laid_out, head), *bar, *map(laid_out, body), Line()]


def print_lines(lines: Iterable[Line]) -> None:
    styled = sys.stdout.isatty()
    for bold, group in groupby(lines, lambda line: line.bold and styled):
        say("\n".join(line.text for line in group), style="bold" if bold else None)
