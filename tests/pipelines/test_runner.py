"""Which stages run, what is reused, and what a run refuses to touch."""

import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

import survey
from kernels.sources import ROOT
from pipelines import open_run, run_mission
from pipelines.identity import default_location
from pipelines.stages import source_of
from survey import SurveyError, SurveyWarning
from tests.pipelines import tiny

COARSE = {"step_days": 5}


def test_the_tables_are_the_librarys():
    run, what = open_run(tiny.unbroken()), tiny.mission()
    pd.testing.assert_frame_equal(run.porkchop.compute().reset_index(drop=True), survey.porkchop_grid(what))
    pd.testing.assert_frame_equal(run.windows, survey.launch_windows(what))
    for name, table in vars(survey.refine_trajectories(what)).items():
        pd.testing.assert_frame_equal(getattr(run.results, name), table, check_exact=True)
    assert set(run.results.trajectories["model"]) == {"conic", "n-body"}
    assert run.mission == what


def test_a_finished_run_is_not_repeated(tmp_path):
    folder = tiny.copy(tmp_path)
    before = tiny.stamps(folder, "*/**/*")
    tiny.run(tiny.mission(mission={"name": "A new name"}, refine={"verbosity": 1}), folder)
    assert {name for name, _ in tiny.stamps(folder, "*/**/*").items() ^ before.items()} == {".work/run.json"}


@pytest.mark.parametrize(
    ("change", "redone"),
    [
        ({"refine": {"top": 1}}, {"refine"}),
        ({"search": {"seed": 5}}, {"search", "refine"}),
        ({"porkchop": COARSE}, {"porkchop"}),
    ],
)
def test_a_stages_settings_redo_only_what_depends_on_them(tmp_path, change, redone):
    folder = tiny.copy(tmp_path)
    stale = open_run(folder).write("exports/old.csv", b"1")
    before = tiny.stamps(folder)
    with pytest.warns(SurveyWarning, match="other settings"):
        run = tiny.run(tiny.mission(**change), folder)
    kept = dict(tiny.stamps(folder).items() & before.items())
    assert {stage for k, stage in enumerate(tiny.STAGES) if f"notices/part-00000{k}.parquet" not in kept} == redone
    assert {stage for stage in tiny.STAGES if not any(f"checkpoints/{stage}" in n for n in kept)} == redone
    assert len(list((folder / "porkchop").iterdir())) == run.manifest["stages"]["porkchop"]["tiles"]
    assert not Path(stale).exists()


def test_edited_code_never_reuses_a_stages_results(tmp_path):
    code = tmp_path / "code"
    for package in ("kernels", "survey", "pipelines"):
        shutil.copytree(ROOT / package, code / package, ignore=shutil.ignore_patterns("__pycache__"))

    def changed_by(name):
        with (code / name).open("a") as file:
            file.write("# edited\n")
        script = f"from pipelines.stages import source_of; print(*map(source_of, {tiny.STAGES}))"
        before, sources[:] = sources[:], tiny.command("-c", script, cwd=code, program=[sys.executable]).stdout.split()
        return {stage for stage, old, new in zip(tiny.STAGES, before, sources, strict=True) if old != new}

    sources = list(map(source_of, tiny.STAGES))
    assert changed_by("pipelines/show.py") == set()
    assert changed_by("survey/refine/stage.py") == {"refine"}
    assert changed_by("kernels/astro/lambert.py") == set(tiny.STAGES)


def test_a_stage_whose_source_has_changed_is_done_again_with_what_follows_from_it(tmp_path, monkeypatch):
    folder = tiny.copy(tmp_path)
    before = tiny.checkpoints(folder)
    monkeypatch.setattr("pipelines.identity.source_of", lambda name: "edited" if name == "search" else source_of(name))
    with pytest.warns(SurveyWarning, match="other code"):
        tiny.run(tiny.mission(), folder)
    assert {name.split("/")[2] for name, _ in before.items() & tiny.checkpoints(folder).items()} == {"porkchop"}


def test_dropping_stages_keeps_the_porkchop_and_adding_them_again_reuses_it(tmp_path):
    folder = tiny.copy(tmp_path)
    with pytest.warns(SurveyWarning, match="refine results .* are removed"):
        run = tiny.run(tiny.mission("search"), folder)
    assert run.mission == tiny.mission("porkchop", "search")
    assert len(run.windows)
    assert set(pd.read_parquet(folder / "trajectories")["model"]) == {"conic"}
    before = tiny.stamps(folder, "*/*.parquet")
    tiny.run(tiny.mission(), folder)
    assert before.items() < tiny.stamps(folder).items()
    tiny.assert_same_as_unbroken(folder)


def test_another_mission_is_refused_and_overwrite_removes_only_the_runs_files(tmp_path):
    folder = tiny.copy(tmp_path)
    open_run(folder).write("figures/ours.png", b"ours")
    theirs = [folder / name for name in ("notes.txt", "figures/mine.png", "states/mine.csv")]
    for path in theirs:
        path.write_text("mine")
    other, before = (tiny.mission("porkchop", porkchop=COARSE, limits={"max_c3_km2_s2": 20}), tiny.stamps(folder))
    with pytest.raises(SurveyError, match=r"another mission \(it differs in limits.max_c3_km2_s2\).*--overwrite"):
        tiny.run(other, folder)
    assert tiny.stamps(folder) == before
    tiny.run(other, folder, overwrite=True)
    assert [path.read_text() for path in theirs] == ["mine"] * 3
    assert not any((folder / name).exists() for name in ("figures/ours.png", "trajectories"))
    assert pd.read_parquet(folder / "porkchop")["c3_km2_s2"].max() > 12


@pytest.mark.parametrize("name", ["run.json", "porkchop/part-000000.parquet"])
def test_files_that_no_run_wrote_are_safe_even_from_overwrite(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text('{"mine": 1}')
    with pytest.raises(SurveyError, match="choose another folder"):
        tiny.run(tiny.mission("porkchop", porkchop=COARSE), tmp_path, overwrite=True)
    assert list(tiny.stamps(tmp_path)) == [name]


def test_a_run_ends_with_its_report_and_survives_a_fault_in_it(tmp_path, monkeypatch):
    monkeypatch.setattr("pipelines.report.outputs.paint", lambda drawing, format: 1 / 0)
    with pytest.warns(SurveyWarning, match="results are stored, but the figures.*survey plot"):
        run_mission(tiny.mission("porkchop", porkchop=COARSE), tmp_path, workers=1)
    assert open_run(tmp_path).manifest["files"] == ["report.html"]
    assert len(open_run(tmp_path).windows)


def test_a_restart_refines_another_runs_trajectories(tmp_path):
    what = tiny.mission("refine", refine={"top": 1, "restart": str(tiny.unbroken())})
    run, stored = tiny.run(what, tmp_path), open_run(tiny.unbroken()).results.trajectories
    (row,) = run.results.trajectories.itertuples()
    assert list(run.manifest["stages"]) == ["refine"]
    assert row.objective == stored.set_index("parent_id").loc[row.parent_id, "objective"]
    with pytest.raises(SurveyError, match=r"refine\.restart: a run cannot start from the folder that it"):
        tiny.run(what, tiny.unbroken())


def test_refinement_needs_no_pygmo(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygmo", None)
    monkeypatch.setitem(sys.modules, "survey.search.islands", None)
    with pytest.warns(SurveyWarning, match="conda-forge"):
        run = tiny.run(tiny.mission("refine", refine={"top": 1}), tmp_path)
    best = open_run(tiny.unbroken()).results.trajectories.groupby("model")["objective"].min()
    assert run.results.trajectories.groupby("model")["objective"].min().tolist() == pytest.approx(best.tolist())


@pytest.mark.parametrize("name", ["../../up", "C:\\a|b", "..", "火星 *?", "x" * 100])
def test_a_missions_name_cannot_steer_its_folder(name):
    location = default_location(tiny.mission(mission={"name": name}), None)
    assert location.parent == Path("results")
    assert location.name.replace("-", "").isalnum()
    assert len(location.name) < 60


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": 10**6}, {"workers": 1, "scheduler": "any"}])
def test_bad_workers_are_refused_before_anything_is_written(tmp_path, options):
    with pytest.raises(SurveyError, match="--workers"):
        run_mission(tiny.mission(), tmp_path / "run", **options)
    assert not list(tmp_path.iterdir())
