import re
from dataclasses import replace

import pytest

from pipelines.show import show
from survey import SurveyError
from survey.results import Results, notices, tabulate
from tests.pipelines.report import runs
from tests.survey.analysis import flights


@pytest.fixture
def shown(capsys, monkeypatch):
    def printed(run, *id, columns=80):
        monkeypatch.setenv("COLUMNS", str(columns))
        capsys.readouterr()
        show(run, *id)
        return re.sub(" +", " ", capsys.readouterr().out)

    return printed


def test_the_2009_summary_has_the_manuals_figures(tmp_path, shown):
    text = shown(runs.run_of(tmp_path, flights.venus_2009))
    for figure in [
        "2009-06-02 08:16:39.2", "JD 2454984.84489823", "launch C3 29.659", "-44.1318", "turn 56.202",
        "B·T 9366.8", "B·R -5625.0", "theta 329.01", "best non-coplanar", "5.58945",
        "period (minutes) 88.19", "Verification",
    ]:  # fmt: skip
        assert figure in text
    assert "…" not in text


def test_names_are_not_markup(tmp_path, shown):
    text = shown(runs.run_of(tmp_path, flights.every_event), columns=200)
    assert f"{flights.HOSTILE} flyby" in text
    assert "Deep-space manoeuvre" in text and "after the burn" in text


def test_low_thrust_has_its_mass_and_arcs(tmp_path, shown):
    text = shown(runs.run_of(tmp_path, flights.spiral))
    assert f"objective: final mass {flights.spiral()[1].final_mass_kg:.3f} kg" in text
    assert "2030-01-01 2030-03-02 60.00" in text


def test_with_no_id_the_heaviest_low_thrust_trajectory_is_shown(tmp_path, shown):
    scenario, spiral, _ = flights.spiral()
    rivals = [replace(spiral, id=k + 1, objective=mass) for k, mass in enumerate((800.0, 900.0, 850.0))]
    assert shown(runs.stand_in(tmp_path, scenario, tabulate(scenario, rivals))).startswith("Trajectory 2:")


def test_a_porkchop_run_lists_its_windows_and_shows_any_of_them(tmp_path, shown):
    run = runs.porkchop_run(tmp_path)
    text = shown(run)
    assert " 1 Type II 2028-1" in text and "Window 1: Earth → Mars" in text
    assert f"{run.windows['objective'].nsmallest(3).iloc[-1]:.6f} km/s" in shown(run, 3)
    with pytest.raises(SurveyError, match="no window 99"):
        show(run, 99)


def test_a_run_with_nothing_feasible_says_why(tmp_path, shown):
    results = Results(notices=notices("search", [(None, "limits.max_c3_km2_s2 removed the last")]))
    run = runs.stand_in(tmp_path, flights.venus_2009()[0], results)
    assert "no feasible trajectory; limits.max_c3_km2_s2 removed the last" in shown(run)
    with pytest.raises(SurveyError, match="no feasible trajectory"):
        show(run, 1)


@pytest.mark.parametrize(
    ("flight", "said"),
    [
        (flights.round_trip, ["injection burn 3.5888", "on-board Δv 2.3008", "stay begins 2033-11-02 3.3175 1.2478",
                              "Mars 2033-11-02 2035-05-08 552.0", "Orbit entered", "Orbit left", "solar phase angle"]),
        (flights.over_the_poles, ["Final orbit", "inclination 83.19", "sits on\nfinal_orbit.min_inclination_deg\n"]),
        (flights.with_periapses, ["Periapsis at 2009-01-26 22:44:21", "B-plane (outgoing", "B·T 9366.8", "as flown"]),
    ],
)  # fmt: skip
def test_stays_final_orbits_and_periapses_are_shown(tmp_path, shown, flight, said):
    text = shown(runs.run_of(tmp_path, flight))
    assert [phrase for phrase in said if phrase not in text] == []


def test_an_arrival_speed_that_is_only_counted_is_shown_as_no_burn(tmp_path, shown):
    text = shown(runs.run_of(tmp_path, flights.venus_2009))
    assert "on-board Δv 0.000000" in text and "no burn is made" in text and "Burn:" not in text
