"""The first run's compiling, on every core: `python -m pipelines.warming` is one of its processes.

A warm-up is a function of no arguments that calls some kernels on a tiny problem, which leaves them in the cache.
"""

import os
import queue
import sys
import threading
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from importlib import import_module

from pipelines.environment import become_child, start_module
from pipelines.progress import Progress, Step

WarmUp = Callable[[], object]


def _mark(warm_up: WarmUp) -> None:
    from kernels.cache import compiled_mark

    with suppress(OSError):
        compiled_mark(warm_up).touch()


def _can_keep() -> bool:
    from kernels.cache import cache_folder

    with suppress(OSError):
        cache_folder().mkdir(parents=True, exist_ok=True)
    return os.access(cache_folder(), os.W_OK) and cache_folder().is_dir()


def _in_child(waiting: "queue.SimpleQueue[WarmUp]", step: Step) -> None:
    """One that fails there costs nothing: its kernels are compiled when they are needed."""
    with suppress(queue.Empty):
        while warm_up := waiting.get_nowait():
            with start_module(__name__, warm_up.__module__, warm_up.__name__) as child:
                child.wait()
            step.done += 1


def compile_kernels(warm_ups: Iterable[WarmUp], cores: int, progress: Progress) -> None:
    """Run those warm-ups that have not been run on this source, in their order, which should be longest first."""
    from kernels.cache import compiled_mark

    cold = [warm_up for warm_up in warm_ups if not os.path.exists(compiled_mark(warm_up))]  # noqa: PTH110
    if not cold or not _can_keep():
        return
    waiting: queue.SimpleQueue[WarmUp] = queue.SimpleQueue()
    for warm_up in cold[1:]:
        waiting.put(warm_up)
    with progress.step("Compiling, on first use only", len(cold)) as step, ExitStack() as ending:
        others = [threading.Thread(target=_in_child, args=(waiting, step), daemon=True) for _ in cold[1:cores]]
        for thread in others:
            thread.start()
        ending.callback(lambda: [waiting.get_nowait() for _ in range(waiting.qsize())])  # after Ctrl-C, start no more
        warm_up = cold[0]
        with suppress(queue.Empty):
            while True:
                warm_up()
                _mark(warm_up)
                step.done += 1
                warm_up = waiting.get_nowait()
        for thread in others:
            thread.join()


if __name__ == "__main__":
    become_child()
    given = getattr(import_module(sys.argv[1]), sys.argv[2])
    given()
    _mark(given)
    os._exit(0)
