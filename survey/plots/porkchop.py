"""The classic porkchop: launch date across, arrival date up."""

import math
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from survey.analysis.charts import C3, DECLINATION, LINES, Floats, Porkchop, Transfer
from survey.analysis.wording import type_name
from survey.dates import J2000_JD
from survey.plots.style import (
    HALO,
    INK,
    MUTED,
    SHADES,
    calendar_axis,
    chart_sheet,
    colour_bar,
    heading,
    labelled_lines,
    note,
    on_axis,
)

_PERIOD = "#E69F00"
# The lines of each view, with their dashes.
VIEWS: dict[str, dict[str, Any]] = {
    "speed": {"arrival_vinf_km_s": "solid"},
    "approach": {DECLINATION: "solid", "arrival_phase_deg": "dashed", "arrival_earth_range_au": "dotted"},
}


def _shown(chart: Porkchop, name: str) -> Floats:
    """A quantity where C3 is shaded, but for the ridge between two types, along which its lines would bead."""
    kind = chart.values["transfer_type"]
    hidden = ~(chart.values[C3] <= 1.1 * chart.levels[C3][-1]) | (np.diff(kind, append=kind[:, -1:]) != 0)
    return np.ma.masked_where(hidden, chart.values[name])


def _contours(axes: Axes, chart: Porkchop, view: str) -> list[Artist]:
    depart, flight = np.meshgrid(on_axis(chart.depart_days), chart.flight_days, indexing="ij")
    grid, c3, levels = (depart, depart + flight), chart.values[C3], chart.levels[C3]
    filled = axes.contourf(*grid, c3, levels, cmap=SHADES, alpha=None if view == "speed" else 0.5, algorithm="serial")
    filled.set(edgecolor="white", linewidth=0.35, antialiased=True)
    colour_bar(axes, filled, levels, "Departure C3 (km²/s²)")
    keys: list[Artist] = []
    for name, dashes in VIEWS[view].items():
        if name in chart.levels:
            colour = LINES[name].colour
            lines = axes.contour(*grid, _shown(chart, name), chart.levels[name], colors=colour, algorithm="serial")
            labelled_lines(axes, lines, linewidth=0.9, linestyle=dashes)
            keys.append(Line2D([], [], color=colour, linewidth=0.9, linestyle=dashes, label=LINES[name].label))
    for name, label, colour in ((C3, "C3 limit", INK), (DECLINATION, "Declination limit", LINES[DECLINATION].colour)):
        values = c3 if name == C3 else _shown(chart, name) if name in chart.levels else c3[:0]
        if limits := [x for x in chart.limits.get(name, ()) if (values < x).any() and (values > x).any()]:
            width = 1.1 if name == C3 else 2.0
            axes.contour(*grid, values, np.unique(limits), colors=colour, linewidths=width, linestyles="solid")
            keys.append(Line2D([], [], color=colour, linewidth=width, label=label))
    return keys


def _flight_lines(axes: Axes, chart: Porkchop) -> list[Artist]:
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    style: dict[str, Any] = {"color": MUTED, "linewidth": 0.6, "linestyle": (0, (5, 4))}
    for days in chart.flight_levels:
        start, end = max(left, bottom - days), min(right, top - days)
        if end - start > 0.15 * (right - left):
            axes.add_line(Line2D([start, end], [start + days, end + days], **style))
            at = start + 0.045 * (right - left)
            axes.text(
                at, at + days, f"{days:g} d", fontsize=8, color=MUTED, ha="center", va="center", rotation=45,
                transform_rotates_text=True, rotation_mode="anchor", path_effects=HALO, clip_on=True,
            )  # fmt: skip
    return [Line2D([], [], label="Flight time", **style)]


def _windows(axes: Axes, windows: list[dict[str, float]]) -> list[Artist]:
    if not windows:
        return []
    departs = on_axis([window["depart_jd_tdb"] - J2000_JD for window in windows])
    arrives = departs + [window["flight_days"] for window in windows]
    keys: list[Artist] = [
        *axes.plot(departs, arrives, "o", mfc="white", mec=INK, ms=6, zorder=5, label="Best of its type")
    ]
    for x, y, window in zip(departs, arrives, windows, strict=True):
        kind = int(window["transfer_type"])
        note(axes, type_name(kind), (x, y), (6, -11) if kind % 2 else (-6, 5))  # away from the ridge between them
    if periods := [window for window in windows if not math.isnan(window["period_objective"])]:
        best = min(periods, key=lambda window: window["period_objective"])
        start, days = on_axis([best["period_start_jd_tdb"] - J2000_JD])[0], best["period_days"]
        label = f"Best {days:g}-day launch period"
        keys.append(axes.axvspan(start, start + days - 1, ymax=0.018, color=_PERIOD, linewidth=0, label=label))
    return keys


def porkchop_figure(chart: Porkchop, view: str = "speed", chosen: Transfer | None = None) -> Figure:
    """Shades of C3 under the lines of one of `VIEWS`, with a trajectory marked if the chart holds it."""
    figure, axes = chart_sheet("Departure date (TDB)", "Arrival date (TDB)")
    axes.set(xlim=on_axis(chart.depart_days[[0, -1]]), ylim=on_axis(chart.arrive_days))
    calendar_axis(axes.yaxis)
    keys = _contours(axes, chart, view) + (_flight_lines(axes, chart) if view == "speed" else [])
    keys += _windows(axes, chart.windows)
    if chosen and chart.holds(chosen):
        x, y = on_axis([chosen.depart_day, chosen.depart_day + chosen.flight_days])
        label = f"Trajectory {chosen.trajectory_id}"
        keys += axes.plot(x, y, "*", mfc=_PERIOD, mec=INK, ms=15, zorder=7, clip_on=False, label=label)
    columns = len(keys) if len(keys) < 5 else math.ceil(len(keys) / 2)
    figure.legend(handles=keys, loc="lower center", ncols=columns, frameon=False, fontsize=8.5, borderaxespad=0.3)
    heading(axes, chart.title, chart.subtitle)
    return figure
