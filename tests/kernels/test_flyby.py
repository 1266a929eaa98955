import numpy as np
import pytest

from kernels.astro.asymptote import asymptote_deg
from kernels.astro.flyby import flyby_burn, periapsis_for_turn, periapsis_speed, turn_angle
from tests.independent import TO_ECLIPTIC, integrate


@pytest.mark.parametrize(("speed_in", "speed_out", "radius"), [(1, 1, 1), (0.3, 0.3, 1), (0.5, 2, 1), (3, 1, 4)])
def test_turn_and_burn_agree_with_integration(speed_in, speed_out, radius):
    before = periapsis_speed(float(speed_in), float(radius), 1.0)
    after = before + flyby_burn(float(speed_in), float(speed_out), float(radius), 1.0)
    incoming = integrate([radius, 0, 0], [0, before, 0], -1e9, 1.0)[1]
    outgoing = integrate([radius, 0, 0], [0, after, 0], 1e9, 1.0)[1]
    assert np.linalg.norm([incoming, outgoing], axis=1) == pytest.approx([speed_in, speed_out], rel=1e-6)
    turn = np.arctan2(np.cross(incoming, outgoing)[2], incoming @ outgoing)
    assert turn_angle(float(speed_in), float(speed_out), float(radius), 1.0) == pytest.approx(turn, abs=1e-7)


def test_the_periapsis_inverts_the_turn():
    for speed_in, speed_out, radius in 10 ** np.random.default_rng(0).uniform(-1.5, [1.5, 1.5, 4], (5000, 3)):
        turn = turn_angle(speed_in, speed_out, radius, 1.0)
        assert periapsis_for_turn(speed_in, speed_out, turn, 1.0) == pytest.approx(radius, rel=1e-9)


def test_no_turn_is_an_infinitely_distant_pass():
    assert periapsis_for_turn(1.0, 2.0, 0.0, 1.0) == np.inf
    assert turn_angle(1.0, 2.0, 1e20, 1.0) < 1e-19


def test_asymptotes_are_in_the_equator():
    for ascension, declination in np.random.default_rng(0).uniform([0, -90], [360, 90], (2000, 2)):
        a, d = np.radians([ascension, declination])
        vinf = TO_ECLIPTIC @ [3 * np.cos(d) * np.cos(a), 3 * np.cos(d) * np.sin(a), 3 * np.sin(d)]
        assert asymptote_deg(vinf) == pytest.approx((ascension, declination), abs=1e-10)
