import numpy as np
import pytest
from scipy.integrate import solve_ivp

from kernels.model.path import distance_range
from tests.independent import AU_KM, SUN_GM


def gravity(_, state):
    return np.concatenate([state[3:], -SUN_GM * state[:3] / np.linalg.norm(state[:3]) ** 3])


@pytest.mark.parametrize("seed", range(40))
def test_the_range_is_that_of_the_integrated_arc(seed):
    random = np.random.default_rng(seed)
    start = np.array([AU_KM, 0, 0, random.uniform(-20, 20), random.uniform(15, 42), random.uniform(-5, 5)])
    seconds = 86400 * random.uniform(10, 900)
    flown = solve_ivp(gravity, (0, seconds), start, "DOP853", rtol=1e-11, events=lambda _, state: state[:3] @ state[3:])
    end = flown.y[:, -1]
    radii = [np.linalg.norm(state[:3]) for state in (start, end, *flown.y_events[0])]
    found = distance_range(start[:3], start[3:], end[:3], end[3:], seconds)
    assert found == pytest.approx((min(radii), max(radii)), rel=1e-7)
