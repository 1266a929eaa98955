"""How the command speaks: plain text, one line for a notice, and no traceback for a user's mistake."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from survey.errors import SurveyError, SurveyWarning

_ANSI = {"bold": 1, "red": 31, "yellow": 33}


def say(text: str, *, style: str | None = None, stderr: bool = False) -> None:
    """Print text unwrapped, with no character that a terminal would obey."""
    stream = sys.stderr if stderr else sys.stdout
    harmless = "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)
    if style and stream.isatty() and os.environ.get("TERM", "dumb") != "dumb" and not os.environ.get("NO_COLOR"):
        harmless = f"\x1b[{_ANSI[style]}m{harmless}\x1b[0m"
    print(harmless, file=stream, flush=True)


def notice(message: str) -> None:
    say(f"Note: {' '.join(message.splitlines())}", style="yellow", stderr=True)


@contextmanager
def plain_speaking() -> Iterator[None]:
    """Show each `SurveyWarning` once as a notice, and end on a `SurveyError` with its message."""
    usual, said = warnings.showwarning, set()

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, SurveyWarning):
            usual(message, category, *place, **more)
        elif str(message) not in said:
            said.add(str(message))
            notice(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", SurveyWarning)
        warnings.showwarning = show
        try:
            yield
        except SurveyError as error:
            say(f"Error: {error}", style="red", stderr=True)
            sys.exit(1)
