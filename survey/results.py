"""Trajectories as tables, and back."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from kernels.astro.asymptote import asymptote_deg
from survey.approach import approach_columns
from survey.dates import J2000_JD, timestamps
from survey.errors import SurveyError
from survey.mission.itinerary import direct_itinerary
from survey.route import entry_speed_km_s, injection_km_s, make_route
from survey.scenario import Scenario
from survey.trajectory import Encounter, Trajectory

Tables = dict[str, pd.DataFrame]
SEQUENCE_SEPARATOR = " > "
_VECTOR_COLUMNS = {
    "position_km": "{}_km",
    "body_velocity_km_s": "body_v{}_km_s",
    "vinf_in_km_s": "vinf_in_{}_km_s",
    "vinf_out_km_s": "vinf_out_{}_km_s",
}
_REFINED_COLUMNS = {
    "miss_position_km": "miss_{}_km",
    "miss_velocity_km_s": "miss_v{}_km_s",
    "periapsis_position_km": "periapsis_{}_km",
    "periapsis_velocity_km_s": "periapsis_v{}_km_s",
}
_TIME = "datetime64[ms]"
TRAJECTORY_COLUMNS = {
    "launch": _TIME, "arrival": _TIME, "id": "int64", "parent_id": "Int64", "model": "string",
    "sequence": "string", "season": "string", "family": "string",
    **dict.fromkeys(
        ["launch_jd_tdb", "duration_days", "objective", "c3_km2_s2", "rla_deg", "dla_deg", "arrival_vinf_km_s",
         "entry_speed_km_s", "burns_km_s", "delivered_mass_kg", "final_mass_kg", "miss_km", "miss_km_s"],
        "float64",
    ),
    "season_best": "bool", "pareto": "bool",
    **dict.fromkeys(
        ["stay_days", "injection_km_s", "arrival_declination_deg", "arrival_phase_deg", "arrival_earth_range_au"],
        "float64",
    ),
    "active_limits": "string",
}  # fmt: skip
ENCOUNTER_COLUMNS = {
    "date": _TIME, "trajectory_id": "int64", "order": "int64", "body": "string", "jd_tdb": "float64",
    **{pattern.format(axis): "float64" for pattern in _VECTOR_COLUMNS.values() for axis in "xyz"},
    "periapsis_km": "float64", "burn_km_s": "float64", "resonance": "string", "kind": "string",
    **{pattern.format(axis): "float64" for pattern in _REFINED_COLUMNS.values() for axis in "xyz"},
}  # fmt: skip
STATE_COLUMNS = {
    "date": _TIME, "trajectory_id": "int64", "arc": "int64",
    **dict.fromkeys(
        ["jd_tdb", "x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s", "mass_kg",
         "thrust_x_n", "thrust_y_n", "thrust_z_n", "throttle", "power_kw"],
        "float64",
    ),
    "node": "bool",
}  # fmt: skip
LAUNCH_PERIOD_COLUMNS = {
    "launch": _TIME, "trajectory_id": "int64",
    **dict.fromkeys(
        ["launch_jd_tdb", "duration_days", "objective", "c3_km2_s2", "dla_deg", "arrival_vinf_km_s"], "float64"
    ),
}  # fmt: skip
TRADE_CURVE_COLUMNS = {
    "launch": _TIME, "trajectory_id": "int64", "curve": "string",
    **dict.fromkeys(
        ["launch_jd_tdb", "duration_days", "objective", "c3_km2_s2", "burns_km_s", "arrival_vinf_km_s"], "float64"
    ),
}  # fmt: skip
NOTICE_COLUMNS = {"stage": "string", "trajectory_id": "Int64", "message": "string"}


@cache
def _empty_table(columns: tuple[tuple[str, str], ...]) -> pd.DataFrame:
    return typed_table(dict(columns), [])


def typed_table(columns: dict[str, str], data: Any = ()) -> pd.DataFrame:
    """Rows or columns as a table of exactly these columns and types, also when there are none."""
    if isinstance(data, tuple) and not data:
        return _empty_table(tuple(columns.items())).copy()
    table = pd.DataFrame(data).reindex(columns=list(columns)).reset_index(drop=True)
    for (name, kind), now in zip(columns.items(), table.dtypes, strict=True):
        if str(now) != kind:  # converting the whole table takes ten times as long
            table[name] = table[name].astype(kind)
    return table


def _stacked(columns: dict[str, str], tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    filled = [table for table in tables if len(table)]
    return typed_table(columns, pd.concat(filled, ignore_index=True) if filled else ())


def _trajectory_row(scenario: Scenario, trajectory: Trajectory) -> dict[str, Any]:
    launch, arrival = trajectory.encounters[0], trajectory.encounters[-1]
    c3, arrival_vinf = math.hypot(*launch.vinf_out_km_s) ** 2, math.hypot(*arrival.vinf_in_km_s)
    rla, dla = asymptote_deg(launch.vinf_out_km_s) if c3 > 0.0 else (math.nan, math.nan)
    copied = ("id", "parent_id", "model", "season", "family", "objective", "duration_days", "final_mass_kg")
    return {
        name: getattr(trajectory, name) for name in (*copied, "miss_km", "miss_km_s", "stay_days", "active_limits")
    } | {
        "sequence": SEQUENCE_SEPARATOR.join(trajectory.bodies),
        "launch_jd_tdb": launch.jd_tdb,
        "c3_km2_s2": c3,
        "rla_deg": rla,
        "dla_deg": dla,
        "arrival_vinf_km_s": arrival_vinf,
        "burns_km_s": sum(encounter.burn_km_s for encounter in trajectory.encounters),
    }


def _encounter_row(trajectory_id: int, order: int, encounter: Encounter) -> dict[str, Any]:
    row = {"trajectory_id": trajectory_id, "order": order, **vars(encounter)}
    for name, pattern in (_VECTOR_COLUMNS | _REFINED_COLUMNS).items():
        row.update(zip(map(pattern.format, "xyz"), row.pop(name), strict=True))
    return row


def _mark_best(scenario: Scenario, table: pd.DataFrame) -> None:
    """Mark each season's best and the front of cost against duration, among trajectories of one model."""
    cost = -table["objective"] if scenario.mission.objective == "final_mass" else table["objective"]
    table["season_best"] = table.index.isin(cost.groupby([table["model"], table["season"]]).idxmin())
    by_duration = table.assign(cost=cost).sort_values(["duration_days", "cost"])
    cheapest_so_far = by_duration.groupby("model")["cost"].cummin().groupby(by_duration["model"]).shift()
    table["pareto"] = ~(by_duration["cost"] >= cheapest_so_far)


def _with_dates(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(date=timestamps(table["jd_tdb"].to_numpy() - J2000_JD))


_COLUMNS = {
    "trajectories": TRAJECTORY_COLUMNS,
    "encounters": ENCOUNTER_COLUMNS,
    "states": STATE_COLUMNS,
    "launch_periods": LAUNCH_PERIOD_COLUMNS,
    "notices": NOTICE_COLUMNS,
    "trade_curves": TRADE_CURVE_COLUMNS,
}


@dataclass(frozen=True, eq=False)
class Results:
    """The tables of a search or a refinement. `notices` says what failed or was not found, and why."""

    trajectories: pd.DataFrame = field(default_factory=partial(typed_table, TRAJECTORY_COLUMNS))
    encounters: pd.DataFrame = field(default_factory=partial(typed_table, ENCOUNTER_COLUMNS))
    states: pd.DataFrame = field(default_factory=partial(typed_table, STATE_COLUMNS))
    launch_periods: pd.DataFrame = field(default_factory=partial(typed_table, LAUNCH_PERIOD_COLUMNS))
    notices: pd.DataFrame = field(default_factory=partial(typed_table, NOTICE_COLUMNS))
    trade_curves: pd.DataFrame = field(default_factory=partial(typed_table, TRADE_CURVE_COLUMNS))

    def trajectory(self, id: int) -> Trajectory:
        """The trajectory with this `id`."""
        found = self.trajectories[self.trajectories["id"] == id].to_dict("records")
        if not found:
            raise SurveyError(f"there is no trajectory {id}; the `id` column of `trajectories` lists them")
        row: Any = found[0]
        events: Any = self.encounters[self.encounters["trajectory_id"] == id].sort_values("order")
        encounters = []
        for event in events.to_dict("records"):
            event |= {
                k: tuple(event[p.format(axis)] for axis in "xyz")
                for k, p in (_VECTOR_COLUMNS | _REFINED_COLUMNS).items()
            }
            event["kind"] = None if pd.isna(event["kind"]) else event["kind"]
            encounters.append(Encounter(**{f.name: event[f.name] for f in fields(Encounter)}))
        states = self.states[self.states["trajectory_id"] == id].reset_index(drop=True)
        row |= {
            "encounters": tuple(encounters),
            "active_limits": "" if pd.isna(row["active_limits"]) else row["active_limits"],
            "states": states if len(states) else None,
            "parent_id": None if pd.isna(row["parent_id"]) else int(row["parent_id"]),
        }
        return Trajectory(**{f.name: row[f.name] for f in fields(Trajectory)})


def as_tables(results: Results) -> Tables:
    """The tables by name, as a task returns them. `Results(**tables)` is the inverse."""
    return dict(vars(results))


def concatenate(parts: Sequence[Results]) -> Results:
    """The rows of several results together. Their ids must differ."""
    return Results(**{name: _stacked(columns, (getattr(p, name) for p in parts)) for name, columns in _COLUMNS.items()})


def notices(stage: str, messages: Iterable[tuple[int | None, str]]) -> pd.DataFrame:
    """A `notices` table from pairs of a trajectory's id, or None, and a message."""
    rows = [{"stage": stage, "trajectory_id": id, "message": message} for id, message in messages]
    return typed_table(NOTICE_COLUMNS, rows)


def tabulate(scenario: Scenario, trajectories: Sequence[Trajectory]) -> Results:
    """Lay trajectories out as tables, with the columns that follow from the mission."""
    if not trajectories:
        return Results()
    table = pd.DataFrame([_trajectory_row(scenario, trajectory) for trajectory in trajectories])
    launch_days = table["launch_jd_tdb"].to_numpy() - J2000_JD
    table["launch"] = timestamps(launch_days)
    table["arrival"] = timestamps(launch_days + table["duration_days"].to_numpy())
    route = make_route(scenario, direct_itinerary(scenario.mission))
    table["entry_speed_km_s"] = entry_speed_km_s(route, table["arrival_vinf_km_s"])
    table["injection_km_s"] = injection_km_s(scenario, route, np.sqrt(table["c3_km2_s2"]))
    table["delivered_mass_kg"] = scenario.delivered_mass_kg(table["c3_km2_s2"], table["burns_km_s"])
    table = table.assign(**approach_columns(scenario, [trajectory.encounters[-1] for trajectory in trajectories]))
    _mark_best(scenario, table)
    events = [_encounter_row(t.id, k, event) for t in trajectories for k, event in enumerate(t.encounters)]
    states = (_with_dates(t.states).assign(trajectory_id=t.id) for t in trajectories if t.states is not None)
    return Results(
        typed_table(TRAJECTORY_COLUMNS, table),
        typed_table(ENCOUNTER_COLUMNS, _with_dates(pd.DataFrame(events))),
        _stacked(STATE_COLUMNS, states),
    )
