from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

import survey
from kernels.constants import AU_KM, DAY_S, SUN_GM
from survey.refine import arc_errors, run_refine
from survey.refine.transcription.methods import METHODS
from survey.results import Results, concatenate, tabulate
from survey.search import run_search
from tests.survey.refine.missions import MARS_STAY, STATE, check_altitude, coasting_miss_km, scenario

PUBLISHED = {  # ipto_ocs and flyby_socs
    "mars-2003": (5.667549, [2452796.846, 2453001.206]),
    "tempel1-flyby": (3.218700, [2453380.865, 2453561.598]),
    "venus-mars-2009": (9.668377, [2454858.454, 2454984.848, 2455210.668]),
}


@cache
def conics(config):
    return run_search(scenario(config))


def refined(case, found=None):
    """The best conic and its refinement, which must fly."""
    found = found or run_search(case)
    results = run_refine(case, replace(found, trajectories=found.trajectories.head(1)))
    assert results.notices["message"].tolist() == []
    trajectory = results.trajectory(results.trajectories["id"][0])
    assert trajectory.miss_km < 1.0
    assert coasting_miss_km(case, trajectory) == pytest.approx(trajectory.miss_km, abs=0.05)
    return found.trajectory(trajectory.parent_id), trajectory, results.trajectories.iloc[0]


def check_flybys(case, trajectory):
    """Each flyby's two hyperbolas give its turn and its burn, within the limits."""
    for flyby in (e for e in trajectory.encounters[1:-1] if e.kind == "flyby"):
        gm = case.body(flyby.body).gm_km3_s2
        speeds = np.linalg.norm([flyby.vinf_in_km_s, flyby.vinf_out_km_s], axis=1)
        turn = np.arccos(np.dot(flyby.vinf_in_km_s, flyby.vinf_out_km_s) / speeds.prod())
        assert np.arcsin(1 / (1 + flyby.periapsis_km * speeds**2 / gm)).sum() == pytest.approx(turn, abs=1e-9)
        burn = np.ptp(np.sqrt(speeds**2 + 2 * gm / flyby.periapsis_km))
        assert burn == pytest.approx(flyby.burn_km_s, abs=1e-8)
        assert burn <= case.mission.limits.max_flyby_burn_km_s + 1e-8
        check_altitude(case, flyby)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("config", PUBLISHED)
def test_the_manuals_optima(config, method):
    case = scenario(config, refine={"method": method})
    _, trajectory, row = refined(case, conics(config))
    assert trajectory.objective == pytest.approx(PUBLISHED[config][0], abs=1e-5)
    assert [e.jd_tdb for e in trajectory.encounters] == pytest.approx(PUBLISHED[config][1], abs=0.05, rel=0)
    check_flybys(case, trajectory)
    if config == "mars-2003":
        assert (row["rla_deg"], row["dla_deg"]) == pytest.approx((349.265, -5.460), abs=0.01)


@pytest.mark.parametrize(
    ("config", "objective"), [("free-return-2018", 14.917565), ("ivar-2006", 6.232305), ("jupiter-dsm-2011", 6.0985)]
)
def test_flybys_half_turns_and_manoeuvres(config, objective):
    case = scenario(config)
    conic, trajectory, row = refined(case)
    assert trajectory.objective == pytest.approx(objective, abs=1e-5)
    assert [e.body for e in trajectory.encounters] == [e.body for e in conic.encounters]
    assert row["c3_km2_s2"] <= (case.mission.limits.max_c3_km2_s2 or np.inf) + 1e-9
    assert row["duration_days"] <= (case.mission.limits.max_duration_days or np.inf) + 1e-8
    check_flybys(case, trajectory)


def test_with_the_sun_alone_the_conic_optimum_comes_back():
    conic, trajectory, _ = refined(scenario("venus-mars-2009", refine={"perturbers": []}))
    assert trajectory.objective == pytest.approx(conic.objective, abs=1e-7)


def test_a_resonant_return_is_patched_inside_the_sphere_of_influence():
    case = scenario(
        mission={
            "sequence": ["earth", "venus", "earth", "earth", "jupiter"],
            "launch": ["1989-10-10", "1989-11-10"],
            "leg_days": [[95, 125], [290, 310], [725, 735], [1000, 1150]],
        },
        limits={"min_flyby_altitude_km": 300, "max_flyby_burn_km_s": 0.1},
    )
    found = run_search(case)
    resonant = found.encounters.loc[found.encounters["resonance"] == "2:1", "trajectory_id"]
    found = replace(found, trajectories=found.trajectories[found.trajectories["id"].isin(resonant)])
    conic, trajectory, _ = refined(case, found)
    offsets = [np.linalg.norm(e.position_km - case.ephemeris.states(e.body, e.day)[:3]) for e in trajectory.encounters]
    assert offsets[:3] + offsets[4:] == pytest.approx([0.0] * 4, abs=1e-3)
    assert 1.0 < offsets[3] < 100e3
    assert trajectory.objective == pytest.approx(conic.objective, abs=0.05)
    check_flybys(case, trajectory)


@pytest.mark.filterwarnings("ignore:the elements of rock")
def test_a_resonant_return_to_a_massless_body_is_explained():
    rock = {
        "perihelion_jd_tdb": 2460071.6, "perihelion_au": 0.9, "eccentricity": 0.1, "inclination_deg": 2,
        "perihelion_argument_deg": 126.6, "node_deg": 203.96,
    }  # fmt: skip
    case = scenario(
        mission={
            "sequence": ["earth", "rock", "rock"], "launch": ["2030-01-01", "2030-12-30"],
            "leg_days": [[100, 400], [360, 370]], "arrival": "flyby", "objective": "launch",
        },
        bodies={"rock": rock},
        limits={"max_flyby_burn_km_s": 3},
        search={"method": "grid"},
        refine={"top": 1, "max_iterations": 100},
    )  # fmt: skip
    found = run_search(case)
    assert found.trajectory(1).encounters[1].resonance == "1:1"
    results = run_refine(case, found)
    assert results.trajectories.empty
    assert "not refined: a resonant return to rock" in results.notices["message"][0]


def test_only_a_burn_bends_the_path_at_a_massless_body():
    conic = conics("mars-2003").trajectory(1)
    halfway = refined(scenario("mars-2003"), conics("mars-2003"))[1].states.iloc[70]
    rock = {"epoch_jd_tdb": halfway["jd_tdb"], "position_km": halfway[STATE[:3]].tolist()}
    rock["velocity_km_s"] = (halfway[STATE[3:]].to_numpy(float) + np.array([2.0, -1.0, 3.0])).tolist()
    dates = [[jd - 10, jd + 10] for jd in (halfway["jd_tdb"], conic.encounters[1].jd_tdb)]
    mission = {"sequence": ["earth", "rock", "mars"], "encounters": dates}
    case = scenario("mars-2003", mission=mission, bodies={"rock": rock}, limits={"max_flyby_burn_km_s": 0.5})
    _, trajectory, _ = refined(case)
    flyby = trajectory.encounters[1]
    assert np.isnan(flyby.periapsis_km)
    assert np.linalg.norm(np.subtract(flyby.vinf_out_km_s, flyby.vinf_in_km_s)) == pytest.approx(flyby.burn_km_s)
    assert 5.6 < trajectory.objective < 5.667549 + 1e-5  # the direct transfer passes the rock for nothing


@pytest.mark.parametrize(
    ("limit", "value", "column"),
    [
        ("min_c3_km2_s2", 10.0, "c3_km2_s2"),
        ("max_dla_deg", -9.0, "dla_deg"),
        ("min_arrival_vinf_km_s", 2.9, "arrival_vinf_km_s"),
        ("max_entry_speed_km_s", 5.6235, "entry_speed_km_s"),
        ("max_duration_days", 190.0, "duration_days"),
        ("max_burns_km_s", 2.699, "burns_km_s"),
        ("min_arrival_declination_deg", 10.0, "arrival_declination_deg"),
    ],
)
def test_each_limit_binds(limit, value, column):
    _, _, row = refined(scenario("mars-2003", limits={limit: value}))
    assert row[column] == pytest.approx(value, abs=1e-4)
    assert (row[column] - value) * (1 if limit.startswith("max") else -1) < 1e-8
    assert limit in row["active_limits"]


@pytest.mark.parametrize(
    "terms",
    [
        {"objective": "arrival", "capture": {"periapsis_radius_km": 3800, "eccentricity": 0.7}},
        {"objective": "delivered_mass", "launcher": {"c3_km2_s2": [0, 9, 40], "mass_kg": [2000, 1900, 700]}},
        {"direction": "retrograde", "encounters": [["2003-09-15", "2003-10-15"]]},
        {"max_revs": 1, "encounters": [["2005-06-01", "2005-12-31"]]},
    ],
    ids=["capture", "launcher", "retrograde", "revolutions"],
)
def test_other_terms_keep_the_conic_optimum_under_the_sun_alone(terms):
    conic, trajectory, _ = refined(scenario("mars-2003", mission=terms, refine={"perturbers": []}))
    assert trajectory.objective == pytest.approx(conic.objective, abs=1e-5)
    ours, theirs = trajectory.encounters[-1], conic.encounters[-1]
    assert ours.burn_km_s == pytest.approx(theirs.burn_km_s, abs=1e-3)
    assert ours.periapsis_km == pytest.approx(theirs.periapsis_km, nan_ok=True)


def test_a_half_turn_does_not_swing_over_the_pole():
    conic, trajectory, _ = refined(scenario("mars-2003", mission={"direction": "retrograde"}))
    state = trajectory.states[STATE].to_numpy()[0]
    momentum = np.cross(state[:3], state[3:])
    assert momentum[2] < 1e-8 * np.linalg.norm(momentum)
    assert trajectory.objective == pytest.approx(conic.objective, rel=0.01)


def test_no_objective_keeps_the_dates():
    conic, trajectory, _ = refined(scenario("mars-2003", mission={"objective": "none"}))
    assert [e.day for e in trajectory.encounters] == pytest.approx([e.day for e in conic.encounters], abs=1e-9)
    conic, trajectory, _ = refined(scenario("venus-mars-2009", mission={"objective": "none"}))
    assert [e.day for e in trajectory.encounters] == pytest.approx([e.day for e in conic.encounters], abs=0.2)


def test_rows_interpolate_to_a_kilometre_and_fly_again():
    case = scenario("venus-mars-2009")
    _, trajectory, _ = refined(case, conics("venus-mars-2009"))
    for arc, rows in trajectory.states.groupby("arc"):
        seconds, states = (rows["jd_tdb"] - rows["jd_tdb"].iloc[0]).to_numpy() * DAY_S, rows[STATE].to_numpy()
        halved = CubicHermiteSpline(seconds[::2], states[::2, :3], states[::2, 3:])
        assert np.abs(halved(seconds[1:-1:2]) - states[1:-1:2, :3]).max() < 16.0  # twice the step: 2⁴ km
        assert states[-1, :3] == pytest.approx(trajectory.encounters[arc + 1].position_km, abs=0.01, rel=0)
        assert rows["node"].iloc[[0, -1]].all() and not rows["node"].all()
    errors = arc_errors(case, trajectory)
    assert np.linalg.norm(errors[:, :3], axis=1).max() == pytest.approx(trajectory.miss_km)
    assert [e.miss_position_km + e.miss_velocity_km_s for e in trajectory.encounters[1:]] == pytest.approx(errors)


def test_a_failure_is_reported_and_the_others_go_on():
    case, good = scenario("mars-2003", refine={"top": 2}), conics("mars-2003").trajectory(1)
    stranger = replace(conics("venus-mars-2009").trajectory(1), id=2, objective=1.0)
    results = run_refine(case, concatenate([tabulate(case, [good]), tabulate(case, [stranger])]))
    assert results.trajectories[["id", "parent_id", "model"]].values.tolist() == [[3, 1, "n-body"]]
    assert results.notices["trajectory_id"].tolist() == [2]


@pytest.mark.parametrize(
    "settings", [{"max_iterations": 1}, {"max_function_evaluations": 2}, {"max_mesh_refinements": 0}], ids=str
)
def test_a_limit_on_effort_is_named_when_it_is_hit(settings):
    results = run_refine(scenario("venus-mars-2009", refine=settings), conics("venus-mars-2009"))
    assert results.trajectories.empty
    assert f"refine.{next(iter(settings))}" in results.notices["message"][0]


def test_tolerances_and_verbosity(capfd):
    loose = run_refine(scenario("mars-2003"), conics("mars-2003"))
    assert capfd.readouterr() == ("", "")
    settings = {"ode_tolerance": 1e-12, "max_miss_km": 0.01, "verbosity": 1}
    tight = run_refine(scenario("mars-2003", refine=settings), conics("mars-2003"))
    assert "mesh 1:" in capfd.readouterr().out
    assert tight.states["node"].sum() > 2 * loose.states["node"].sum()
    assert tight.trajectories["miss_km"][0] < 0.01


def test_the_library_call_searches_first_and_an_empty_search_is_said():
    case = scenario("mars-2003")
    assert set(survey.refine_trajectories(case.mission).trajectories["model"]) == {"conic", "n-body"}
    assert "nothing to refine" in run_refine(case, Results()).notices["message"][0]


@pytest.mark.filterwarnings("ignore:the two-body orbit of Eros")
def test_a_resonance_across_an_asteroid_flyby_is_refined():
    eros = {"semimajor_axis_au": 1.4582437, "eccentricity": 0.222878, "inclination_deg": 10.82855}
    eros |= {"node_deg": 304.26797, "perihelion_argument_deg": 178.91814, "mean_anomaly_deg": 62.51145}
    mission = survey.Mission(
        sequence=["earth", "Eros", "earth"], bodies={"Eros": eros | {"epoch_jd_tdb": "2026-06-09"}}, arrival="flyby",
        launch=["2030-01-01", "2036-01-01"], leg_days=[60, 700], limits={"max_c3_km2_s2": 40, "min_duration_days": 725,
        "max_duration_days": 735}, refine={"top": 1},
    )  # fmt: skip
    table = survey.refine_trajectories(mission).trajectories
    (refined,) = table[table["model"] == "n-body"].itertuples()
    assert refined.duration_days == pytest.approx(730.5, abs=1)
    assert refined.miss_km < 1


def sun_distances_au(trajectory):
    """The least and the greatest, between the rows too."""
    distances = []
    for _, rows in trajectory.states.groupby("arc"):
        seconds, states = (rows["jd_tdb"] - rows["jd_tdb"].iloc[0]).to_numpy() * DAY_S, rows[STATE].to_numpy()
        path = CubicHermiteSpline(seconds, states[:, :3], states[:, 3:])(np.linspace(0, seconds[-1], 20000))
        distances.append(np.linalg.norm(path, axis=1) / AU_KM)
    return np.min(distances), np.max(distances)


@pytest.mark.parametrize("gravity", ["patched", "full"])
def test_the_distance_from_the_sun_binds_between_the_nodes(gravity):
    mission = {"sequence": ["earth", "mars"], "launch": ["2026-10-01", "2026-11-30"], "leg_days": [270, 330]}
    case = scenario(mission=mission, limits={"max_sun_distance_au": 1.545}, refine={"gravity": gravity, "top": 1})
    results = run_refine(case, run_search(case))
    trajectory = results.trajectory(results.trajectories["id"][0])
    assert 1.545 - 1e-6 < sun_distances_au(trajectory)[1] <= 1.545  # it would reach 1.546, and meets Mars at 1.52
    assert "max_sun_distance_au" in trajectory.active_limits


def test_an_objective_that_the_planets_push_over_its_limit_is_refused():
    results = run_refine(scenario("mars-2003", limits={"max_objective_km_s": 5.6675}), conics("mars-2003"))
    assert results.trajectories.empty  # the conic costs 5.667481, and its refinement 5.667549
    assert "not refined" in results.notices["message"][0]


def test_each_leg_keeps_its_own_manoeuvre_allowance():
    _, trajectory, _ = refined(
        scenario("jupiter-dsm-2011", limits={"max_dsm_km_s": [1.5, 0.5]}), conics("jupiter-dsm-2011")
    )
    first, second = (e.burn_km_s for e in trajectory.encounters if e.kind == "dsm")
    assert first > 0.5 and second == pytest.approx(0.5, abs=1e-5) and second <= 0.5


@pytest.mark.parametrize("brake", [None, 11.3, 20.0], ids=["free entry", "braking", "no need to brake"])
def test_a_round_trip_pays_for_its_injection_its_stay_and_its_braking(brake):
    tables = MARS_STAY | {"mission": MARS_STAY["mission"] | {"brake_to_entry_speed_km_s": brake}}
    conic, trajectory, row = refined(scenario(**tables))
    launch, capture, escape, entry = trajectory.encounters
    assert [e.kind for e in trajectory.encounters] == ["launch", "stay_start", "stay_end", "arrival"]
    assert 450 <= row["stay_days"] <= 600

    def burn(vinf, gm, radius, eccentricity):
        return np.sqrt(vinf**2 + 2 * gm / radius) - np.sqrt(gm * (1 + eccentricity) / radius)

    stay = [burn(vinf, 42828.375816, 3646.19, 0.8) for vinf in (capture.speed_in_km_s, escape.speed_out_km_s)]
    braking = max(0.0, entry.speed_in_km_s - np.sqrt((brake or 99) ** 2 - 2 * 398600.435507 / 6503.1366))
    assert (braking > 0) == (brake == 11.3)
    assert [e.burn_km_s for e in trajectory.encounters] == pytest.approx([0.0, *stay, braking], abs=1e-9)
    injection = burn(launch.speed_out_km_s, 398600.435507, 6778.1366, 0.0)
    assert trajectory.objective == pytest.approx(injection + sum(stay) + braking, abs=1e-9)
    assert refined(scenario(**tables, refine={"perturbers": []}))[1].objective == pytest.approx(
        conic.objective, abs=1e-6
    )


def test_a_final_orbit_keeps_its_limits():
    final = {"min_inclination_deg": 79, "min_perihelion_au": 1.2, "max_perihelion_au": 1.5}
    mission = {"sequence": ["earth", "jupiter"], "launch": ["1990-07-01", "1991-01-01"], "leg_days": [400, 900]}
    mission |= {"objective": "launch", "arrival": "flyby", "final_orbit": final}
    conic, trajectory, _ = refined(scenario(mission=mission, limits={"min_flyby_radius_km": 428952}))
    jupiter = trajectory.encounters[-1]
    r, v = np.array(jupiter.position_km), np.add(jupiter.body_velocity_km_s, jupiter.vinf_out_km_s)
    h = np.cross(r, v)
    eccentricity = np.linalg.norm(np.cross(v, h) / SUN_GM - r / np.linalg.norm(r))
    assert np.degrees(np.arccos(h[2] / np.linalg.norm(h))) == pytest.approx(79, abs=1e-5)
    assert 1.2 - 1e-9 <= h @ h / SUN_GM / (1 + eccentricity) / AU_KM <= 1.5
    assert jupiter.speed_out_km_s == pytest.approx(jupiter.speed_in_km_s)
    assert trajectory.objective == pytest.approx(conic.objective, abs=1e-3)
