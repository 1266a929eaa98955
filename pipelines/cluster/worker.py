"""A worker process of the local cluster: `python -m pipelines.cluster.worker SCHEDULER`.

It is a program of its own, not a spawned copy of the caller, so a script needs no `__main__` guard.
"""

import asyncio
import os
import sys
import threading
from importlib import import_module

from pipelines.environment import tune_process


def _die_with_parent() -> None:
    """The parent holds our standard input open for as long as it lives, however it ends."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


async def _serve(scheduler: str) -> None:
    from distributed import Worker

    from pipelines.cluster.local import WORKER_OPTIONS, quietly

    import_module("pipelines.cluster.tasks")  # before joining, so that no task waits here for it
    with quietly():
        async with Worker(scheduler, nthreads=1, dashboard_address="127.0.0.1:0", **WORKER_OPTIONS) as worker:
            await worker.finished()


if __name__ == "__main__":
    tune_process()
    threading.Thread(target=_die_with_parent, daemon=True).start()
    asyncio.run(_serve(sys.argv[1]))
