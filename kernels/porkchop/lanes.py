"""The flight-time equation of `kernels.astro.lambert`, solved for many arcs at once in packed instructions.

Each arc has a lane in a work buffer. Passes run over the lanes with no branch and no library call, which LLVM turns
into SIMD. They are short, so that the processor overlaps the square roots of one pack with those of the next. Every
residual is checked, and an arc that does not settle (near-parabolic, far hyperbolic, or near the least time of its
revolutions) goes to the scalar solver.
"""

import math
from functools import cache

import numpy as np

from kernels.astro.lambert import NO_SOLUTION, SOLVED, householder_step, is_settled, quickest, solve_x, time_derivatives
from kernels.jit import Floats, helper, inlined, kernel
from kernels.numerics.elementary import economised, fused, series

LANES = 1024  # enough to spread each pass's setting up, while all the lanes stay in the second-level cache
PACK = 8  # passes run to a multiple of this, so that they need no scalar tail
STRIDE = LANES + PACK  # room for a pass that starts on any lane; and quantities fall in different cache sets
# Where each quantity's lanes start. These are constants so that the compiler can see that they do not overlap.
# TIME is the T that is wanted, FLOOR a lower bound on it for the revolutions in hand, and _REACHED the T at X,
# whose derivatives follow it.
LAM, TIME, FLOOR, X, STATUS, _Y, _COSINE, _REACHED, _FIRST, _SECOND, _THIRD, _LANE = (k * STRIDE for k in range(12))
_STRAGGLERS = _LANE + STRIDE  # a second set of the same, into which the few arcs that need more steps are gathered
LANES_END = 2 * _STRAGGLERS
OPEN = -1.0  # the STATUS of an arc that is still to be solved
_FLOOR_STEPS = 2048  # of λ; finer than this, hardly any more arcs are ruled out
_MOST_STEPS = 5  # an arc that needs more is quicker in the scalar solver, which keeps a bracket
_WORTH_A_PASS = 3  # with fewer than one lane in this many left, gathering them beats another pass over all
_WORTH_THE_SCALAR = 16  # and with fewer than one in this many of those, so does the scalar solver
_NEAR_PARABOLA = 5e-3  # of |u|: nearer than this, T loses over two digits to cancellation
_LEAST_COSINE = 0.03  # of ψ/2, which loses digits likewise as ψ nears π
# z = sin²(ψ/8), which is negative on a hyperbola, and at most sin²(π/8) on an ellipse.
_LEAST_Z, _GREATEST_Z = -0.2, 0.15
_ANGLE_TAYLOR = [4**k / ((2 * k + 1) * math.comb(2 * k, k)) for k in range(30)]  # of asin(√z)/√(z·(1 − z))
# The lowest four terms stay exact, since cancellation magnifies any error near z = 0.
_ANGLE_SERIES = (*economised(_ANGLE_TAYLOR[4:], _LEAST_Z, _GREATEST_Z), *_ANGLE_TAYLOR[3::-1])


@inlined
def packed(count: int) -> int:
    return (count + PACK - 1) // PACK * PACK


@kernel
def _fill_floors(floors: Floats, revs: int) -> None:
    for k in range(_FLOOR_STEPS - 1):
        lam = 2.0 * (k + 1) / _FLOOR_STEPS - 1.0
        floors[k] = quickest(lam, 1.0 - lam * lam, revs)[1] - 1e-9


@cache
def time_floors(revs: int) -> Floats:
    """For equal intervals of λ, a lower bound on T: its least at the interval's top, since that falls as λ grows."""
    floors = np.full(_FLOOR_STEPS + 1, revs * math.pi)
    if revs:
        _fill_floors(floors, revs)
    return floors


@helper
def floor_pass(work: Floats, n: int, floors: Floats) -> None:
    for j in range(n):
        place = (work[LAM + j] + 1.0) * (0.5 * _FLOOR_STEPS)
        work[FLOOR + j] = floors[np.uint64(np.int64(place if place < _FLOOR_STEPS else _FLOOR_STEPS))]


@helper
def open_lanes(work: Floats, count: int, revs: int) -> tuple[int, int]:
    """Mark as OPEN the lanes with time enough for their revolutions, and return a range that holds them all."""
    opened = 0
    for j in range(packed(count)):
        possible = (j < count) & ((revs == 0) | (not work[TIME + j] < work[FLOOR + j]))
        work[STATUS + j] = OPEN if possible else NO_SOLUTION
        opened += possible
    begin, end = 0, count if opened else 0
    while begin < end and work[STATUS + begin] != OPEN:
        begin += 1
    while begin < end and work[STATUS + end - 1] != OPEN:
        end -= 1
    return begin - begin % PACK, end


@inlined
def _two_thirds_power(ratio: float) -> float:
    """Within 1% from 1/16 to 1: the square root, times a Padé approximant for what is left."""
    root = math.sqrt(ratio)
    fourth_root = math.sqrt(root)
    return root * (1.0 + 5.0 * fourth_root) / (5.0 + fourth_root)


@helper
def _cold_pass(work: Floats, n: int, revs: int, rising: bool) -> None:
    """Guess x wherever it is NaN, from T's growth as u^(−3/2) towards either end of the ellipses."""
    side = 1.0 if rising else -1.0
    for j in range(n):
        lam, time, floor = work[LAM + j], work[TIME + j], work[FLOOR + j]
        size = abs(lam)
        short_way = math.sqrt(1.0 - size) * (0.5 * math.pi + size * (0.25 * math.pi + 0.48 * size))
        at_zero = math.pi - short_way if lam < 0.0 else short_way  # T at x = 0, to 1%
        power = _two_thirds_power((floor if revs > 0 else at_zero) / time)
        if revs > 0:
            quickest_x = 2.0 / (3.0 * floor + 2.0 * lam * lam * lam)
            x = quickest_x + math.sqrt(1.0 - power) * (side - quickest_x)
        else:
            parabolic = 2.0 / 3.0 * (1.0 - lam * lam * lam)
            x = power - 1.0 if time > at_zero else parabolic * (at_zero - time) / (time * (at_zero - parabolic))
        work[X + j] = work[X + j] if work[X + j] == work[X + j] else x


@helper
def householder_pass(work: Floats, n: int, revs: int, rising: bool) -> int:
    """One step for every open arc; returns how many are left that another could settle.

    ψ/√u comes from two half-angle cosines and a short series, on ellipse and hyperbola alike. An x that has strayed
    from its branch becomes NaN.
    """
    for j in range(n):
        lam, x = work[LAM + j], work[X + j]
        lam_u = lam * (1.0 - x) * (1.0 + x)
        y = math.sqrt(fused(-lam, lam_u, 1.0))
        work[_Y + j], work[_COSINE + j] = y, math.sqrt(fused(0.5, fused(x, y, lam_u), 0.5))
    for j in range(n):
        lam, x, y, half_cosine = work[LAM + j], work[X + j], work[_Y + j], work[_COSINE + j]
        quarter_cosine = math.sqrt(fused(0.5, half_cosine, 0.5))
        z, cosines = fused(-0.5, quarter_cosine, 0.5), half_cosine * quarter_cosine
        scaled = fused(fused(-lam, x, y), series(_ANGLE_SERIES, z), fused(lam, y, -x) * cosines)
        accurate = (half_cosine > _LEAST_COSINE) & (z > _LEAST_Z)
        work[_REACHED + j] = scaled / ((cosines if accurate else math.nan) * (1.0 - x) * (1.0 + x))
    for j in range(n if revs > 0 else 0):
        u = (1.0 - work[X + j]) * (1.0 + work[X + j])
        work[_REACHED + j] += revs * math.pi / (u * math.sqrt(u))
    for j in range(n):
        x, y, lam, time = work[X + j], work[_Y + j], work[LAM + j], work[_REACHED + j]
        work[_FIRST + j], work[_SECOND + j], work[_THIRD + j] = time_derivatives(x, y, (1.0 - x) * (1.0 + x), lam, time)
    left = 0
    for j in range(n):
        x, time, is_open = work[X + j], work[_REACHED + j], work[STATUS + j] == OPEN
        u, error = (1.0 - x) * (1.0 + x), time - work[TIME + j]
        first, second, third = work[_FIRST + j], work[_SECOND + j], work[_THIRD + j]
        on_branch = (x > -1.0) & (first * (1.0 if rising else -1.0) > 0.0)
        step, small = householder_step(error, first, second, third), is_settled(error, first, second, third)
        # Sums, since a choice of old or new becomes a masked store, which is slow on AMD's processors.
        work[X + j] = x - ((step if on_branch else math.nan) if is_open else 0.0)
        work[STATUS + j] += SOLVED - OPEN if is_open & on_branch & small & (abs(u) > _NEAR_PARABOLA) else 0.0
        left += is_open & on_branch & (not small)
    return left


@helper
def _iterate(work: Floats, count: int, revs: int, rising: bool, cold: bool, few: int) -> None:
    """Take steps until no more than `few` arcs are left to settle."""
    if cold:
        _cold_pass(work, packed(count), revs, rising)
    for _ in range(_MOST_STEPS):
        if householder_pass(work, packed(count), revs, rising) <= few:
            break


@helper
def solve_lanes(work: Floats, count: int, revs: int, branch: int, unguessed: int) -> int:
    """Find X and STATUS for the OPEN lanes, given LAM, TIME, FLOOR and a guess of X, which `unguessed` of them lack.

    Lanes whose TIME is NaN stay OPEN, and their number is returned. Those from `count` to the end of its pack must
    not be OPEN.
    """
    _iterate(work, count, revs, branch > 0, unguessed > count // _WORTH_A_PASS, count // _WORTH_A_PASS)
    few, gathered, irregular = work[_STRAGGLERS:], 0, 0
    for start in range(0, count, PACK):
        pack, any_open = work[start:], False
        for j in range(PACK):
            any_open |= pack[STATUS + j] == OPEN
        for j in range(PACK if any_open else 0):
            if pack[STATUS + j] == OPEN and pack[TIME + j] == pack[TIME + j]:
                slot, gathered = few[gathered:], gathered + 1
                slot[LAM], slot[TIME], slot[FLOOR] = pack[LAM + j], pack[TIME + j], pack[FLOOR + j]
                slot[X], slot[STATUS], slot[_LANE] = pack[X + j], OPEN, start + j
            else:
                irregular += pack[STATUS + j] == OPEN
    if gathered > 1:
        for k in range(PACK):
            few[STATUS + gathered + k] = NO_SOLUTION
        _iterate(few, gathered, revs, branch > 0, gathered > 0, gathered // _WORTH_THE_SCALAR)
    for k in range(gathered):
        status, x, lam, j = few[STATUS + k], few[X + k], few[LAM + k], int(few[_LANE + k])
        if status == OPEN:
            status, x = solve_x(lam, 1.0 - lam * lam, few[TIME + k], revs, branch)
        work[STATUS + j], work[X + j] = status, x
    return irregular
