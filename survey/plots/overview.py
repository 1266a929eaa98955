"""All of a run's results at once."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from survey.analysis.charts import COLOURS, OTHER_COLOUR
from survey.analysis.objectives import Measure
from survey.plots.style import INK, Sheet, dress, heading, plain

_MARKERS = "osD^vPX"


def _sheet(title: str, subtitle: str, x_label: str, measure: Measure) -> tuple[Figure, Axes]:
    figure = Sheet(figsize=(10.0, 6.4), layout="constrained")
    axes = figure.add_subplot()
    dress(axes, x_label, measure.label)
    axes.ticklabel_format(axis="y", useOffset=False, style="plain")
    heading(axes, title, subtitle)
    return figure, axes


def _by_family(axes: Axes, table: pd.DataFrame, x: str, families: Sequence[str]) -> None:
    for family, colour, marker in zip(families, COLOURS, _MARKERS, strict=False):
        rows = table[table["family"] == family]
        label = " " + plain(family, 70)  # a legend leaves out a label that starts with an underscore
        axes.plot(rows[x], rows["objective"], marker, color=colour, ms=6, mec="white", mew=0.5, label=label)
    others = table[~table["family"].isin(families)]
    if len(others):
        axes.plot(others[x], others["objective"], ".", color=OTHER_COLOUR, zorder=1, label=" Other families")
    axes.figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=8.5)


def calendar_figure(title: str, table: pd.DataFrame, measure: Measure, families: Sequence[str]) -> Figure:
    """Cost against launch date, from rows of `trajectories`."""
    figure, axes = _sheet(title, "Opportunities by launch date and family", "Launch date (TDB)", measure)
    _by_family(axes, table, "launch", families)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))
    return figure


def pareto_figure(title: str, table: pd.DataFrame, measure: Measure, families: Sequence[str]) -> Figure:
    """Cost against duration, from rows of `trajectories`."""
    figure, axes = _sheet(title, "Cost against duration", "Duration (days)", measure)
    front = table[table["pareto"]].sort_values("duration_days")
    axes.step(front["duration_days"], front["objective"], where="post", color=INK, lw=1.0, label=" Pareto front")
    _by_family(axes, table, "duration_days", families)
    return figure


def launch_period_figure(title: str, period: pd.DataFrame, measure: Measure) -> Figure:
    """Cost against launch day, from one trajectory's rows of `launch_periods`."""
    subtitle = f"Launch period of trajectory {period['trajectory_id'].iloc[0]}"
    figure, axes = _sheet(title, subtitle, "Launch date (TDB)", measure)
    axes.plot(period["launch"], period["objective"], ".-", color=COLOURS[0])
    axes.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))
    return figure


def trade_figure(title: str, curves: pd.DataFrame, table: pd.DataFrame, measure: Measure, burns: str) -> Figure:
    """Rows of `trade_curves`, with a mark on each for its row of `table`. `burns` names their `burns_km_s`."""
    panels = {
        "duration": ("duration_days", "objective", "Duration (days)", measure.label),
        "c3": ("c3_km2_s2", "burns_km_s", "Launch C3 (km²/s²)", f"{burns} (km/s)"),
    }
    names = [name for name in panels if (curves["curve"] == name).any()]
    figure = Sheet(figsize=(11.0, 6.4), layout="constrained")
    rows, keys = table[table["id"].isin(curves["trajectory_id"])].to_dict("records"), {}
    for axes, name in zip(figure.subplots(1, len(names), squeeze=False)[0], names, strict=True):
        x, y, *labels = panels[name]
        dress(axes, *labels)
        axes.ticklabel_format(useOffset=False, style="plain")
        for place, row in reversed(list(enumerate(rows))):
            named = place < len(COLOURS)
            colour, marker = (COLOURS[place], _MARKERS[place]) if named else (OTHER_COLOUR, ".")
            curve = curves[(curves["trajectory_id"] == row["id"]) & (curves["curve"] == name)].sort_values(x)
            axes.plot(curve[x], curve[y], color=colour, linewidth=1.5 if named else 0.8)
            label = plain(f" {row['id']}: {row['launch']:%Y-%m-%d}, {row['family']}", 70) if named else " Others"
            keys[label] = axes.plot(row[x], row[y], marker, color=colour, ms=7, mec="white", mew=0.5, label=label)[0]
        shown = curves[
            (curves["curve"] == name) & curves["trajectory_id"].isin([row["id"] for row in rows[: len(COLOURS)]])
        ]
        if len(rows) > len(COLOURS) and len(shown) > 1:  # a far costlier season would squeeze the named ones flat
            axes.dataLim.set_points(np.array([shown[[x, y]].min(), shown[[x, y]].max()]))
            axes.autoscale_view()
    figure.legend(handles=[*keys.values()][::-1], loc="outside lower center", ncols=2, frameon=False, fontsize=8.5)
    heading(figure.axes[0], title, "Trade curves: the least cost in each family; a mark is its optimum")
    return figure
