"""Runs for the tests of the outputs."""

from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pandas as pd

import pipelines
import survey
from survey.results import TRADE_CURVE_COLUMNS, Results, tabulate, typed_table
from tests.survey.analysis import flights


def stand_in(folder, scenario, results):
    """What the outputs use of a `Run`, for results that no stage made."""

    def write(name, data):
        path = Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        return str(path)

    manifest = {"versions": {"numpy": "2.0"}, "ephemeris": {"name": "de440", "sha256": "00"}, "stages": {}, "files": []}
    return SimpleNamespace(
        mission=scenario.mission, scenario=scenario, results=results, windows=pd.DataFrame(),
        manifest=manifest, write=write, provisional=False, location=str(folder),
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


def traded_run(folder):
    """The round trip, with three made-up points on each of its trade curves."""
    run = run_of(folder, flights.round_trip)
    row = run.results.trajectories.iloc[0].to_dict() | {"trajectory_id": 1}
    points = [
        row | {"curve": "duration", "duration_days": 949.0 + k, "objective": 5.89 + k * k / 4e3} for k in (20, -20, 0)
    ]
    points += [row | {"curve": "c3", "c3_km2_s2": c3, "burns_km_s": 2.0 + 2.7 / c3} for c3 in (15.0, 9.0, 12.0)]
    return stand_in(folder, run.scenario, replace(run.results, trade_curves=typed_table(TRADE_CURVE_COLUMNS, points)))


def real_run(folder, **keys):
    keys = {"sequence": ["earth", "mars"], "launch": ["2026-01-01", "2029-06-01"], "leg_days": [100, 400]} | keys
    return pipelines.run_mission(survey.Mission(**keys), folder, workers=1, report=False)


def porkchop_run(folder, **keys):
    return real_run(folder, objective="launch", porkchop={"step_days": 2}, **keys)
