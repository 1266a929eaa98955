import platform
import re

import numba
import numpy as np
import pytest

from kernels.porkchop import lanes as kernel
from kernels.astro.lambert import COLLINEAR, INVALID, SOLVED, lambert
from kernels.porkchop.grid import make_grid, solve_grid
from tests.independent import AU_KM, SUN_GM, integrate, planet_state


def solve(departures, r1, arrivals, r2, first, width, revs, retrograde):
    states = [np.hstack([r, np.ones_like(r)]) for r in (r1, r2)]
    grid = make_grid(departures, states[0], arrivals, states[1], first, np.full(len(r1), width), revs, retrograde)
    status = np.full((2 * revs + 1, len(r1), width), -1, np.int8)
    velocities = np.zeros((len(status), len(r1), 6, width))
    solve_grid(grid, status, velocities)
    return status, velocities


@pytest.mark.parametrize("retrograde", [False, True])
@pytest.mark.parametrize(
    ("origin", "target", "step", "width"),
    [
        ("earth", "mars", 2, 600),
        ("earth", "earth", 1.5, 530),
        ("venus", "mercury", 5, 100),
        ("earth", "neptune", 40, 300),
    ],
)
def test_every_cell_agrees_with_the_scalar_solver(origin, target, step, width, retrograde):
    departures, arrivals = step * np.arange(12.0), step * np.arange(1.0, width + 13)
    r1, r2 = planet_state(origin, 2460000 + departures)[0], planet_state(target, 2460000 + arrivals)[0]
    status, velocities = solve(departures, r1, arrivals, r2, np.arange(12), width, 2, retrograde)
    for (sheet, i, c), code in np.ndenumerate(status):
        arc = ((sheet + 1) // 2, (sheet + 1) % 2 if sheet else 0, retrograde)
        expected, v1, v2 = lambert(tuple(r1[i]), tuple(r2[i + c]), (c + 1) * step * 86400.0, SUN_GM, *arc)
        assert code == expected
        assert code != SOLVED or np.abs(velocities[sheet, i, :, c] - (v1 + v2)).max() < 1e-9


def test_cells_arrive_when_integrated():
    departures, arrivals = np.arange(40.0), 60 + np.arange(1240.0)
    r1, r2 = planet_state("earth", 2462000 + departures)[0], planet_state("mars", 2462000 + arrivals)[0]
    status, velocities = solve(departures, r1, arrivals, r2, np.arange(40), 1200, 2, False)
    for sheet, i, c in np.random.default_rng(0).permutation(np.argwhere(status == SOLVED))[:25]:
        r, v = integrate(r1[i], velocities[sheet, i, :3, c], (60 + c) * 86400.0)
        assert np.linalg.norm(r - r2[i + c]) < 5.0
        assert np.abs(v - velocities[sheet, i, 3:, c]).max() < 1e-6


def test_degenerate_cells_get_a_status():
    r2 = AU_KM * np.array([[0, 1.0, 0], [2, 0, 0], [0, 2, 0], [-2, 0, 0]])
    arrivals = np.array([0.0, 100, 200, 300])
    status, _ = solve(np.zeros(1), AU_KM * np.eye(3)[:1], arrivals, r2, np.zeros(1), 4, 0, False)
    assert status.ravel().tolist() == [INVALID, COLLINEAR, SOLVED, COLLINEAR]


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="reads x86 assembly")
def test_the_householder_pass_compiles_to_packed_instructions():
    options = kernel.householder_pass.targetoptions | {"no_cpython_wrapper": False}
    fresh = numba.jit(**options)(kernel.householder_pass.py_func)
    fresh(np.zeros(20 * kernel.STRIDE), 16, 0, False)
    assert len(re.findall(r"sqrtpd", fresh.inspect_asm(fresh.signatures[0]))) >= 4
