"""The bounds that prune a catalogue's arcs are never above the truth, and are close enough to prune."""

import numpy as np
import pytest

from kernels.astro.lambert import SOLVED, lambert
from kernels.constants import AU_KM, DAY_S, SUN_GM
from kernels.targets.screen import CELLS, END_VINF, START_VINF, bound_speeds, make_screen


def bounds_and_speeds(rng, retrograde, radii_au, days):
    def states(count):
        directions = rng.normal(size=(count, 3)) * [1, 1, 0.3]
        radii = AU_KM * np.exp(rng.uniform(*np.log(radii_au), (count, 1)))
        return np.hstack(
            [directions / np.linalg.norm(directions, axis=1)[:, None] * radii, rng.normal(0, 15, (count, 3))]
        )

    (start,), ends, flights = states(1), states(CELLS), np.exp(rng.uniform(*np.log(days), CELLS))
    # Nearly in line with the Sun, on both sides, and nearly at the start itself.
    ends[:60, :3] = np.repeat([-1.3, 0.8, 1.0], 20)[:, None] * start[:3] + ends[:60, :3] * 10 ** rng.uniform(
        -9, -1, (60, 1)
    )
    screen, r, v = make_screen(flights, ends, retrograde), tuple(start[:3]), tuple(start[3:])
    bound_speeds(screen, r, v, 0.0, 0, CELLS)
    for k, (end, flight) in enumerate(zip(ends, flights, strict=True)):
        status, v1, v2 = lambert(r, tuple(end[:3]), flight * DAY_S, SUN_GM, 0, 0, retrograde)
        if status == SOLVED:
            yield screen.work[START_VINF + k], np.linalg.norm(v1 - start[3:])
            yield screen.work[END_VINF + k], np.linalg.norm(v2 - end[3:])


@pytest.mark.parametrize("retrograde", [False, True])
def test_no_bound_is_above_the_speed_of_its_arc(retrograde):
    rng = np.random.default_rng(1)
    pairs = [pair for _ in range(60) for pair in bounds_and_speeds(rng, retrograde, (0.05, 50), (1e-3, 1e6))]
    bounds, speeds = np.array(pairs).T
    assert len(pairs) > 30_000
    assert (bounds <= speeds).all()


def test_a_typical_bound_is_within_a_kilometre_a_second():
    rng = np.random.default_rng(2)
    bounds, speeds = np.array(
        [pair for _ in range(10) for pair in bounds_and_speeds(rng, False, (0.8, 2), (80, 500))]
    ).T
    assert np.median(speeds - bounds) < 1.0
