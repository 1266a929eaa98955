import numpy as np
import pytest
from matplotlib import dates
from pytest import approx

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
        lambda: survey.plot_porkchop(MARS, leg=1),
        lambda: survey.plot_porkchop(MARS, near="soon"),
    ],
)
def test_what_cannot_be_drawn_is_refused(call):
    with pytest.raises(survey.SurveyError):
        call()
