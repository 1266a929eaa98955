"""Runs that earlier releases stored still open, and one from a later release is refused."""

import json
import shutil
from pathlib import Path

import pytest

from pipelines import open_run, run_mission
from pipelines.export import export
from pipelines.report import write_report
from pipelines.show import show
from pipelines.store.manifest import FORMAT
from survey import SurveyError

STORED = Path(__file__).with_name("stored")


@pytest.mark.parametrize("format", [int(folder.name[-1]) for folder in STORED.glob("format-*")])
def test_a_stored_run_opens(tmp_path, capsys, format):
    run = open_run(shutil.copytree(STORED / f"format-{format}", tmp_path / "run"))
    assert run.manifest["format"] == format
    assert run.mission.sequence == ("earth", "mars")
    assert len(run.porkchop.compute()) == 25
    assert run.windows["c3_km2_s2"].min() == pytest.approx(8.8, abs=0.05)
    best = run.results.trajectories.groupby("model")["objective"].min().to_dict()
    assert best == pytest.approx({"conic": 5.667481, "n-body": 5.667549}, abs=1e-5)  # the second is ipto_ocs's
    show(run)
    assert "n-body" in capsys.readouterr().out
    assert all(Path(path).stat().st_size for path in [*export(run), write_report(run)])


def test_a_newer_format_is_refused_even_with_overwrite(tmp_path):
    newer = json.dumps({"format": FORMAT + 1})
    (tmp_path / "run.json").write_text(newer)
    refusal = f"has format {FORMAT + 1}.*upgrade"
    with pytest.raises(SurveyError, match=refusal):
        open_run(tmp_path)
    with pytest.raises(SurveyError, match=refusal):
        run_mission(STORED / "mission.toml", tmp_path, overwrite=True)
    assert (tmp_path / "run.json").read_text() == newer
