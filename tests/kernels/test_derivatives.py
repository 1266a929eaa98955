"""The exact Jacobian against central differences, on chains with every kind of node, leg, limit and cost."""

import numpy as np
import pytest

import survey
from kernels.jit import kernel
from kernels.model.chain import (
    ARRIVE_SLOT,
    FINAL,
    HALF_TURN,
    LAMBERT,
    LEAVE_SLOT,
    LINK,
    MANOEUVRE,
    RESONANT,
    SHAPE_SLOT,
)
from kernels.model.rows import differentiate, score
from kernels.model.score import make_scoring
from kernels.optimise.variables import VARIABLE, list_variables
from survey.mission.itinerary import direct_itinerary
from survey.scenario import Scenario
from survey.search.routes import search_route

ROCK = {"epoch_jd_tdb": 2462502.5, "position_km": [1.9e8, 3e7, 1e7], "velocity_km_s": [-3, 27, 2]}
pytestmark = pytest.mark.filterwarnings("ignore:the two-body orbit of rock")
EVERYTHING = {
    "min_dla_deg": -60, "max_c3_km2_s2": 900, "max_entry_speed_km_s": 60, "max_arrival_declination_deg": 60,
    "min_sun_distance_au": 0.2, "max_sun_distance_au": 9, "max_flyby_radius_km": 1e7, "max_burns_km_s": 99,
    "max_dsm_km_s": 30,
}  # fmt: skip
MISSIONS = {
    "final orbit": {
        "final_orbit": {"min_inclination_deg": 5, "max_perihelion_au": 1, "max_aphelion_au": 5}, "limits": EVERYTHING,
        "objective": "delivered_mass", "launcher": {"c3_km2_s2": [0, 20, 90, 900], "mass_kg": [900, 880, 500, 100]},
    },
    "powered": {
        "limits": EVERYTHING | {"max_flyby_burn_km_s": 20}, "objective": "delta_v", "park_orbit": {"altitude_km": 200},
        "arrival": "entry", "brake_to_entry_speed_km_s": 12,
    },
    "capture": {"limits": EVERYTHING, "objective": "none", "capture": {"periapsis_altitude_km": 500}},
}  # fmt: skip


@kernel
def rows_of(route, chain, scoring, exact):
    last = len(route.legs)
    return differentiate(route, chain, scoring, 0, last) if exact else score(route, chain, scoring, 0, last)


def random_chain(route, random):
    chain = np.zeros(len(route.nodes), LINK)
    chain["arrive"] = chain["leave"] = 11000 + np.cumsum(random.uniform(150, 700, len(chain)))
    chain["leave"][4] += 40
    chain["kind"] = random.choice([LAMBERT, HALF_TURN, MANOEUVRE, MANOEUVRE], len(chain))
    chain["revs"], chain["branch"] = random.random((2, len(chain))) < 0.25
    chain["kind"][[1, -1]], chain["revs"][1], chain["turns"][1] = (RESONANT, FINAL * (route.nodes[-1].kind == 1)), 1, 2
    chain["arrive"][2] = chain["leave"][2] = chain["leave"][1] + 449 + random.choice([1, -30])
    chain["vinf"] = random.normal(0, random.choice([3, 9]), (len(chain), 3))
    chain["share"], chain["tilt"] = random.uniform(0.05, 0.95, len(chain)), random.normal(0, 0.2, len(chain))
    return chain


def moved(chain, variable, step):
    chain, k = chain.copy(), variable.leg
    if variable.slot == LEAVE_SLOT:
        chain["leave"][k] += step
    elif variable.slot == ARRIVE_SLOT:
        chain["leave"][k + 1] += step * (chain["leave"][k + 1] == chain["arrive"][k + 1])
        chain["arrive"][k + 1] += step
    elif variable.slot == SHAPE_SLOT:
        chain["tilt" if chain["kind"][k] == HALF_TURN else "share"][k] += step
    else:
        chain["vinf"][k, variable.slot - 1] += step
    return chain


@pytest.mark.parametrize("name", MISSIONS)
def test_the_jacobian_is_that_of_the_rows(name):
    mission = survey.Mission(
        sequence=["earth", "venus", "venus", "rock", "mars", "earth"], bodies={"rock": ROCK}, leg_days=[1, 1500],
        launch=["2030-01-01", "2033-01-01"], stays={"mars": {"days": [1, 99], "orbit": {"periapsis_radius_km": 4000}}},
        **MISSIONS[name],
    )  # fmt: skip
    route, random, checked = search_route(Scenario.of(mission), direct_itinerary(mission)), np.random.default_rng(1), 0
    scoring, variables = make_scoring(route), np.zeros(40, VARIABLE)

    def values(chain):
        count = rows_of(route, chain, scoring, False)
        return scoring.rows["value"][:count].copy()

    for chain in (random_chain(route, random) for _ in range(60)):
        n, m = list_variables(route, chain, scoring, variables, 0, 5), rows_of(route, chain, scoring, True)
        if m:
            exact, step, checked = scoring.jacobian[:m, :n].copy(), 1e-5, checked + 1
            for j, unit in enumerate(scoring.units[:n]):
                ahead, behind = (values(moved(chain, variables[j], sign * step * unit)) for sign in (1, -1))
                assert exact[:, j] == pytest.approx((ahead - behind) / (2 * step), rel=2e-5, abs=2e-5)
    assert checked >= 12
