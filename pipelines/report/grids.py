"""The porkchops and round-trip maps that the page holds, as 16-bit numbers in base 64."""

import base64
import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from kernels.jit import Floats
from survey.analysis.charts import C3, LINES, Porkchop, Transfer, TripMap
from survey.analysis.options import Options
from survey.analysis.porkchops import missing_porkchops, porkchop, seasons, transfers_of
from survey.analysis.round_trips import MAP_SIDE, has_trip_map, map_about, trip_leaders
from survey.analysis.shortlist import shortlist
from survey.analysis.wording import type_name
from survey.dates import J2000_JD
from survey.scenario import Scenario

Charts = tuple[list[dict[str, Any]], list[str]]  # with a sentence for each way in which they were thinned
_MOST_CELLS = 320_000
_SIDES = (40, 140)  # the least and greatest lattice, in cells along each side
_MOST_AROUND, _AROUND_SIDE = 24, 90  # of the porkchops that are added to hold a trajectory
_MOST_MAPS, _FINEST_MAPS = 30, 6  # more maps than the second share the cells of that many
_NO_VALUE = 65535
_WINDOW_COLUMNS = [
    "id", "transfer_type", "depart_jd_tdb", "flight_days", "objective", "c3_km2_s2", "dla_deg",
    "arrival_vinf_km_s", "arrival_declination_deg", "opens_jd_tdb", "closes_jd_tdb", "period_start_jd_tdb",
    "period_days", "period_objective",
]  # fmt: skip


def _packed(values: Floats, step: float, least: float = 0.0) -> dict[str, Any]:
    """Whole steps above `least`. What is missing, or too great to hold, is `_NO_VALUE`."""
    counts = np.fmin(np.rint((values - least) / step), _NO_VALUE).astype("<u2")
    return {"step": step, "least": least, "counts": base64.b64encode(counts.tobytes()).decode()}


def _window(window: dict[str, float]) -> dict[str, float | None]:
    return {
        name: None if math.isnan(value := window.get(name, math.nan)) else round(value, 6) for name in _WINDOW_COLUMNS
    }


def _chart(chart: Porkchop) -> dict[str, Any]:
    values = chart.values
    highest_type = max([np.nanmax(values["transfer_type"]), *(window["transfer_type"] for window in chart.windows)])
    return {
        "title": chart.title,
        "subtitle": chart.subtitle,
        "leg": chart.leg,
        "season": chart.season,
        "depart_jd": (chart.depart_days + J2000_JD).round(4).tolist(),
        "flight_days": chart.flight_days.round(4).tolist(),
        "arrive_jd": [day + J2000_JD for day in chart.arrive_days],
        "launch_vinf": _packed(np.sqrt(values[C3]), 0.001),
        "type": _packed(values["transfer_type"], 1.0),
        "lines": {name: _packed(values[name], kept.step, kept.least) for name, kept in LINES.items() if name in values},
        "type_names": [type_name(kind) for kind in range(1 + int(highest_type))],
        "levels": {name: levels.tolist() for name, levels in chart.levels.items()},
        "flight_levels": chart.flight_levels.tolist(),
        "limits": chart.limits,
        "windows": [_window(window) for window in chart.windows],
    }


def _wanted_transfers(scenario: Scenario, options: Options) -> Iterator[Transfer]:
    """Every leg of the best trajectory, and the first leg of each other one that the summary lists."""
    for place, id in enumerate([] if options.are_windows else shortlist(options.ranked)["id"]):
        yield from transfers_of(scenario.mission, options.choose(id))[: 1 if place else None]


def porkchop_charts(scenario: Scenario, options: Options, share: float) -> Charts:
    """The charts in order of leg and date, using this share of the budget."""
    if not scenario.mission.porkchop:
        return [], []
    found = seasons(scenario, options.windows)
    kept = found[: max(1, int(share * _MOST_CELLS / _SIDES[0] ** 2))]
    side = int(np.clip(math.sqrt(share * _MOST_CELLS / max(1, len(kept))), *_SIDES))
    charts = [chart for season in kept if (chart := porkchop(scenario, season, (side, side)))]
    added = missing_porkchops(scenario, charts, _wanted_transfers(scenario, options), (min(side, _AROUND_SIDE),) * 2)
    charts = sorted([*charts, *islice(added, math.ceil(share * _MOST_AROUND))], key=lambda c: (c.leg, c.season))
    thinned = [f"Each porkchop is solved again on at most {side} × {side} cells."] * bool(charts)
    if len(kept) < len(found):
        thinned.append(f"Porkchops are drawn for the best {len(kept)} of {len(found):,} seasons.")
    return list(map(_chart, charts)), thinned


def _map(trips: TripMap) -> dict[str, Any]:
    tick = float(trips.duration_days[-1]) / (_NO_VALUE - 1)
    return {
        "name": trips.name,
        "launch_jd": (trips.launch_days + J2000_JD).round(4).tolist(),
        "duration_days": trips.duration_days.round(4).tolist(),
        "objective": _packed(trips.objective, 0.001, float(trips.levels[0])),
        "outbound_days": _packed(trips.outbound_days, tick),
        "stay_days": _packed(trips.stay_days, tick),
        "levels": trips.levels.tolist(),
    }


def trip_maps(scenario: Scenario, options: Options, share: float) -> Charts:
    """The maps of the best seasons, where the mission has any."""
    if not has_trip_map(scenario.mission):
        return [], []
    leaders = trip_leaders(scenario.mission, options)
    kept = leaders.head(math.ceil(share * _MOST_MAPS)).to_dict("records")
    side = int(MAP_SIDE * math.sqrt(_FINEST_MAPS / max(len(kept), _FINEST_MAPS)))
    maps = [_map(trips) for row in kept if (trips := map_about(scenario, row, side))]
    thinned = f"Round trips are mapped for the best {len(kept)} of {len(leaders):,} seasons."
    return maps, [thinned] * (len(kept) < len(leaders))
