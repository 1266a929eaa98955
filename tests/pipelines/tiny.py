"""A mission that passes through every stage in a second or two, and ways to compare its runs."""

import shutil
import subprocess
import sys
import tempfile
import tomllib
from functools import cache
from pathlib import Path

import pandas as pd

from pipelines import run_mission
from pipelines.store.tables import RESULT_TABLES
from survey import Mission

SURVEY = str(Path(sys.executable).with_name("survey"))
STAGES = ("porkchop", "search", "refine")
TABLES = ("porkchop", "windows", *RESULT_TABLES)
TEXT = """
[mission]
sequence = ["earth", "mars"]
launch = [2026-08-01, 2029-02-01]
leg_days = [180, 340]

[limits]
max_c3_km2_s2 = 12

[porkchop]
step_days = 0.35

[search]
generations = 5

[refine]
top = 2
perturbers = ["jupiter"]
"""
_SCRATCH = tempfile.TemporaryDirectory()


def mission(*stages, **changes):
    """The tiny mission with these stages (by default all), and with keys of its tables changed."""
    tables = tomllib.loads(TEXT)
    for stage in set(STAGES) - set(stages or STAGES):
        del tables[stage]
    for table, keys in changes.items():
        tables[table] = tables.get(table, {}) | keys
    return Mission.from_dict(tables)


def run(what, out, **options):
    alone = {} if "scheduler" in options else {"workers": 1}
    return run_mission(what, out, **{"report": False, **alone, **options})


@cache
def unbroken():
    """The folder of a run to which nothing happened. Read it, or take a `copy`."""
    return Path(run(mission(), Path(_SCRATCH.name, "unbroken")).location)


def copy(tmp_path):
    return Path(shutil.copytree(unbroken(), tmp_path / "run"))


def assert_same_as_unbroken(folder, **reading):
    for table in TABLES:
        expected = pd.read_parquet(unbroken() / table)
        pd.testing.assert_frame_equal(pd.read_parquet(f"{folder}/{table}", **reading), expected, check_exact=True)
    if not reading:
        assert table_files(folder) == table_files(unbroken())
        assert checkpoints(folder).keys() == checkpoints(unbroken()).keys()  # no task was done under two names


def table_files(folder):
    return sorted(path.relative_to(folder) for table in TABLES for path in (folder / table).rglob("*"))


def stamps(folder, pattern="**/*"):
    """What changes when a file is written again."""
    files = filter(Path.is_file, folder.glob(pattern))
    return {path.relative_to(folder).as_posix(): (path.stat().st_ino, path.stat().st_mtime_ns) for path in files}


def checkpoints(folder):
    return stamps(folder, ".work/checkpoints/*/*")


def command(*arguments, cwd, program=(SURVEY,), **options):
    words = [*program, *map(str, arguments)]
    return subprocess.run(words, cwd=cwd, capture_output=True, text=True, timeout=200, **options)
