"""Progress on standard error: a bar on a terminal, and an occasional line in a log."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import timedelta
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console, RenderableType

_QUIET_S = 2.0  # a step that ends sooner leaves no line in a log
_LOG_EVERY_S = 20.0


@dataclass(eq=False)
class Step:
    """One piece of work. Its owner counts up `done`, and may set `best` and `remark`."""

    label: str
    total: int = 0
    done: int = 0
    best: str = ""
    remark: str = ""
    started: float = field(default_factory=time.monotonic)

    def __str__(self) -> str:
        count = f"{self.done:,} of {self.total:,}" if self.total > 1 else ""
        elapsed = str(timedelta(seconds=round(time.monotonic() - self.started)))
        return f"{self.label}: {', '.join(filter(None, [count, self.best, elapsed, self.remark]))}"

    def __rich__(self) -> "RenderableType":
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        line = Table.grid(padding=(0, 1))
        line.add_row(ProgressBar(self.total if self.total > 1 else None, self.done, 24), Text(str(self)))
        return line


@dataclass(frozen=True)
class Progress:
    """Shows steps on `console`, or nowhere if there is none."""

    console: "Console | None" = None

    @classmethod
    def on_stderr(cls) -> "Progress":
        from rich.console import Console

        return cls(Console(stderr=True))

    def say(self, text: str) -> None:
        if self.console is not None:
            self.console.out(text, highlight=False)

    @contextmanager
    def step(self, label: str, total: int = 0) -> Iterator[Step]:
        step = Step(label, total)
        if self.console is None:
            yield step
        elif self.console.is_terminal or self.console.is_jupyter:
            from rich.live import Live

            with Live(step, console=self.console, transient=True, refresh_per_second=4, redirect_stdout=False):
                yield step
        else:
            ended = threading.Event()
            threading.Thread(target=_log, args=(self.console, step, ended), daemon=True).start()
            try:
                yield step
            finally:
                ended.set()


def _log(console: "Console", step: Step, ended: threading.Event) -> None:
    pause = _QUIET_S
    while not ended.wait(pause):
        console.out(str(step), highlight=False)
        pause = _LOG_EVERY_S


SILENT = Progress()
