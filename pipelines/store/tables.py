"""Tables as folders of Parquet parts that say their own units and frame."""

import io
import json
import re

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

RESULT_TABLES = ("trajectories", "encounters", "states", "launch_periods", "notices", "trade_curves")
# Each stage writes one part of a small table. The workers write these, a part for each task.
LARGE_TABLES: dict[str, tuple[str, ...]] = {"porkchop": ("porkchop",), "targets": ("targets", "target_years")}
SMALL_TABLES = ("windows", "target_orbits", *RESULT_TABLES)
TABLES = (*(table for tables in LARGE_TABLES.values() for table in tables), *SMALL_TABLES)
_PART = re.compile(rf"({'|'.join(TABLES)})/part-\d{{6,}}\.parquet")
_FRAMES = {"frame": "heliocentric ecliptic J2000", "asymptote_frame": "Earth mean equator J2000", "time_scale": "TDB"}
_UNITS = {
    "_km2_s2": "km^2/s^2", "_km_s": "km/s", "_km": "km", "_au": "au", "_deg": "deg", "_days": "d", "_kg": "kg",
    "_n": "N", "_kw": "kW", "jd_tdb": "Julian date, TDB",
}  # fmt: skip
_OBJECTIVE_UNITS = {"final_mass": "kg", "flight_time": "d", "arrival_date": _UNITS["jd_tdb"]}


def part_name(table: str, number: int) -> str:
    return f"{table}/part-{number:06d}.parquet"


def is_part(name: str) -> bool:
    return _PART.fullmatch(name) is not None


def objective_unit(objective: str) -> str:
    return _OBJECTIVE_UNITS.get(objective, "km/s")


def _unit(column: str, objective: str) -> str | None:
    if column.endswith("objective"):
        return objective_unit(objective)
    return next((unit for ending, unit in _UNITS.items() if column.endswith(ending)), None)


def _described(table: pa.Table, objective: str) -> pa.Table:
    units = {name: unit for name in table.column_names if (unit := _unit(name, objective))}
    about = {"units": json.dumps(units), **_FRAMES}
    return table.replace_schema_metadata({**(table.schema.metadata or {}), **about})


def parquet_options(schema: pa.Schema) -> dict[str, object]:
    """The fastest settings that still compress: a quarter of the defaults' time, and half their size."""
    text = [f.name for f in schema if pa.types.is_dictionary(f.type)]
    return {
        "compression": "zstd",
        "compression_level": 1,
        "use_dictionary": text,
        "use_byte_stream_split": [f.name for f in schema if pa.types.is_floating(f.type)],
        "write_statistics": [name for name in schema.names if name not in text],
        "write_batch_size": 16384,
    }


def encode_cells(cells: pa.Table) -> memoryview:
    """A part of the porkchop. Declaring that no value is missing halves the time it takes."""
    required = pa.schema([field.with_nullable(False) for field in cells.schema])
    return _encode(pa.Table.from_arrays(cells.columns, schema=required), "")


def encode_frame(frame: pd.DataFrame, objective: str) -> memoryview:
    """A part of a small table, whose `objective` column is in the unit of this objective."""
    return _encode(pa.Table.from_pandas(frame, preserve_index=False, nthreads=1), objective)


def _encode(table: pa.Table, objective: str) -> memoryview:
    sink = pa.BufferOutputStream()
    pq.write_table(_described(table, objective), sink, **parquet_options(table.schema))
    return memoryview(sink.getvalue())


def decode_frame(data: bytes) -> pd.DataFrame:
    frame: pd.DataFrame = pq.ParquetFile(io.BytesIO(data)).read(use_threads=False).to_pandas(use_threads=False)
    return frame
