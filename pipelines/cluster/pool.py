"""Feeding tasks to workers a few at a time, so that a survey of any size holds few of them at once."""

import queue
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, TypeVar

from pipelines.cluster.job import Job
from pipelines.progress import Step
from survey.errors import SurveyError

Task = TypeVar("Task")
Result = TypeVar("Result")
Future = Any  # of `concurrent.futures` or of Dask

CARRY_ON = "the same command carries on from the finished work"
ATTEMPTS = 3  # each of which Dask itself makes on four workers
PAUSE_S = 5.0  # before another attempt: time for the other workers of an ended batch job to go too
_LOOK_EVERY_S = 0.2  # for workers that have come or gone


class WorkersDied(Exception):
    """Every worker that was given a task ended before it did."""


@dataclass(frozen=True)
class Call:
    """Some numbered tasks of one batch, which travel together."""

    label: str
    function: Callable[[Any], Any]
    numbered: list[tuple[int, Any]]
    attempt: int = 1
    not_before: float = 0.0

    def __call__(self) -> list[tuple[int, Any]]:
        return [(number, self.function(task)) for number, task in self.numbered]

    def again(self) -> "Call":
        if self.attempt == ATTEMPTS:
            raise SurveyError(
                f"every worker that tried one task of '{self.label}' ended, in each of {ATTEMPTS} rounds; see their "
                f"logs for a lack of memory or too short a time limit, and {CARRY_ON}"
            )
        return replace(self, attempt=self.attempt + 1, not_before=time.monotonic() + PAUSE_S)


class Pool(ABC):
    """Workers, which may come and go."""

    @abstractmethod
    def check(self, job: Job) -> None:
        """Try the job on each worker that is there now. A later one tries it before its first task."""

    @abstractmethod
    def slots(self, step: Step, alone: bool) -> int:
        """How many calls to keep in flight, now that the batch has come as far as `step`."""

    @abstractmethod
    def submit(self, call: Call) -> Future: ...

    def collect(self, future: Future) -> list[tuple[int, Any]]:
        """The results of a finished call, or `WorkersDied`."""
        return list(future.result())

    def release(self, future: Future) -> None:
        """Forget a call, finished or not."""
        future.cancel()

    def explained(self) -> AbstractContextManager[None]:
        """Turns the faults of the workers themselves into a `SurveyError`."""
        return nullcontext()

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
        flying: dict[Future, Call] = {}
        retries: list[Call] = []
        landed: queue.SimpleQueue[Future] = queue.SimpleQueue()

        def send(call: Call) -> None:
            flying[future := self.submit(call)] = call
            future.add_done_callback(landed.put)

        with self.explained(), ExitStack() as ending:
            ending.callback(lambda: list(map(self.release, flying)))
            while unsent or flying or retries:
                if time.monotonic() >= next_look:
                    slots, next_look = self.slots(step, alone), time.monotonic() + _LOOK_EVERY_S
                while retries and len(flying) < slots and retries[0].not_before <= time.monotonic():
                    send(retries.pop(0))
                while unsent and len(flying) < slots:
                    size = max(1, min(bundle, unsent // slots))
                    send(Call(step.label, function, list(islice(waiting, size))))
                    unsent -= size
                results: list[tuple[int, Result]] = []
                with suppress(queue.Empty):
                    future = landed.get(timeout=_LOOK_EVERY_S)
                    try:
                        results = self.collect(future)
                    except WorkersDied:
                        retries.append(flying[future].again())
                    del flying[future]
                    self.release(future)
                step.done += len(results)
                yield from results
