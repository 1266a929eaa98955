"""Hyperbolic passes: the turn, the periapsis that gives it, and the burns made there."""

import math

from kernels.jit import Number, formula, helper, kernel
from kernels.numerics.elementary import atan2, sqrt


@formula
def turn_angle(speed_in: Number, speed_out: Number, periapsis: Number, gm: Number) -> Number:
    """The turn, in radians, of two half hyperbolas that share a finite periapsis. Each turns by asin(1/e)."""
    k = periapsis / gm
    over_in, over_out = k * speed_in * speed_in, k * speed_out * speed_out  # e − 1
    cot_in, cot_out = sqrt(over_in * (over_in + 2.0)), sqrt(over_out * (over_out + 2.0))
    return atan2(cot_in + cot_out, cot_in * cot_out - 1.0)


@helper
def shared_periapsis(speed_in: float, speed_out: float, sin_turn: float, cos_turn: float, gm: float) -> float:
    """The periapsis radius that gives a turn.

    If the slower half turns by an angle whose sine is s = 1/e, the faster turns by one whose sine is
    s/(s + q(1 − s)), where q is the ratio of the squared speeds. Halley's method, in a bracket, finds the
    angle at which the two halves sum to the turn.
    """
    slow, fast = min(speed_in, speed_out), max(speed_in, speed_out)
    q = (fast / slow) ** 2
    s = sin_turn / math.sqrt(2.0 + 2.0 * cos_turn) if cos_turn > 0.0 else math.sqrt(0.5 - 0.5 * cos_turn)
    c = math.sqrt(0.5 + 0.5 * cos_turn) if cos_turn > 0.0 else 0.5 * sin_turn / s
    low, high = s, sin_turn if cos_turn > 0.0 else 1.0
    for _ in range(60 if 0.0 < s < 1.0 else 0):
        other, other_rate = sin_turn * c - cos_turn * s, -(cos_turn * c + sin_turn * s)
        w = (1.0 + s) / (s * (1.0 + s) + q * c * c)
        error = s * w - other
        slope = q * w * w * c - other_rate
        bend = q * w * w * (2.0 * (q - 1.0) * w * c * c - s) + other
        half_step = 0.5 * error * slope / (slope * slope - 0.5 * error * bend)
        settled = not abs(half_step) > 1e-6 * s * c  # the next error is of the order of this cubed
        low, high = (low, s) if error > 0.0 else (s, high)
        keep, swap, shrink = 1.0 - half_step**2, 2.0 * half_step, 1.0 / (1.0 + half_step**2)
        s, c = (s * keep - c * swap) * shrink, (c * keep + s * swap) * shrink
        if settled:
            break
        if not (low <= s <= high and c > 0.0):
            s = 0.5 * (low + high)
            c = math.sqrt((1.0 - s) * (1.0 + s))
    return gm * c * c / (s * (1.0 + s) * slow * slow)


@kernel
def periapsis_for_turn(speed_in: float, speed_out: float, turn: float, gm: float) -> float:
    """The inverse of `turn_angle`."""
    return shared_periapsis(speed_in, speed_out, math.sin(turn), math.cos(turn), gm)


@formula
def periapsis_speed(vinf: Number, radius: Number, gm: float) -> Number:
    """The speed at `radius` on a hyperbola; at the top of an atmosphere, the entry speed."""
    return sqrt(vinf * vinf + 2.0 * gm / radius)


@formula
def flyby_burn(speed_in: Number, speed_out: Number, periapsis: Number, gm: Number) -> Number:
    """The tangential burn at periapsis that joins two hyperbolas; negative if it brakes."""
    return periapsis_speed(speed_out, periapsis, gm) - periapsis_speed(speed_in, periapsis, gm)
