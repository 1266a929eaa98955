"""Whatever stops a run, the same command keeps the finished work and ends with an unbroken run's tables."""

import errno
import io
import itertools
import signal
import sys

import pandas as pd
import pytest

from pipelines import open_run
from pipelines.store.folder import Disk, Folder
from survey import SurveyError, SurveyWarning
from tests.pipelines import faults, tiny


def assert_carries_on(folder, stage):
    kept = tiny.checkpoints(folder)
    assert any(f"/{stage}/" in name for name in kept)
    for part in tiny.table_files(folder):
        pd.read_parquet(folder / part)
    with pytest.warns(SurveyWarning, match=f"lacks the results of {stage}"):
        open_run(folder)
    tiny.run(tiny.mission(), folder)
    assert kept.items() < tiny.checkpoints(folder).items()
    assert not tiny.stamps(folder, ".work/[jls]*/*")  # no job, lock or scratch file is left
    tiny.assert_same_as_unbroken(folder)


@pytest.mark.parametrize("stage", tiny.STAGES)
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_signal(tmp_path, name, stage):
    (tmp_path / "tiny.toml").write_text(tiny.TEXT)
    ended = tiny.command(
        name, stage, "run", "tiny.toml", "--workers", 1,
        cwd=tmp_path, program=(sys.executable, "-P", faults.__file__), start_new_session=True,
    )  # fmt: skip
    assert ended.returncode == (130 if name == "SIGINT" else -signal.SIGKILL)
    assert "Traceback" not in ended.stderr
    assert ("same command carries on" in ended.stderr) == (name == "SIGINT")
    assert_carries_on(tmp_path / "results" / "tiny", stage)


@pytest.mark.parametrize("stage", tiny.STAGES)
def test_a_full_disk(tmp_path, monkeypatch, stage):
    class Full(io.FileIO):
        def write(self, data):
            super().write(data[: len(data) // 2])
            raise OSError(errno.ENOSPC, "No space left on device")

    def fill(now, count=itertools.count(1)):  # noqa: B008
        if now == stage and next(count) == 2:
            monkeypatch.setattr(Disk, "open", Full)

    monkeypatch.setattr(Folder, "write", faults.before_checkpoint(fill))
    with pytest.raises(SurveyError, match=r"No space left on device; free some space"):
        tiny.run(tiny.mission(), tmp_path)
    monkeypatch.undo()
    assert_carries_on(tmp_path, stage)


def flip_a_bit(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


def cut_short(path):
    path.write_bytes(path.read_bytes()[:100])


def remove(path):
    path.unlink()


@pytest.mark.parametrize(
    ("part", "damage"),
    [
        ("porkchop/part-000000.parquet", flip_a_bit),
        ("porkchop/part-000002.parquet", remove),
        ("windows/part-000000.parquet", cut_short),
        ("trajectories/part-000001.parquet", flip_a_bit),
        ("encounters/part-000001.parquet", remove),
        ("states/part-000002.parquet", cut_short),
    ],
)
def test_a_damaged_part_is_noticed_and_made_again(tmp_path, part, damage):
    folder = tiny.copy(tmp_path)
    damage(folder / part)
    others = tiny.stamps(folder, "porkchop/*1.parquet") | tiny.stamps(folder, ".work/checkpoints/[sr]*/*")
    with pytest.warns(SurveyWarning, match=f"{part} was missing or damaged"):
        tiny.run(tiny.mission(), folder)
    tiny.assert_same_as_unbroken(folder)
    assert others.items() < tiny.stamps(folder).items()


def test_damaged_checkpoints_and_manifest_are_made_again(tmp_path):
    folder = tiny.copy(tmp_path)
    for stage in tiny.STAGES:
        flip_a_bit(min((folder / ".work/checkpoints" / stage).iterdir()))
    for name in ("run.json", "trajectories/part-000001.parquet", "trajectories/part-000002.parquet"):
        cut_short(folder / name)
    with pytest.warns(SurveyWarning, match="damaged"):
        tiny.run(tiny.mission(), folder)
    tiny.assert_same_as_unbroken(folder)
    assert (folder / "run.json").read_bytes() == (folder / ".work/run.json").read_bytes()


def test_a_reader_is_told_of_damage(tmp_path):
    folder = tiny.copy(tmp_path)
    flip_a_bit(folder / "states/part-000002.parquet")
    remove(folder / "porkchop/part-000001.parquet")
    for table in ("results", "porkchop"):
        with pytest.raises(SurveyError, match=r"is missing.*which mends it"):
            getattr(open_run(folder), table)


def test_overwrite_in_an_interrupted_command_does_not_undo_its_own_work(tmp_path, monkeypatch):
    def stop(stage):
        if stage == "search":
            raise SurveyError("stopped")

    what = tiny.mission("porkchop", "search")
    with monkeypatch.context() as patch, pytest.raises(SurveyError, match="stopped"):
        patch.setattr(Folder, "write", faults.before_checkpoint(stop))
        tiny.run(what, tmp_path, overwrite=True)
    parts = tiny.stamps(tmp_path, "porkchop/*")
    tiny.run(what, tmp_path, overwrite=True)
    assert tiny.stamps(tmp_path, "porkchop/*") == parts
    tiny.run(what, tmp_path, overwrite=True)
    assert not parts.items() & tiny.stamps(tmp_path, "porkchop/*").items()
