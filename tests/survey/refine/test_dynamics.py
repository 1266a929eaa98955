from decimal import Decimal

import casadi as ca
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from kernels.constants import AU_KM
from survey.refine import perturbers
from survey.refine.dynamics.engine import engine
from survey.refine.dynamics.equinoctial import element_rates, from_cartesian, local_axes, to_cartesian
from survey.refine.dynamics.gravity import third_body
from tests.survey.refine.missions import scenario, solar_engine


@pytest.mark.parametrize("seed", range(6))
def test_gauss_equations_agree_with_cartesian_flight(seed):
    rng = np.random.default_rng(seed)
    start, push = np.r_[1.0, 0, 0, 0, 0.9 + 0.12 * seed, 0] + rng.normal(0, 0.2, 6), rng.normal(0, 0.03, 3)

    def cartesian(t, y):
        return np.r_[y[3:], -y[:3] / np.linalg.norm(y[:3]) ** 3 + push @ local_axes(y[None])[0]]

    def equinoctial(t, y):
        return element_rates(ca.DM(y), ca.DM(push)).full().ravel()

    expected, elements = (
        solve_ivp(rates, (0, 3), y, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
        for rates, y in ((cartesian, start), (equinoctial, from_cartesian(start[None])[0]))
    )
    assert ca.vertcat(*to_cartesian(ca.DM(elements))[1:3]).full().ravel() == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("distance", [0.3, 5.0, 1e6])
def test_battins_form_keeps_the_digits_that_subtraction_loses(distance):
    r, s = np.array([0.6, -0.7, 0.1]), distance * np.array([0.48, 0.6, 0.64])
    exact_r, exact_s = (np.array([Decimal(x) for x in vector]) for vector in (r, s))
    exact = sum(sign * d / (d @ d).sqrt() ** 3 for sign, d in ((1, exact_s - exact_r), (-1, exact_s)))
    found = third_body(ca.DM(r), ca.DM(s), 1.0).full().ravel()
    assert found == pytest.approx(exact.astype(float), rel=1e-13, abs=0)


def test_a_body_that_is_met_never_perturbs():
    default, chosen = scenario("mars-2003"), scenario("mars-2003", refine={"perturbers": ["Mars", "jupiter"]})
    assert set(perturbers(default, ["earth", "mars"])) == {
        "mercury", "venus", "jupiter", "saturn", "uranus", "neptune", "pluto",
    }  # fmt: skip
    assert [name for name in perturbers(default, ["venus", "mars"]) if "earth" in name] == ["earth-moon"]
    assert perturbers(chosen, ["earth", "mars"]) == ("jupiter",)


def test_the_solar_engine_follows_its_power_and_smoothing_only_takes_away():
    craft, r = scenario("low-thrust-tempel1").mission.spacecraft, np.linspace(0.8, 6.0, 4000)
    thrust, flow, given = solar_engine(craft.solar, r * AU_KM)
    on = given >= 0.649
    assert 0 < on.sum() < len(r) and given.max() > 2.6
    exact, smooth = (np.array(engine(craft, fade)(r[None])).squeeze() for fade in (0.0, 0.02))
    assert exact[:2] == pytest.approx(np.array([thrust * on, flow * on]), rel=1e-12, abs=0)
    assert (smooth[0] <= exact[0]).all()
    away = (np.abs(given - 2.6) > 0.01) & (np.abs(given - 0.656) > 0.01)
    assert smooth[:, away] == pytest.approx(exact[:, away], rel=1e-12, abs=0)
