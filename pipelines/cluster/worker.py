"""A worker process of the local cluster: `python -m pipelines.cluster.worker SCHEDULER`."""

import asyncio
import sys
from importlib import import_module

from pipelines.environment import become_child


async def _serve(scheduler: str) -> None:
    from distributed import Worker

    from pipelines.cluster.processes import loopback, quietly

    import_module("pipelines.cluster.tasks")  # before joining, so that no task waits here for it
    with quietly():
        options = {"nthreads": 1, "memory_limit": 0, "dashboard_address": "127.0.0.1:0", **loopback()}
        async with Worker(scheduler, **options) as worker:
            await worker.finished()


if __name__ == "__main__":
    become_child()
    asyncio.run(_serve(sys.argv[1]))
