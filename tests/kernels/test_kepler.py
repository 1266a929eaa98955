import numpy as np
import pytest

from kernels.astro.kepler import elements_from_state, propagate, state_from_elements
from tests.independent import integrate

ECCENTRICITIES = [0.0, 1e-9, 0.3, 0.95, 1 - 1e-10, 1.0, 1 + 1e-10, 1.2, 30.0]


def random_elements(random, eccentricity):
    angles = random.uniform(0, [np.pi, 2 * np.pi, 2 * np.pi])
    return (random.uniform(0.3, 3), eccentricity, *angles, random.uniform(-1.5, 1.5) % (2 * np.pi))


@pytest.mark.parametrize("eccentricity", ECCENTRICITIES)
def test_propagation_agrees_with_integration(eccentricity):
    random = np.random.default_rng(0)
    for time in (0.0, 1e-6, -0.5, 7.0, -60.0, 150.0):
        r, v = state_from_elements(*random_elements(random, eccentricity), 1.0)
        expected = integrate(r, v, time, 1.0) if time else (r, v)
        np.testing.assert_allclose(propagate(r, v, time, 1.0), expected, rtol=1e-9, atol=2e-8)


@pytest.mark.parametrize("eccentricity", ECCENTRICITIES)
def test_a_long_flight_and_back_returns_to_the_start(eccentricity):
    r, v = state_from_elements(*random_elements(np.random.default_rng(1), eccentricity), 1.0)
    np.testing.assert_allclose(propagate(*propagate(r, v, 3e3, 1.0), -3e3, 1.0), (r, v), atol=1e-6)


@pytest.mark.parametrize("eccentricity", ECCENTRICITIES[2:])
def test_elements_survive_a_round_trip(eccentricity):
    random = np.random.default_rng(2)
    for _ in range(20):
        elements = random_elements(random, eccentricity)
        assert elements_from_state(*state_from_elements(*elements, 2.0), 2.0) == pytest.approx(elements)


@pytest.mark.parametrize("v", [(0.0, 1.0, 0.0), (0.0, -1.0, 0.0), (0.1, 1.2, 0.0), (0.0, 0.6, 0.8)])
def test_circular_and_equatorial_states_survive_a_round_trip(v):
    elements = elements_from_state((1.0, 0.0, 0.0), v, 1.0)
    np.testing.assert_allclose(state_from_elements(*elements, 1.0), [(1, 0, 0), v], atol=1e-14)


def test_curtis_example_4_3():
    _, e, *angles = elements_from_state((-6045.0, -3490.0, 2500.0), (-3.457, 6.618, 2.533), 398600.0)
    assert e == pytest.approx(0.1712, abs=1e-4)
    assert np.degrees(angles) == pytest.approx([153.2, 255.3, 20.07, 28.45], abs=0.05)
