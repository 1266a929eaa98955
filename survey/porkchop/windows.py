"""Launch windows: each season's best transfer of each type, and how long it can be had."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from kernels.jit import Array, Floats
from kernels.porkchop.cells import BEST_COLUMNS
from survey.dates import J2000_JD, timestamps
from survey.loading import Mission
from survey.porkchop.cells import solve_tile, warn_of_undefined_cells
from survey.porkchop.lattice import Lattice, plan_tiles, settings_of
from survey.results import typed_table
from survey.scenario import Scenario
from survey.seasons import cycle_days, season_name

_TIME = "datetime64[ms]"
WINDOW_COLUMNS = {
    **dict.fromkeys(["depart", "arrive", "opens", "closes", "period_start"], _TIME),
    "leg": "int64", "origin": "string", "target": "string", "season": "string", "season_best": "bool",
    "transfer_type": "int64", "revs": "int64", "branch": "int64",
    **dict.fromkeys(
        ["depart_jd_tdb", "flight_days", "objective", "c3_km2_s2", "rla_deg", "dla_deg", "arrival_vinf_km_s",
         "opens_jd_tdb", "closes_jd_tdb", "season_start_jd_tdb", "season_end_jd_tdb", "period_start_jd_tdb",
         "period_days", "period_objective", "period_c3_km2_s2", "period_arrival_vinf_km_s",
         "arrival_declination_deg", "arrival_phase_deg", "arrival_earth_range_au"],
        "float64",
    ),
}  # fmt: skip
_ECCENTRIC = 0.15  # above Mars' eccentricity and below Mercury's: see `_rhythm_days`
_SEPARATION = 0.35  # of a cycle: two minima closer than this belong to one opportunity
_OWN_SEASON = 3  # separations, or just over a cycle: a minimum this far from any season makes its own


def _basins(cost: Floats, reach: int) -> list[tuple[int, int, int]]:
    """The first, best and last row around each row that is the cheapest within `reach` rows."""
    finite = np.where(np.isfinite(cost), cost, np.finfo(float).max)
    lowest = pd.Series(finite).rolling(2 * reach + 1, center=True, min_periods=1).min().to_numpy()
    minima: list[int] = []
    for row in np.flatnonzero(cost == lowest).tolist():
        if not minima or row - minima[-1] > reach:
            minima.append(row)
    cuts = [-1]
    for before, after in itertools.pairwise(minima):
        highest = np.flatnonzero(cost[before:after] == cost[before:after].max())
        cuts.append(before + highest[len(highest) // 2])
    cuts.append(len(cost) - 1)
    return [(cuts[k] + 1, best, cuts[k + 1]) for k, best in enumerate(minima)]


def _open_rows(cost: Floats, first: int, best: int, last: int) -> tuple[int, int]:
    """The unbroken run of rows within the limits that holds the best one."""
    shut = first + np.flatnonzero(np.isinf(cost[first : last + 1]))
    return shut[shut < best].max(initial=first - 1) + 1, shut[shut > best].min(initial=last + 1) - 1


def _best_period(days: dict[str, Floats], jd: Floats, rows: slice, length: int) -> dict[str, float]:
    """The `length` consecutive rows whose worst is the least bad; nothing if there are none."""
    costs = days["objective"][rows]
    worst = sliding_window_view(costs, length).max(axis=1) if len(costs) >= length else costs[:0]
    if not np.isfinite(worst).any():
        return {}
    end = rows.start + int(worst.argmin()) + length
    worst_of = ("objective", "c3_km2_s2", "arrival_vinf_km_s")
    return {"period_start_jd_tdb": jd[end - length]} | {
        f"period_{name}": days[name][end - length : end].max() for name in worst_of
    }


def _by_row(daily: pd.DataFrame, rows: int) -> dict[str, Floats]:
    """One transfer type's best cells as arrays over all rows, infinite where it has none."""
    columns = np.full((len(BEST_COLUMNS), rows), np.inf)
    columns[:, daily["row"]] = daily[list(BEST_COLUMNS)].to_numpy().T
    return dict(zip(BEST_COLUMNS, columns, strict=True))


def _rhythm_days(scenario: Scenario, origin: str, target: str) -> float:
    """How often opportunities come. An eccentric orbit is best met at one place on it, and the other body
    is lined up for that once in each of its years."""
    pairs = itertools.permutations([scenario.body(origin), scenario.body(target)])
    years = [other.period_days for body, other in pairs if body.eccentricity > _ECCENTRIC]
    return min([cycle_days(scenario, origin, target), *years])


def _leg_windows(scenario: Scenario, leg: int, daily: pd.DataFrame) -> Iterator[dict[str, Any]]:
    lattice, period_days = Lattice.of(scenario, leg), settings_of(scenario).launch_period_days
    origin, target = scenario.mission.sequence[leg : leg + 2]
    jd = lattice.departures(np.arange(lattice.rows)) + J2000_JD
    reach = max(1, round(_SEPARATION * _rhythm_days(scenario, origin, target) / lattice.step_days))
    period_rows = math.ceil((period_days - 1) / lattice.step_days - 1e-9) + 1
    types = {int(kind): _by_row(table, lattice.rows) for kind, table in daily.groupby("transfer_type")}  # type: ignore[call-overload]
    # Seasons follow the fewest revolutions on offer: the others come round at other phases of the cycle.
    fewest = (min(types) - 1) // 2
    leading = [days["objective"] for kind, days in types.items() if (kind - 1) // 2 == fewest]
    seasons: Array = np.array(_basins(np.min(leading, axis=0), reach))
    for kind, days in types.items():
        for first, best, last in _basins(days["objective"], reach):
            opens, closes = _open_rows(days["objective"], first, best, last)
            start, middle, end = seasons[np.searchsorted(seasons[:, 2], best)]
            if abs(best - middle) > _OWN_SEASON * reach:  # a cycle in which only this type is within the limits
                start, middle, end = max(best - reach, 0), best, min(best + reach, lattice.rows - 1)
            yield {
                **{name: values[best] for name, values in days.items()},
                **_best_period(days, jd, slice(first, last + 1), period_rows),
                "leg": leg, "origin": origin, "target": target, "season": middle,
                "transfer_type": kind, "revs": (kind - 1) // 2, "period_days": period_days,
                "depart_jd_tdb": jd[best], "opens_jd_tdb": jd[opens], "closes_jd_tdb": jd[closes],
                "season_start_jd_tdb": jd[start], "season_end_jd_tdb": jd[end],
            }  # fmt: skip


def find_windows(scenario: Scenario, daily: pd.DataFrame) -> pd.DataFrame:
    """The `windows` table, from the daily best cells of all tiles."""
    warn_of_undefined_cells(scenario, daily)
    legs: Any = daily[daily["transfer_type"] > 0].groupby("leg")
    rows = [window for leg, table in legs for window in _leg_windows(scenario, leg, table)]
    if not rows:
        return typed_table(WINDOW_COLUMNS)
    table = pd.DataFrame(rows).reindex(columns=list(WINDOW_COLUMNS)).sort_values("objective", kind="stable")
    table = table.drop_duplicates(["leg", "season", "transfer_type"])
    best_jd = table.groupby(["leg", "season"])["depart_jd_tdb"].transform("first")
    table["season"] = (best_jd - J2000_JD).map(season_name)
    table["season_best"] = ~table.duplicated(["leg", "season"])
    for name in ("depart", "opens", "closes", "period_start"):
        days = table[f"{name}_jd_tdb"] - J2000_JD
        table[name] = pd.Series(timestamps(days.fillna(0.0)), table.index).where(days.notna())
    table["arrive"] = timestamps(table["depart_jd_tdb"] - J2000_JD + table["flight_days"])
    return typed_table(WINDOW_COLUMNS, table.sort_values(["leg", "season", "transfer_type"]))


def launch_windows(mission: Mission) -> pd.DataFrame:
    """Each season's best transfer of each type, when it opens and closes, and its best launch period."""
    scenario = Scenario.of(mission)
    return find_windows(scenario, pd.concat(solve_tile(scenario, tile)[1] for tile in plan_tiles(scenario)))
