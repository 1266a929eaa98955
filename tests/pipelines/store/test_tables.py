"""Tables open as they are, in the readers that people use."""

import json

import dask.dataframe as dd
import duckdb
import pandas as pd
import pyarrow.parquet as pq
import pytest

from pipelines import open_run
from survey import SurveyError
from tests.pipelines import tiny
from tests.pipelines.tiny import TABLES


def assert_readers_agree(folder):
    frame = pd.read_parquet(folder)
    others = [
        dd.read_parquet(folder).compute(),
        duckdb.sql(f"select * from '{folder}/*.parquet'").df(),
        duckdb.sql(f"select * from read_parquet('{folder}')").df(),
    ]
    for other in others:
        assert (list(other.columns), len(other)) == (list(frame.columns), len(frame))
        for name in frame.select_dtypes("float"):
            assert other[name].astype(float).sum() == pytest.approx(frame[name].astype(float).sum())
    return frame


@pytest.mark.parametrize("table", TABLES)
def test_pandas_dask_and_duckdb_agree(table):
    assert len(assert_readers_agree(tiny.unbroken() / table)) or table == "notices"


def test_empty_tables_keep_their_columns(tmp_path):
    tiny.run(tiny.mission(limits={"max_c3_km2_s2": 1}, porkchop={"step_days": 5}), tmp_path)
    for table in TABLES:
        frame = assert_readers_agree(tmp_path / table)
        assert frame.empty == (table != "notices")
        assert list(frame.columns) == list(pd.read_parquet(tiny.unbroken() / table).columns)


@pytest.mark.parametrize("table", TABLES)
def test_every_real_number_has_its_unit(table):
    for part in (tiny.unbroken() / table).iterdir():
        metadata, frame = pq.read_schema(part).metadata, pd.read_parquet(part)
        assert metadata[b"frame"] == b"heliocentric ecliptic J2000"
        units = json.loads(metadata[b"units"])
        assert set(frame.select_dtypes("float")) - {"throttle"} == set(units)
        known = {"c3_km2_s2": "km^2/s^2", "vx_km_s": "km/s", "x_km": "km", "objective": "km/s"}
        assert all(units.get(name, unit) == unit for name, unit in known.items())


def test_a_folders_name_is_never_a_pattern(tmp_path):
    what = tiny.mission("porkchop", porkchop={"step_days": 5})
    run = tiny.run(what, tmp_path / "a[1] *?::ü")
    launches = run.porkchop[run.porkchop["c3_km2_s2"] < 10][["depart"]].compute()
    assert 0 < len(launches) < len(run.porkchop)
    assert tiny.run(what, run.location, overwrite=True).windows.equals(run.windows)


@pytest.mark.parametrize("name", ["../out", "{}/out", "a/../../out", "a\\b", "run.json", "states/a", ""])
def test_a_run_writes_only_beside_its_tables(tmp_path, name):
    with pytest.raises(SurveyError, match="not a free name"):
        open_run(tiny.copy(tmp_path)).write(name.format(tmp_path), b"")


def test_a_run_replaces_its_own_files_and_no_others(tmp_path):
    folder = tiny.copy(tmp_path)
    first, second = open_run(folder), open_run(folder)
    first.write("a.txt", b"1")
    second.write("a.txt", b"2")
    (folder / "b.txt").write_text("mine")
    with pytest.raises(SurveyError, match="not written by this run"):
        first.write("b.txt", b"3")
    assert [(folder / name).read_text() for name in ("a.txt", "b.txt")] == ["2", "mine"]
