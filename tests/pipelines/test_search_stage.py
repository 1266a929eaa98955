"""A search that is still at work can be read, and one can start from a stored run."""

from pathlib import Path

import pandas as pd
import pytest

from pipelines import open_run
from pipelines.export import export
from pipelines.report import write_report
from pipelines.show import show
from pipelines.stages import search
from survey import Results, SurveyError, SurveyWarning
from tests.pipelines import tiny


@pytest.fixture
def conics():
    results = open_run(tiny.unbroken()).results
    return results.trajectories.query("model == 'conic'")


def test_a_running_search_shows_its_best_and_is_read_with_a_warning(tmp_path, monkeypatch, capsys, conics):
    update, seen, steps = search._Provisional.update, [], []

    def look_in(self, step):
        update(self, step)
        steps.append(str(step))
        if not seen and (tmp_path / ".work/provisional/search").exists():
            with pytest.warns(SurveyWarning, match="unfinished run.*found so far"):
                seen.append(run := open_run(tmp_path))
            show(run)
            seen.extend([*export(run), write_report(run)])

    monkeypatch.setattr(search, "STORE_EVERY_S", 0.0)
    monkeypatch.setattr(search._Provisional, "update", look_in)
    finished = tiny.run(tiny.mission("search"), tmp_path)
    unfinished, *written = seen
    assert (unfinished.provisional, finished.provisional) == (True, False)
    assert unfinished.results.trajectories["objective"].min() >= conics["objective"].min() - 1e-6
    assert "Trajectory 1" in capsys.readouterr().out
    assert all(Path(path).is_relative_to(tmp_path / "provisional") and Path(path).exists() for path in written)
    assert f"best {conics['objective'].min():.4f} km/s" in steps[-1]
    assert not tiny.stamps(tmp_path, ".work/provisional/*")
    assert finished.results.trajectories["objective"].tolist() == conics["objective"].tolist()


def test_a_stopped_search_keeps_what_it_had_found(tmp_path, monkeypatch):
    found = open_run(tiny.unbroken()).results

    def stopped(scenario, mapper, watcher, guesses):
        watcher(5.0, lambda: found)
        mapper("Nothing", max, scenario, [])
        raise KeyboardInterrupt

    monkeypatch.setattr(search, "STORE_EVERY_S", 0.0)
    monkeypatch.setattr(search, "run_search", stopped)
    with pytest.raises(KeyboardInterrupt):
        tiny.run(tiny.mission("search"), tmp_path)
    with pytest.warns(SurveyWarning, match="found so far"):
        pd.testing.assert_frame_equal(open_run(tmp_path).results.encounters, found.encounters)
    (tmp_path / ".work/provisional/search").write_bytes(b"damaged")
    with pytest.warns(SurveyWarning, match="lacks the results of search. If"):
        assert open_run(tmp_path).results.trajectories.empty


def test_a_restart_gives_the_search_its_guesses(tmp_path, monkeypatch, conics):
    given = []

    def note(scenario, mapper, watcher, guesses):
        given.append([guess.id for guess in guesses])
        return Results()

    def start(**keys):
        tiny.run(tiny.mission("search", search={"restart": str(tiny.unbroken()), **keys}), tmp_path, overwrite=True)

    monkeypatch.setattr(search, "run_search", note)
    start()
    start(restart_ids=[2, 1])
    assert given == [conics.query("season_best")["id"].tolist(), [2, 1]]
    assert len(given[0]) == 2
    before = tiny.stamps(tmp_path)
    with pytest.raises(SurveyError, match=r"search\.restart_ids: .* has no trajectory 99"):
        start(restart_ids=[99])
    with pytest.raises(SurveyError, match=r"search\.restart: .* has no run\.json"):
        start(restart=str(tmp_path / "absent"))
    assert tiny.stamps(tmp_path) == before


def test_a_restart_ends_where_the_stored_run_did(tmp_path, conics):
    what = tiny.mission("search", search={"restart": str(tiny.unbroken()), "restart_ids": [1]})
    best = tiny.run(what, tmp_path).results.trajectories["objective"].min()
    assert best == pytest.approx(conics["objective"].min(), abs=1e-6)
