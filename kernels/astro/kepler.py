"""Two-body motion on every conic."""

import math

from kernels.jit import Floats, helper, kernel
from kernels.numerics.vector import Vector, combine, cross, dot, load, norm, scale, store, unit

TURN = 2.0 * math.pi


@helper
def _stumpff(z: float) -> tuple[float, float]:
    """Stumpff's c₂ and c₃."""
    if abs(z) < 1.0:
        c2 = c3 = 1.0
        for k in range(9, 0, -1):
            c2 = 1.0 - z * c2 / ((2 * k + 1) * (2 * k + 2))
            c3 = 1.0 - z * c3 / ((2 * k + 2) * (2 * k + 3))
        return c2 / 2.0, c3 / 6.0
    w = math.sqrt(abs(z))
    if z > 0.0:
        return (1.0 - math.cos(w)) / z, (w - math.sin(w)) / (w * z)
    return (1.0 - math.cosh(w)) / z, (w - math.sinh(w)) / (w * z)


@kernel
def propagate(r: Vector, v: Vector, seconds: float, gm: float) -> tuple[Vector, Vector]:
    """Position and velocity after `seconds`, which may be negative.

    Solves the universal Kepler equation by Newton's method inside a bracket, which always
    converges because time grows with the universal anomaly χ.
    """
    radius, root_gm = norm(r), math.sqrt(gm)
    sigma = dot(r, v) / root_gm
    alpha = 2.0 / radius - dot(v, v) / gm
    time = root_gm * seconds
    if alpha > 0.0:
        period = TURN / (alpha * math.sqrt(alpha))
        if abs(time) > 0.5 * period:
            time -= period * math.floor(time / period + 0.5)
        reach = TURN / math.sqrt(alpha)
    else:
        # No open orbit is slower than the parabola through the Sun; the second bound keeps cosh finite.
        reach = min((24.0 * abs(time)) ** (1.0 / 3.0), 300.0 / math.sqrt(abs(alpha)))
    low, high = (0.0, reach) if time >= 0.0 else (-reach, 0.0)
    chi = time / radius
    if not low <= chi <= high:
        chi = 0.5 * (low + high)
    c2, c3, distance, last_step = 0.5, 1.0 / 6.0, radius, math.inf
    for _ in range(200):
        z = alpha * chi * chi
        c2, c3 = _stumpff(z)
        error = chi * (radius + chi * (sigma * c2 + (1.0 - alpha * radius) * chi * c3)) - time
        distance = chi * chi * c2 + sigma * chi * (1.0 - z * c3) + radius * (1.0 - z * c2)
        step = error / distance
        if not abs(step) > 1e-15 * abs(chi) or high - low <= 4e-16 * abs(chi):
            break
        if abs(step) < 1e-11 * abs(chi) and abs(step) > 0.5 * last_step:  # only rounding is left
            break
        low, high = (low, chi) if error > 0.0 else (chi, high)
        if not low <= chi - step <= high or abs(step) > 0.5 * last_step:
            step = chi - 0.5 * (low + high)
        chi -= step
        last_step = abs(step)
    f = 1.0 - chi * chi * c2 / radius
    g = (time - chi * chi * chi * c3) / root_gm
    f_rate = root_gm * chi * (alpha * chi * chi * c3 - 1.0) / (radius * distance)
    g_rate = 1.0 - chi * chi * c2 / distance
    return combine(f, r, g, v), combine(f_rate, r, g_rate, v)


@kernel
def propagate_many(state: Floats, seconds: Floats, gm: float, out: Floats) -> None:
    """Fill the rows of `out` with `state` (position, velocity) carried to each time."""
    for k in range(len(seconds)):
        r, v = propagate(load(state, 0), load(state, 3), seconds[k], gm)
        store(out[k], 0, r)
        store(out[k], 3, v)


@kernel
def state_from_elements(
    periapsis: float, eccentricity: float, inclination: float, node: float, argument: float,
    anomaly: float, gm: float,
) -> tuple[Vector, Vector]:  # fmt: skip
    """Position and velocity at a true anomaly. Angles are in radians."""
    towards_node = (math.cos(node), math.sin(node), 0.0)
    tilt = math.cos(inclination)
    ahead = (-towards_node[1] * tilt, towards_node[0] * tilt, math.sin(inclination))
    p = periapsis * (1.0 + eccentricity)
    radius, speed = p / (1.0 + eccentricity * math.cos(anomaly)), math.sqrt(gm / p)
    cos_u, sin_u = math.cos(argument + anomaly), math.sin(argument + anomaly)
    along_node = -speed * (sin_u + eccentricity * math.sin(argument))
    along_ahead = speed * (cos_u + eccentricity * math.cos(argument))
    return (
        combine(radius * cos_u, towards_node, radius * sin_u, ahead),
        combine(along_node, towards_node, along_ahead, ahead),
    )


@kernel
def elements_from_state(r: Vector, v: Vector, gm: float) -> tuple[float, float, float, float, float, float]:
    """Periapsis distance, eccentricity, inclination, node, periapsis argument and true anomaly.

    Angles are in radians from 0 to 2π. An orbit in the reference plane has its node at 0,
    and a circular one has its periapsis at the node.
    """
    momentum = cross(r, v)
    pole = unit(momentum)
    tilt = math.hypot(pole[0], pole[1])
    towards_node = scale(1.0 / tilt, (-pole[1], pole[0], 0.0)) if tilt > 1e-14 else (1.0, 0.0, 0.0)
    ahead = cross(pole, towards_node)
    apse = combine(1.0 / gm, cross(v, momentum), -1.0 / norm(r), r)
    eccentricity = norm(apse)
    argument = math.atan2(dot(apse, ahead), dot(apse, towards_node)) if eccentricity > 1e-14 else 0.0
    latitude = math.atan2(dot(r, ahead), dot(r, towards_node))
    return (
        dot(momentum, momentum) / (gm * (1.0 + eccentricity)),
        eccentricity,
        math.atan2(tilt, pole[2]),
        math.atan2(towards_node[1], towards_node[0]) % TURN,
        argument % TURN,
        (latitude - argument) % TURN,
    )
