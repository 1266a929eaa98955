"""The table that a run ends by printing."""

import re
import sys

import pandas as pd

from pipelines.layout import table
from pipelines.summary import print_results
from tests.pipelines.report import runs
from tests.survey.analysis import flights


def printed(run, capsys):
    print_results(run)
    return capsys.readouterr().out


def rows(text):
    return {int(line.split()[0]): line.split() for line in text.splitlines() if re.match(r" *\d", line)}


def test_a_round_trip_has_its_stay_entry_and_what_is_counted(tmp_path, capsys):
    text = printed(runs.run_of(tmp_path, flights.round_trip), capsys)
    assert rows(text)[1] == "1 conic 2033-04-17 949.0 5.889721 9.116 3.033 2.301 552 11.48 trip".split()  # noqa: SIM905
    assert "counts the tangential injection from a 400 km orbit" in text


def test_a_dear_result_that_burns_least_on_board_is_listed_with_its_limits(tmp_path, capsys):
    run = runs.crowded_run(tmp_path, 300)
    table, events = run.results.trajectories, run.results.encounters
    events.loc[events["trajectory_id"] == 217, "burn_km_s"] = 0.25
    limits = {1: "mission.launch", 217: "limits.max_c3_km2_s2; mission.launch"}
    table["active_limits"] = pd.array(table["id"].map(limits), "string")
    text = printed(run, capsys)
    assert rows(text)[217][7:] == ["1.250", "ab", "family", "217"] and {1, 300} < set(rows(text))
    assert "Sits on: a mission.launch; b limits.max_c3_km2_s2." in text


def test_a_long_last_column_is_wrapped_only_on_a_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    cells = [("火星", "word " * 20)]
    assert len(table("", ("name", "text"), cells, left=(0, 1))) == 5
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    lines = [line.text for line in table("", ("name", "text"), cells, left=(0, 1))]
    assert max(map(len, lines)) <= 40 and " ".join(lines).count("word") == 20
    assert lines[3].startswith("火星  word") and lines[4].startswith("      word")
