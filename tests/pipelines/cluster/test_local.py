"""The cluster that a run starts for itself."""

import operator
import os
import sys
import time

import psutil
import pytest

from pipelines.cluster import local
from pipelines.cluster.local import local_pool
from pipelines.progress import Step
from tests.pipelines import tiny


def grown(pool):
    """Wait for the pool's one process to join, and return it."""
    deadline = time.monotonic() + 300
    while len(pool.slots(alone=True, unfinished=2)) < 2 and time.monotonic() < deadline:
        time.sleep(0.05)
    (pid,) = set(pool.client.run(os.getpid).values()) - {os.getpid()}
    return psutil.Process(pid)


def listening(process):
    return {link.laddr for link in process.net_connections("inet") if link.status == psutil.CONN_LISTEN}


def test_processes_listen_on_loopback_share_the_work_and_are_replaced_and_ended():
    before = listening(psutil.Process())
    with local_pool(2, may_grow=True) as pool:
        first = grown(pool)
        assert {address.ip for address in listening(first) | listening(psutil.Process()) - before} == {"127.0.0.1"}
        first.kill()
        while len(pool.client.nthreads()) > 1:
            time.sleep(0.05)
        second = grown(pool)
        pids = dict(pool.run(operator.call, [os.getpid] * 2, Step("", 2), alone=True))
        assert set(pids.values()) == {os.getpid(), second.pid}
    assert not second.is_running()


def test_the_graph_stays_small_however_many_the_tasks():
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
        assert len(pool.client.cluster.scheduler.tasks) < 50
        results.close()


@pytest.mark.parametrize(("used", "idle", "grows"), [(10, 10, True), (19, 1, False), (10, 0, False)])
def test_threads_give_way_to_processes_only_when_cores_stand_idle(monkeypatch, used, idle, grows):
    asked = []
    with local_pool(2, may_grow=False) as pool:
        monkeypatch.setattr(pool, "_grow", asked.append)
        monkeypatch.setattr(local, "_clocks", iter([(0, 0, 0), (10, used, idle)]).__next__)
        pool.begin_batch()
        pool.slots(alone=False, unfinished=100)
    assert asked == [1] * grows


def test_a_script_with_no_main_guard_gives_the_same_tables_on_more_workers(tmp_path):
    (tmp_path / "tiny.toml").write_text(tiny.TEXT)
    (tmp_path / "script.py").write_text(
        "from pipelines import run_mission\nprint('once')\nrun_mission('tiny.toml', 'run', workers=3, report=False)"
    )
    ended = tiny.command("script.py", cwd=tmp_path, program=[sys.executable])
    assert (ended.returncode, ended.stdout, ended.stderr) == (0, "once\n", "")
    tiny.assert_same_as_unbroken(tmp_path / "run")
