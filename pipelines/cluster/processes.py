"""A Dask cluster of processes on this machine. All of it listens on loopback only.

Each worker is a program of its own, `python -m pipelines.cluster.worker`. Those of Dask's `LocalCluster` are spawned
copies of the caller, which would run a script again that has no `__main__` guard.
"""

import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import dask
from distributed import Client, LocalCluster

from pipelines.cluster.dask_pool import DaskPool, unlogged
from pipelines.cluster.pool import CARRY_ON
from pipelines.environment import start_module
from survey.errors import SurveyError

_SETTINGS = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.worker-ttl": None,  # a solver may hold the GIL, and so the heartbeat, for long
    "distributed.scheduler.idle-timeout": None,  # a user's settings for a shared cluster do not suit this one
    "distributed.scheduler.no-workers-timeout": None,
    "distributed.scheduler.work-stealing-interval": "500ms",
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.comm.timeouts.connect": "1h",
}
_STARTS_EACH = 4  # a process that keeps dying is not replaced for ever


@contextmanager
def quietly() -> Iterator[None]:
    """Dask without its logs and monitors."""
    with unlogged(), dask.config.set(_SETTINGS):
        yield


def loopback() -> dict[str, Any]:
    """Where the scheduler and the workers listen. They use Dask's configured certificates if it requires them."""
    encrypted = dask.config.get("distributed.comm.require-encryption")
    return {"host": "127.0.0.1", "protocol": "tls://" if encrypted else "tcp://"}


class Processes(DaskPool):
    def __init__(self, client: Client, most: int) -> None:
        super().__init__(client)
        self._most_starts = _STARTS_EACH * most
        self._started: list[subprocess.Popen[bytes]] = []

    def keep(self, count: int) -> int:
        """Start workers until `count` are alive. Returns how many have joined."""
        while sum(process.poll() is None for process in self._started) < count:
            if len(self._started) == self._most_starts:
                raise SurveyError(
                    f"the worker processes keep ending, as for lack of memory; give fewer --workers, and {CARRY_ON}"
                )
            settings = {"DASK_INTERNAL_INHERIT_CONFIG": dask.config.serialize(dask.config.config)}
            self._started.append(start_module("pipelines.cluster.worker", self.client.scheduler.address, **settings))
        return len(self.client.nthreads())

    def end(self) -> None:
        for process in self._started:
            process.kill()
            process.communicate()


@contextmanager
def local_processes(most: int) -> Iterator[Processes]:
    """A scheduler in this process, with no worker yet."""
    with quietly(), ExitStack() as stack:
        cluster = LocalCluster(
            n_workers=0,
            silence_logs=False,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            **loopback(),
        )
        stack.callback(cluster.close)
        processes = Processes(stack.enter_context(Client(cluster, set_as_default=False)), most)
        stack.callback(processes.end)
        yield processes
