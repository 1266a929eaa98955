import platform

import numba
import numpy as np
import pytest

from kernels.astro.lambert import COLLINEAR, INVALID, SOLVED, lambert
from kernels.porkchop import grid, lanes
from kernels.porkchop.angles import diagonal_tangent, latitude_deg, longitude_deg
from kernels.porkchop.geometry import Place
from kernels.porkchop.grid import make_grid, solve_grid
from tests.independent import AU_KM, SUN_GM, integrate, planet_state

WORK, START = np.zeros(1), Place((1.0, 0.0, 0.0), 1.0, 1.0)


def solve(departures, r1, arrivals, r2, first, width, revs, retrograde):
    states = [np.hstack([r, np.ones_like(r)]) for r in (r1, r2)]
    laid_out = make_grid(departures, states[0], arrivals, states[1], first, np.full(len(r1), width), revs, retrograde)
    status = np.full((2 * revs + 1, len(r1), width), -1, np.int8)
    velocities = np.zeros((len(status), len(r1), 6, width))
    solve_grid(laid_out, status, velocities)
    return status, velocities


@pytest.mark.parametrize("retrograde", [False, True])
@pytest.mark.parametrize(
    ("origin", "target", "step", "width"),
    [
        ("earth", "mars", 1.1, 1100),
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


@pytest.mark.parametrize("seed", range(4))
def test_unrelated_cells_need_no_history(seed):
    random = np.random.default_rng(seed)
    r1, r2 = (AU_KM * random.normal(size=(count, 3)) * 10 ** random.uniform(-1, 1, (count, 1)) for count in (5, 600))
    arrivals = 10 ** random.uniform(0.5, 4.5, 600)
    status, velocities = solve(np.zeros(5), r1, arrivals, r2, np.zeros(5), 600, 3, False)
    for (sheet, i, c), code in np.ndenumerate(status):
        arc = ((sheet + 1) // 2, (sheet + 1) % 2 if sheet else 0, False)
        expected, v1, v2 = lambert(tuple(r1[i]), tuple(r2[c]), arrivals[c] * 86400.0, SUN_GM, *arc)
        assert code == expected
        assert code != SOLVED or np.abs(velocities[sheet, i, :, c] - (v1 + v2)).max() < 1e-9


def test_the_packed_angles_are_good_to_a_nanodegree():
    @numba.njit
    def angles(x, y):
        rise, run = diagonal_tangent(x, y)
        return longitude_deg(x, y, rise / run), latitude_deg(y)

    for degrees in np.arange(0.0, 360.0, 0.75):
        x, y = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        assert angles(x, y) == pytest.approx((degrees, np.degrees(np.arcsin(y))), rel=0, abs=1e-9)


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="reads x86 assembly")
@pytest.mark.parametrize(
    ("function", "arguments", "roots"),
    [
        (lanes.householder_pass, (WORK, 0, 0, False), 4),
        (lanes._cold_pass, (WORK, 0, 0, False), 4),
        (grid._geometry_pass, (WORK, 0, START, 0.0, False, np.ones((9, 8)), 0), 3),
        (grid._velocity_pass, (WORK, 0, START, np.ones((9, 8)), 0), 1),
    ],
)
def test_the_passes_compile_to_packed_instructions(function, arguments, roots):
    fresh = numba.jit(**function.targetoptions | {"no_cpython_wrapper": False})(function.py_func)
    fresh(*arguments)
    assert fresh.inspect_asm(fresh.signatures[0]).count("sqrtpd") >= roots
