"""Figures drawn in a second process."""

import subprocess
import sys
import time
from contextlib import nullcontext
from pathlib import Path

import psutil
import pytest

from pipelines.report import painter, write_figures, write_outputs
from tests.pipelines.report import runs


@pytest.mark.parametrize("killed", [False, True])
def test_the_painter_draws_the_same_files_and_is_not_missed_if_it_dies(tmp_path, monkeypatch, killed):
    run = runs.porkchop_run(tmp_path, launch=["2026-08-01", "2027-02-01"])
    (path,) = map(Path, write_figures(run))
    expected = path.read_bytes()
    path.unlink()
    painter.warm_up()
    process = painter._painter
    if killed:
        process.kill()
    else:
        monkeypatch.setattr(painter, "_draw", None)
    write_outputs(run, lambda _: nullcontext())
    assert path.read_bytes() == expected and (tmp_path / "report.html").exists()
    assert process.poll() is not None and not painter.is_warm()


def test_the_painter_starts_without_the_slow_imports_and_ends_with_its_parent():
    program = (
        "import os, sys; from pipelines.report import painter; painter.warm_up(); import survey.plots.porkchop;"
        "print(painter._painter.pid, *({'pandas', 'numba', 'pydantic'} & set(sys.modules)), flush=True); os._exit(0)"
    )
    pid, *slow = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout.split()
    assert slow == []
    for _ in range(600):
        try:
            if psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        time.sleep(0.05)
    pytest.fail("the painter outlived its parent")
