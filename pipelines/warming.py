"""The first run's compiling, on every core: `python -m pipelines.warming` is one of its processes.

A warm-up is a function of no arguments that calls some kernels on a tiny problem, which leaves them in the cache.
"""

import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib import import_module
from typing import Self

from kernels.cache import cache_folder, compiled_mark
from pipelines.environment import become_child, start_module
from pipelines.progress import Progress

WarmUp = Callable[[], object]


def _run(warm_up: WarmUp) -> None:
    warm_up()
    with suppress(OSError):
        compiled_mark(warm_up).touch()


def _can_keep() -> bool:
    with suppress(OSError):
        cache_folder().mkdir(parents=True, exist_ok=True)
    return os.access(cache_folder(), os.W_OK) and cache_folder().is_dir()


class Compiling:
    """Runs the warm-ups that have not been run on this source, in their order, which should be longest first.

    Children start on them at once, on all cores but one. This process joins in when it calls `finish`. A warm-up
    that fails in a child costs only time: its kernels are compiled when they are needed.
    """

    def __init__(self, warm_ups: Iterable[WarmUp], cores: int) -> None:
        cold = [each for each in dict.fromkeys(warm_ups) if not os.path.exists(compiled_mark(each))]  # noqa: PTH110
        self._waiting = deque(cold if cold and _can_keep() else [])
        self._count = len(self._waiting)
        self._children: list[subprocess.Popen[bytes]] = []
        self._threads = [
            threading.Thread(target=self._work, args=(self._in_child,), daemon=True)
            for _ in range(min(cores - 1, self._count))
        ]

    def __enter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._waiting.clear()
        for child in self._children:
            child.kill()

    def _in_child(self, warm_up: WarmUp) -> None:
        with suppress(OSError), start_module("pipelines.warming", warm_up.__module__, warm_up.__name__) as child:
            self._children.append(child)
            child.wait()

    def _work(self, run: Callable[[WarmUp], None]) -> None:
        while True:
            try:
                warm_up = self._waiting.popleft()
            except IndexError:
                return
            run(warm_up)

    def finish(self, progress: Progress) -> None:
        if self._count:
            with progress.step("Compiling, on first use only"):
                self._work(_run)
                for thread in self._threads:
                    thread.join()


if __name__ == "__main__":
    become_child()
    _run(getattr(import_module(sys.argv[1]), sys.argv[2]))
    os._exit(0)
