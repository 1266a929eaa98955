"""Hyperbolic passes: the turn, the periapsis that gives it, and the burns made there."""

import math

from kernels.jit import kernel


@kernel
def turn_angle(speed_in: float, speed_out: float, periapsis: float, gm: float) -> float:
    """The turn, in radians, of two half hyperbolas that share a periapsis."""
    k = periapsis / gm
    return math.asin(1.0 / (1.0 + k * speed_in**2)) + math.asin(1.0 / (1.0 + k * speed_out**2))


@kernel
def periapsis_for_turn(speed_in: float, speed_out: float, turn: float, gm: float) -> float:
    """The shared periapsis radius that gives `turn`: the inverse of `turn_angle`.

    With s = sin(a) = 1/e on the way in, the half turn on the way out has the sine s/(s + q(1 − s)),
    where q is the ratio of the squared speeds. Halley's method finds the a that makes the two
    halves sum to the turn.
    """
    if turn <= 0.0:
        return math.inf
    slow, fast = min(speed_in, speed_out), max(speed_in, speed_out)
    q = (fast / slow) ** 2
    low, high = 0.5 * turn, min(turn, 0.5 * math.pi)
    sin_turn, cos_turn = math.sin(turn), math.cos(turn)
    a = low
    s = math.sin(a)
    if q == 1.0:
        return gm * (1.0 / s - 1.0) / slow**2
    for _ in range(60):
        c = math.sqrt((1.0 - s) * (1.0 + s))
        other, other_rate = sin_turn * c - cos_turn * s, -(cos_turn * c + sin_turn * s)
        w = 1.0 / (s + q * (1.0 - s))
        error = s * w - other
        slope = q * w * w * c - other_rate
        bend = q * w * w * (2.0 * (q - 1.0) * w * c * c - s) + other
        step = error * slope / (slope * slope - 0.5 * error * bend)
        if not abs(step) > 3e-6 * a * c:  # the next error is of the order of this cubed
            s -= step * (c + 0.5 * s * step) if step == step else 0.0
            break
        low, high = (low, a) if error > 0.0 else (a, high)
        a = a - step if low < a - step < high else 0.5 * (low + high)
        s = math.sin(a)
    return gm * (1.0 / s - 1.0) / slow**2


@kernel
def periapsis_speed(vinf: float, radius: float, gm: float) -> float:
    """The speed at `radius` on a hyperbola; at the top of an atmosphere, the entry speed."""
    return math.sqrt(vinf * vinf + 2.0 * gm / radius)


@kernel
def flyby_burn(speed_in: float, speed_out: float, periapsis: float, gm: float) -> float:
    """The tangential burn at periapsis that joins two hyperbolas; negative if it brakes."""
    return periapsis_speed(speed_out, periapsis, gm) - periapsis_speed(speed_in, periapsis, gm)


@kernel
def capture_burn(vinf: float, periapsis: float, eccentricity: float, gm: float) -> float:
    """The burn at periapsis from a hyperbola into a closed orbit."""
    return periapsis_speed(vinf, periapsis, gm) - math.sqrt(gm * (1.0 + eccentricity) / periapsis)
