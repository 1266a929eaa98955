"""All of a run's results at once."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from survey.analysis.families import COLOURS, OTHER_COLOUR
from survey.analysis.wording import Measure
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
