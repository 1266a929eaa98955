"""Feeding tasks to a Dask cluster a few at a time, so that its graph stays small for any survey."""

import queue
import time
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, TypeVar

from distributed import Client, Future, KilledWorker

from pipelines.cluster.job import DISTRIBUTION, Job
from pipelines.progress import Step
from survey.errors import SurveyError

Task = TypeVar("Task")
Result = TypeVar("Result")

CONNECT_S = 15.0
_LOOK_EVERY_S = 0.25  # for workers that have come or gone
_CARRY_ON = "the same command carries on from the finished work"


class Pool:
    """The workers of a cluster, which may come and go."""

    def __init__(self, client: Client) -> None:
        self.client = client

    def check(self, job: Job) -> None:
        """Try the job on each worker that is there now. A later one tries it before its first task."""
        try:
            self.client.run(job.check)
        except ImportError as error:
            raise SurveyError(
                f"a worker failed with: {error}; install {DISTRIBUTION} on every one"
            ) from error

    def begin_batch(self) -> None:
        """A cluster that sizes itself starts to watch the load here."""

    def slots(self, alone: bool, unfinished: int) -> dict[str, int]:
        """How many tasks each worker may hold: a spare for each thread, so that none waits for the next."""
        return {address: 1 if alone else 2 * threads for address, threads in self.client.nthreads().items()}

    def run(
        self, function: Callable[[Task], Result], tasks: Iterable[Task], step: Step, alone: bool = False
    ) -> Iterator[tuple[int, Result]]:
        """Each task's number and result, as they finish. `alone` gives a process one task at a time."""
        waiting, name = enumerate(tasks), f"survey-{uuid.uuid4().hex}"
        flying: dict[Future, tuple[int, str]] = {}
        landed: queue.SimpleQueue[Future] = queue.SimpleQueue()
        next_look = 0.0
        self.begin_batch()
        try:
            while step.done < step.total:
                if time.monotonic() >= next_look:
                    with self._explained():
                        slots = Counter(self.slots(alone, step.total - step.done))
                    step.remark = "" if slots else "waiting for workers"
                    next_look = time.monotonic() + _LOOK_EVERY_S
                free = slots - Counter(address for _, address in flying.values())
                for address, (number, task) in zip(_in_rotation(free), waiting, strict=False):
                    future = self._submit(function, task, f"{name}-{number}", address)
                    flying[future] = number, address
                    future.add_done_callback(landed.put)
                try:
                    future = landed.get(timeout=_LOOK_EVERY_S)
                except queue.Empty:
                    continue
                with self._explained():
                    result = future.result()
                number, _ = flying.pop(future)
                future.release()
                step.done += 1
                yield number, result
        finally:
            for future in flying:
                future.release()

    def _submit(self, function: Callable[[Any], Any], task: Any, key: str, address: str) -> Future:
        # The task travels inside a function, where Dask does not search it for keys and collections.
        with self._explained():
            return self.client.submit(
                _Call(function, task), key=key, workers=address, allow_other_workers=True
            )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except KilledWorker as error:
            raise SurveyError(
                f"one task ended every worker that tried it; give the workers more memory, and {_CARRY_ON}"
            ) from error
        except SurveyError:
            raise
        except Exception as error:
            if self.client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise SurveyError(
                f"the Dask scheduler was lost ({error}); once it is back, {_CARRY_ON}"
            ) from error


class _Call:
    def __init__(self, function: Callable[[Any], Any], task: Any) -> None:
        self.function, self.task = function, task

    def __call__(self) -> Any:
        return self.function(self.task)


def _in_rotation(free: Counter[str]) -> Iterator[str]:
    """Each address as often as it is counted, all once before any twice."""
    for turn in range(max(free.values(), default=0)):
        yield from (address for address, count in free.items() if count > turn)


@contextmanager
def remote_pool(scheduler: "str | Client") -> Iterator[Pool]:
    """An existing cluster. It is left running, and a client that was given is left open."""
    if isinstance(scheduler, Client):
        yield Pool(scheduler)
        return
    try:
        client = Client(scheduler, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SurveyError(
            f"no Dask scheduler answers at {scheduler}; give the address that `dask scheduler` printed, "
            "such as tcp://HOST:8786"
        ) from error
    with client:
        yield Pool(client)
