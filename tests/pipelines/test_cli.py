"""The command, as a user meets it."""

import io
import re
import sys
import threading
import tomllib

import pandas as pd
import pytest
from rich.console import Console

from pipelines import open_run, progress, read_mission
from pipelines.cli import app
from pipelines.terminal import plain_speaking
from tests.pipelines import tiny

FIRST_LOOK = ["porkchop", "Earth", "mars", "--launch", "2026-10-01", "2026-Dec-01", "--days", "250", "330"]


@pytest.fixture
def survey(tmp_path, monkeypatch, capsys):
    """Give a command in this process, in an empty folder; returns what it printed on the two streams."""
    monkeypatch.chdir(tmp_path)

    def give(*arguments, status=0):
        with pytest.raises(SystemExit) as ending, plain_speaking():
            app(list(map(str, arguments)), prog_name="survey")
        printed = capsys.readouterr()
        assert ending.value.code == status, printed.err
        return printed

    return give


def test_help_imports_nothing_heavy(tmp_path):
    helped = tiny.command("--help", cwd=tmp_path, program=(sys.executable, "-X", "importtime", tiny.SURVEY))
    assert helped.returncode == 0
    assert "porkchop" in helped.stdout
    assert not re.search(r"\| +(numpy|pandas|numba|dask|pydantic)$", helped.stderr, re.MULTILINE)


def test_a_first_look_finds_the_2026_window_and_lists_what_it_wrote(survey, tmp_path):
    printed = survey(*FIRST_LOOK).out
    assert re.search(r"2026-10-31 +293 +Type II +9\.18", printed)
    paths = re.findall(r"^  (results/\S+)", printed, re.MULTILINE)
    assert {"porkchop", "windows", "report.html", "figures", "run.json"} == {(tmp_path / p).name for p in paths}
    assert all((tmp_path / path).exists() for path in paths)
    assert len(pd.read_parquet(paths[0])) == 62 * 81
    survey(*FIRST_LOOK, "--max-c3", 10, "--no-report")  # another look goes beside the first
    assert len(list((tmp_path / "results").iterdir())) == 2


@pytest.mark.filterwarnings("ignore:the elements of Rock")
def test_a_first_look_at_a_small_body_reads_its_file(survey, tmp_path):
    (tmp_path / "rocks.csv").write_text("full_name,epoch,a,e,i,om,w,ma\nRock,2461000.5,1.3,0.2,3,40,50,60\n")
    look = [*FIRST_LOOK[:2], "Rock", *FIRST_LOOK[3:], "--no-report", "--out", "run"]
    assert "give its --file" in survey(*look, status=1).err
    assert re.search("--file .*absent.csv", survey(*look, "--file", "absent.csv", status=1).err)
    assert "a planet needs none" in survey(*FIRST_LOOK, "--file", "rocks.csv", status=1).err
    assert "Earth → Rock" in survey(*look, "--file", "rocks.csv").out
    run = open_run("run")
    assert run.mission.bodies["Rock"].eccentricity == 0.2
    assert len(run.porkchop) == 62 * 81


def test_effort_and_seed_replace_the_missions(survey, tmp_path):
    (tmp_path / "tiny.toml").write_text(tiny.TEXT.partition("[porkchop]")[0] + "[search]\ngenerations = 5")
    survey("run", "tiny.toml", "--effort", 0.5, "--seed", 3, "--no-report")
    search = open_run("results/tiny").mission.search
    assert (search.effort, search.seed, search.generations) == (0.5, 3, 5)
    assert "--effort: it must be greater" in survey("run", "tiny.toml", "--effort", 0, status=1).err
    (tmp_path / "tiny.toml").write_text(tiny.TEXT.partition("[search]")[0])
    assert "--seed is for the search" in survey("run", "tiny.toml", "--seed", 0, status=1).err


def test_run_closes_with_the_best_trajectories_and_shows_names_as_text(survey, tmp_path):
    folder, name = tiny.copy(tmp_path), "[red]Mars[/nothing] :rocket:"
    (tmp_path / "tiny.toml").write_text(tiny.TEXT.replace("[mission]", f'[mission]\nname = "{name}"'))
    printed = survey("run", "tiny.toml", "--out", folder, "--no-report").out
    assert name in printed
    for row in open_run(folder).results.trajectories.itertuples():
        assert re.search(rf"{row.id} +{row.model} +{row.launch:%Y-%m-%d} .* {row.objective:.6f}", printed)


def test_nothing_feasible_is_said_and_is_no_error(survey, tmp_path):
    (tmp_path / "tiny.toml").write_text(tiny.TEXT.replace("= 12", "= 1").replace("0.35", "5"))
    said = survey("run", "tiny.toml").err
    assert "Note: porkchop: no cell is within the limits" in said
    assert re.search("Note: search: .*max_c3_km2_s2", said)
    assert (tmp_path / "results/tiny/report.html").exists()


def test_the_commands_that_read_a_run(survey, tmp_path):
    folder = tiny.copy(tmp_path)
    assert "Trajectory 2" in survey("show", folder, 2).out
    assert len(pd.read_csv(survey("export", folder, "--points", 7).out.splitlines()[0])) == 7
    written = [
        *survey("export", folder, 1, "--format", "OEM").out.splitlines(),
        *survey("plot", folder, 1, "--format", "svg").out.splitlines(),
        *survey("report", folder).out.splitlines(),
    ]
    assert {path.rpartition(".")[2] for path in written} == {"oem", "svg", "html"}
    assert set(written) < {f"{folder}/{name}" for name in open_run(folder).manifest["files"]}


def test_init_then_plan_and_convert(survey, tmp_path):
    assert "survey run mission.toml" in survey("init").out
    assert re.search(r"cells +sequences.*time.*disk.*memory", survey("plan", "mission.toml").out)
    assert "--max-cells" in survey("plan", "mission.toml", "--max-cells", 10, status=1).err
    assert "mission" in tomllib.loads(survey("convert", "mission.toml").out)
    survey("convert", "mission.toml", "--out", "copy.toml")
    assert read_mission("copy.toml") == read_mission("mission.toml")
    (tmp_path / "mission.toml").write_text("mine")
    assert "already there" in survey("init", status=1).err
    assert (tmp_path / "mission.toml").read_text() == "mine"
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["run", "absent.toml"], "absent.toml"),
        (["show", "."], "has no run.json"),
        (["init", "absent/mission.toml"], "cannot write absent/mission.toml"),
        ([*FIRST_LOOK[:2], "marz", *FIRST_LOOK[3:]], "did you mean 'mars'"),
        ([*FIRST_LOOK[:-2], "300", "200"], "--days"),
        ([*FIRST_LOOK, "--step-days", "0"], "--step-days"),
        ([*FIRST_LOOK, "--out", "file"], "cannot write to file"),
        ([*FIRST_LOOK, "--out", "nosuchscheme://x"], "cannot use nosuchscheme://x"),
    ],
)
def test_a_mistake_gets_a_message_and_a_failing_status(survey, tmp_path, arguments, said):
    (tmp_path / "file").touch()
    assert said in survey(*arguments, status=1).err


@pytest.mark.parametrize("terminal", [True, False])
def test_long_work_shows_progress(monkeypatch, terminal):
    shown = threading.Event()

    class Screen(io.StringIO):
        def write(self, text):
            if "[b]Porkchop: 1,200 of 3,000" in text:
                shown.set()

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "_QUIET_S", 0.01)
    monkeypatch.setattr(progress, "_LOG_EVERY_S", 0.01)
    with progress.Progress(Console(file=Screen(), force_terminal=terminal)).step("[b]Porkchop", 3000) as step:
        step.done = 1200
        assert shown.wait(60)
