"""Flyby and injection formulas against numerical integration."""

import itertools
import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize

from kernels.astro.flyby import periapsis_for_turn
from kernels.astro.kepler import state_from_elements
from kernels.astro.lambert import lambert
from survey import Encounter
from survey.analysis.flyby import describe_flyby
from survey.analysis.injection import injections
from survey.bodies import Body
from tests.survey.analysis.flights import fly

EARTH = Body(398600.435507, 6378.1366, 1.0, 0.0)
GM, FAR_S, ORIGIN = EARTH.gm_km3_s2, 1e12, (0.0, 0.0, 0.0)


def far_away(orbit, seconds):
    return fly([orbit.position_km, orbit.velocity_km_s], seconds, GM)


@pytest.mark.parametrize("seed", range(12))
def test_a_powered_flyby_flies_out_to_both_asymptotes_through_its_b_plane_point(seed):
    vinf_in, vinf_out = np.random.default_rng(seed).normal(0.0, 3.0, (2, 3))  # half turn past 90°
    speeds = np.linalg.norm([vinf_in, vinf_out], axis=1)
    turn = math.acos(vinf_in @ vinf_out / speeds.prod())
    periapsis = periapsis_for_turn(*speeds, turn, GM)
    flyby = describe_flyby(Encounter("earth", 0.0, ORIGIN, ORIGIN, vinf_in, vinf_out, periapsis), EARTH)
    before = far_away(flyby.incoming, -FAR_S)
    assert before[3:] == approx(vinf_in, abs=1e-5)
    assert far_away(flyby.outgoing, FAR_S)[3:] == approx(vinf_out, abs=1e-5)
    assert flyby.turn_deg == approx(math.degrees(turn))
    s = vinf_in / speeds[0]
    t = np.array([s[1], -s[0], 0.0]) / math.hypot(s[0], s[1])
    heading = before[3:] / np.linalg.norm(before[3:])
    aim = before[:3] - (before[:3] @ heading) * heading
    plane = flyby.b_plane
    assert (plane.b_dot_t_km, plane.b_dot_r_km) == approx((aim @ t, aim @ np.cross(s, t)), abs=1e-4 * plane.b_km)
    cosine = before[:3] @ flyby.incoming.position_km / np.linalg.norm(before[:3]) / periapsis
    assert flyby.asymptote_anomaly_deg == approx(math.degrees(math.acos(cosine)), abs=1e-3)


def test_a_pass_that_does_not_turn_has_no_hyperbola():
    vinf = (1.0, 2.0, 3.0)
    assert describe_flyby(Encounter("earth", 0.0, ORIGIN, ORIGIN, vinf, vinf, math.inf), EARTH) is None


@pytest.mark.parametrize("inclination_deg", [0.0, 5.0, 28.5, 90.0, 150.0, 180.0])
@pytest.mark.parametrize("vinf", [(3.0, -1.0, 0.5), (-0.3, 0.2, -0.4), (1.0, 2.0, 9.0), (0, 0, 3.0), (2.0, 1.0, 0)])
def test_an_injection_leaves_along_the_asymptote(vinf, inclination_deg):
    found = injections(np.array(vinf, dtype=float), GM, 6600.0, inclination_deg)
    declination = math.degrees(math.asin(abs(vinf[2]) / math.hypot(*vinf)))
    if abs(declination - min(inclination_deg, 180.0 - inclination_deg)) > 1e-9:
        assert len(found) == (2 if declination < min(inclination_deg, 180.0 - inclination_deg) else 1)
    tangential = math.sqrt(np.dot(vinf, vinf) + 2.0 * GM / 6600.0) - math.sqrt(GM / 6600.0)
    for injection in found:
        park = injection.park_orbit
        assert (park.inclination_deg, park.semimajor_axis_km) == approx((inclination_deg, 6600.0))
        assert np.add(park.velocity_km_s, injection.delta_v_km_s) == approx(injection.hyperbola.velocity_km_s)
        assert far_away(injection.hyperbola, FAR_S)[3:] == approx(vinf, abs=1e-5)
        assert (
            injection.burn_km_s == approx(tangential) if injection.coplanar else injection.burn_km_s > tangential - 1e-9
        )


@pytest.mark.parametrize("seed", range(6))
def test_no_other_burn_beats_the_non_coplanar_injection(seed):
    """The rival tries every node and place, and aims either way round at a far point by Lambert's problem."""
    rng = np.random.default_rng(seed)
    vinf = rng.normal(0.0, 1.5, 3) + np.array([0.0, 0.0, rng.choice([-6.0, 6.0])])
    inclination = rng.choice([10.0, 28.5, 160.0])
    (best,) = injections(vinf, GM, 6600.0, inclination)

    def cost(angles):
        r, v = state_from_elements(6600.0, 0.0, math.radians(inclination), angles[0], 0.0, angles[1], GM)
        arcs = (lambert(r, tuple(1e11 * vinf), 1e11, GM, 0, 0, retrograde) for retrograde in (False, True))
        return min(math.dist(leaving, v) for status, leaving, _ in arcs if status == 0)

    start = min(itertools.product(np.linspace(0.1, 6.2, 40), repeat=2), key=cost)
    assert minimize(cost, start, method="Nelder-Mead", tol=1e-7).fun == approx(best.burn_km_s, abs=1e-5)


@pytest.mark.parametrize("vinf", [(3.0, -1.0, 0.5), (-0.3, 0.2, -0.4), (0, 0, 3.0), (2.0, 1.0, 0)])
def test_with_no_inclination_the_injection_is_tangential_from_the_least_inclined_orbit(vinf):
    (injection,) = injections(np.array(vinf, dtype=float), GM, 6600.0, None)
    assert injection.park_orbit.inclination_deg == approx(math.degrees(math.asin(abs(vinf[2]) / math.hypot(*vinf))))
    assert injection.burn_km_s == approx(math.sqrt(np.dot(vinf, vinf) + 2.0 * GM / 6600.0) - math.sqrt(GM / 6600.0))
    assert far_away(injection.hyperbola, FAR_S)[3:] == approx(vinf, abs=1e-5)
