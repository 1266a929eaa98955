"""What a worker runs: a piece of work that leaves a checkpoint, and is skipped where it finds one."""

import threading
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, NamedTuple

from pipelines.cluster.job import Job
from pipelines.store.folder import digest
from pipelines.store.ledger import checkpoints_of, read_part
from pipelines.store.tables import part_name
from survey.packing import pack, unpack
from survey.scenario import Scenario

Parts = Mapping[str, bytes | memoryview]  # Parquet, by table
_one_at_a_time = threading.Lock()


def _save(job: Job, name: str, body: bytes) -> None:
    job.confirm()
    job.folder.write_sealed(name, body)


@dataclass(frozen=True)
class Batch:
    """The tasks of one call of a `Mapper`. `alone` keeps two from running at once in a process."""

    job: Job
    stage: str
    label: str
    work: Callable[[Scenario, Any], Any]
    alone: bool

    def __call__(self, task: Any) -> bytes:
        name = f"{checkpoints_of(self.stage)}/{digest(pack((self.label, self.work.__qualname__, task)))[:32]}"
        packed = self.job.folder.read_sealed(name)
        if packed is None:
            with _one_at_a_time if self.alone else nullcontext():
                packed = pack(self.work(self.job.scenario(), task))
            _save(self.job, name, packed)
        return packed


class Receipt(NamedTuple):
    """All that the client hears of a task's parts. `damaged` names those that had been made, but were not whole."""

    summary: Any
    size_bytes: int
    damaged: list[str]


def write_parts(job: Job, stage: str, number: int, make: Callable[[], tuple[Parts, Any]]) -> Receipt:
    """Write part `number` of each table that `make` gives, unless all are there and whole.

    `make` also gives a summary for the client, in plain data.
    """
    checkpoint, damaged = f"{checkpoints_of(stage)}/{number:06d}", []
    if (saved := job.folder.read_sealed(checkpoint)) is not None:
        hashes, summary, size_bytes = unpack(saved)
        damaged = [name for name, sha256 in hashes.items() if read_part(job.folder, name, sha256) is None]
        if not damaged:
            return Receipt(summary, size_bytes, [])
    tables, summary = make()
    parts = {part_name(table, number): data for table, data in tables.items()}
    job.confirm()
    for name, data in parts.items():
        job.folder.write(name, data)
    size_bytes = sum(map(len, parts.values()))
    _save(job, checkpoint, pack(({name: digest(data) for name, data in parts.items()}, summary, size_bytes)))
    return Receipt(summary, size_bytes, damaged)
