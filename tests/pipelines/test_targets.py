"""A catalogue as a stored run: its parts, resuming, and all that works on it with no file."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import survey
from pipelines import Ceilings, open_run, run_mission
from pipelines.export import export
from pipelines.inputs import mission_toml
from pipelines.show import show
from pipelines.stages import targets as stage
from pipelines.summary import print_plan, print_results
from survey.targets import selection
from tests.survey.targets.catalogues import EXCERPT, nhats

BATCH = 30


def mission(file, **changes):
    keys = {"file": str(file), "full_trajectories": 2, "step_days": 16}
    return nhats(mission={"launch": ["2034-01-01", "2036-12-31"]}, targets=keys, **changes)


@pytest.fixture(autouse=True, scope="module")
def small_batches():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(selection, "_BATCH_BODIES", (BATCH, BATCH))
        yield


@pytest.fixture(scope="module")
def stored(tmp_path_factory, small_batches):
    """A refined run whose catalogue is gone."""
    folder = tmp_path_factory.mktemp("catalogue")
    file = Path(shutil.copy(EXCERPT, folder))
    run_mission(mission(file, refine={"top": 1, "perturbers": ["jupiter"]}), folder / "run", workers=2, report=False)
    file.unlink()
    return folder / "run"


def test_the_run_stores_what_the_library_finds(stored):
    run, found = open_run(stored), survey.find_targets(mission(EXCERPT))
    assert len(list((stored / "targets").iterdir())) == 3
    assert_frame_equal(run.targets, found.targets)
    assert_frame_equal(run.target_years, found.target_years)
    assert set(pd.read_parquet(stored / "targets")["name"]) == set(found.targets["name"])
    assert run.mission.bodies == found.mission.bodies


def test_show_export_and_refinement_need_no_catalogue(stored, capsys):
    run = open_run(stored)
    best, second = run.targets["name"][:2]
    conic, refined = run.results.trajectory(1), run.results.trajectory(3)
    assert (refined.model, refined.parent_id, refined.bodies) == ("n-body", 1, ("earth", best, "earth"))
    assert refined.objective == pytest.approx(conic.objective, abs=0.01)
    show(run, 2)
    assert f"{second} stay begins" in capsys.readouterr().out
    assert export(run, 2, "oem")
    print_results(run)
    assert f"{len(run.targets)} of 82 bodies within reach" in capsys.readouterr().out


def test_only_a_damaged_batch_is_solved_again_and_the_file_is_read_once(stored, tmp_path, monkeypatch):
    folder, solved, reads = Path(shutil.copytree(stored, tmp_path / "run")), [], []
    (folder / "target_years" / "part-000001.parquet").write_bytes(b"torn")
    with pytest.raises(survey.SurveyError, match=r"part-000001\.parquet is damaged"):
        len(open_run(folder).target_years)
    solve, read = stage.solve_batch, selection.read_batches
    monkeypatch.setattr(stage, "solve_batch", lambda *given: solved.append(1) or solve(*given))
    monkeypatch.setattr(selection, "read_batches", lambda *given, **keys: reads.append(1) or read(*given, **keys))
    with pytest.warns(survey.SurveyWarning, match="made again"):
        again = mission(EXCERPT, refine={"top": 1, "perturbers": ["jupiter"]})
        run = run_mission(again, folder, workers=1, report=False)
    assert (len(solved), len(reads)) == (1, 1)
    assert_frame_equal(run.target_years, open_run(stored).target_years, check_exact=True)


def test_an_edited_catalogue_replaces_every_part(stored, tmp_path):
    folder, file = Path(shutil.copytree(stored, tmp_path / "run")), tmp_path / "fewer.csv"
    file.write_text("\n".join(EXCERPT.read_text().splitlines()[:22]))
    with pytest.warns(survey.SurveyWarning, match="are re"):
        run = run_mission(mission(file), folder, workers=1, report=False)
    assert 0 < len(pd.read_parquet(folder / "targets")) == len(run.targets) < 20


def test_the_plan_counts_the_bodies_that_pass_the_filters(tmp_path, capsys):
    (path := tmp_path / "plan.toml").write_text(mission_toml(nhats(targets={"names": [433, 99942, 101955]})))
    print_plan(path, Ceilings())
    assert ["targets", "3", f"{3 * 88_032:,}"] in [line.split()[:3] for line in capsys.readouterr().out.splitlines()]
    with pytest.raises(survey.SurveyError, match=r"raise targets\.step_days"):
        print_plan(path, Ceilings(max_cells=1e5))
