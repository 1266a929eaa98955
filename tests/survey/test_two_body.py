import astropy.units
import numpy as np
import pytest
from pytest import approx

import survey
from kernels.astro.lambert import SOLVED
from kernels.astro.lambert import lambert as one_arc
from survey.two_body import lambert, propagate
from tests.independent import AU_KM, SUN_GM, integrate, planet_state

HERE, THERE = [AU_KM, 0, 0], [0, 2e8, 1e7]


def test_curtis_examples_about_the_earth():
    """Two worked examples of Orbital Mechanics for Engineering Students."""
    v1, v2 = lambert([5000, 10000, 2100], [-14600, 2500, 7000], 1 / 24, gm_km3_s2=398600)
    assert [*v1, *v2] == approx([-5.9925, 1.9254, 3.2456, -3.3125, -4.1966, -0.38529], abs=1e-4)
    r, v = propagate([7000, -12124, 0], [2.6679, 4.6210, 0], 1 / 24, gm_km3_s2=398600)
    assert (r, v) == (approx([-3297.8, 7413.4, 0], abs=0.1), approx([-8.2977, -0.96404, 0], abs=1e-3))


def test_a_grid_by_broadcasting_is_the_porkchop():
    mission = survey.Mission(
        sequence=["earth", "mars"], launch=[2461300.5, 2461319.5], encounters=[[2461600.5, 2461629.5]],
        porkchop={"precision": "float64"},
    )  # fmt: skip
    depart, arrive = 2461300.5 + np.arange(20), 2461600.5 + np.arange(30)
    (r1, earth), (r2, _) = planet_state("earth", depart), planet_state("mars", arrive)
    v1, v2 = lambert(r1[:, None], r2, arrive - depart[:, None])
    assert v1.shape == v2.shape == (20, 30, 3)
    c3 = np.sum((v1 - earth[:, None]) ** 2, axis=-1)
    assert c3.ravel() == approx(survey.porkchop_grid(mission)["c3_km2_s2"].to_numpy(), rel=1e-8)


@pytest.mark.parametrize("retrograde", [False, True])
@pytest.mark.parametrize(("revs", "branch"), [(0, 0), (1, 0), (1, 1), (4, 1)])
def test_random_arcs_are_those_of_the_scalar_solver_and_fly(revs, branch, retrograde):
    random = np.random.default_rng(revs + branch)
    r1, r2 = AU_KM * random.normal(size=(2, 1100, 3))
    days = 10 ** random.uniform(1.5, 4, 1100)
    v1, v2 = lambert(r1, r2, days, revs=revs, branch=branch, retrograde=retrograde)
    for k in range(1100):
        status, *expected = one_arc(tuple(r1[k]), tuple(r2[k]), days[k] * 86400, SUN_GM, revs, branch, retrograde)
        assert np.abs([v1[k], v2[k]] - np.array(expected)).max() < 1e-9 if status == SOLVED else np.isnan(v1[k]).all()
    solved = ~np.isnan(v1[:, 0])
    assert solved.sum() > 100
    r, v = propagate(r1, v1, days)
    assert np.isnan(r[~solved]).all()
    assert (r[solved], v[solved]) == (approx(r2[solved], abs=1.0), approx(v2[solved], abs=1e-5))


def test_one_state_is_carried_to_many_times_either_way():
    days = np.array([[-400, 0], [90, 700]])
    for velocity in ([3, 25, 1], [-10, 50, 4]):
        r, v = propagate(HERE, velocity, days)
        for place, day in np.ndenumerate(days):
            flown = integrate(np.array(HERE), np.array(velocity, float), day * 86400.0) if day else (HERE, velocity)
            assert (r[place], v[place]) == (approx(flown[0], abs=0.5), approx(flown[1], abs=1e-7))


def test_missing_and_undefined_cases_are_nan():
    with pytest.warns(survey.SurveyWarning, match="1 transfer.*180°"):
        v1, _ = lambert(HERE, [THERE, [-2e8, 0, 0], [np.nan] * 3, THERE], [200, 200, 200, np.nan])
    assert np.isnan(v1).all(axis=1).tolist() == [False, True, True, True]
    assert np.isnan(propagate([HERE, [np.nan] * 3], [0, 30, 0], [np.nan, 1])).all()
    assert lambert(np.empty((0, 3)), THERE, 100)[0].shape == propagate(HERE, THERE, [])[0].shape == (0, 3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"r1_km": np.ones((4, 6))}, r"r1_km has the shape \(4, 6\).*states\[\.\.\., :3\]"),
        ({"r2_km": [THERE, [0, 0, 0]]}, r"r2_km\[1\] is .* away from the centre"),
        ({"r2_km": [THERE, [1, 2]]}, "different lengths"),
        ({"r1_km": HERE * astropy.units.m}, "plain numbers"),
        ({"flight_days": np.timedelta64(5, "h")}, "plain numbers"),
        ({"flight_days": [10, -1]}, r"flight_days\[1\] is -1"),
        ({"flight_days": np.inf}, "finite"),
        ({"flight_days": [1, 2, 3], "r2_km": [THERE] * 2}, "do not broadcast"),
        ({"revs": 1.5}, "whole number"),
        ({"branch": 1}, "revs of 1 or more"),
        ({"retrograde": "no"}, "True or False"),
        ({"gm_km3_s2": 0}, "above 0"),
    ],
)
def test_bad_input_is_named(keys, message):
    with pytest.raises(survey.SurveyError, match=message):
        lambert(**{"r1_km": HERE, "r2_km": THERE, "flight_days": 100} | keys)
