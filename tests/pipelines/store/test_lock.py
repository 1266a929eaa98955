"""Two runs cannot write one folder at once, and a dead one holds nothing."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from pipelines.cluster.job import dismiss_earlier_jobs, published
from pipelines.store import lock
from pipelines.store.folder import Folder
from survey import SurveyError
from survey.scenario import Scenario
from tests.pipelines import tiny


def test_a_second_run_is_refused_while_the_first_lives(tmp_path):
    what = tiny.mission("porkchop", porkchop={"step_days": 5})
    with lock.locked(Folder.at(tmp_path)), pytest.raises(SurveyError, match=f"another run .process {os.getpid()}"):
        tiny.run(what, tmp_path, overwrite=True)
    assert not tiny.stamps(tmp_path)
    assert len(tiny.run(what, tmp_path).windows)


def test_writers_that_start_together_never_overlap(tmp_path):
    inside, seen = [], []

    def write(number):
        with suppress(SurveyError), lock.locked(Folder.at(tmp_path)):
            inside.append(number)
            time.sleep(0.01)
            seen.append(len(inside))
            inside.remove(number)

    with ThreadPoolExecutor(6) as threads:
        list(threads.map(write, range(12)))
    assert set(seen) == {1}


def test_another_machines_claim_holds_only_while_it_beats(tmp_path, monkeypatch):
    folder = Folder.at(tmp_path)
    monkeypatch.setattr(lock, "BEAT_S", 0.02)
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(lock, "_machine", lambda: "elsewhere")
        with lock.locked(folder):
            (claim,) = folder.files(lock.CLAIMS)
            elsewhere.undo()
            with pytest.raises(SurveyError, match="another machine"), lock.locked(folder):
                pass
    folder.write(claim, b"last beat")
    monkeypatch.setattr(lock, "SILENCE_S", 0.1)
    with lock.locked(folder):
        assert not folder.exists(claim)


def test_a_task_that_outlives_its_run_may_not_write(tmp_path):
    with published(Folder.at(tmp_path), Scenario.of(tiny.mission())) as job:
        job.confirm()
        dismiss_earlier_jobs(job.folder)
        with pytest.raises(SurveyError, match="taken over"):
            job.confirm()
