"""Limits on the path and on each leg, named resonances, stays and guesses."""

import itertools

import numpy as np
import pandas as pd
import pytest

import survey
from kernels.model.chain import MANOEUVRE
from survey.mapping import in_turn
from survey.mission.itinerary import direct_itinerary
from survey.scenario import Scenario
from survey.search import run_search
from survey.search.guesses import chain_of
from survey.search.polishing import Polisher
from survey.search.routes import search_route
from tests.independent import AU_KM, config, confirm, sun_distances_au

VENUS_RETURN = {
    "sequence": ["earth", "venus", "venus"], "launch": ["2031-04-01", "2031-07-01"],
    "leg_days": [[100, 200], [220, 700]], "limits": {"max_c3_km2_s2": 16},
}  # fmt: skip


def found(mission):
    results = survey.find_trajectories(mission)
    confirm(mission, results, most=10)
    return results


def distances_au(trajectory):
    flights = (
        (a.position_km, np.add(a.body_velocity_km_s, a.vinf_out_km_s), (b.jd_tdb - a.jd_tdb) * 86400)
        for a, b in trajectory.arcs
    )
    return np.concatenate(list(itertools.starmap(sun_distances_au, flights)))


@pytest.mark.parametrize(
    ("key", "extreme", "keys"),
    [
        ("min", np.min, {"sequence": ["earth", "mars", "earth"], "launch": ["2017-11-01", "2018-02-01"]}),
        ("max", np.max, {"sequence": ["earth", "mars"], "launch": ["2028-09-01", "2029-02-01"]}),
    ],
)
def test_a_limit_on_the_distance_from_the_sun_binds_between_encounters(key, extreme, keys):
    keys = keys | {"leg_days": [200, 420], "search": {"effort": 0.2}}
    free = found(survey.Mission(**keys)).trajectory(1)
    value = extreme(distances_au(free)) * (1.002 if key == "min" else 0.998)
    limits = {f"{key}_sun_distance_au": value}
    held = found(survey.Mission(**keys, limits=limits)).trajectory(1)
    assert extreme(distances_au(held)) == pytest.approx(value, abs=1e-7)
    assert extreme([np.linalg.norm(event.position_km) / AU_KM for event in held.encounters]) != pytest.approx(value)
    assert f"{key}_sun_distance_au on leg" in held.active_limits
    steered = found(survey.Mission(**keys, limits=limits | {"max_dsm_km_s": 1})).trajectory(1)
    assert steered.objective <= held.objective + 1e-7


def test_revolutions_are_limited_leg_by_leg():
    keys = VENUS_RETURN | {"leg_days": [[100, 520], [300, 700]]}
    for revs in ([0, 1], [1, 0]):
        legs = found(survey.Mission(**keys, max_revs=revs)).trajectories["family"].str.split(" [|] ").str[1]
        assert [any(leg.split(", ")[k][-1] in "sl" for leg in legs) for k in (0, 1)] == revs


def test_a_ballistic_leg_that_was_flown_forward_keeps_to_its_revolutions():
    def verdict(max_revs):
        scenario = Scenario.of(survey.Mission(**keys, max_revs=max_revs))
        polisher = Polisher(search_route(scenario, direct_itinerary(scenario.mission)))
        chain = chain_of(twice, polisher)
        chain[0].kind, chain[0].share, chain[0].revs, chain[0].branch = MANOEUVRE, 0.7, 0, 0
        return polisher(chain[None], least_dsm_km_s=0.0).feasible[0]

    keys = {"sequence": ["earth", "venus"], "launch": ["2031-01-01", "2032-09-01"], "leg_days": [650, 800]}
    twice = found(survey.Mission(**keys, max_revs=2)).trajectory(1)
    assert (verdict(2), verdict(1)) == (True, False)


def test_a_restart_keeps_to_the_resonance_that_is_now_named():
    before = found(survey.Mission(**VENUS_RETURN, resonances=["any", "1:1"])).trajectory(1)
    after = survey.find_trajectories(survey.Mission(**VENUS_RETURN, resonances=["any", "1:2"]), [before])
    assert "1:1" not in set(after.encounters["resonance"])


def test_the_end_of_a_launchers_table_is_named_as_a_limit():
    launcher = {"c3_km2_s2": [0, 8.79], "mass_kg": [2000, 1900]}
    assert (
        "launcher.c3_km2_s2" in found(config("mars-2003", mission={"launcher": launcher})).trajectory(1).active_limits
    )
    short = survey.find_trajectories(config("mars-2003", mission={"launcher": launcher | {"c3_km2_s2": [0, 8]}}))
    assert "raise mission.launcher.c3_km2_s2 = 8 " in short.notices["message"][0]


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"resonances": ["any", "4:3"], "limits": {"max_dsm_km_s": 1}}, "it takes about 899 days"),
        ({"objective": "none", "limits": {"max_objective_km_s": 9}}, "has no cost to limit"),
        ({"search": {"restart": "run", "restart_ids": []}}, "restart_ids"),
        (
            {
                "arrival": "flyby", "final_orbit": {"max_perihelion_au": 0.6}, "sequence": ["earth", "earth", "venus"],
                "limits": {"min_flyby_altitude_km": 900, "max_flyby_altitude_km": {"venus": 500}},
            },
            "max_flyby_altitude_km: at venus",
        ),
    ],
)  # fmt: skip
def test_controls_that_contradict_each_other_are_refused(keys, named):
    with pytest.raises(survey.SurveyError, match=named):
        survey.Mission(**VENUS_RETURN | keys)


@pytest.mark.parametrize("resonance", ["1:1", "3:2"])
def test_a_named_resonance_is_the_only_form_of_its_leg(resonance):
    results = found(survey.Mission(**VENUS_RETURN, resonances=["any", resonance]))
    assert set(results.encounters.query("order == 1")["resonance"]) == {resonance}


def test_a_named_resonance_with_a_manoeuvre_is_a_leveraging_leg():
    results = found(config("jupiter-dsm-2011", mission={"resonances": ["2:1", "any"]}, search={"effort": 0.3}))
    assert results.trajectory(1).objective == pytest.approx(6.0982, abs=1e-3)


def test_a_flyby_that_the_optimum_leaves_free_is_as_high_as_it_can_be():
    mission = survey.Mission(**VENUS_RETURN, resonances=["any", "1:1"], objective="launch", arrival="flyby")
    venus = found(mission).trajectory(1).encounters[1]
    along = np.divide(venus.body_velocity_km_s, np.linalg.norm(venus.body_velocity_km_s))
    pumps = [np.arccos(along @ vinf / np.linalg.norm(vinf)) for vinf in (venus.vinf_in_km_s, venus.vinf_out_km_s)]
    highest = 324858.592 / venus.speed_in_km_s**2 * (1 / np.sin(abs(pumps[1] - pumps[0]) / 2) - 1)  # with no crank
    assert venus.periapsis_km == pytest.approx(highest, rel=0.01)


def test_a_ceiling_on_the_objective_keeps_just_what_is_under_it():
    years = {"launch": ["2015-01-01", "2036-01-01"]}
    every, some = (
        survey.find_trajectories(config("mars-free-returns", mission=years, limits=limits)).trajectories["objective"]
        for limits in ({}, {"max_objective_km_s": 15.5})
    )
    assert 2 < len(some) < len(every)
    assert some.tolist() == pytest.approx(every[every <= 15.5].tolist(), abs=1e-7)


def test_braking_pays_for_the_speed_above_the_entry_limit():
    keys = {"arrival": "entry", "brake_to_entry_speed_km_s": 13.5}
    best = found(config("free-return-2018", mission=keys)).trajectories.iloc[0]
    assert best["entry_speed_km_s"] == 13.5
    assert 0.5 < best["burns_km_s"] < 1.5


def test_two_stays_with_a_flyby_that_the_search_adds():
    mission = survey.Mission(
        sequence=["earth", "venus", "mars", "earth"], launch=["2031-03-01", "2031-08-01"], leg_days=[100, 360],
        via=["earth"], max_flybys=1, stays={"venus": {"days": [10, 400]}, "mars": {"days": [10, 400]}},
        limits={"max_objective_km_s": 26}, search={"method": "grid", "resolution": 0.5},
    )  # fmt: skip
    results = found(mission)
    assert {3, 4} <= set(results.trajectories["sequence"].str.count(">"))
    assert (results.encounters.groupby("trajectory_id")["kind"].agg(lambda k: (k == "stay_end").sum()) == 2).all()


def test_a_sample_return_is_like_the_one_that_flew():
    best = found(config("bennu-sample-return", search={"effort": 0.4})).trajectory(1)
    assert [event.kind for event in best.encounters if event.kind != "dsm"] == [
        "launch", "flyby", "stay_start", "stay_end", "arrival",
    ]  # fmt: skip
    assert best.encounters[-1].jd_tdb == pytest.approx(2460212.0, abs=10)  # 2023-09-24
    assert best.objective < 1.4  # the spacecraft carried that much


def test_rough_dates_are_polished_to_the_optimum_beside_them():
    dates = ["1997-11-05", "1998-05-05", "1999-06-20", "1999-08-20", "2001-03-20", "2007-03-01"]
    assert found(config("gtop-cassini2", search={"guess": dates})).trajectory(1).objective == pytest.approx(
        8.4185, abs=1e-3
    )


def test_a_guess_is_not_left_for_a_better_season():
    dates = ["2015-10-15", "2016-07-01", "2017-03-20"]
    (objective,) = found(config("mars-free-returns", search={"guess": dates})).trajectories["objective"][:1]
    assert objective == pytest.approx(17.511649, abs=1e-5)


def test_a_trajectory_is_polished_under_other_limits():
    before = survey.find_trajectories(config("mars-opposition")).trajectory(1)
    mission = config("mars-opposition", limits={"max_entry_speed_km_s": 12.5, "max_duration_days": 590})
    after = survey.find_trajectories(mission, [before]).trajectory(1)
    assert after.objective == pytest.approx(survey.find_trajectories(mission).trajectory(1).objective, abs=1e-6)
    with pytest.raises(survey.SurveyError, match="does not allow"):
        survey.find_trajectories(config("mars-conjunction"), [before])


def test_the_answer_does_not_depend_on_the_order_in_which_tasks_end():
    def backwards(label, work, scenario, tasks, on_answer=None):
        note = on_answer and (lambda number, answer: on_answer(len(tasks) - 1 - number, answer))
        return in_turn(label, work, scenario, tasks[::-1], note)[::-1]

    scenario, seen = Scenario.of(config("jupiter-dsm-2011", search={"effort": 0.3})), []
    first, second = (
        run_search(scenario),
        run_search(scenario, backwards, lambda cost, so_far: seen.append((cost, so_far()))),
    )
    for name, table in vars(first).items():
        pd.testing.assert_frame_equal(table, getattr(second, name), check_exact=True)
    assert seen[-1][0] == pytest.approx(first.trajectory(1).objective, abs=1e-6)
    assert seen[0][1].trajectory(1).objective == pytest.approx(seen[0][0], abs=1e-6)
