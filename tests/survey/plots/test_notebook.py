import numpy as np
import pytest
from matplotlib import dates
from pytest import approx
from scipy.optimize import brentq

import survey
from kernels.constants import AU_KM
from tests.survey.analysis import flights

MARS = survey.Mission(
    sequence=["earth", "mars"], launch=["2026-01-01", "2029-06-01"], leg_days=[100, 400], objective="launch"
)


def lines(figure):
    return {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}


def test_the_path_runs_through_its_encounters():
    trajectory = flights.every_event()[1]
    figure = survey.plot_trajectory(trajectory)
    path = lines(figure)["Spacecraft"]
    for encounter in trajectory.encounters:
        assert np.linalg.norm(path - np.divide(encounter.position_km[:2], AU_KM), axis=1).min() < 1e-9
    assert np.linalg.norm(lines(figure)["Orbit of Venus"], axis=1) == approx(0.723, abs=0.007)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_low_thrust_shows_where_it_burns_and_leaves_out_power_that_it_lacks():
    trajectory = flights.spiral()[1]
    burning = np.isfinite(lines(survey.plot_trajectory(trajectory))["Thrust"][:, 1])
    assert burning.tolist() == (trajectory.states["throttle"] == 1).tolist()
    panels = {axes.get_ylabel(): axes for axes in survey.plot_trajectory(trajectory, "controls").axes}
    assert "Power (kW)" not in panels
    assert panels["Mass (kg)"].lines[0].get_ydata()[-1] == approx(trajectory.final_mass_kg)


def test_the_porkchop_marks_the_seasons_best_on_calendar_axes():
    marks = lines(survey.plot_porkchop(MARS, near="2026-08-01"))["Best of its type"]
    found = [[f"{day:%Y-%m-%d}" for day in dates.num2date(mark)] for mark in marks]
    assert ["2026-10-31", "2027-08-20"] in found


@pytest.mark.parametrize(
    "call",
    [
        lambda: survey.plot_trajectory(flights.venus_2009()[1], "controls"),
        lambda: survey.plot_trajectory(flights.venus_2009()[1], "side"),
        lambda: survey.plot_trajectory(flights.venus_2009()[1], "flybys"),
        lambda: survey.plot_trajectory(flights.round_trip()[1], "flybys", mission=flights.round_trip()[0].mission),
        lambda: survey.plot_porkchop(MARS, view="side"),
        lambda: survey.plot_porkchop(MARS, leg=1),
        lambda: survey.plot_porkchop(MARS, near="soon"),
    ],
)
def test_what_cannot_be_drawn_is_refused(call):
    with pytest.raises(survey.SurveyError):
        call()


def test_a_stay_follows_its_planet_and_a_final_orbit_is_also_seen_edge_on():
    scenario, trajectory = flights.round_trip()
    stay = lines(survey.plot_trajectory(trajectory))["Stay"]
    stay = stay[np.isfinite(stay[:, 1])]
    mars = scenario.ephemeris.states("mars", np.linspace(*(e.day for e in trajectory.visits[1]), 20_000))[:, :2] / AU_KM
    assert max(np.linalg.norm(mars - point, axis=1).min() for point in stay[::9]) < 1e-3
    edge_on = survey.plot_trajectory(flights.over_the_poles()[1]).axes[1]
    assert next(line for line in edge_on.lines if line.get_label() == "Final orbit").get_ydata().max() > 1.5


def test_a_close_up_turns_as_the_flyby_does_and_lies_where_the_sun_does():
    scenario, trajectory = flights.venus_2009()
    (axes,) = survey.plot_trajectory(trajectory, "flybys", mission=scenario.mission).axes
    flyby = survey.describe(scenario.mission, trajectory).events[1].flyby
    x, y = axes.lines[1].get_xydata()[-1] * 1e3
    ahead, up = (np.divide(v, np.linalg.norm(v)) for v in (flyby.outgoing.velocity_km_s, flyby.outgoing.position_km))
    state = [flyby.outgoing.position_km, flyby.outgoing.velocity_km_s]
    seconds = brentq(lambda t: flights.fly(state, t, 324858.592)[:3] @ ahead - x, 1.0, 1e5)
    assert flights.fly(state, seconds, 324858.592)[:3] @ up == approx(y, abs=1.0)
    night, away = (
        axes.patches[1].get_xy()[:-1].mean(axis=0),
        np.array([ahead, up]) @ trajectory.encounters[1].position_km,
    )
    assert night / np.linalg.norm(night) == approx(away / np.linalg.norm(away))


def test_the_approach_view_contours_declination_phase_and_range():
    (legend,) = survey.plot_porkchop(MARS, view="approach").legends
    names = [text.get_text() for text in legend.get_texts()]
    assert names[:3] == ["Arrival declination (°)", "Solar phase on approach (°)", "Earth's range at arrival (au)"]
