"""The cluster that a run starts for itself. All of it listens on loopback only.

It begins as threads of this process, which cost nothing to start and suit kernels that release the GIL. For
work that holds the GIL or is not thread-safe, it grows by worker processes, which take the threads' places.
"""

import logging
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import dask
import psutil
from distributed import Client, LocalCluster

from pipelines.cluster.pool import Pool

# Dask's in-process transport is avoided: it names itself by opening a socket towards a public address.
WORKER_OPTIONS: dict[str, Any] = {"host": "127.0.0.1", "protocol": "tcp://", "memory_limit": 0}
_SETTINGS = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.worker-ttl": None,  # a solver may hold the GIL, and so the heartbeat, for long
    "distributed.scheduler.work-stealing-interval": "500ms",
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.comm.timeouts.connect": "1h",
}
_TRIAL_S = 3.0  # threads get this long to show that they keep the cores busy
_WASTE = 0.2
_STARTS_EACH = 4  # a process that keeps dying is not replaced for ever


@contextmanager
def quietly() -> Iterator[None]:
    """Dask without its logs and monitors. A task's error still reaches the client."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with dask.config.set(_SETTINGS):
            yield
    finally:
        logger.setLevel(level)


def _clocks() -> tuple[float, float, float]:
    return time.monotonic(), time.process_time(), psutil.cpu_times().idle


class LocalPool(Pool):
    def __init__(self, client: Client, own_worker: str, size: int, may_grow: bool) -> None:
        super().__init__(client)
        self._own_worker, self._size = own_worker, size
        self._starts_left = _STARTS_EACH * (size - 1) if may_grow else 0
        self._processes: list[subprocess.Popen[bytes]] = []
        self._since = _clocks()

    def _threads_are_starved(self) -> bool:
        """Whether cores stand idle that the threads should be using: then they wait for the GIL."""
        wall, used, idle = (now - then for now, then in zip(_clocks(), self._since, strict=True))
        return wall > _TRIAL_S and min(self._size * wall - used, idle) > _WASTE * self._size * wall

    def begin_batch(self) -> None:
        self._since = _clocks()

    def slots(self, alone: bool, unfinished: int) -> dict[str, int]:
        if alone or self._processes or (unfinished > 2 * self._size and self._threads_are_starved()):
            self._grow(min(self._size, unfinished) - 1)
        slots = super().slots(alone, unfinished)
        if len(slots) > 1:
            slots[self._own_worker] = max(1, self._size - (len(slots) - 1))
        return {**slots, self._own_worker: 1} if alone else slots

    def placement(self, address: str) -> dict[str, Any]:
        """A task may be tied to a worker here, as this process is always there to take it over."""
        return {"workers": address, "allow_other_workers": True}

    def _grow(self, count: int) -> None:
        while self._starts_left and sum(process.poll() is None for process in self._processes) < count:
            self._starts_left -= 1
            self._processes.append(
                subprocess.Popen(
                    [sys.executable, "-P", "-m", "pipelines.cluster.worker", self.client.scheduler.address],
                    stdin=subprocess.PIPE,
                    env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                    start_new_session=True,  # Ctrl-C is for this process, which then ends the workers
                )
            )

    def end_processes(self) -> None:
        for process in self._processes:
            process.kill()
            process.communicate()


@contextmanager
def local_pool(size: int, may_grow: bool) -> Iterator[Pool]:
    """`may_grow` is false where other processes would not see the run's folder."""
    with quietly(), ExitStack() as stack:
        cluster = LocalCluster(
            n_workers=1,
            threads_per_worker=size,
            processes=False,
            silence_logs=False,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            **WORKER_OPTIONS,
        )
        stack.callback(cluster.close)
        (worker,) = cluster.workers.values()
        stack.callback(cluster.sync, worker.close, executor_wait=False)  # do not wait for a task to end
        client = stack.enter_context(Client(cluster, set_as_default=False))
        pool = LocalPool(client, worker.address, size, may_grow)
        stack.callback(pool.end_processes)
        yield pool
