"""Real `dask scheduler` and `dask worker` processes, and an S3 server, all on loopback."""

import dataclasses
import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import fsspec
import pytest
from distributed import Client
from moto.server import ThreadedMotoServer

from pipelines import open_run
from pipelines.cluster import pool
from pipelines.cluster.job import published
from pipelines.store.folder import Folder
from survey import SurveyError
from tests.pipelines import faults, tiny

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


def test_a_client_and_s3(cluster, s3):
    url, options = "s3://surveys/mars/tiny", {"scheduler": cluster.client, "storage_options": s3}
    tiny.run(tiny.mission(), url, **options)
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
    assert tiny.stamps(folder) == before


def test_workers_must_see_the_folder_and_the_same_ephemeris(cluster, tmp_path):
    with pytest.raises(SurveyError, match=r"does not see this run.*shared folder"):
        tiny.run(tiny.mission(), "memory://private", scheduler=cluster.client)
    with published(Folder.at(tmp_path), open_run(tiny.unbroken()).scenario) as job:
        pool.Pool(cluster.client).check(job)
        with pytest.raises(SurveyError, match=r"ephemeris .* wrong hash"):
            pool.Pool(cluster.client).check(dataclasses.replace(job, sha256="0"))


def test_a_worker_without_the_package(cluster, tmp_path):
    cluster.client.run(exec, "import sys; sys.modules['pipelines.cluster.job'] = None")
    try:
        with pytest.raises(SurveyError, match="install launch-window-survey on every one"):
            tiny.run(tiny.mission(), tmp_path, scheduler=cluster.client)
    finally:
        cluster.client.run(exec, "import sys; del sys.modules['pipelines.cluster.job']")


def test_a_scheduler_that_does_not_answer(tmp_path, monkeypatch):
    monkeypatch.setattr(pool, "CONNECT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(SurveyError, match="no Dask scheduler answers"):
            tiny.run(tiny.mission(), tmp_path / "run", scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert not list(tmp_path.iterdir())


def test_a_run_waits_for_workers_and_ends_clearly_if_the_scheduler_is_lost(tmp_path, monkeypatch):
    slots, looks = pool.Pool.slots, []
    with ExitStack() as stack:
        scheduler, address = start_scheduler(stack, tmp_path)

        def look(self, *arguments):
            looks.append(slots(self, *arguments))
            if len(looks) == 3:
                scheduler.kill()
            return looks[-1]

        monkeypatch.setattr(pool.Pool, "slots", look)
        monkeypatch.setattr(pool, "CONNECT_S", 2.0)
        with pytest.raises(SurveyError, match=r"scheduler was lost.*same command carries on"):
            tiny.run(tiny.mission(), tmp_path / "run", scheduler=address)
    assert looks[:3] == [{}] * 3
