"""Runs that earlier releases stored still open, and one from a later release is refused."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from pipelines import open_run, run_mission
from pipelines.export import export
from pipelines.identity import default_location
from pipelines.report import write_report
from pipelines.show import show
from pipelines.store.formats import upgraded
from pipelines.store.manifest import FORMAT
from survey import Mission, Results, SurveyError, SurveyWarning, launch_windows, porkchop_grid

STORED = Path(__file__).with_name("stored")
FORMATS = range(1, FORMAT + 1)
# By format: the sequence, the porkchop's rows, each model's best cost, and the kinds of a trajectory's encounters.
HELD = {
    1: ("earth mars", 25, {"conic": 5.667481, "n-body": 5.667549}, "launch arrival"),  # the second is ipto_ocs's
    2: ("earth mars earth", 30, {"conic": 5.889523, "n-body": 5.889498}, "launch stay_start stay_end arrival"),
}


def copy(tmp_path, format):
    return Path(shutil.copytree(STORED / f"format-{format}", tmp_path / "run"))


@pytest.mark.parametrize("format", FORMATS)
def test_a_stored_run_opens(tmp_path, capsys, format):
    run = open_run(copy(tmp_path, format))
    assert run.manifest["format"] == format
    sequence, rows, costs, kinds = HELD[format]
    assert list(run.mission.sequence) == sequence.split()
    assert len(run.porkchop.compute()) == rows
    assert run.results.trajectories.groupby("model")["objective"].min().to_dict() == pytest.approx(costs, abs=1e-5)
    assert run.results.encounters["kind"].tolist() == kinds.split() * 2
    trajectory = run.results.trajectory(1)
    assert run.results.trajectories["stay_days"][0] == pytest.approx(trajectory.stay_days)
    show(run)
    assert "n-body" in capsys.readouterr().out
    assert all(Path(path).stat().st_size for path in [*export(run), write_report(run)])


@pytest.mark.parametrize("format", FORMATS)
def test_every_stored_value_is_there_among_todays_columns(format):
    folder = STORED / f"format-{format}"
    run = open_run(folder)
    read = {"porkchop": run.porkchop.compute().reset_index(drop=True), "windows": run.windows, **vars(run.results)}
    fresh = {"porkchop": porkchop_grid(run.mission), "windows": launch_windows(run.mission), **vars(Results())}
    for name, table in read.items():
        assert table.dtypes.astype(str).to_dict() == fresh[name].dtypes.astype(str).to_dict(), name
        if (folder / name).exists():
            stored = pd.read_parquet(folder / name)
            pd.testing.assert_frame_equal(table[list(stored)], stored, check_exact=True)


def test_format_1_events_get_their_kinds():
    bodies = ["earth", "dsm", "venus", "mars", "earth", "mars"]
    events = pd.DataFrame({"trajectory_id": [1, 1, 1, 1, 2, 2], "order": [0, 1, 2, 3, 0, 1], "body": bodies})
    assert upgraded("encounters", events)["kind"].tolist() == ["launch", "dsm", "flyby", "arrival", "launch", "arrival"]


def test_the_same_command_takes_over_a_folder_of_format_1(tmp_path):
    with pytest.warns(SurveyWarning, match="other code, and are replaced"):
        run_mission(STORED / "mission.toml", copy(tmp_path, 1), workers=1, report=False)
    run = open_run(tmp_path / "run")
    assert run.manifest["format"] == FORMAT
    assert run.results.trajectories["objective"].min() == pytest.approx(5.667481, abs=1e-5)
    assert pd.read_parquet(tmp_path / "run/encounters")["kind"].notna().all()


def test_a_porkchop_of_format_1_outlives_its_run(tmp_path):
    tables = open_run(STORED / "format-1").mission.to_dict()
    del tables["porkchop"], tables["refine"]
    with pytest.warns(SurveyWarning, match="other code"):
        run = run_mission(Mission.from_dict(tables), copy(tmp_path, 1), workers=1)
    assert run.porkchop["arrival_phase_deg"].compute().isna().tolist() == [True] * 25
    assert "report.html" in run.manifest["files"]


def test_format_1_is_taken_over_where_a_files_body_is_now_integrated_but_not_by_another_mission(tmp_path):
    orbit = {"position_km": [2e8, 0, 0], "velocity_km_s": [0, 26, 1], "epoch_jd_tdb": 2461000.5}
    keys = {"sequence": ["earth", "rock"], "launch": "2026-01-01", "leg_days": 200, "porkchop": {}}
    manifest = run_mission(Mission(**keys, bodies={"rock": orbit}), tmp_path, report=False).manifest
    integrated = {"rock": orbit | {"motion": "n-body"}}
    with pytest.raises(SurveyError, match=r"differs in bodies\.rock\)"):
        run_mission(Mission(**keys, bodies=integrated), tmp_path, report=False)
    (tmp_path / "run.json").write_text(json.dumps(manifest | {"format": 1}))
    with pytest.raises(SurveyError, match="another mission"):
        run_mission(Mission(**keys | {"leg_days": 201}, bodies=integrated), tmp_path, report=False)
    with pytest.warns(SurveyWarning, match="are replaced"):
        assert run_mission(Mission(**keys, bodies=integrated), tmp_path, report=False).mission.bodies["rock"].motion


def test_a_first_look_keeps_the_folder_that_it_had():
    look = Mission(sequence=["earth", "mars"], launch=["2026-08-01", "2027-02-01"], leg_days=[120, 400])
    assert default_location(look, None).name == "earth-mars-31bf8f"


def test_a_newer_format_is_refused_even_with_overwrite(tmp_path):
    newer = json.dumps({"format": FORMAT + 1})
    (tmp_path / "run.json").write_text(newer)
    refusal = f"has format {FORMAT + 1}.*upgrade"
    with pytest.raises(SurveyError, match=refusal):
        open_run(tmp_path)
    with pytest.raises(SurveyError, match=refusal):
        run_mission(STORED / "mission.toml", tmp_path, overwrite=True)
    assert (tmp_path / "run.json").read_text() == newer
