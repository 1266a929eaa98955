"""How a stage fans out, and how it tells of its progress."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

from survey.results import Results
from survey.scenario import Scenario

Task = TypeVar("Task")
Answer = TypeVar("Answer")


class Mapper(Protocol):
    """The library runs tasks in turn; a pipeline runs them on a cluster, and keeps each answer as a checkpoint.

    `label` names one batch of a stage, and `work` is a module-level function whose answer depends on its two
    arguments alone. Tasks and answers are plain data: see `survey.packing`. Answers come back in the tasks' order;
    `on_answer` is also given each one, with its task's number, as soon as it is ready.
    """

    def __call__(
        self,
        label: str,
        work: Callable[[Scenario, Task], Answer],
        scenario: Scenario,
        tasks: Sequence[Task],
        on_answer: Callable[[int, Answer], None] | None = None,
    ) -> list[Answer]: ...


# Told of each new best cost, with a function that lists all that has been found so far. Listing takes a moment.
Watcher = Callable[[float, Callable[[], Results]], None]


def in_turn(
    label: str,
    work: Callable[[Scenario, Task], Answer],
    scenario: Scenario,
    tasks: Sequence[Task],
    on_answer: Callable[[int, Answer], None] | None = None,
) -> list[Answer]:
    """The `Mapper` that runs everything here and now."""
    answers = []
    for number, task in enumerate(tasks):
        answers.append(work(scenario, task))
        if on_answer:
            on_answer(number, answers[-1])
    return answers
