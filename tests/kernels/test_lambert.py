import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.spatial.transform import Rotation

from kernels.astro.lambert import COLLINEAR, INVALID, NO_SOLUTION, SOLVED, lambert, lambert_about
from tests.independent import integrate

# Flight times as multiples of the parabola's, or of the least for that many revolutions.
REGIMES = {
    "far hyperbolic": (0, 0.01, 0.2),
    "hyperbolic": (0, 0.2, 0.99),
    "nearly parabolic": (0, 0.99, 1.01),
    "parabolic": (0, 1.0, 1.0),
    "elliptic": (0, 1.01, 10.0),
    "slow elliptic": (0, 10.0, 100.0),
    "at the fold": (1, 1.0 + 1e-9, 1.001),
    "one revolution": (1, 1.001, 4.0),
    "three revolutions": (3, 1.001, 3.0),
    "twelve revolutions": (12, 1.001, 2.0),
}


def geometry(random, angle):
    """Two positions `angle` apart about a random pole, and whether that pole is retrograde."""
    axes = Rotation.from_quat(random.normal(size=4)).as_matrix()
    r2 = random.uniform(0.4, 3.0) * (np.cos(angle) * axes[0] + np.sin(angle) * axes[1])
    return axes[0], r2, bool(np.cross(axes[0], axes[1])[2] < 0)


def reference_time(r1, r2, angle, revs):
    """Euler's parabolic time, or the least of Lagrange's elliptic times."""
    chord = np.linalg.norm(r2 - r1)
    s, way = (np.linalg.norm(r1) + np.linalg.norm(r2) + chord) / 2, np.sign(np.pi - angle)
    if revs == 0:
        return np.sqrt(2) / 3 * (s**1.5 - way * (s - chord) ** 1.5)

    def time(alpha):
        a = s / (2 * np.sin(alpha / 2) ** 2)
        beta = way * 2 * np.arcsin(np.sqrt((s - chord) / (2 * a)))
        return a**1.5 * (2 * np.pi * revs + alpha - np.sin(alpha) - beta + np.sin(beta))

    return minimize_scalar(time, bounds=(0.5, np.pi), options={"xatol": 1e-10}).fun


def period(r, v):
    return 2 * np.pi * (2 / np.linalg.norm(r) - np.dot(v, v)) ** -1.5


@pytest.mark.parametrize("regime", REGIMES)
def test_arcs_arrive_when_integrated(regime):
    revs, least, most = REGIMES[regime]
    random, senses = np.random.default_rng(list(regime.encode())), set()
    for _ in range(12):
        # A very quick arc of more than 180° grazes the Sun, where no integrator can follow.
        angle = random.uniform(0.3, 3.1 if most < 0.5 else 5.5)
        r1, r2, retrograde = geometry(random, angle)
        time = reference_time(r1, r2, angle, revs) * random.uniform(least, most)
        periods = []
        for branch in range(2 if revs else 1):
            status, v1, v2 = lambert(tuple(r1), tuple(r2), time, 1.0, revs, branch, retrograde)
            assert status == SOLVED
            r, v = integrate(r1, v1, time, 1.0)
            np.testing.assert_allclose([r, v], [r2, v2], atol=2e-7)
            assert (np.cross(r1, v1)[2] < 0) == retrograde
            if revs:
                periods.append(period(r1, v1))
                assert time // periods[-1] == revs
        assert periods == sorted(periods)
        senses.add(retrograde)
    assert senses == {False, True}


@pytest.mark.parametrize("angle", [1e-7, 1e-3, np.pi - 1e-8, np.pi + 1e-8])
def test_arcs_beside_0_and_180_degrees(angle):
    r1, r2 = np.array([1.0, 0, 0]), 1.5 * np.array([np.cos(angle), np.sin(angle), 0])
    status, v1, v2 = lambert(tuple(r1), tuple(r2), 2.0, 1.0, 0, 0, False)
    assert status == SOLVED
    np.testing.assert_allclose(integrate(r1, v1, 2.0, 1.0), [r2, v2], atol=1e-10)


def test_every_input_is_solved_or_has_no_solution():
    random = np.random.default_rng(1)
    for _ in range(20_000):
        angle = random.choice([0, np.pi, 2 * np.pi]) + random.choice([-1, 1]) * 10 ** random.uniform(-9, 0.2)
        r2 = (1 + 10 ** random.uniform(-9, 2)) * np.array([np.cos(angle), np.sin(angle), 0])
        revs, time = int(random.integers(3)), 10 ** random.uniform(-3, 4)
        status, v1, v2 = lambert((1.0, 0.0, 0.0), tuple(r2), time, 1.0, revs, int(random.integers(2)), False)
        assert status == SOLVED or (revs > 0 and status == NO_SOLUTION)
        if status == SOLVED:
            energies = np.dot(v1, v1) - 2, np.dot(v2, v2) - 2 / np.linalg.norm(r2)
            assert energies[0] == pytest.approx(energies[1], rel=1e-7, abs=1e-7)


@pytest.mark.parametrize("revs", [1, 2, 5])
def test_no_solution_just_under_the_least_time(revs):
    r1, r2, retrograde = geometry(np.random.default_rng(revs), 2.0)
    least = reference_time(r1, r2, 2.0, revs)
    assert lambert(tuple(r1), tuple(r2), least * (1 - 1e-9), 1.0, revs, 0, retrograde)[0] == NO_SOLUTION


@pytest.mark.parametrize(
    ("r2", "time", "status"),
    [
        ((2.0, 0.0, 0.0), 1.0, COLLINEAR),
        ((-2.0, 0.0, 0.0), 1.0, COLLINEAR),
        ((0.0, 0.0, 0.0), 1.0, INVALID),
        ((np.nan, 1.0, 0.0), 1.0, INVALID),
        ((0.0, 1.0, 0.0), 0.0, INVALID),
        ((0.0, 1.0, 0.0), -1.0, INVALID),
    ],
)
def test_degenerate_input_gets_a_status(r2, time, status):
    got, v1, _ = lambert((1.0, 0.0, 0.0), r2, time, 1.0, 0, 0, False)
    assert got == status
    assert np.isnan(v1).all()


def test_a_given_plane_solves_the_hohmann_transfer():
    _, v1, v2 = lambert_about((1.0, 0.0, 0.0), (-3.0, 0.0, 0.0), (0.0, 0.0, 1.0), np.pi * 2**1.5, 1.0, 0, 0)
    np.testing.assert_allclose([v1, v2], [[0, np.sqrt(1.5), 0], [0, -np.sqrt(1 / 6), 0]], atol=1e-13)


def test_curtis_example_5_2():
    _, v1, v2 = lambert((5000.0, 10000.0, 2100.0), (-14600.0, 2500.0, 7000.0), 3600.0, 398600.0, 0, 0, False)
    np.testing.assert_allclose([v1, v2], [[-5.9925, 1.9254, 3.2456], [-3.3125, -4.1966, -0.38529]], atol=1e-4)
