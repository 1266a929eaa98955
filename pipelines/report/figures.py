"""Figures as files. Matplotlib is slow to import, so it is not imported until there is something to draw."""

import warnings
from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING

from survey.analysis.families import labelled, leading
from survey.analysis.options import Options, gather
from survey.analysis.wording import measure, mission_name
from survey.errors import SurveyError, SurveyWarning
from survey.trajectory import Trajectory

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from pipelines import Run

FIGURE_FORMATS = ("png", "svg", "pdf")
_SEASONS_AFTER_A_RUN = 12
Figures = Iterator[tuple[str, "Figure"]]


def _porkchops(run: "Run", options: Options, most: int | None) -> Figures:
    if not run.mission.porkchop:
        return
    from survey.analysis.porkchops import FIGURE_SHAPE, porkchop, seasons
    from survey.plots.porkchop import porkchop_figure

    found = seasons(run.scenario, options.windows)
    if most is not None and len(found) > most:
        message = f"drew the porkchops of the best {most} of {len(found)} seasons; `survey plot` draws them all"
        warnings.warn(message, SurveyWarning, stacklevel=2)
    for season in sorted(found[:most], key=lambda season: (season.leg, season.days)):
        if chart := porkchop(run.scenario, season, FIGURE_SHAPE):
            leg = f"leg{season.leg}-" if len(run.mission.sequence) > 2 else ""
            yield f"porkchop-{leg}{season.name}", porkchop_figure(chart)


def _overview(run: "Run", options: Options) -> Figures:
    from survey.plots.overview import calendar_figure, pareto_figure

    table = labelled(options.ranked.query("model != 'n-body'"))  # a refinement would hide under its parent
    if len(table) > 1:
        common = mission_name(run.mission), table, measure(run.mission), leading(table, "family")
        yield "calendar", calendar_figure(*common)
        if table["pareto"].any():
            yield "pareto", pareto_figure(*common)


def _trajectory(run: "Run", options: Options, trajectory: Trajectory, *, every_view: bool) -> Figures:
    from survey.analysis.paths import flight
    from survey.plots.overview import launch_period_figure
    from survey.plots.trajectory import VIEWS

    data, name = flight(trajectory), f"trajectory-{trajectory.id}"
    for view in ["path"] + ["elements"] * every_view + ["controls"] * (trajectory.model == "low-thrust"):
        yield f"{name}-{view}", VIEWS[view](data)
    periods = options.results.launch_periods
    period = periods[periods["trajectory_id"].isin([trajectory.id, trajectory.parent_id])]
    if every_view and len(period) > 1:
        yield f"{name}-launch-period", launch_period_figure(data.title, period, measure(run.mission))


def _figures(run: "Run", options: Options, trajectory_id: int | None, everything: bool) -> Figures:
    if trajectory_id is not None:
        return _trajectory(run, options, options.choose(trajectory_id), every_view=True)
    parts = [_porkchops(run, options, None if everything else _SEASONS_AFTER_A_RUN)]
    if everything:
        parts.append(_overview(run, options))
    if len(options.ranked) and (everything or options.ranked["model"].iloc[0] != "conic"):
        parts.append(_trajectory(run, options, options.choose(None), every_view=everything))
    return chain(*parts)


def write_figures(
    run: "Run", format: str = "png", trajectory_id: int | None = None, everything: bool = False
) -> list[str]:
    """Write figures into the run's `figures` folder, and return their paths.

    With an ID, these are all the figures of that trajectory. Otherwise they are the porkchops and the best
    refined trajectory, and with `everything` the overviews and all the figures of the best trajectory too.
    """
    if format not in FIGURE_FORMATS:
        raise SurveyError(f"there is no figure format {format!r}; choose from {', '.join(FIGURE_FORMATS)}")
    options, paths = gather(run.scenario, run.results, run.windows), []
    for name, figure in _figures(run, options, trajectory_id, everything):
        from survey.plots.style import render

        paths.append(run.write(f"figures/{name}.{format}", render(figure, format)))
    if everything and not paths:
        raise SurveyError(f"there is nothing to draw: {options.why_none}")
    return paths
