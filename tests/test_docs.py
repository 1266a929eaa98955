"""The manual against the code: its examples run, and its lists are whole."""

import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import pipelines
import survey
from survey.porkchop.windows import WINDOW_COLUMNS

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "configs" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIALS = (
    "README.md",
    "scanning.md",
    "families.md",
    "datasets.md",
    "round-trips.md",
    "exports.md",
)  # whose commands are run too


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def survey_command(line):
    command = [Path(sys.executable).with_name("survey"), *shlex.split(line, comments=True)[1:]]
    done = subprocess.run(command, capture_output=True, text=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    """`py` and `sh` blocks need a cluster or a fresh machine, and are left out."""
    monkeypatch.chdir(tmp_path)
    Path("configs").symlink_to(ROOT / "configs")
    names, printed = {}, ""
    for language, text in blocks(page):
        if language == "toml":
            survey.Mission.from_dict(tomllib.loads(text))
            if name := re.match(r"# (\S+\.toml)", text):
                Path(name[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, names)
            printed = capsys.readouterr().out
            assert "Empty DataFrame" not in printed
        elif language == "console" and page.name in TUTORIALS:
            for line in re.findall(r"^\$ (survey .*)", text, re.MULTILINE):
                survey_command(line)
        elif language == "output":
            assert printed.split() == text.split()


def test_the_readme_shows_what_make_run_prints(tmp_path):
    shown = next(text for _, text in blocks(ROOT / "README.md") if text.startswith("$ make run"))
    printed = survey_command(f"survey run '{ROOT}/configs/free-return-2018.toml' --out '{tmp_path}' --no-report")
    rows = [line.split()[:7] for line in shown.splitlines() if re.match(r" *\d", line)]
    assert rows
    assert rows == [line.split()[:7] for line in printed.splitlines() if re.match(r" *\d", line)]


def documented_columns(table):
    text = (ROOT / "docs" / "results.md").read_text(encoding="utf-8")
    section = text.partition(f"## `{table}`")[2].partition("\n## ")[0]
    cells = " ".join(re.findall(r"^\| (`.*?) \|", section, re.MULTILINE))
    return {
        re.sub("x_", f"{axis}_", name) if more else name
        for name, more in re.findall(r"`(\w+)`(…?)", cells)
        for axis in "xyz"
    }


def test_every_result_column_is_documented():
    for name, table in vars(survey.Results()).items():
        assert documented_columns(name) == set(table.columns), name
    mission = survey.Mission(sequence=["earth", "mars"], launch="2030-01-01", leg_days=200)
    assert documented_columns("porkchop") == set(survey.porkchop_grid(mission).columns)
    assert documented_columns("porkchop") | documented_columns("windows") == set(WINDOW_COLUMNS)


def test_every_public_name_is_documented():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for package in (survey, pipelines):
        assert set(re.findall(rf"`{package.__name__}\.(\w+)`", text)) == set(package.__all__)
        assert all(getattr(package, name) for name in package.__all__)


def test_every_example_mission_is_in_the_index():
    listed = re.findall(r"^\| `(.*?)`", (ROOT / "configs" / "README.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(path.stem for path in (ROOT / "configs").glob("*.toml"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_and_paths_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor
    for path in re.findall(r"`((?:kernels|survey|pipelines|tests|benchmarks)/[\w/]+\.py)`", text):
        assert (ROOT / path).exists(), path
