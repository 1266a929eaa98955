"""The first run compiles in several processes at once, and later runs start none."""

import importlib
import os

import pytest

from pipelines.progress import SILENT
from pipelines.warming import Compiling

SOURCE = """
import os, pathlib, time

def meet(own, other):
    here = pathlib.Path(__file__).parent
    with (here / own).open("a") as file:
        print(os.getpid(), file=file)
    deadline = time.monotonic() + 200
    while not (here / other).exists() and time.monotonic() < deadline:
        time.sleep(0.01)

def first():
    meet("first", "second")

def second():
    meet("second", "first")
"""


@pytest.fixture
def compile_both(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / f"{tmp_path.name}.py").write_text(SOURCE)
    module = importlib.import_module(tmp_path.name)

    def run():
        with Compiling([module.first, module.second], cores=2) as compiling:
            compiling.finish(SILENT)
        return [int(pid) for path in tmp_path.glob("[fs]*") for pid in path.read_text().split()]

    return run


def test_warm_ups_run_side_by_side_and_only_once(compile_both):
    pids = compile_both()
    assert len(set(pids)) == 2
    assert os.getpid() in pids
    assert compile_both() == pids


def test_none_runs_where_nothing_could_be_kept(compile_both, tmp_path):
    (tmp_path / "cache").touch()
    assert compile_both() == []
