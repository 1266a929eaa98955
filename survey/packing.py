"""Plain data as bytes, for checkpoints. Unlike a pickle, these are safe to read from a shared folder.

Plain data is None, numbers, text, bytes, NumPy arrays and DataFrames; and lists, tuples, dictionaries and
this package's dataclasses and named tuples that hold plain data.
"""

import dataclasses
import io
import json
import zipfile
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from kernels.jit import record_type


def arrow_stream(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as stream:
        stream.write_table(table)
    return bytes(sink.getvalue())


def frame_of(*streams: bytes) -> pd.DataFrame:
    table = pa.concat_tables(pa.ipc.open_stream(stream).read_all() for stream in streams)
    frame: pd.DataFrame = table.to_pandas(use_threads=False)
    return frame


def _outline(value: Any, blobs: list[bytes]) -> Any:
    """The value as JSON, in which every list is a tag and its contents. Bulk data goes to `blobs`."""
    if isinstance(value, np.ndarray):
        np.save(buffer := io.BytesIO(), value, allow_pickle=False)
        return ["array", _outline(buffer.getvalue(), blobs)]
    if isinstance(value, pd.DataFrame):
        return ["frame", _outline(arrow_stream(pa.Table.from_pandas(value, nthreads=1)), blobs)]
    if isinstance(value, bytes):
        blobs.append(value)
        return ["bytes", len(blobs) - 1]
    if dataclasses.is_dataclass(value) or hasattr(value, "_fields"):
        names = getattr(value, "_fields", None) or [field.name for field in dataclasses.fields(value)]
        parts = [_outline(getattr(value, name), blobs) for name in names]
        return ["object", type(value).__module__, type(value).__name__, *parts]
    if isinstance(value, dict):
        return ["dict", *(_outline(pair, blobs) for pair in value.items())]
    if isinstance(value, list | tuple):
        return [type(value).__name__, *(_outline(item, blobs) for item in value)]
    return value.item() if isinstance(value, np.generic) else value


def _plain_class(module: str, name: str) -> Any:
    found = getattr(import_module(module), name) if module.startswith("survey.") else None
    if not (isinstance(found, type) and (dataclasses.is_dataclass(found) or hasattr(found, "_fields"))):
        raise ValueError(f"{module}.{name} is not plain data")
    return found


def _built(outline: Any, archive: zipfile.ZipFile) -> Any:
    if not isinstance(outline, list):
        return outline
    tag, *parts = (_built(part, archive) for part in outline)
    if tag == "array":
        array = np.load(io.BytesIO(parts[0]), allow_pickle=False)
        return (
            array.view(record_type(**{name: array.dtype[name] for name in array.dtype.names}))
            if array.dtype.names
            else array
        )
    if tag == "object":
        return _plain_class(*parts[:2])(*parts[2:])
    if tag == "bytes":
        return archive.read(str(parts[0]))
    containers: dict[str, Any] = {"dict": dict, "list": list, "tuple": tuple}
    return frame_of(parts[0]) if tag == "frame" else containers[tag](parts)


def pack(value: Any) -> bytes:
    """Equal values give equal bytes, so a task can be named by their hash."""
    blobs: list[bytes] = []
    outline, packed = json.dumps(_outline(value, blobs)), io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in (("outline", outline.encode()), *enumerate(blobs)):
            archive.writestr(zipfile.ZipInfo(str(name)), data)
    return packed.getvalue()


def unpack(packed: bytes) -> Any:
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        return _built(json.loads(archive.read("outline")), archive)
