"""What a worker runs: a piece of work that leaves a checkpoint, and is skipped where it finds one."""

import io
import threading
import zipfile
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import pandas as pd
import pyarrow as pa
from dask.tokenize import tokenize

from pipelines.cluster.job import Job
from pipelines.store.folder import digest
from pipelines.store.ledger import checkpoints_of, read_part
from pipelines.store.tables import encode_cells, part_name
from survey.porkchop import Tile, solve_tile
from survey.scenario import Scenario, Tables

_SEAL_BYTES = 64
_one_at_a_time = threading.Lock()


def _pack(tables: Tables) -> bytes:
    """Tables as Arrow streams. Unlike a pickle, these are safe to read from a shared folder."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, frame in tables.items():
            table, sink = pa.Table.from_pandas(frame, nthreads=1), pa.BufferOutputStream()
            with pa.ipc.new_stream(sink, table.schema) as stream:
                stream.write_table(table)
            archive.writestr(name, sink.getvalue().to_pybytes())
    return packed.getvalue()


def unpack(packed: bytes) -> Tables:
    """A task's tables. Fresh and resumed work both come this way, so that they cannot differ."""
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        streams = {name: pa.ipc.open_stream(archive.read(name)) for name in archive.namelist()}
    return {name: stream.read_all().to_pandas(use_threads=False).copy() for name, stream in streams.items()}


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
    work: Callable[[Scenario, Any], Tables]
    alone: bool

    def __call__(self, task: Any) -> bytes:
        name = f"{checkpoints_of(self.stage)}/{tokenize(self.label, self.work.__qualname__, task)}"
        packed = _load(self.job, name)
        if packed is None:
            with _one_at_a_time if self.alone else nullcontext():
                packed = _pack(self.work(self.job.scenario(), task))
            _save(self.job, name, packed)
        return packed


@dataclass(frozen=True)
class TileReceipt:
    """All that the client hears of a tile. `damaged` says that it had been made before, but was not whole."""

    sha256: str
    rows: int
    size_bytes: int
    packed_daily: bytes
    damaged: bool = False

    @property
    def daily(self) -> pd.DataFrame:
        return unpack(self.packed_daily)["daily"]


def write_tile(job: Job, numbered: tuple[int, Tile]) -> TileReceipt:
    """Solve a tile and write its part of the porkchop, unless that part is there and whole."""
    number, tile = numbered
    part, checkpoint = part_name("porkchop", number), f"{checkpoints_of('porkchop')}/{number:06d}"
    saved = _load(job, checkpoint)
    if saved is not None:
        sha256, rows, packed = saved.split(b" ", 2)
        if (whole := read_part(job.folder, part, sha256.decode())) is not None:
            return TileReceipt(sha256.decode(), int(rows), len(whole), packed)
    cells, daily = solve_tile(job.scenario(), tile)
    data = encode_cells(cells)
    receipt = TileReceipt(digest(data), len(cells), len(data), _pack({"daily": daily}), saved is not None)
    job.confirm()
    job.folder.write(part, data)
    _save(job, checkpoint, f"{receipt.sha256} {receipt.rows} ".encode() + receipt.packed_daily)
    return receipt
