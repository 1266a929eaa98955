"""Every cost at an end of a leg, declared once. Flyby burns and manoeuvres count at their size.

One formula serves a launch v∞, an injection, a capture, a rendezvous, both ends of a stay and braking before entry:
a tangential burn between a hyperbola and an orbit at their shared periapsis. Without gravity it is the v∞ itself.
"""

import math

from kernels.jit import Floats, Number, Record, formula
from kernels.numerics.elementary import sqrt


@formula
def speed_change(end: Record, vinf: Number) -> Number:
    """The periapsis speed of the hyperbola less the orbit's: smooth, and negative where no braking is needed."""
    return (sqrt(vinf * vinf + end.escape_squared) if end.escape_squared > 0.0 else vinf) - end.orbit_speed


@formula
def can_be_free(end: Record) -> bool:
    """Whether `speed_change` can be negative, so that the burn has a corner at zero."""
    return end.orbit_speed * end.orbit_speed > end.escape_squared


@formula
def end_burn(end: Record, vinf: float) -> float:
    return max(speed_change(end, vinf), 0.0) if end.burns else 0.0


@formula
def launcher_share(launcher: Floats, c3: float) -> tuple[float, float]:
    """The share of its greatest mass that a launcher gives this C3, and that share's slope."""
    at = 0
    while at + 2 < len(launcher) and c3 > launcher[at + 1, 0]:
        at += 1
    slope = (launcher[at + 1, 1] - launcher[at, 1]) / (launcher[at + 1, 0] - launcher[at, 0])
    slope = slope if c3 > launcher[at, 0] else 0.0
    return max(launcher[at, 1] + slope * (c3 - launcher[at, 0]), 1e-9), slope


@formula
def end_cost(end: Record, vinf: float) -> float:
    """What an end adds to the objective."""
    return end.weight * end_burn(end, vinf)


@formula
def launch_cost(end: Record, launcher: Floats, exhaust_speed: float, vinf: float) -> float:
    """`end_cost`; or with a launcher, the burn that would lose as much mass as this C3 does."""
    if len(launcher):
        return -exhaust_speed * math.log(launcher_share(launcher, vinf * vinf)[0])
    return end_cost(end, vinf)
