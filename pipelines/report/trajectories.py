"""The trajectories that the page holds, thinned to a budget. The page flies the conics itself."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kernels.constants import AU_KM
from survey.analysis.arcs import POSITION
from survey.analysis.events import close_ups, engine_burns
from survey.analysis.families import labelled
from survey.analysis.options import Options
from survey.analysis.orbits import angle_deg
from survey.analysis.round_trips import trip_names
from survey.analysis.thrust import accumulated_delta_v_km_s, engine_on, steering
from survey.analysis.wording import body_name
from survey.scenario import Scenario

_MOST_TRAJECTORIES, _MOST_ENCOUNTERS, _MOST_SAMPLES, _MOST_PERIOD_DAYS = 5000, 16000, 15000, 15000
_SAMPLES_EACH, _MOST_CURVE_POINTS = (100, 900), 8000
_EVENT_COLUMNS = ["trajectory_id", "kind", "jd_tdb", "periapsis_km", "burn_km_s", "resonance"]
_ECCENTRICITIES = ["eccentricity_in", "eccentricity_out"]
_EVENT_VELOCITIES = [f"{vector}{axis}_km_s" for vector in ("body_v", "vinf_in_", "vinf_out_") for axis in "xyz"]


@dataclass(frozen=True, eq=False)
class Selection:
    """Tables by name, and a sentence for each way in which they were thinned."""

    tables: dict[str, pd.DataFrame]
    thinned: list[str]


def _kept(options: Options, share: float) -> pd.DataFrame:
    """The best, its kin, each season's best and the Pareto front, and then the others by rank."""
    table = options.ranked
    refined = (table["model"] != "conic").to_numpy(dtype=bool)
    too_many = refined & (np.cumsum(refined) > max(1.0, share * _MOST_SAMPLES / _SAMPLES_EACH[0]))
    table, refined = table[~too_many], refined[~too_many]
    favoured = table["season_best"] | table["pareto"] | table["id"].isin(table["parent_id"].dropna())
    order = np.argsort(~(favoured.to_numpy(dtype=bool) | refined), kind="stable")
    sizes = table["id"].map(options.results.encounters["trajectory_id"].value_counts()).to_numpy()[order]
    count = min(int(share * _MOST_TRAJECTORIES), np.searchsorted(np.cumsum(sizes), share * _MOST_ENCOUNTERS))
    return table.iloc[np.sort(order[: max(1, count)])]


def _rows(scenario: Scenario, options: Options, kept: pd.DataFrame) -> pd.DataFrame:
    rows = labelled(kept).drop(columns=["launch", "arrival"])
    if scenario.mission.stays and len(rows):
        rows["trip"] = trip_names(scenario.mission, kept)
    if options.are_windows and len(rows):
        rows = rows.merge(options.windows[["id", "leg", "opens_jd_tdb", "closes_jd_tdb"]], on="id")
    return rows.round(dict.fromkeys(rows.columns.difference(["miss_km", "miss_km_s"]), 6))


def _encounters(scenario: Scenario, events: pd.DataFrame) -> pd.DataFrame:
    events = events.sort_values(["trajectory_id", "order"])
    names = events["body"].where(events["kind"] != "dsm")
    bodies = names.dropna().unique()
    radii = names.map({body: scenario.body(body).radius_km for body in bodies}).astype(float)
    table = events[_EVENT_COLUMNS + _EVENT_VELOCITIES].assign(
        **events[POSITION].round(),
        body=names.map({body: body_name(body) for body in bodies}).fillna(""),
        burn_km_s=engine_burns(scenario.mission, events),
        altitude_km=(events["periapsis_km"] - radii).round(1),
    )
    views = close_ups(events, scenario.body).drop(columns=["order", "altitude_km"])
    return table.join(views.round(dict.fromkeys(views.columns.difference(_ECCENTRICITIES), 2))).round(6)


def _path(states: pd.DataFrame, most: int) -> pd.DataFrame:
    """Samples evenly spread about the Sun, and those on both sides of events and sharp switches."""
    position = states[POSITION].to_numpy()
    table = pd.DataFrame(position / AU_KM, columns=["x_au", "y_au", "z_au"], index=states.index).round(5)
    table[["trajectory_id", "arc", "jd_tdb"]] = states[["trajectory_id", "arc", "jd_tdb"]].round(3)
    edges = np.flatnonzero(np.diff(states["arc"]))
    if states["throttle"].notna().any():
        controls = steering(states)
        table = table.assign(
            **states[["throttle", "mass_kg", "power_kw"]].round(3),
            **{name: controls[name].round(3) for name in ("pitch_deg", "yaw_deg")},
            thrust_n=controls["thrust_n"].round(6),
            delta_v_km_s=accumulated_delta_v_km_s(states).round(4),
            engine_on=engine_on(controls["thrust_n"]).astype(int),
        )
        jumps = np.abs(np.diff(table["throttle"])) + np.abs(np.diff(table["engine_on"]))
        edges = np.append(edges, np.argsort(-jumps)[: min(most // 6, np.count_nonzero(jumps))])
    swept = np.append(0.0, np.cumsum(angle_deg(position[:-1], position[1:])))
    spread = np.searchsorted(swept, np.linspace(0.0, swept[-1], max(2, most - 2 * len(edges))))
    return table if len(table) <= most else table.iloc[np.unique([*spread, *edges, *(edges + 1)])]


def _strided(table: pd.DataFrame, keys: list[str], columns: list[str], most: float) -> tuple[pd.DataFrame, int]:
    """Every n-th point of each curve, in order of the first column, and n."""
    stride = max(1, int(np.ceil(len(table) / most)))
    table = table[keys + columns].sort_values([*keys, columns[0]])
    return (table[table.groupby(keys).cumcount() % stride == 0] if stride > 1 else table).round(4), stride


def select(scenario: Scenario, options: Options, share: float) -> Selection:
    """The tables of the page, using this share of each budget."""
    kept, results, thinned = _kept(options, share), options.results, []

    def of_kept(table: pd.DataFrame) -> pd.DataFrame:
        return table[table["trajectory_id"].isin(kept["id"])]

    if len(kept) < len(options.ranked):
        thinned.append(
            f"The page holds {len(kept):,} of the run's {len(options.ranked):,} results: first the refined "
            "ones, each season's best and the Pareto front, then the best of the rest."
        )
    states = of_kept(results.states)
    each = int(np.clip(share * _MOST_SAMPLES / max(1, states["trajectory_id"].nunique()), *_SAMPLES_EACH))
    paths = [_path(rows, each) for _, rows in states.groupby("trajectory_id")]
    if sum(map(len, paths)) < len(states):
        thinned.append(f"A refined path is drawn through at most {each} of its stored states.")
    values = ["launch_jd_tdb", "duration_days", "objective", "c3_km2_s2"]
    periods, stride = _strided(of_kept(results.launch_periods), ["trajectory_id"], values, share * _MOST_PERIOD_DAYS)
    if stride > 1:
        thinned.append(f"Launch periods show one day in {stride}.")
    values = ["duration_days", "launch_jd_tdb", "objective", "c3_km2_s2", "burns_km_s"]
    curves, stride = _strided(
        of_kept(results.trade_curves), ["trajectory_id", "curve"], values, share * _MOST_CURVE_POINTS
    )
    if stride > 1:
        thinned.append(f"Trade curves show one point in {stride}.")
    tables = {
        "rows": _rows(scenario, options, kept),
        "encounters": _encounters(scenario, of_kept(results.encounters)),
        "samples": pd.concat(paths) if paths else pd.DataFrame(),
        "periods": periods,
        "curves": curves,
    }
    return Selection(tables, thinned)
