"""The classic porkchop: launch date across, arrival date up."""

from typing import Any

import numpy as np
from matplotlib import colormaps, dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from kernels.jit import Floats
from survey.analysis.porkchops import Porkchop
from survey.analysis.wording import type_name
from survey.dates import J2000_JD, timestamps
from survey.plots.style import HALO, INK, MUTED, Sheet, calendar_axis, dress, heading

_SPEED, _PERIOD = "#B5400A", "#E69F00"
_SHADES = ListedColormap(colormaps["YlGnBu_r"](np.linspace(0.22, 0.97, 64)))


def _on_axis(days: ArrayLike) -> Floats:
    return dates.date2num(timestamps(days))


def _contours(axes: Axes, chart: Porkchop) -> list[Artist]:
    depart, flight = np.meshgrid(_on_axis(chart.depart_days), chart.flight_days, indexing="ij")
    grid, c3 = (depart, depart + flight), chart.values["c3_km2_s2"]
    filled = axes.contourf(*grid, c3, chart.c3_levels, cmap=_SHADES)
    axes.contour(*grid, c3, chart.c3_levels, colors="white", linewidths=0.35)
    bar = axes.figure.colorbar(filled, cax=axes.inset_axes((1.025, 0.0, 0.028, 1.0)), ticks=chart.c3_levels)
    bar.set_label("Departure C3 (km²/s²)", color=INK)
    bar.ax.tick_params(colors=MUTED, labelsize=9, length=0)
    bar.ax.set_title("", y=1.0)  # a title with no set place has every tick measured, which is slow
    bar.ax.spines[:].set_visible(False)
    speeds = np.ma.masked_where(~(c3 <= 1.1 * chart.c3_levels[-1]), chart.values["arrival_vinf_km_s"])
    lines = axes.contour(*grid, speeds, chart.vinf_levels, colors=_SPEED, linewidths=0.9)
    for label in axes.clabel(lines, fmt="%g", fontsize=8, inline=False):
        label.set_path_effects(HALO)
    keys: list[Artist] = [Line2D([], [], color=_SPEED, linewidth=0.9, label="Arrival v∞ (km/s)")]
    if chart.c3_levels[0] < chart.c3_limit <= chart.c3_levels[-1]:
        axes.contour(*grid, c3, [chart.c3_limit], colors=INK, linewidths=1.1)
        keys.append(Line2D([], [], color=INK, linewidth=1.1, label="C3 limit"))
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


def _windows(axes: Axes, chart: Porkchop) -> list[Artist]:
    windows = chart.season.windows
    if windows.empty:
        return []
    departs = _on_axis(windows["depart_jd_tdb"] - J2000_JD)
    arrives = departs + windows["flight_days"].to_numpy()
    keys: list[Artist] = [
        *axes.plot(departs, arrives, "o", mfc="white", mec=INK, ms=6, zorder=5, label="Best of its type")
    ]
    for x, y, kind in zip(departs, arrives, windows["transfer_type"], strict=True):
        offset, side = ((6, -11), "left") if kind % 2 else ((-6, 5), "right")  # away from the ridge between them
        axes.annotate(
            type_name(kind), (x, y), offset, textcoords="offset points", ha=side, fontsize=9,
            fontweight="bold", color=INK, path_effects=HALO, zorder=6,
        )  # fmt: skip
    for period in windows.dropna(subset="period_objective").nsmallest(1, "period_objective").to_dict("records"):
        start, days = _on_axis([period["period_start_jd_tdb"] - J2000_JD])[0], period["period_days"]
        label = f"Best {days:g}-day launch period"
        keys.append(axes.axvspan(start, start + days - 1, ymax=0.018, color=_PERIOD, linewidth=0, label=label))
    return keys


def porkchop_figure(chart: Porkchop) -> Figure:
    figure = Sheet(figsize=(9.0, 7.2))
    axes = figure.add_axes((0.125, 0.135, 0.76, 0.775))  # fixed margins: a layout engine draws it all twice
    axes.set(xlim=_on_axis(chart.depart_days[[0, -1]]), ylim=_on_axis(chart.arrive_days))
    dress(axes, "Departure date (TDB)", "Arrival date (TDB)")
    calendar_axis(axes.xaxis)
    calendar_axis(axes.yaxis)
    keys = _contours(axes, chart) + _flight_lines(axes, chart) + _windows(axes, chart)
    figure.legend(handles=keys, loc="lower center", ncols=len(keys), frameon=False, fontsize=8.5)
    within = "" if len(chart.season.windows) else "; no cell is within the mission's limits"
    heading(axes, chart.title, f"Season of {chart.season.name}{within}")
    return figure
