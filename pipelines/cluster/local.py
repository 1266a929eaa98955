"""The workers that a run starts for itself.

They begin as threads of this process, which cost nothing to start, share their caches, and suit kernels that release
the GIL. Where threads leave cores idle for long, a Dask cluster of processes takes the places of all but one.
`benchmarks/pools.py` measures this against a cluster from the start.
"""

import concurrent.futures
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
import psutil

from pipelines.cluster.job import Job
from pipelines.cluster.pool import Call, Future, Pool
from pipelines.progress import Step
from survey.errors import SurveyWarning

if TYPE_CHECKING:
    from pipelines.cluster.processes import Processes

TRIAL_S = 2.5  # threads get this long to show that they keep the cores busy: about twice a process' start
ALONE_S = 0.5  # tasks that cannot share a process need no trial, but a batch this short is over too soon to help
_WASTE = 0.2  # of the cores' time, beyond which processes are worth their start and their memory


def _clocks() -> Any:
    return np.array([time.monotonic(), time.process_time(), psutil.cpu_times().idle])


class LocalPool(Pool):
    def __init__(self, size: int, may_grow: bool, ending: ExitStack) -> None:
        self._size, self._may_grow, self._ending = size, may_grow and size > 1, ending
        self._threads = concurrent.futures.ThreadPoolExecutor(size, "survey")
        ending.callback(self._threads.shutdown, wait=False, cancel_futures=True)
        self.processes: Processes | None = None
        self._on_threads: set[Future] = set()
        self._thread_slots = self._joined = self._sent = 0
        self._busy_with: Step | None = None
        self._last_look, self._trial = _clocks(), np.zeros(3)

    def check(self, job: Job) -> None:
        """These workers are this process, or run its code."""

    def _threads_are_starved(self, step: Step) -> bool:
        """Whether cores stood idle while every thread had a task: then the threads wait for the GIL."""
        now, busy = _clocks(), step.total - step.done > self._size
        if busy and self._busy_with is step:
            self._trial += now - self._last_look
        self._last_look, self._busy_with = now, step if busy else None
        wall, used, idle = self._trial
        if wall < TRIAL_S:
            return False
        self._trial = np.zeros(3)
        return bool(min(self._size * wall - used, idle) > _WASTE * self._size * wall)

    def _start_cluster(self) -> None:
        from pipelines.cluster.processes import local_processes

        self._may_grow = False
        try:
            self.processes = self._ending.enter_context(local_processes(self._size - 1))
        except Exception as error:  # Dask's settings are the user's, and each has errors of its own
            warnings.warn(
                f"the run goes on more slowly in one process, as Dask could not start a local cluster "
                f"({error.__cause__ or error}); check Dask's configuration, where require-encryption needs "
                "certificates under distributed.comm.tls",
                SurveyWarning,
                stacklevel=2,
            )

    def slots(self, step: Step, alone: bool) -> int:
        unfinished = step.total - step.done
        if self._may_grow and (
            unfinished > 1 and time.monotonic() - step.started >= ALONE_S if alone else self._threads_are_starved(step)
        ):
            self._start_cluster()
        if self.processes:
            self._joined = self.processes.keep(max(min(self._size, unfinished) - 1, self._sent > 0))
        spare = 1 if alone or (self._joined and unfinished < 4 * self._size) else 2  # the last go to whoever is free
        self._thread_slots = 1 if alone else self._size - self._joined if self._joined else spare * self._size
        return self._thread_slots + spare * self._joined

    def submit(self, call: Call) -> Future:
        if self.processes and self._joined and len(self._on_threads) >= self._thread_slots:
            self._sent += 1
            return self.processes.submit(call)
        self._on_threads.add(future := self._threads.submit(call))
        return future

    def collect(self, future: Future) -> list[tuple[int, Any]]:
        return self.processes.collect(future) if self.processes else super().collect(future)

    def release(self, future: Future) -> None:
        if self.processes and future not in self._on_threads:
            self._sent -= 1
            self.processes.release(future)
        else:
            self._on_threads.remove(future)
            future.cancel()


@contextmanager
def local_pool(size: int, may_grow: bool) -> Iterator[LocalPool]:
    """`may_grow` is false where other processes would not see the run's folder."""
    with ExitStack() as ending:
        yield LocalPool(size, may_grow, ending)
