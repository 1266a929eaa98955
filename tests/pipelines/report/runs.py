"""Runs for the tests of the outputs."""

from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pandas as pd

import pipelines
import survey
from survey.results import Results, tabulate
from tests.survey.analysis import flights


def stand_in(folder, scenario, results):
    """What the outputs use of a `Run`, for results that no stage made."""

    def write(name, data):
        path = Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        return str(path)

    manifest = {"versions": {"numpy": "2.0"}, "ephemeris": {"name": "de440", "sha256": "00"}}
    return SimpleNamespace(
        mission=scenario.mission, scenario=scenario, results=results, windows=pd.DataFrame(),
        manifest=manifest, write=write, provisional=False,
    )  # fmt: skip


def run_of(folder, flight):
    scenario, trajectory, *_ = flight()
    return stand_in(folder, scenario, tabulate(scenario, [trajectory]))


def crowded_run(folder, count, family="family"):
    """Many five-event trajectories, dearer by id, of which only the last launches in the second season."""
    scenario, trajectory = flights.every_event()
    first, last = (tabulate(scenario, [replace(trajectory, season=season)]) for season in ("first", "second"))
    ids = pd.RangeIndex(1, count + 1)
    rows = pd.concat([first.trajectories] * (count - 1) + [last.trajectories], ignore_index=True).assign(
        id=ids, objective=10.0 + ids / 1e3, season_best=ids.isin([1, count]), pareto=ids == 1,
        family=[f"{family} {k % 500}" for k in ids],
    )  # fmt: skip
    events = first.encounters.iloc[list(range(5)) * count].assign(trajectory_id=ids.repeat(5))
    return stand_in(folder, scenario, Results(rows, events.reset_index(drop=True)))


def real_run(folder, **keys):
    keys = {"sequence": ["earth", "mars"], "launch": ["2026-01-01", "2029-06-01"], "leg_days": [100, 400]} | keys
    return pipelines.run_mission(survey.Mission(**keys), folder, workers=1, report=False)


def porkchop_run(folder, **keys):
    return real_run(folder, objective="launch", porkchop={"step_days": 2}, **keys)
