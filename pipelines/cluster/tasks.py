"""What a worker runs: a piece of work that leaves a checkpoint, and is skipped where it finds one."""

import threading
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, NamedTuple

import pyarrow as pa

from pipelines.cluster.job import Job
from pipelines.store.folder import digest
from pipelines.store.ledger import checkpoints_of, read_part
from pipelines.store.tables import encode_cells, part_name
from survey.packing import arrow_stream, pack
from survey.porkchop import Tile, solve_tile
from survey.scenario import Scenario

_SEAL_BYTES = 64
_one_at_a_time = threading.Lock()


def _load(job: Job, name: str) -> bytes | None:
    data = job.folder.read(name) or b""
    seal, body = data[:_SEAL_BYTES], data[_SEAL_BYTES:]
    return body if seal == digest(body).encode() else None


def _save(job: Job, name: str, body: bytes) -> None:
    job.confirm()
    job.folder.write(name, digest(body).encode() + body)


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
        packed = _load(self.job, name)
        if packed is None:
            with _one_at_a_time if self.alone else nullcontext():
                packed = pack(self.work(self.job.scenario(), task))
            _save(self.job, name, packed)
        return packed


class TileReceipt(NamedTuple):
    """All that the client hears of a tile. `damaged` says that it had been made before, but was not whole."""

    rows: int
    size_bytes: int
    daily: bytes
    damaged: bool


def write_tile(job: Job, numbered: tuple[int, Tile]) -> TileReceipt:
    """Solve a tile and write its part of the porkchop, unless that part is there and whole."""
    number, tile = numbered
    part, checkpoint = part_name("porkchop", number), f"{checkpoints_of('porkchop')}/{number:06d}"
    saved = _load(job, checkpoint)
    if saved is not None:
        sha256, rows, stream = saved.split(b" ", 2)
        if (whole := read_part(job.folder, part, sha256.decode())) is not None:
            return TileReceipt(int(rows), len(whole), stream, damaged=False)
    cells, daily = solve_tile(job.scenario(), tile)
    data, stream = encode_cells(cells), arrow_stream(pa.table({name: daily[name].to_numpy() for name in daily}))
    job.confirm()
    job.folder.write(part, data)
    _save(job, checkpoint, f"{digest(data)} {len(cells)} ".encode() + stream)
    return TileReceipt(len(cells), len(data), stream, damaged=saved is not None)
