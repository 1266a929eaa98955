"""What `write_report` and `write_figures` write, without a browser."""

import json
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

from pipelines.report import write_figures, write_report
from survey import SurveyError, SurveyWarning
from survey.results import Results, tabulate
from tests.pipelines.report import runs
from tests.survey.analysis import flights


def embedded(path, name):
    return json.loads(re.search(f'id="data-{name}">(.*?)</script>', Path(path).read_text("utf-8"))[1])


def names(paths):
    return [Path(path).name for path in paths]


@pytest.mark.parametrize("family", ["family", "é" * 1000])
def test_a_crowded_report_is_thinned_keeps_each_seasons_best_and_says_so(tmp_path, family):
    path = Path(write_report(runs.crowded_run(tmp_path, 8000, family)))
    rows = embedded(path, "rows")
    ids = [row[rows["columns"].index("id")] for row in rows["data"]]
    assert path.stat().st_size < 15e6
    assert ids == [*range(1, len(ids)), 8000] and 100 < len(ids) < 8000
    assert f"holds {len(ids):,} of the run&#x27;s 8,000 results" in path.read_text("utf-8")


def test_a_century_has_every_seasons_porkchop_in_the_report_and_the_best_few_as_files(tmp_path, monkeypatch):
    run = runs.real_run(tmp_path, launch=["2000-01-01", "2100-01-01"], porkchop={"step_days": 10})
    path = Path(write_report(run))
    assert path.stat().st_size < 15e6
    assert {chart["season"] for chart in embedded(path, "porkchops")} == set(run.windows["season"])
    monkeypatch.setattr("pipelines.report.figures._SEASONS_AFTER_A_RUN", 2)
    with pytest.warns(SurveyWarning, match="best 2 of 4[78] seasons"):
        drawn = names(write_figures(run))
    best = run.windows[run.windows["season_best"]].nsmallest(2, "objective")["season"]
    assert drawn == [f"porkchop-{season}.png" for season in sorted(best)]


@pytest.mark.parametrize(("format", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_figures_come_in_each_format_whatever_the_names(tmp_path, format, start):
    paths = write_figures(runs.run_of(tmp_path, flights.every_event), format, trajectory_id=1)
    assert names(paths) == [f"trajectory-1-{view}.{format}" for view in ("path", "elements", "flybys")]
    for path in map(Path, paths):
        assert path.parent == tmp_path / "figures" and path.read_bytes().startswith(start)
        if format == "svg":
            assert not [node for node in ElementTree.parse(path).iter() if node.tag.endswith(("script", "img"))]


def test_a_run_ends_with_its_refined_trajectory_and_plot_draws_the_rest(tmp_path):
    low_thrust = write_figures(runs.run_of(tmp_path, flights.spiral))
    assert names(low_thrust) == ["trajectory-1-path.png", "trajectory-1-controls.png"]
    everything = write_figures(runs.real_run(tmp_path / "search", search={}), "svg", everything=True)
    views = [f"trajectory-1-{view}" for view in ("path", "elements", "launch-period")]
    assert names(everything) == [f"{name}.svg" for name in ("calendar", "pareto", "trade-curves", *views)]


def test_a_wrong_format_or_id_is_refused(tmp_path):
    run = runs.run_of(tmp_path, flights.venus_2009)
    with pytest.raises(SurveyError, match="choose from png, svg, pdf"):
        write_figures(run, "gif")
    with pytest.raises(SurveyError, match="no trajectory 7; give an ID from 1 to 1"):
        write_figures(run, trajectory_id=7)


def test_a_run_with_no_result_ends_quietly_but_plot_says_why(tmp_path):
    run = runs.stand_in(tmp_path, flights.venus_2009()[0], Results())
    assert write_figures(run) == []
    with pytest.raises(SurveyError, match="nothing to draw: this run has no feasible trajectory"):
        write_figures(run, everything=True)


def test_a_search_ends_without_the_slow_imports(tmp_path):
    runs.real_run(tmp_path, search={})
    program = (
        "import sys, pipelines, pipelines.report as report; run = pipelines.open_run(sys.argv[1]);"
        "report.write_report(run); assert not report.write_figures(run);"
        "slow = {'matplotlib', 'plotly', 'scipy.optimize', 'scipy.interpolate', 'casadi'};"
        "print(sorted(slow & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", program, tmp_path], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[]"


def test_many_low_thrust_paths_are_thinned_but_keep_their_ends_and_switches(tmp_path):
    scenario, spiral, _ = flights.spiral()
    run = runs.stand_in(tmp_path, scenario, tabulate(scenario, [replace(spiral, id=k) for k in range(1, 161)]))
    path = write_report(run)
    samples = pd.DataFrame(**embedded(path, "samples"))
    first = samples[samples["trajectory_id"] == 1]
    days = first["jd_tdb"] - spiral.encounters[0].jd_tdb
    assert samples["trajectory_id"].nunique() == len(embedded(path, "rows")["data"]) == 150
    assert len(first) <= 100 < len(spiral.states)
    assert days.iloc[[0, -1]].tolist() == [0.0, 240.0]
    assert days[first["engine_on"].diff().abs() == 1].tolist() == [60.0, 150.0]
    assert "at most 100 of its stored states" in Path(path).read_text("utf-8")


def test_plot_draws_a_round_trips_map_and_its_trade_curves(tmp_path):
    drawn = names(write_figures(runs.traded_run(tmp_path), everything=True))
    assert drawn[:2] == ["trade-curves.png", "round-trip-2033-04-17.png"]
    assert names(write_figures(runs.traded_run(tmp_path), trajectory_id=1))[-1] == "trajectory-1-round-trip.png"
