"""A round trip's cost against launch date and total duration."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from survey.analysis.charts import LINES, Floats, TripMap, round_levels
from survey.analysis.objectives import Measure
from survey.dates import J2000_JD
from survey.plots.style import INK, SHADES, chart_sheet, colour_bar, heading, labelled_lines, note, on_axis

_STAY_COLOUR = LINES["arrival_vinf_km_s"].colour
_MOST_NAMED = 6
_JUMP_STEPS = 5  # a best stay that changes faster than this from cell to cell has moved to another type of transfer


def _shade(axes: Axes, trips: TripMap) -> list[Artist]:
    grid = on_axis(trips.launch_days), trips.duration_days
    filled = axes.contourf(*grid, trips.objective.T, trips.levels, cmap=SHADES)
    filled.set(edgecolor="white", linewidth=0.35, antialiased=True)
    jumps = np.hypot(*np.gradient(trips.stay_days)) > _JUMP_STEPS * np.ptp(trips.duration_days[:2])
    stays = np.ma.masked_where(jumps | ~(trips.objective <= trips.levels[-1]), trips.stay_days).T
    if not stays.count() or np.ptp(stays.compressed()) < 1.0:
        return []
    lines = axes.contour(*grid, stays, round_levels(stays.min(), stays.max(), 6)[1:-1], colors=_STAY_COLOUR)
    labelled_lines(axes, lines, linewidth=0.8)
    return [Line2D([], [], color=_STAY_COLOUR, linewidth=0.8, label="Best stay (days)")]


def _levels(costs: pd.Series) -> Floats:
    return round_levels(costs.min(), max(costs.max(), costs.min() + 0.1), 13)


def round_trip_figure(title: str, season: str, trips: TripMap | None, solved: pd.DataFrame, measure: Measure) -> Figure:
    """The map if there is one, and the season's `solved_trips`: alone, they are all that is known."""
    figure, axes = chart_sheet("Launch date (TDB)", "Total duration (days)")
    levels, keys = (trips.levels, _shade(axes, trips)) if trips else (_levels(solved["objective"]), [])
    shades = SHADES.reversed() if measure.maximised else SHADES
    style: dict[str, Any] = {"cmap": shades, "norm": BoundaryNorm(levels, shades.N)}
    solved = solved.assign(x=on_axis(solved["launch_jd_tdb"] - J2000_JD))
    found, kin = solved[solved["id"].notna()], solved[solved["id"].isna()]
    if len(kin) and not trips:
        axes.scatter(kin["x"], kin["duration_days"], 30, kin["objective"], edgecolors=INK, linewidths=0.2, **style)
        keys.append(
            Line2D([], [], marker="o", ls="", mfc="white", mec=INK, mew=0.3, label="Launch period or trade curve")
        )
    marks = axes.scatter(found["x"], found["duration_days"], 90, found["objective"], marker="D", zorder=5, **style)
    marks.set(edgecolor="white" if trips else INK, linewidth=1.2)
    for row in found.drop_duplicates("x").head(_MOST_NAMED).to_dict("records"):
        note(axes, f"{row['id']:.0f}", (row["x"], row["duration_days"]), (8, 6))
    if len(found):
        keys.append(Line2D([], [], marker="D", ls="", mfc="white", mec=INK, label="Trajectory, with its ID"))
    if not trips:
        (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
        if np.ptp(solved["x"]) < 10.0:
            left, right = solved["x"].min() - 10.0, solved["x"].max() + 10.0
        axes.set(xlim=(left, right), ylim=(min(bottom, top - 10.0), top))
    colour_bar(axes, marks, levels, measure.label)
    figure.legend(handles=keys, loc="lower center", ncols=3, frameon=False, fontsize=8.5)
    what = "the least cost over every stay and split of the flights" if trips else "solved trips only; blank is unknown"
    heading(axes, title, f"Season of {season}: {what}")
    return figure
