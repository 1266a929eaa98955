"""Feeding tasks to a Dask cluster a few at a time, so that its graph stays small for any survey."""

import pickle
import queue
import time
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from distributed import Client, Future, KilledWorker
from distributed.comm import CommClosedError

from pipelines.cluster.job import DISTRIBUTION, Job
from pipelines.progress import Step
from survey.errors import SurveyError

Task = TypeVar("Task")
Result = TypeVar("Result")

CONNECT_S = 15.0
_LOOK_EVERY_S = 0.5  # for workers that have come or gone
_CARRY_ON = "the same command carries on from the finished work"


class Pool:
    """The workers of a cluster, which may come and go."""

    def __init__(self, client: Client) -> None:
        self.client = client

    def check(self, job: Job) -> None:
        """Try the job on each worker that is there now. A later one tries it before its first task."""
        with self._explained():
            call = pickle.dumps(_Call(Job.check, [(0, job)]))
            for answer in self.client.run(pickle.loads, call, on_error="return").values():
                if isinstance(answer, SurveyError | ImportError):  # a worker that is just leaving is no fault
                    raise answer

    def begin_batch(self) -> None:
        """A cluster that sizes itself starts to watch the load here."""

    def slots(self, alone: bool, unfinished: int) -> dict[str, int]:
        """How many tasks each worker may hold: a spare for each thread, so that none waits for the next."""
        return {address: 1 if alone else 2 * threads for address, threads in self.client.nthreads().items()}

    def placement(self, address: str) -> dict[str, Any]:
        """Dask chooses the worker: a task that is tied to one would not move to one that joins later."""
        return {}

    def run(
        self,
        function: Callable[[Task], Result],
        tasks: Iterable[Task],
        step: Step,
        *,
        alone: bool = False,
        bundle: int = 1,
    ) -> Iterator[tuple[int, Result]]:
        """The number and result of each of `step.total` tasks, as they finish.

        `alone` gives a process one task at a time. Short tasks may travel in bundles of up to `bundle`, which
        shrink towards the end so that the workers finish together.
        """
        waiting, unsent, next_look = enumerate(tasks), step.total, 0.0
        flying: dict[Future, str] = {}
        landed: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self.begin_batch()
        with self._explained(), ExitStack() as ending:
            ending.callback(lambda: [future.release() for future in flying])
            while unsent or flying:
                if time.monotonic() >= next_look:
                    slots = Counter(self.slots(alone, step.total - step.done))
                    step.remark = "" if slots else "waiting for workers"
                    next_look = time.monotonic() + _LOOK_EVERY_S
                for address in _in_rotation(slots - Counter(flying.values())):
                    if numbered := list(islice(waiting, max(1, min(bundle, unsent // slots.total())))):
                        unsent -= len(numbered)
                        flying[self._submit(_Call(function, numbered), address, landed)] = address
                with suppress(queue.Empty):
                    future = landed.get(timeout=_LOOK_EVERY_S)
                    results = future.result()
                    del flying[future]
                    future.release()
                    step.done += len(results)
                    yield from results

    def _submit(self, call: "_Call", address: str, landed: "queue.SimpleQueue[Future]") -> Future:
        key = f"survey-{uuid.uuid4().hex}"
        future = self.client.submit(pickle.loads, pickle.dumps(call), key=key, **self.placement(address))
        future.add_done_callback(landed.put)
        return future

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except ImportError as error:
            raise SurveyError(f"a worker failed ({error}); install {DISTRIBUTION} on every one") from error
        except KilledWorker as error:
            raise SurveyError(
                f"one task ended every worker that tried it; give the workers more memory, and {_CARRY_ON}"
            ) from error
        except Exception as error:
            if self.client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
                raise
            raise SurveyError(f"the Dask scheduler was lost; once it is back, {_CARRY_ON}") from error


def _run_each(function: Callable[[Any], Any], numbered: list[tuple[int, Any]]) -> list[tuple[int, Any]]:
    return [(number, function(task)) for number, task in numbered]


@dataclass(frozen=True)
class _Call:
    """Tasks that run when they are unpickled. The scheduler sees only bytes, so it needs none of our code."""

    function: Callable[[Any], Any]
    numbered: list[tuple[int, Any]]

    def __reduce__(self) -> tuple[Any, ...]:
        return _run_each, (self.function, self.numbered)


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
