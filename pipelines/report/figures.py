"""Which figures a run has, and writing them as files."""

import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pandas as pd

from pipelines.report.painter import Drawing, paint
from survey.analysis.charts import Porkchop, Transfer
from survey.analysis.events import close_ups
from survey.analysis.families import labelled, leading
from survey.analysis.objectives import burns_name, measure
from survey.analysis.options import Options, gather
from survey.analysis.paths import flight
from survey.analysis.porkchops import FIGURE_SHAPE, around, porkchop, seasons, transfers_of
from survey.analysis.round_trips import map_about, solved_trips, trip_leaders, trip_names
from survey.analysis.thrust import engine_states
from survey.analysis.wording import mission_name, route_title
from survey.errors import SurveyError, SurveyWarning
from survey.results import SEQUENCE_SEPARATOR
from survey.trajectory import Trajectory

if TYPE_CHECKING:
    from pipelines import Run

FIGURE_FORMATS = ("png", "svg", "pdf")
_SEASONS_AFTER_A_RUN = 12
Drawings = Iterator[Drawing]


def figure_path(name: str, format: str) -> str:
    return f"figures/{name}.{format}"


def _leg_name(run: "Run", leg: int) -> str:
    return f"porkchop-leg{leg}" if len(run.mission.sequence) > 2 else "porkchop"


def _porkchop(name: str, chart: Porkchop, view: str, transfers: list[Transfer]) -> Drawing:
    return Drawing(name, "porkchop.porkchop_figure", (chart, view, transfers[chart.leg] if transfers else None))


def _porkchops(run: "Run", options: Options, *, everything: bool) -> Drawings:
    if not run.mission.porkchop:
        return
    found, most = seasons(run.scenario, options.windows), None if everything else _SEASONS_AFTER_A_RUN
    if most is not None and len(found) > most:
        message = f"drew the porkchops of the best {most} of {len(found)} seasons; `survey plot` draws them all"
        warnings.warn(message, SurveyWarning, stacklevel=2)
    best = [] if options.are_windows or options.ranked.empty else transfers_of(run.mission, options.choose(None))
    for season in sorted(found[:most], key=lambda season: (season.leg, season.days)):
        if chart := porkchop(run.scenario, season, FIGURE_SHAPE):
            name = f"{_leg_name(run, season.leg)}-{season.name}"
            yield _porkchop(name, chart, "speed", best)
            if everything:
                yield _porkchop(f"{name}-approach", chart, "approach", best)


def _trades(run: "Run", name: str, table: pd.DataFrame, curves: pd.DataFrame) -> Drawings:
    if len(curves := curves[curves["trajectory_id"].isin(table["id"])]):
        common = measure(run.mission), burns_name(run.mission)
        yield Drawing(name, "overview.trade_figure", (mission_name(run.mission), curves, table, *common))


def _round_trip(run: "Run", options: Options, name: str, leader: dict[Any, Any]) -> Drawings:
    mission, trips = run.mission, map_about(run.scenario, leader)
    solved = solved_trips(mission, options, leader["trip"])
    if trips or len(solved) > 1:
        title = route_title(leader["sequence"].split(SEQUENCE_SEPARATOR)) if mission.targets else mission_name(mission)
        yield Drawing(name, "round_trip.round_trip_figure", (title, leader["season"], trips, solved, measure(mission)))


def _overview(run: "Run", options: Options) -> Drawings:
    table = options.ranked
    table = labelled(table[~table["parent_id"].isin(table["id"])])  # a refinement would hide under its parent
    if len(table) > 1:
        common = mission_name(run.mission), table, options.measure, leading(table, "family")
        yield Drawing("calendar", "overview.calendar_figure", common)
        if table["pareto"].any():
            yield Drawing("pareto", "overview.pareto_figure", common)
    yield from _trades(run, "trade-curves", table, options.results.trade_curves)
    if run.mission.stays and not run.mission.targets:
        for leader in trip_leaders(run.mission, options).sort_values("season").to_dict("records"):
            yield from _round_trip(run, options, f"round-trip-{leader['season']}", leader)


def _own_overview(run: "Run", options: Options, trajectory: Trajectory) -> Drawings:
    """One trajectory's part of the overviews."""
    name, table = f"trajectory-{trajectory.id}", options.ranked
    kin = table[table["id"].isin([trajectory.id, trajectory.parent_id])]
    yield from _trades(run, f"{name}-trade-curves", labelled(kin), options.results.trade_curves)
    if run.mission.stays and not options.are_windows:
        leader = kin.assign(trip=trip_names(run.mission, kin)).to_dict("records")[0]
        yield from _round_trip(run, options, f"{name}-round-trip", leader)


def _path(trajectory: Trajectory, *, every_view: bool) -> Drawings:
    data = flight(trajectory)
    for view in ["path"] + ["elements"] * every_view + ["controls"] * (engine_states(trajectory) is not None):
        yield Drawing(f"trajectory-{trajectory.id}-{view}", f"trajectory.{view}_figure", (data,))


def _trajectory(run: "Run", options: Options, trajectory: Trajectory) -> Drawings:
    """Every figure of one trajectory. A refinement has its parent's launch period."""
    name, events, periods = f"trajectory-{trajectory.id}", options.results.encounters, options.results.launch_periods
    yield from _path(trajectory, every_view=True)
    if len(passes := close_ups(events[events["trajectory_id"] == trajectory.id], run.scenario.body)):
        yield Drawing(f"{name}-flybys", "flybys.flybys_figure", (trajectory, passes))
    if len(period := periods[periods["trajectory_id"].isin([trajectory.id, trajectory.parent_id])]) > 1:
        arguments = route_title(trajectory.bodies), period, measure(run.mission)
        yield Drawing(f"{name}-launch-period", "overview.launch_period_figure", arguments)
    if run.mission.porkchop and not options.are_windows:
        for transfer in (transfers := transfers_of(run.mission, trajectory)):
            if chart := around(run.scenario, transfer, FIGURE_SHAPE):
                yield _porkchop(f"{name}-{_leg_name(run, transfer.leg)}", chart, "speed", transfers)


def main_drawings(run: "Run", options: Options) -> Drawings:
    """The figures with which a run ends: the best seasons' porkchops, and the best refined trajectory."""
    yield from _porkchops(run, options, everything=False)
    if len(options.ranked) and options.ranked["model"].iloc[0] != "conic":
        yield from _path(options.choose(None), every_view=False)


def _drawings(run: "Run", options: Options, trajectory_id: int | None, everything: bool) -> Drawings:
    if trajectory_id is not None:
        trajectory = options.choose(trajectory_id)
        yield from _trajectory(run, options, trajectory)
        yield from _own_overview(run, options, trajectory)
    elif everything:
        yield from _porkchops(run, options, everything=True)
        yield from _overview(run, options)
        if len(options.ranked):
            yield from _trajectory(run, options, options.choose(None))
    else:
        yield from main_drawings(run, options)


def write_figures(
    run: "Run", format: str = "png", trajectory_id: int | None = None, everything: bool = False
) -> list[str]:
    """Write figures into the run's `figures` folder, and return their paths.

    With an ID, these are all the figures of that trajectory. Otherwise they are the porkchops and the best
    refined trajectory, and with `everything` the overviews and all the figures of the best trajectory too.
    """
    if format not in FIGURE_FORMATS:
        raise SurveyError(f"there is no figure format {format!r}; choose from {', '.join(FIGURE_FORMATS)}")
    options = gather(run.scenario, run.results, run.windows)
    drawings = _drawings(run, options, trajectory_id, everything)
    paths = [run.write(figure_path(drawing.name, format), paint(drawing, format)) for drawing in drawings]
    if everything and not paths:
        raise SurveyError(f"there is nothing to draw: {options.why_none}")
    return paths
