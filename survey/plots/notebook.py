"""One call from a mission or a trajectory to its figure."""

from datetime import date
from typing import Literal

from matplotlib.figure import Figure

from survey.analysis.events import close_ups
from survey.analysis.paths import flight
from survey.analysis.porkchops import FIGURE_SHAPE, porkchop, seasons
from survey.analysis.thrust import engine_states
from survey.dates import parse_day
from survey.errors import SurveyError
from survey.loading import Mission
from survey.plots import porkchop as porkchops
from survey.plots.flybys import flybys_figure
from survey.plots.trajectory import VIEWS
from survey.porkchop import launch_windows
from survey.results import tabulate
from survey.scenario import Scenario
from survey.trajectory import Trajectory


def _flybys(trajectory: Trajectory, mission: Mission | None) -> Figure:
    if mission is None:
        raise SurveyError("the flybys are drawn to their bodies' sizes; give mission= too")
    scenario = Scenario.of(mission)
    passes = close_ups(tabulate(scenario, [trajectory]).encounters, scenario.body)
    if passes.empty:
        raise SurveyError(f"trajectory {trajectory.id} has no flyby of a body with gravity")
    return flybys_figure(trajectory, passes)


def plot_trajectory(
    trajectory: Trajectory,
    view: Literal["path", "elements", "controls", "flybys"] = "path",
    *,
    mission: Mission | None = None,
) -> Figure:
    """The path about the Sun, the elements or a low-thrust engine's controls against time, or each flyby close up.

    Only the flybys need the `mission`.
    """
    if view == "flybys":
        return _flybys(trajectory, mission)
    if view not in VIEWS:
        raise SurveyError(f"there is no view {view!r}; choose from {', '.join(VIEWS)}, flybys")
    if view == "controls" and engine_states(trajectory) is None:
        raise SurveyError(f"trajectory {trajectory.id} is {trajectory.model}; only low thrust has controls")
    return VIEWS[view](flight(trajectory))


def plot_porkchop(
    mission: Mission,
    near: date | str | float | None = None,
    leg: int = 0,
    *,
    view: Literal["speed", "approach"] = "speed",
) -> Figure:
    """The porkchop of the best season, or of the one nearest a date. `leg` counts from 0.

    Its lines are of arrival speed; or of the approach's declination, solar phase and range from the Earth.
    """
    if view not in porkchops.VIEWS:
        raise SurveyError(f"there is no view {view!r}; choose from {', '.join(porkchops.VIEWS)}")
    if leg not in range(len(mission.sequence) - 1):
        raise SurveyError(f"the mission has no leg {leg}; they count from 0 to {len(mission.sequence) - 2}")
    try:
        day = None if near is None else parse_day(near)
    except ValueError as error:
        raise SurveyError(f"near: {error}") from None
    scenario = Scenario.of(mission)
    found = [season for season in seasons(scenario, launch_windows(mission)) if season.leg == leg]
    if day is not None:
        found.sort(key=lambda season: max(season.days[0] - day, day - season.days[1]))
    chart = porkchop(scenario, found[0], FIGURE_SHAPE) if found else None
    if chart is None:
        raise SurveyError("there is no area to contour; give the leg a range of flight times")
    return porkchops.porkchop_figure(chart, view)
