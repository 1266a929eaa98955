"""The round trip's map against plain enumeration."""

import itertools
import math

import numpy as np
import pytest
from pytest import approx

from kernels.astro.lambert import lambert
from kernels.constants import DAY_S, SUN_GM
from survey import Mission
from survey.analysis.round_trips import has_trip_map, trip_map
from survey.dates import parse_day
from survey.scenario import Scenario
from tests.survey.analysis import flights

EARTH_GM, MARS_GM = 398600.435507, 42828.375816


def speeds(scenario, origin, target, day, days):
    a, b = scenario.ephemeris.states(origin, day), scenario.ephemeris.states(target, day + days)
    _, leaving, arriving = lambert(tuple(a[:3]), tuple(b[:3]), days * DAY_S, SUN_GM, 0, 0, False)
    return math.dist(leaving, a[3:]), math.dist(arriving, b[3:])


def trip_cost(scenario, launch, out, stay, back):
    """By the textbook's formulas; infinite outside the limits of `flights.ROUND_TRIP`."""
    (v0, v1), (v2, v3) = (
        speeds(scenario, "earth", "mars", launch, out),
        speeds(scenario, "mars", "earth", launch + out + stay, back),
    )
    if v0**2 > 30.0 or v3**2 + 2.0 * EARTH_GM / (6378.1366 + 125.0) > 12.5**2:
        return math.inf
    park, low, axis = 6778.1366, 3646.19, (MARS_GM * (1.0275 * DAY_S / math.tau) ** 2) ** (1 / 3)
    orbit = math.sqrt(MARS_GM * (2.0 / low - 1.0 / axis))
    burns = sum(math.sqrt(v**2 + 2.0 * MARS_GM / low) - orbit for v in (v1, v2))
    return math.sqrt(v0**2 + 2.0 * EARTH_GM / park) - math.sqrt(EARTH_GM / park) + burns


def test_each_cell_is_the_least_of_every_split_and_says_which():
    scenario = flights.round_trip()[0]
    trips = trip_map(scenario, "2033", parse_day("2033-04-17"), side=12)
    step = trips.duration_days[1] - trips.duration_days[0]
    flown, stays = np.arange(120.0, 360.001, step), np.arange(300.0, 650.001, step)
    for (i, launch), (j, total) in itertools.product(enumerate(trips.launch_days), enumerate(trips.duration_days)):
        splits = [(out, stay, total - out - stay) for out in flown for stay in stays]
        costs = [trip_cost(scenario, launch, *split) for split in splits if 119.999 < split[2] < 360.001]
        assert np.nan_to_num(trips.objective[i, j], nan=math.inf) == approx(min(costs, default=math.inf), abs=1e-4)
        if math.isfinite(trips.objective[i, j]):
            out, stay = trips.outbound_days[i, j], trips.stay_days[i, j]
            assert trip_cost(scenario, launch, out, stay, total - out - stay) == approx(min(costs), abs=1e-4)
    assert 10 < np.isfinite(trips.objective).sum() < trips.objective.size


def test_the_map_keeps_to_the_limits_on_the_whole_trip():
    limits = flights.ROUND_TRIP["limits"] | {"max_duration_days": 930.0, "max_objective_km_s": 7.0}
    scenario = Scenario.of(Mission(**flights.ROUND_TRIP | {"limits": limits}))
    trips = trip_map(scenario, "2033", parse_day("2033-04-17"))
    assert 925.0 < trips.duration_days[np.isfinite(trips.objective).any(axis=0)].max() <= 930.0
    assert 6.99 < np.nanmax(trips.objective) <= 7.0
    assert trip_map(scenario, "none", parse_day("2036-01-01")) is None


@pytest.mark.parametrize("keys", [{"via": ["venus"]}, {"sequence": ["earth", "venus", "mars", "earth"]}])
def test_a_trip_with_a_flyby_has_no_map(keys):
    assert has_trip_map(Mission(**flights.ROUND_TRIP))
    assert not has_trip_map(Mission(**flights.ROUND_TRIP | keys))
