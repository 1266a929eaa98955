"""The workers that a run starts for itself."""

import operator
import os
import sys
import time

import dask
import numpy as np
import psutil
import pytest

from pipelines.cluster import local
from pipelines.cluster.local import local_pool
from pipelines.progress import Step
from survey import SurveyWarning
from tests.pipelines import tiny
from tests.pipelines.cluster.certificates import tls_settings


def grown(pool):
    """Wait for the pool's one process to join, and return it."""
    deadline = time.monotonic() + 300
    while pool.slots(Step("", 2, started=0.0), alone=True) < 2 and time.monotonic() < deadline:
        time.sleep(0.05)
    (pid,) = pool.processes.client.run(os.getpid).values()
    return psutil.Process(pid)


def pids(pool):
    return set(dict(pool.run(operator.call, [os.getpid] * 2, Step("", 2, started=0.0), alone=True)).values())


def listening(process):
    return {link.laddr for link in process.net_connections("inet") if link.status == psutil.CONN_LISTEN}


def test_processes_listen_on_loopback_share_the_work_and_are_replaced_and_ended():
    before = listening(psutil.Process())
    with local_pool(2, may_grow=True) as pool:
        assert listening(psutil.Process()) == before
        first = grown(pool)
        assert {address.ip for address in listening(first) | listening(psutil.Process()) - before} == {"127.0.0.1"}
        first.kill()
        while pool.processes.client.nthreads():
            time.sleep(0.05)
        second = grown(pool)
        assert pids(pool) == {os.getpid(), second.pid}
    assert not second.is_running()


def test_required_encryption_is_used_or_its_lack_of_certificates_is_told(tmp_path):
    with dask.config.set(tls_settings(tmp_path)), local_pool(2, may_grow=True) as pool:
        worker = grown(pool)
        assert pool.processes.client.scheduler.address.startswith("tls://")
        assert pids(pool) == {os.getpid(), worker.pid}
    with (
        dask.config.set({"distributed.comm.require-encryption": True}),
        local_pool(2, may_grow=True) as pool,
        pytest.warns(SurveyWarning, match="goes on more slowly.*require-encryption needs certificates"),
    ):
        assert pids(pool) == {os.getpid()}


def test_few_tasks_are_held_however_many_there_are():
    drawn = []

    def tasks():
        for number in range(10**12):
            drawn.append(number)
            yield number

    with local_pool(2, may_grow=False) as pool:
        results = pool.run(float, tasks(), Step("", 10**12))
        for done, (number, result) in zip(range(100), results, strict=False):
            assert result == number
            assert len(drawn) <= done + 4
        results.close()


@pytest.mark.parametrize(
    ("tasks", "used", "idle", "grows"),
    [(100, 10, 10, True), (100, 19, 1, False), (100, 10, 0, False), (1, 10, 10, False)],
)
def test_threads_give_way_to_processes_only_when_cores_stand_idle(monkeypatch, tasks, used, idle, grows):
    asked, step = [], Step("", tasks)
    with local_pool(2, may_grow=True) as pool:
        monkeypatch.setattr(pool, "_start_cluster", lambda: asked.append(True))
        monkeypatch.setattr(local, "_clocks", iter(np.array([(0.0, 0, 0), (10, used, idle)])).__next__)
        for _ in range(2):
            pool.slots(step, alone=False)
    assert any(asked) == grows


def test_small_work_imports_neither_dask_nor_fsspec(tmp_path):
    look = ["porkchop", "earth", "mars", "--launch", "2026-10-01", "2026-12-01", "--days", 250, 330, "--no-report"]
    ended = tiny.command(*look, cwd=tmp_path, program=(sys.executable, "-X", "importtime", tiny.SURVEY))
    assert ended.returncode == 0
    imported = {line.rpartition("|")[2].strip() for line in ended.stderr.splitlines()}
    assert "survey.porkchop" in imported
    assert not imported & {"dask", "fsspec", "casadi", "pygmo", "matplotlib", "survey.search"}


def test_a_script_with_no_main_guard_gives_the_same_tables_on_more_workers(tmp_path):
    (tmp_path / "tiny.toml").write_text(tiny.TEXT)
    (tmp_path / "script.py").write_text(
        "from pipelines import run_mission\nfrom pipelines.cluster import local\nlocal.ALONE_S = 0\n"
        "print('once')\nrun_mission('tiny.toml', 'run', workers=3, report=False)"
    )
    ended = tiny.command("script.py", cwd=tmp_path, program=[sys.executable])
    assert (ended.returncode, ended.stdout, ended.stderr) == (0, "once\n", "")
    tiny.assert_same_as_unbroken(tmp_path / "run")
