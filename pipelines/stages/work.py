"""What every stage has to work with: the run's scenario, its folder and its workers."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pipelines.cluster.job import Job
from pipelines.cluster.pool import Pool
from pipelines.cluster.tasks import Batch, Receipt
from pipelines.progress import Progress, Step
from pipelines.run import Run
from pipelines.store.ledger import Ledger, warn_of_damage
from survey.mapping import Mapper
from survey.packing import unpack
from survey.results import Tables
from survey.scenario import Scenario


@dataclass(frozen=True)
class Work:
    """`restarts` holds, by stage, the stored run that its `restart` key names."""

    scenario: Scenario
    ledger: Ledger
    job: Job
    pool: Pool
    progress: Progress
    restarts: Mapping[str, Run]

    def is_kept(self, stage: str) -> bool:
        """Whether the stage is done and whole. If not, it is recorded as unfinished."""
        if self.ledger.is_whole(stage):
            self.progress.say(f"The {stage} stage is kept from an earlier run.")
            return True
        self.ledger.reopen(stage)
        return False

    def so_far(self) -> Run:
        """The stages that have finished."""
        return Run(self.ledger.folder, self.ledger.manifest)

    def mapper(self, stage: str, *, alone: bool = False, on_step: Callable[[Step], None] | None = None) -> Mapper:
        """Runs the stage's batches on the workers. `on_step` is called as each begins, and after each answer."""

        def mapper(
            label: str,
            work: Callable[[Scenario, Any], Any],
            scenario: Scenario,
            tasks: Sequence[Any],
            on_answer: Callable[[int, Any], None] | None = None,
        ) -> list[Any]:
            assert scenario is self.scenario, "the workers hold the run's own scenario and no other"
            done = {}
            with self.progress.step(label, len(tasks)) as step:
                if on_step:
                    on_step(step)
                for number, packed in self.pool.run(
                    Batch(self.job, stage, label, work, alone), tasks, step, alone=alone
                ):
                    done[number] = unpack(packed)  # fresh and resumed work both come this way, so they cannot differ
                    if on_answer:
                        on_answer(number, done[number])
                    if on_step:
                        on_step(step)
            return [done[number] for number in range(len(tasks))]

        return mapper

    def write_tables(
        self, label: str, write: Callable[[tuple[int, Any]], Receipt], tasks: Iterable[Any], count: int, bundle: int = 1
    ) -> list[Receipt]:
        """Give each of `count` tasks, with its number, to a function that calls `write_parts` on a worker.

        Every task is visited on every run: a finished one costs only the check of its parts.
        """
        with self.progress.step(label, count) as step:
            done = dict(self.pool.run(write, enumerate(tasks), step, bundle=bundle))
        receipts = [done[number] for number in range(count)]
        if damaged := [name for receipt in receipts for name in receipt.damaged]:
            warn_of_damage(self.job.folder, damaged)
        return receipts

    def finish(self, stage: str, tables: Tables, started: float, **facts: object) -> None:
        """Store the stage's small tables. `started` is by `time.monotonic`."""
        self.job.confirm()
        self.ledger.finish(stage, tables, seconds=round(time.monotonic() - started, 3), **facts)
