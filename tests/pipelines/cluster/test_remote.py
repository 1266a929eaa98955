"""Real `dask scheduler` and `dask worker` processes, and an S3 server, all on loopback."""

import asyncio
import dataclasses
import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import SimpleNamespace

import dask
import fsspec
import pytest
from distributed import Client, LocalCluster, Scheduler
from moto.server import ThreadedMotoServer

from pipelines import open_run
from pipelines.cluster import dask_pool, pool
from pipelines.cluster.dask_pool import DaskPool
from pipelines.cluster.job import published
from pipelines.cluster.processes import quietly
from pipelines.progress import Step
from pipelines.store.folder import Folder
from survey import SurveyError
from tests.pipelines import faults, tiny
from tests.pipelines.cluster.certificates import tls_settings

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
NO_REAL_AWS = {
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_CONFIG_FILE": os.devnull,
    "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    "no_proxy": "127.0.0.1",
}


def start(stack, folder, *arguments):
    process = subprocess.Popen(
        [Path(sys.executable).with_name("dask"), *arguments, *LOOPBACK],
        cwd=folder, env=os.environ | NO_REAL_AWS, stderr=subprocess.DEVNULL, start_new_session=True,
    )  # fmt: skip
    stack.callback(process.wait)
    stack.callback(os.killpg, process.pid, signal.SIGKILL)
    return process


def start_scheduler(stack, folder):
    process = start(stack, folder, "scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
    while process.poll() is None:
        try:
            return process, json.loads((folder / "scheduler.json").read_text())["address"]
        except (OSError, ValueError):
            time.sleep(0.05)
    pytest.fail("the scheduler did not start")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """One worker of two threads, in a folder of its own. Its nanny starts another when it dies."""
    folder = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack:
        _, address = start_scheduler(stack, folder)
        start(stack, folder, "worker", address, "--nthreads", "2", "--preload", faults.__file__)
        client = stack.enter_context(Client(address, set_as_default=False))
        client.wait_for_workers(1, timeout=300)
        yield SimpleNamespace(address=address, client=client, folder=folder)


@pytest.fixture
def s3(monkeypatch):
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    for name, value in NO_REAL_AWS.items():
        monkeypatch.setenv(name, value)
    options = {"endpoint_url": f"http://127.0.0.1:{server.get_host_and_port()[1]}", "key": "a", "secret": "dummy"}
    fsspec.filesystem("s3", **options).mkdir("surveys")
    yield options
    server.stop()


def test_a_worker_lost_in_each_stage_costs_nothing(cluster, tmp_path):
    for stage in tiny.STAGES:
        (cluster.folder / stage).touch()
    (tmp_path / "tiny.toml").write_text(tiny.TEXT)
    ended = tiny.command("run", "tiny.toml", "--scheduler", cluster.address, "--no-report", cwd=tmp_path)
    assert ended.returncode == 0, ended.stderr
    assert not any((cluster.folder / name).exists() for name in (*tiny.STAGES, "results"))
    tiny.assert_same_as_unbroken(tmp_path / "results/tiny")
    assert not cluster.client.run_on_scheduler(eval, "'pipelines' in __import__('sys').modules")


def test_a_client_and_s3(cluster, s3):
    url, options = "s3://surveys/mars/tiny", {"scheduler": cluster.client, "storage_options": s3}
    markers = [f"mars/tiny/{name}" for name in ("", "porkchop/", "states/old/", ".work/lock/")]
    for key in markers:  # as a console leaves for a new folder
        fsspec.filesystem("s3", **s3).call_s3("put_object", Bucket="surveys", Key=key, Body=b"")
    tiny.run(tiny.mission(), url, **options)
    for key in markers:
        fsspec.filesystem("s3", **s3).call_s3("delete_object", Bucket="surveys", Key=key)
    tiny.assert_same_as_unbroken(url, storage_options=s3)
    assert cluster.client.status == "running"

    run, fs = open_run(url, storage_options=s3), fsspec.filesystem("s3", use_listings_cache=False, **s3)
    assert len(run.porkchop) == run.manifest["stages"]["porkchop"]["rows"]
    assert fs.cat(run.write("notes/a.txt", b"ours")) == b"ours"
    assert b"dummy" not in fs.cat(f"{url}/run.json")
    fs.pipe(f"{url}/mine.txt", b"mine")
    other = tiny.mission("porkchop", porkchop={"step_days": 5}, limits={"max_c3_km2_s2": 20})
    with pytest.raises(SurveyError, match="another mission"):
        tiny.run(other, url, **options)
    tiny.run(other, url, overwrite=True, **options)
    left = {name.removeprefix("surveys/mars/tiny/").split("/")[0] for name in fs.find(url)}
    assert left == {".work", "mine.txt", "notices", "porkchop", "run.json", "windows"}
    with pytest.raises(SurveyError, match="s3://absent"):
        tiny.run(other, "s3://absent/tiny", **options)


def test_workers_are_checked_before_anything_is_replaced(cluster, tmp_path, monkeypatch):
    folder = tiny.copy(tmp_path)
    before = tiny.stamps(folder)
    monkeypatch.setattr("pipelines.cluster.job.versions", lambda: {"numba": "0.1"})
    with pytest.raises(SurveyError, match=r"a worker on .* has numba \S+ \(here 0.1\)"):
        tiny.run(tiny.mission(), folder, scheduler=cluster.client, overwrite=True)
    monkeypatch.undo()
    monkeypatch.setattr("pipelines.cluster.job.source_of", lambda stage: "edited")
    with pytest.raises(SurveyError, match=r"a worker on .* has other source code"):
        tiny.run(tiny.mission(), folder, scheduler=cluster.client, overwrite=True)
    assert tiny.stamps(folder) == before


def test_workers_must_see_the_folder_and_the_same_ephemeris(cluster, tmp_path):
    with pytest.raises(SurveyError, match=r"does not see this run.*shared folder"):
        tiny.run(tiny.mission(), "memory://private", scheduler=cluster.client)
    with published(Folder.at(tmp_path), open_run(tiny.unbroken()).scenario) as job:
        DaskPool(cluster.client).check(job)
        with pytest.raises(SurveyError, match=r"ephemeris .* wrong hash"):
            DaskPool(cluster.client).check(dataclasses.replace(job, sha256="0"))


def test_a_worker_without_the_package(cluster, tmp_path):
    cluster.client.run(exec, "import sys; sys.modules['pipelines.cluster.job'] = None")
    try:
        with pytest.raises(SurveyError, match="install launch-window-survey on every one"):
            tiny.run(tiny.mission(), tmp_path, scheduler=cluster.client)
    finally:
        cluster.client.run(exec, "import sys; del sys.modules['pipelines.cluster.job']")


def test_a_scheduler_that_does_not_answer(tmp_path, monkeypatch):
    monkeypatch.setattr(dask_pool, "CONNECT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(SurveyError, match="no Dask scheduler answers"):
            tiny.run(tiny.mission(), tmp_path / "run", scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert not list(tmp_path.iterdir())


def test_a_run_waits_for_workers_and_ends_clearly_if_the_scheduler_is_lost(tmp_path, monkeypatch):
    slots, looks = DaskPool.slots, []
    with ExitStack() as stack:
        scheduler, address = start_scheduler(stack, tmp_path)

        def look(self, *arguments):
            looks.append(slots(self, *arguments))
            if len(looks) == 3:
                scheduler.kill()
            return looks[-1]

        monkeypatch.setattr(DaskPool, "slots", look)
        monkeypatch.setattr(dask_pool, "CONNECT_S", 2.0)
        with pytest.raises(SurveyError, match=r"scheduler was lost.*same command carries on"):
            tiny.run(tiny.mission(), tmp_path / "run", scheduler=address)
    assert looks[:3] == [dask_pool.BACKLOG] * 3


@contextmanager
def in_process(workers=0, protocol="tcp://"):
    options = {"host": "127.0.0.1", "protocol": protocol, "dashboard_address": None, "silence_logs": False}
    with quietly(), LocalCluster(
        n_workers=workers, threads_per_worker=1, processes=False,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **options,
    ) as cluster:  # fmt: skip
        yield cluster


def test_an_adaptive_cluster_starts_from_no_worker_and_grows():
    with in_process() as cluster, Client(cluster, set_as_default=False) as client:
        cluster.adapt(minimum=0, maximum=3, interval="50ms", target_duration="500ms")
        sizes = [len(cluster.workers) for _ in DaskPool(client).run(time.sleep, [0.05] * 60, Step("Naps", 60))]
    assert len(sizes) == 60
    assert max(sizes) == 3


def end_workers_that_get_a_task(cluster, count):
    """As a batch system does to many at once: the task goes from one to the next, each of which is already doomed."""

    async def end():
        scheduler, ended = cluster.scheduler, 0
        while ended < count:
            for address in [address for address, worker in scheduler.workers.items() if worker.processing]:
                await scheduler.remove_worker(address, stimulus_id="time-limit")
                ended += 1
            await asyncio.sleep(0.002)

    cluster.loop.add_callback(end)


def test_a_task_whose_workers_all_end_at_once_is_tried_again_but_not_for_ever(monkeypatch):
    monkeypatch.setattr(pool, "PAUSE_S", 0.1)
    with in_process(9) as cluster, Client(cluster, set_as_default=False) as client:
        end_workers_that_get_a_task(cluster, 8)
        assert list(DaskPool(client).run(time.sleep, [0.3], Step("Naps", 1))) == [(0, None)]
        assert len(client.nthreads()) == 1
    with in_process(13) as cluster, Client(cluster, set_as_default=False) as client:
        end_workers_that_get_a_task(cluster, 12)
        with pytest.raises(SurveyError, match=r"each of 3 rounds.*memory or too short a time limit"):
            list(DaskPool(client).run(time.sleep, [0.3], Step("Naps", 1)))


def test_tls_runs_with_certificates_and_says_what_it_lacks_without(tmp_path, monkeypatch):
    what = tiny.mission("porkchop", porkchop={"step_days": 5})
    monkeypatch.setattr(dask_pool, "CONNECT_S", 3.0)
    with ExitStack() as stack:
        with dask.config.set(tls_settings(tmp_path)):
            address = stack.enter_context(in_process(1, "tls://")).scheduler_address
            assert len(tiny.run(what, tmp_path / "run", scheduler=address).windows)
            with pytest.raises(SurveyError, match=r"encrypted connection.*tls:// address"):
                tiny.run(what, tmp_path / "run", scheduler=address.replace("tls", "tcp"))
        with pytest.raises(SurveyError, match=r"needs certificates.*distributed.comm.tls"):
            tiny.run(what, tmp_path / "run", scheduler=address)
        (tmp_path / "other").mkdir()
        with dask.config.set(tls_settings(tmp_path / "other")), pytest.raises(SurveyError, match="encrypted conn"):
            tiny.run(what, tmp_path / "run", scheduler=address)


def test_an_older_scheduler(tmp_path, monkeypatch):
    identity = Scheduler.identity
    monkeypatch.setattr(Scheduler, "identity", lambda self: identity(self))  # as it once was
    with in_process() as cluster, pytest.raises(SurveyError, match="install the same version of Dask"):
        tiny.run(tiny.mission(), tmp_path, scheduler=cluster.scheduler_address)
