"""Flyby and injection formulas against numerical integration."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize

from kernels.flyby import periapsis_for_turn
from survey import Encounter
from survey.analysis.flyby import describe_flyby
from survey.analysis.injection import injections
from survey.scenario import Body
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
    assert (plane.b_dot_t_km, plane.b_dot_r_km) == approx(
        (aim @ t, aim @ np.cross(s, t)), abs=1e-4 * plane.b_km
    )
    cosine = before[:3] @ flyby.incoming.position_km / np.linalg.norm(before[:3]) / periapsis
    assert flyby.asymptote_anomaly_deg == approx(math.degrees(math.acos(cosine)), abs=1e-3)


def test_a_pass_that_does_not_turn_has_no_hyperbola():
    vinf = (1.0, 2.0, 3.0)
    assert describe_flyby(Encounter("earth", 0.0, ORIGIN, ORIGIN, vinf, vinf, math.inf), EARTH) is None


@pytest.mark.parametrize("inclination_deg", [0.0, 5.0, 28.5, 90.0, 150.0, 180.0])
@pytest.mark.parametrize(
    "vinf", [(3.0, -1.0, 0.5), (-0.3, 0.2, -0.4), (1.0, 2.0, 9.0), (0, 0, 3.0), (2.0, 1.0, 0)]
)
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
            injection.burn_km_s == approx(tangential)
            if injection.coplanar
            else injection.burn_km_s > tangential - 1e-9
        )


@pytest.mark.parametrize("seed", range(6))
def test_no_other_burn_beats_the_non_coplanar_injection(seed):
    """The rival chooses the node, the place and the burn freely, under a constraint on the asymptote."""
    rng = np.random.default_rng(seed)
    vinf = rng.normal(0.0, 1.5, 3) + np.array([0.0, 0.0, rng.choice([-6.0, 6.0])])
    inclination = rng.choice([10.0, 28.5, 160.0])
    (best,) = injections(vinf, GM, 6600.0, inclination)

    def asymptote_error(x):
        node, tilt = np.array([math.cos(x[0]), math.sin(x[0]), 0.0]), math.radians(inclination)
        ahead = np.array([-node[1] * math.cos(tilt), node[0] * math.cos(tilt), math.sin(tilt)])
        r = 6600.0 * (math.cos(x[1]) * node + math.sin(x[1]) * ahead)
        v = math.sqrt(GM / 6600.0) * (math.cos(x[1]) * ahead - math.sin(x[1]) * node) + x[2:]
        h = np.cross(r, v)
        e, speed = np.cross(v, h) / GM - r / 6600.0, math.sqrt(max(v @ v - 2.0 * GM / 6600.0, 1e-12))
        return speed * (speed / GM * np.cross(h, e) - e) / (e @ e) - vinf

    starts = [np.r_[rng.uniform(0.0, math.tau, 2), 2.0 * vinf] for _ in range(20)]
    constraint = {"type": "eq", "fun": asymptote_error}
    tries = [
        minimize(lambda x: x[2:] @ x[2:], x, method="SLSQP", constraints=constraint, tol=1e-11)
        for x in starts
    ]
    assert math.sqrt(min(found.fun for found in tries if found.success)) == approx(best.burn_km_s, abs=1e-6)
