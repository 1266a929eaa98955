"""Lower bounds on both v∞ of arcs with no revolution, for a sixth of the cost of solving them.

In the variables of `kernels.astro.lambert`, T falls as x rises and as λ rises (∂T/∂λ = −2λ²/y). So x falls with both
T and λ, and two corners of a cell in a table of x bracket it. With ĉ along the chord, the velocities are

    v₁, v₂ = √(GM/2s) · ((y + λx) ĉ ± (y − λx) r̂₁,₂) / λ.

Since |dy/dx| ≤ |λ|, neither moves by more than √(2 GM/s) for each unit of x. The v∞ at the middle of the bracket,
less that speed times its half-width, is therefore never above the true one.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from kernels.astro.lambert import solve_x
from kernels.constants import DAY_S, SUN_GM
from kernels.jit import Array, Floats, helper, inlined, kernel
from kernels.numerics.vector import Vector, combine, norm, scale, subtract

CELLS = 256  # the most that are bounded at once
_PACK = 8  # passes run to a multiple of this, so that they need no scalar tail
# Offsets in the work buffer. They are constants so that the compiler can see that they do not overlap.
_LAM, _TIME, _SPEED, _PER_CHORD, _LOW_X, _HIGH_X, START_VINF, END_VINF, WORK_SIZE = (k * (CELLS + 8) for k in range(9))
_POSITION, _RADIUS, _PER_RADIUS, _VELOCITY, _DAY = 0, 3, 4, 5, 8  # rows of `Screen.ends`
# The table has equal steps of λ, and for T the doubles with five bits after the leading one, so that a row is found by
# a shift. Its brackets are then about 1 km/s wide at 1 au, and the part in use stays in the processor's cache.
_LAM_STEPS, _SHIFT = 256, 52 - 5
_FIRST_ROW, _LAST_ROW = (int(np.float64(time).view(np.int64)) >> _SHIFT for time in (2.0**-14, 2.0**8))
_ROUNDING = 1e-6  # of x, relative: far more than the table's single precision loses
_LEAST_LAM = 1e-4  # nearer to 180° than this, the velocities above lose digits


class Screen(NamedTuple):
    ends: Floats  # (quantity, day): the body at which the arcs end
    table: Array  # (T, λ): x
    sense: float  # 1 for prograde arcs, −1 for retrograde
    work: Floats
    bits: Array  # the work buffer, as integers


@kernel
def _fill_table(times: Floats, table: Array) -> None:
    for row in range(len(times)):
        for k in range(1, _LAM_STEPS):
            lam = 2.0 * k / _LAM_STEPS - 1.0
            table[row, k] = solve_x(lam, 1.0 - lam * lam, times[row], 0, 0)[1]


@cache
def _table() -> Array:
    """Its edges are NaN, so that nothing beyond them is bounded."""
    times = (np.arange(_FIRST_ROW, _LAST_ROW + 1, dtype=np.int64) << _SHIFT).view(np.float64)
    table = np.full((len(times), _LAM_STEPS + 1), np.nan, np.float32)
    _fill_table(times[1:-1], table[1:-1])
    return table


def make_screen(days: Floats, states: Floats, retrograde: bool) -> Screen:
    """For arcs that end on these days, at a body with these rows of position and velocity."""
    radius = np.linalg.norm(states[:, :3], axis=1)
    ends = np.ones((_DAY + 1, len(days) + _PACK))
    ends[:, :-_PACK] = [*states[:, :3].T, radius, 1.0 / radius, *states[:, 3:].T, days]
    work = np.zeros(WORK_SIZE)
    return Screen(ends, _table(), -1.0 if retrograde else 1.0, work, work.view(np.int64))


@inlined
def end_state(screen: Screen, at: int) -> tuple[Vector, Vector, float]:
    """The position, the velocity and the day of one end."""
    end = screen.ends[:, at]
    r, v = (
        (end[_POSITION], end[_POSITION + 1], end[_POSITION + 2]),
        (end[_VELOCITY], end[_VELOCITY + 1], end[_VELOCITY + 2]),
    )
    return r, v, end[_DAY]


@helper
def _geometry_pass(work: Floats, n: int, r1: Vector, day: float, sense: float, ends: Floats, first: int) -> None:
    xs, ys, zs = ends[_POSITION, first:], ends[_POSITION + 1, first:], ends[_POSITION + 2, first:]
    radii, days, radius1 = ends[_RADIUS, first:], ends[_DAY, first:], norm(r1)
    for j in range(n):
        chord = norm(subtract((xs[j], ys[j], zs[j]), r1))
        s = 0.5 * (radius1 + radii[j] + chord)
        shared = 1.0 / (s * chord)
        per_s = shared * chord
        lam, speed = sense * math.sqrt(abs(1.0 - chord * per_s)), math.sqrt(2.0 * SUN_GM * per_s)
        work[_LAM + j] = -lam if r1[0] * ys[j] - r1[1] * xs[j] < 0.0 else lam
        work[_TIME + j] = DAY_S * (days[j] - day) * speed * per_s
        work[_SPEED + j], work[_PER_CHORD + j] = speed, shared * s


@helper
def _bracket_pass(work: Floats, bits: Array, n: int, table: Array) -> None:
    for j in range(n):
        row = np.uint64(min(max((bits[_TIME + j] >> _SHIFT) - _FIRST_ROW, 0), _LAST_ROW - _FIRST_ROW - 1))
        lam = work[_LAM + j]
        k = np.uint32((lam + 1.0) * (0.5 * _LAM_STEPS) if abs(lam) < 0.999 else 0.0)
        work[_HIGH_X + j], work[_LOW_X + j] = table[row, k], table[row + np.uint64(1), k + np.uint32(1)]


@helper
def _speed_pass(work: Floats, n: int, r1: Vector, v1: Vector, ends: Floats, first: int) -> None:
    xs, ys, zs = ends[_POSITION, first:], ends[_POSITION + 1, first:], ends[_POSITION + 2, first:]
    vxs, vys, vzs = ends[_VELOCITY, first:], ends[_VELOCITY + 1, first:], ends[_VELOCITY + 2, first:]
    per_radii, u1 = ends[_PER_RADIUS, first:], scale(1.0 / norm(r1), r1)
    for j in range(n):
        lam, speed, r2 = work[_LAM + j], work[_SPEED + j], (xs[j], ys[j], zs[j])
        low, high = work[_LOW_X + j], work[_HIGH_X + j]
        x = 0.5 * (low + high)
        slack = speed * (0.5 * (high - low) + _ROUNDING * (1.0 + abs(x))) if abs(lam) > _LEAST_LAM else math.nan
        y, unit = math.sqrt(1.0 - lam * lam * (1.0 - x * x)), 0.5 * speed / lam
        along, radial, chord = unit * (y + lam * x) * work[_PER_CHORD + j], unit * (y - lam * x), subtract(r2, r1)
        start = norm(subtract(combine(along, chord, radial, u1), v1)) - slack
        end = norm(subtract(combine(along, chord, -radial * per_radii[j], r2), (vxs[j], vys[j], vzs[j]))) - slack
        work[START_VINF + j], work[END_VINF + j] = start if start > 0.0 else 0.0, end if end > 0.0 else 0.0


@kernel
def bound_speeds(screen: Screen, r1: Vector, v1: Vector, day: float, first: int, count: int) -> int:
    """Bound up to CELLS arcs from a body in this state, starting with the one to end number `first`.

    Leaves START_VINF and END_VINF in the work buffer, zero where nothing is known. Returns how many it has filled.
    """
    n = (count + _PACK - 1) // _PACK * _PACK
    _geometry_pass(screen.work, n, r1, day, screen.sense, screen.ends, first)
    _bracket_pass(screen.work, screen.bits, n, screen.table)
    _speed_pass(screen.work, n, r1, v1, screen.ends, first)
    return n
