import pickle

import numpy as np
import pytest

from kernels.constants import AU_KM
from survey.dates import J2000_JD, calendar
from survey.ephemeris.paths import integrate
from survey.ephemeris.perturbers import Perturbers
from survey.ephemeris.source import EQUATOR_TO_ECLIPTIC
from survey.ephemeris.states import body_states
from survey.ephemeris.tabulated import follow_table
from survey.mission.orbit import NonGravitational, Orbit
from tests.survey.ephemeris.reference import APOPHIS, PLANETS, YARKOVSKY, apart_km, beside, flown, orbit

DAY, SPAN = 10000.3, (9700.0, 10400.0)
PERTURBERS = Perturbers.load("de440", (7000.0, 12000.0))
STARTS = {
    "main belt": np.array([4e8, 1e8, 2e7, -4.0, 17.0, 2.0]),
    "near the Sun": np.array([1.2e7, 0.0, 1e6, 5.0, 143.0, 20.0]),
    "interstellar": np.array([1.5e8, -2e7, 4e7, -30.0, -35.0, 20.0]),
    "past the Earth": beside("earth", DAY, [-2e6, 1.2e4, 9e3], [8.0, 0.0, 0.0]),
    "past the Moon": beside("moon", DAY, [-6e4, 0.0, 4e3], [6.0, 0.0, 0.0]),
    "past Jupiter": beside("jupiter", DAY, [-3e7, 3e6, 1e6], [6.0, 0.0, 0.0]),
}
IMPACTOR = beside("earth", DAY, [-9e5, 1e3, 0.0], [10.0, 0.0, 0.0])


def path(state, **keys):
    return integrate(PERTURBERS, [DAY], [state], SPAN, **keys)


@pytest.mark.parametrize("name", STARTS)
def test_a_path_agrees_with_dop853_on_both_sides_of_its_epoch(name):
    for end in SPAN:
        days = np.linspace(DAY, end, 41)
        ours, expected = path(STARTS[name]).states(days)[0], flown(DAY, STARTS[name], days)
        assert apart_km(ours, expected) < 1.0
        assert np.abs(ours - expected)[:, 3:].max() < 1e-6


@pytest.mark.parametrize("delay_days", [0.0, 40.0])
def test_a_comets_outgassing_agrees_with_dop853(delay_days):
    state, days = np.array([2e8, 0.0, 1e7, -12.0, 28.0, 3.0]), np.linspace(DAY, SPAN[1], 9)
    terms = NonGravitational(a1_au_day2=3e-9, a2_au_day2=-1e-9, a3_au_day2=5e-10, delay_days=delay_days)
    inert = path(state)

    def push(day):
        x = np.linalg.norm(inert.states(day - delay_days)[0, 0, :3]) / (2.808 * AU_KM)
        return np.array([3e-9, -1e-9, 5e-10]) * 0.1112620426 * x**-2.15 * (1 + x**5.093) ** -4.6142

    expected = flown(DAY, state, days, push)
    assert apart_km(inert.states(days)[0], expected) > 5e3
    assert apart_km(path(state, non_gravitational=[list(dict(terms).values())]).states(days)[0], expected) < 3.0


def test_apophis_passes_the_earth_where_jpl_says_and_goes_on_as_horizons_has_it():
    day, state = Orbit(**APOPHIS).state_at_epoch()
    terms = [list(dict(NonGravitational(**YARKOVSKY)).values())]
    found = integrate(PERTURBERS, [day], [state], (9400.0, 11200.0), terms)
    near = min(found.approaches(0), key=lambda near: near.distance_km)
    assert (near.planet, near.leaves_orbit_uncertain) == ("earth", True)
    assert near.day + J2000_JD == pytest.approx(2462240.407, abs=1e-3)
    assert (near.distance_km, near.speed_km_s) == (pytest.approx(38011.5, abs=5), pytest.approx(7.42, abs=0.005))
    for jd, equatorial, km in (
        (2461041.5, [9.480954597570202e07, -5.596500837806697e07, -1.840700813915400e07], 10),
        (2462651.5, [-1.519935508001240e08, -2.943744386901258e07, -1.406659727972871e07], 5e4),
    ):
        assert np.linalg.norm(found.states(jd - J2000_JD)[0, 0, :3] - EQUATOR_TO_ECLIPTIC @ equatorial) < km


def test_a_closest_approach_is_the_least_distance_and_magnifies_errors_as_it_says():
    start = beside("earth", DAY, [-2e6, 6e4, 0.0], [8.0, 0.0, 0.0])
    found = path(start)
    near = next(near for near in found.approaches(0) if near.planet == "earth" and near.day > DAY)
    days = near.day + np.linspace(-0.01, 0.01, 2001)
    distances = np.linalg.norm((found.states(days)[0] - PLANETS.states("earth", days))[:, :3], axis=1)
    assert (near.distance_km, near.day) == pytest.approx((distances.min(), days[distances.argmin()]), abs=1e-3)
    later = near.day + 365.25
    grown = max(apart_km(path(start + nudge).states(later), found.states(later)) for nudge in np.eye(6)[:3])
    assert 1 / 3 < grown / near.magnification < 3


@pytest.mark.parametrize(
    ("state", "planet", "radius_km"),
    [
        (IMPACTOR, "earth", 6378.1366),
        (beside("moon", DAY, [0.0, 0.0, -3e4], [0.0, 0.0, 30.0]), "moon", 1737.4),
        (np.array([1e8, 0.0, 0.0, -30.0, 2.0, 0.0]), "sun", 695700.0),
    ],
)
def test_a_path_ends_on_the_surface_that_it_hits(state, planet, radius_km):
    found = path(state)
    impact = found.impact(0)
    assert (impact.planet, impact.hits, found.known_days[0, 1]) == (planet, True, impact.day)
    centre = np.zeros(6) if planet == "sun" else PLANETS.states(planet, impact.day)
    assert apart_km(flown(DAY, state, [impact.day]), centre) == pytest.approx(radius_km, abs=0.1)
    assert np.isnan(found.states([impact.day - 1e-3, impact.day + 1e-3])[0]).any(axis=1).tolist() == [False, True]


def test_a_batch_gives_each_body_the_path_that_it_has_alone():
    states = np.array([*STARTS.values(), IMPACTOR] * 2)
    epochs = np.r_[np.full(7, DAY), 8000.0, 9728.0, 11000.25, *SPAN, DAY, DAY]
    conic, days = np.arange(14) == 12, np.linspace(*SPAN, 200)
    together = integrate(pickle.loads(pickle.dumps(PERTURBERS)), epochs, states, SPAN, two_body=conic).states(days)
    for k in np.flatnonzero(~conic):
        np.testing.assert_array_equal(
            together[k], integrate(PERTURBERS, epochs[[k]], states[[k]], SPAN).states(days)[0]
        )
    assert apart_km(together[12], body_states(orbit(DAY, states[12]), days + J2000_JD)) < 1e-2


def test_a_planet_given_as_a_small_body_does_not_pull_on_itself():
    found = path(PLANETS.states("mars", DAY))
    assert found.impact(0) is None
    assert apart_km(found.states(SPAN)[0], PLANETS.states("mars", SPAN)) < 2e3


def test_a_satellite_is_given_up_after_a_bounded_number_of_steps():
    low_orbit = body_states("earth", J2000_JD + 7000.0) + np.array([7e3, 0.0, 0.0, 0.0, 7.6, 0.0])
    end = integrate(PERTURBERS, [7000.0], [low_orbit], (11999.0, 12000.0)).impact(0)
    assert (end.planet, end.hits) == ("earth", False)


def table(states_on, step_days, first=9800.0, last=10300.0):
    days = np.arange(first, last, step_days)
    return np.column_stack([days + J2000_JD, states_on(days)])


@pytest.mark.parametrize("step_days", [1.0, 10.0, 100.0])
def test_a_table_is_followed_through_a_flyby_between_its_rows_and_beyond_its_ends(step_days):
    true, days = path(STARTS["past the Earth"]), np.linspace(*SPAN, 3001)
    found, miss_km = follow_table(PERTURBERS, table(lambda days: true.states(days)[0], step_days), SPAN, None)
    assert apart_km(found.states(days), true.states(days)) < 1.0
    assert miss_km < 1.0
    assert not any(near.leaves_orbit_uncertain for near in found.approaches(0))


def test_a_table_with_a_force_that_we_lack_is_met_at_every_row_and_followed_between():
    true = path(STARTS["main belt"], non_gravitational=[[1e-8, 1e-8, 0, 1, 1, 2, 0, 0, 0]])
    rows = table(lambda days: true.states(days)[0], 20.0)
    found, miss_km = follow_table(PERTURBERS, rows, SPAN, None)
    days = np.linspace(9800.0, 10280.0, 1001)
    assert miss_km > 30
    assert np.abs(found.states(rows[:, 0] - J2000_JD)[0] - rows[:, 1:]).max() < 1e-5
    assert apart_km(found.states(days), true.states(days)) < 0.1


def test_a_table_of_a_conic_through_a_planet_stays_on_that_conic():
    def conic(days):
        return body_states(orbit(DAY, IMPACTOR), days + J2000_JD)

    found, days = follow_table(PERTURBERS, table(conic, 10.0), SPAN, None)[0], np.linspace(9800.0, 10290.0, 1001)
    assert apart_km(found.states(days)[0], conic(days)) < 0.1


def test_shoemaker_levy_9_hits_jupiter_when_it_was_seen_to():
    """JPL's elements of fragment A, the first to strike."""
    day, state = Orbit(
        epoch_jd_tdb=49480, perihelion_au=5.38056310, eccentricity=0.21620917, inclination_deg=6.00329,
        perihelion_argument_deg=354.89352, node_deg=220.53766, perihelion_jd_tdb=19940324.10320,
    ).state_at_epoch()  # fmt: skip
    span = (day, day + 100)
    impact = integrate(Perturbers.load("de440", span), [day], [state], span).impact(0)
    assert (impact.planet, calendar(impact.day)) == ("jupiter", "1994-07-16")
    assert impact.speed_km_s == pytest.approx(60, abs=1)
