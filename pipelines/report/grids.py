"""The porkchops that the page holds, as 16-bit numbers in base 64."""

import base64
import math
from typing import Any

import numpy as np
import pandas as pd

from kernels.jit import Floats
from survey.analysis.porkchops import Porkchop, porkchop, seasons
from survey.analysis.wording import type_name
from survey.dates import J2000_JD
from survey.scenario import Scenario

_MOST_CELLS = 480_000
_SIDES = (48, 150)  # the least and greatest lattice, in cells along each side
_NO_VALUE = 65535
_WINDOW_COLUMNS = [
    "id", "transfer_type", "depart_jd_tdb", "flight_days", "objective", "c3_km2_s2", "dla_deg",
    "arrival_vinf_km_s", "opens_jd_tdb", "closes_jd_tdb", "period_start_jd_tdb", "period_days",
    "period_objective",
]  # fmt: skip


def _packed(values: Floats, step: float, least: float = 0.0) -> dict[str, Any]:
    """Whole steps above `least`. What is missing, or too great to hold, is `_NO_VALUE`."""
    counts = np.fmin(np.rint((values - least) / step), _NO_VALUE).astype("<u2")
    return {"step": step, "least": least, "counts": base64.b64encode(counts.tobytes()).decode()}


def _windows(windows: pd.DataFrame) -> list[dict[str, Any]]:
    rows = windows.reindex(columns=_WINDOW_COLUMNS).to_numpy(dtype=float).round(6).tolist()
    return [
        {name: None if math.isnan(value) else value for name, value in zip(_WINDOW_COLUMNS, row, strict=True)}
        for row in rows
    ]


def _chart(chart: Porkchop) -> dict[str, Any]:
    values, windows = chart.values, _windows(chart.season.windows)
    highest_type = max([np.nanmax(values["transfer_type"]), *(window["transfer_type"] for window in windows)])
    return {
        "title": chart.title,
        "leg": chart.season.leg,
        "season": chart.season.name,
        "depart_jd": (chart.depart_days + J2000_JD).round(4).tolist(),
        "flight_days": chart.flight_days.round(4).tolist(),
        "arrive_jd": [day + J2000_JD for day in chart.arrive_days],
        "launch_vinf": _packed(np.sqrt(values["c3_km2_s2"]), 0.001),
        "arrival_vinf": _packed(values["arrival_vinf_km_s"], 0.002),
        "dla": _packed(values["dla_deg"], 0.01, least=-90.0),
        "type": _packed(values["transfer_type"], 1.0),
        "type_names": [type_name(kind) for kind in range(1 + int(highest_type))],
        "c3_levels": chart.c3_levels.tolist(),
        "vinf_levels": chart.vinf_levels.tolist(),
        "flight_levels": chart.flight_levels.tolist(),
        "c3_limit": chart.c3_limit if math.isfinite(chart.c3_limit) else None,
        "windows": windows,
    }


def porkchop_charts(scenario: Scenario, windows: pd.DataFrame, share: float) -> tuple[list[dict[str, Any]], list[str]]:
    """The charts in order of leg and date, using this share of the budget, and how they were thinned."""
    found = seasons(scenario, windows)
    kept = found[: max(1, int(share * _MOST_CELLS / _SIDES[0] ** 2))]
    side = int(np.clip(math.sqrt(share * _MOST_CELLS / max(1, len(kept))), *_SIDES))
    in_order = sorted(kept, key=lambda season: (season.leg, season.days))
    charts = [_chart(chart) for season in in_order if (chart := porkchop(scenario, season, (side, side)))]
    thinned = [f"Each porkchop is solved again on at most about {side} × {side} cells."] * bool(charts)
    if len(kept) < len(found):
        thinned.append(f"Porkchops are drawn for the best {len(kept)} of {len(found):,} seasons.")
    return charts, thinned
