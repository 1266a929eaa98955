"""Lambert's problem, one arc at a time, with every step kept inside a bracket.

The variables are Lancaster and Blanchard's. With the chord c and the semiperimeter s of the triangle
that the two positions make with the Sun, λ² = 1 − c/s (negative λ beyond 180°), and the flight time
scales to T = t·√(2·GM/s³). The unknown x runs from −1 to 1 on ellipses and is above 1 on hyperbolas.
With u = 1 − x², y = √(1 − λ²u) and cos ψ = xy + λu, an arc of M revolutions takes

    T = ((ψ + Mπ)/√u − x + λy) / u.

That is equation 18 of Izzo (2015). For M > 0, T has one minimum. Branch 0 lies to its left and has the shorter
period; branch 1 to its right.
"""

import math

from kernels.jit import Number, helper, inlined, kernel
from kernels.numerics.dual import composed, is_dual, real
from kernels.numerics.elementary import atan2, fused, sqrt
from kernels.numerics.vector import Vector, add, combine, cross, dot, norm, scale, subtract

SOLVED, NO_SOLUTION, COLLINEAR, INVALID, NOT_CONVERGED = range(5)
NOWHERE = (math.nan, math.nan, math.nan)
_COLLINEAR_SINE = 1e-13


@inlined
def time_derivatives(x: float, y: float, u: float, lam: float, time: float) -> tuple[float, float, float]:
    """The first three derivatives of T with respect to x, away from the parabola: Izzo's equation 22."""
    shared = 1.0 / (u * y)
    per_u, per_y = shared * y, shared * u
    square, per_y2 = lam * lam, per_y * per_y
    a = 2.0 * lam * square * per_y
    b = a * (1.0 - square) * per_y2
    first = fused(fused(3.0, time, a), x, -2.0) * per_u
    second = fused(5.0 * x, first, fused(3.0, time, b)) * per_u
    return first, second, fused(7.0 * x, second, fused(8.0, first, -3.0 * square * x * b * per_y2)) * per_u


@inlined
def householder_step(error: float, first: float, second: float, third: float) -> float:
    """What to subtract from x, for convergence of the fourth order."""
    square, bend = first * first, error * second
    return error * fused(-0.5, bend, square) / fused(first, square - bend, error * error * third * (1.0 / 6.0))


@inlined
def is_settled(error: float, first: float, second: float, third: float) -> bool:
    """Whether the residual is so small that a Householder step from it leaves only rounding."""
    square = first * first
    curved = abs(error * second) < 5e-4 * square
    return curved & (abs(error * error * third) < 5e-7 * square * abs(first)) & (abs(error) < 2e-4 * abs(first))


@helper
def _flight_time(x: float, lam: float, gap: float, revs: int) -> tuple[float, float, float, float]:
    """T and its derivatives. `gap` is 1 − λ², which the caller knows without cancellation."""
    u = (1.0 - x) * (1.0 + x)
    if revs == 0 and x > 0.0 and abs(u) < 0.02:
        # Near the parabola, T = Σ 2·aₖ·(1 − λ^(2k+3))·uᵏ/(2k + 3), with aₖ the coefficients of 1/√(1 − u).
        time = t1 = t2 = t3 = 0.0
        p0, p1, p2, p3, a = 1.0, 0.0, 0.0, 0.0, 2.0
        rest = (gap / (1.0 + lam) if lam > 0.0 else 1.0 - lam) * (1.0 + lam + lam * lam)
        for k in range(12):
            term = a * rest / (2 * k + 3)
            time, t1, t2, t3 = time + term * p0, t1 + term * p1, t2 + term * p2, t3 + term * p3
            p0, p1, p2, p3 = p0 * u, p1 * u + p0, p2 * u + 2.0 * p1, p3 * u + 3.0 * p2
            a *= (2 * k + 1) / (2 * k + 2)
            rest = gap + lam * lam * rest
        return time, -2.0 * x * t1, 4.0 * x * x * t2 - 2.0 * t1, 12.0 * x * t2 - 8.0 * x * x * x * t3
    y = math.sqrt(gap + lam * lam * x * x)
    if lam * x > 0.0:
        eta, excess = gap / (y + lam * x), gap * (lam * lam * u - x * x) / (lam * y + x)
    else:
        eta, excess = y - lam * x, lam * y - x
    root = math.sqrt(abs(u))
    psi = atan2(eta * root, x * y + lam * u) + revs * math.pi if u > 0.0 else math.asinh(eta * root)
    time = (psi / root + excess) / u
    first, second, third = time_derivatives(x, y, u, lam, time)
    return time, first, second, third


@helper
def quickest(lam: float, gap: float, revs: int) -> tuple[float, float]:
    """The x and T of the quickest arc of one or more revolutions."""
    low, high, x, time = 0.0, 1.0, 0.15 / revs, 0.0
    for _ in range(80):
        time, first, second, third = _flight_time(x, lam, gap, revs)
        step = first * second / (second * second - 0.5 * first * third)
        if abs(first) < 1e-9 or high - low < 1e-15:
            break
        low, high = (low, x) if first > 0.0 else (x, high)
        x = x - step if low < x - step < high else 0.5 * (low + high)
    return x, time


@helper
def _first_guess(lam: float, time: float, time_at_zero: float, revs: int, branch: int) -> float:
    """From the asymptotes of T, after Izzo's equations 30 and 31."""
    if revs > 0:
        ratio = 8.0 * time / (revs * math.pi) if branch else (revs + 1) * math.pi / (8.0 * time)
        k = ratio ** (2.0 / 3.0)
        return (k - 1.0) / (k + 1.0)
    parabolic = 2.0 / 3.0 * (1.0 - lam**3)
    if time < parabolic:
        return 1.0 + 2.5 * parabolic * (parabolic - time) / (time * (1.0 - lam**5))
    if time < time_at_zero:  # linear in 1/T, from x = 0 to the parabola
        return parabolic * (time_at_zero - time) / (time * (time_at_zero - parabolic))
    return (time_at_zero / time) ** (2.0 / 3.0) - 1.0


@helper
def solve_x(lam: float, gap: float, time: float, revs: int, branch: int) -> tuple[int, float]:
    """A status, and the x at which T equals `time`."""
    if time <= revs * math.pi:
        return NO_SOLUTION, math.nan
    time_at_zero = atan2(math.sqrt(gap), lam) + lam * math.sqrt(gap) + revs * math.pi
    low, high, rising = -1.0, math.inf, revs > 0 and branch > 0
    if revs > 0:
        divide = 0.0
        if time < time_at_zero:
            divide, least = quickest(lam, gap, revs)
            if time < least:
                return NO_SOLUTION, math.nan
        low, high = (divide, 1.0) if rising else (-1.0, divide)
    x = _first_guess(lam, time, time_at_zero, revs, branch)
    for _ in range(200):
        if not low < x < high:
            x = 0.5 * (low + high) if high < math.inf else 2.0 * abs(low) + 0.5
        reached, first, second, third = _flight_time(x, lam, gap, revs)
        error = reached - time
        if abs(error) <= 4e-16 * time or high - low <= 4e-16 * abs(x):
            return SOLVED, x
        step = householder_step(error, first, second, third)
        if is_settled(error, first, second, third):
            return SOLVED, x - step
        low, high = (low, x) if (error > 0.0) == rising else (x, high)
        x -= step
    return NOT_CONVERGED, math.nan


@inlined
def lambert_arc(
    r1: Vector, r2: Vector, pole: Vector, seconds: Number, gm: float, revs: int, branch: int
) -> tuple[int, Vector, Vector]:
    """`lambert_about`, also on dual numbers. The partials of x keep T(x, λ) at the flight time; ∂T/∂λ is −2λ²/y."""
    radius1, radius2, chord = norm(r1), norm(r2), norm(subtract(r2, r1))
    u1, u2 = scale(1.0 / radius1, r1), scale(1.0 / radius2, r2)
    s, mean = 0.5 * (radius1 + radius2 + chord), sqrt(radius1 * radius2)
    ahead1, ahead2 = cross(pole, u1), cross(pole, u2)
    sine, half_sine = dot(ahead1, u2), 0.5 * norm(subtract(u1, u2))  # of the transfer angle, and of half of it
    if half_sine > 0.7:
        lam = 0.5 * mean * sine / (half_sine * s)
    else:
        lam = math.copysign(0.5, real(sine)) * mean * norm(add(u1, u2)) / s
    gamma, gap = sqrt(0.5 * gm * s), chord / s
    time, bounded = 2.0 * gamma * seconds / (s * s), min(max(real(lam), -1.0), 1.0)
    status, root = INVALID, math.nan
    if 0.0 < real(time) < math.inf and gap > 0.0 and real(lam) == real(lam):
        status, root = solve_x(bounded, real(gap), real(time), revs, branch)
    x = root
    if is_dual(time):
        per_lam = 2.0 * bounded * bounded / math.sqrt(real(gap) + (bounded * root) ** 2)
        x = composed(root, 1.0 / _flight_time(root, bounded, real(gap), revs)[1], time + per_lam * lam)
    y, rho, sigma = sqrt(gap + lam * lam * x * x), (radius1 - radius2) / chord, 2.0 * mean * half_sine / chord
    v_r1 = gamma * ((lam * y - x) - rho * (lam * y + x)) / radius1
    v_r2 = -gamma * ((lam * y - x) + rho * (lam * y + x)) / radius2
    momentum = gamma * sigma * (y + lam * x)
    return status, combine(v_r1, u1, momentum / radius1, ahead1), combine(v_r2, u2, momentum / radius2, ahead2)


@kernel
def lambert_about(
    r1: Vector, r2: Vector, pole: Vector, seconds: float, gm: float, revs: int, branch: int
) -> tuple[int, Vector, Vector]:
    """A status and both velocities of the arc that turns about `pole`, a unit normal to both positions.

    Because the plane is given, this also solves a transfer of exactly 180°.
    """
    return lambert_arc(r1, r2, pole, seconds, gm, revs, branch)


@inlined
def transfer_pole(r1: Vector, r2: Vector, retrograde: bool) -> Vector:
    """The unit normal of the plane through both positions; NaN if they are in line with the Sun."""
    normal = cross(r1, r2)
    size = dot(normal, normal)
    sense = -1.0 if (normal[2] < 0.0) != retrograde else 1.0
    return scale((sense if size > _COLLINEAR_SINE**2 * dot(r1, r1) * dot(r2, r2) else math.nan) / sqrt(size), normal)


@kernel
def lambert(
    r1: Vector, r2: Vector, seconds: float, gm: float, revs: int, branch: int, retrograde: bool
) -> tuple[int, Vector, Vector]:
    """A status and the velocities at both ends. Prograde is anticlockwise about +z."""
    pole = transfer_pole(r1, r2, retrograde)
    if pole[0] != pole[0]:
        return COLLINEAR if 0.0 < norm(r1) * norm(r2) < math.inf else INVALID, NOWHERE, NOWHERE
    return lambert_about(r1, r2, pole, seconds, gm, revs, branch)
