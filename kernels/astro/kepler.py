"""Two-body motion on every conic, in universal variables: χ is the universal anomaly, α the inverse of the
semi-major axis, σ = r·v/√GM and z = αχ²."""

import math

from kernels.jit import Floats, Number, helper, inlined, kernel
from kernels.numerics.dual import composed, is_dual, real
from kernels.numerics.elementary import series, sqrt
from kernels.numerics.vector import Vector, combine, cross, dot, load, norm, scale, store, unit

TURN = 2.0 * math.pi
_C4, _C5 = (tuple((-1.0) ** k / math.factorial(2 * k + n) for k in range(7, -1, -1)) for n in (4, 5))


@inlined
def _stumpff(z: float) -> tuple[float, float, float, float]:
    """Stumpff's c₂ to c₅, where cₙ = 1/n! − z·cₙ₊₂."""
    if abs(z) < 1.0:
        c4, c5 = series(_C4, z), series(_C5, z)
        return 0.5 - z * c4, 1.0 / 6.0 - z * c5, c4, c5
    w, inverse = math.sqrt(abs(z)), 1.0 / z
    cosine, sine = (math.cos(w), math.sin(w)) if z > 0.0 else (math.cosh(w), math.sinh(w))
    c2, c3 = (1.0 - cosine) * inverse, (1.0 - sine / w) * inverse
    return c2, c3, (0.5 - c2) * inverse, (1.0 / 6.0 - c3) * inverse


@helper
def _solve_kepler(radius: float, sigma: float, alpha: float, time: float) -> tuple[float, float, float, float, float]:
    """χ and its c₂ to c₅, for a `time` in √GM·seconds of at most half a period.

    Halley's method is kept inside a bracket, so it always converges, because time grows with χ.
    """
    if alpha > 0.0:
        reach, chi = TURN / math.sqrt(alpha), time * (alpha if abs(time) * alpha > math.sqrt(radius) else 1.0 / radius)
    else:
        # No open orbit is slower than the parabola through the Sun; the second bound keeps cosh finite.
        reach, chi = min((24.0 * abs(time)) ** (1.0 / 3.0), 300.0 / math.sqrt(abs(alpha))), time / radius
    low, high = (0.0, reach) if time >= 0.0 else (-reach, 0.0)
    if not low <= chi <= high:
        chi = 0.5 * (low + high)
    c2, c3, c4, c5, last_step = 0.0, 0.0, 0.0, 0.0, math.inf
    for _ in range(200):
        z = alpha * chi * chi
        c2, c3, c4, c5 = _stumpff(z)
        error = chi * (radius + chi * (sigma * c2 + (1.0 - alpha * radius) * chi * c3)) - time
        distance = chi * chi * c2 + sigma * chi * (1.0 - z * c3) + radius * (1.0 - z * c2)
        climb = sigma * (1.0 - z * c2) + (1.0 - alpha * radius) * chi * (1.0 - z * c3)
        step = error * distance / max(distance * distance - 0.5 * error * climb, 0.5 * distance * distance)
        if not abs(step) > 1e-9 * abs(chi):  # the rest is linear, to rounding
            z_step = 2.0 * alpha * chi * step
            return chi - step, c2 - z_step * (c4 - 0.5 * c3), c3 - z_step * (1.5 * c5 - 0.5 * c4), c4, c5
        low, high = (low, chi) if error > 0.0 else (chi, high)
        if not low <= chi - step <= high or abs(step) > 0.5 * last_step:
            step = chi - 0.5 * (low + high)
        chi -= step
        last_step = abs(step)
    return chi, c2, c3, c4, c5


@inlined
def coast(r: Vector, v: Vector, seconds: Number, gm: float) -> tuple[Vector, Vector]:
    """`propagate`, also on dual numbers. The partials of χ are those that keep Kepler's equation true."""
    radius, root_gm = norm(r), math.sqrt(gm)
    sigma, alpha, time = dot(r, v) / root_gm, 2.0 / radius - dot(v, v) / gm, root_gm * seconds
    if alpha > 0.0:
        period = TURN / (alpha * sqrt(alpha))
        if abs(real(time)) > 0.5 * real(period):
            time = time - period * float(math.floor(real(time) / real(period) + 0.5))
    root, k2, k3, k4, k5 = _solve_kepler(real(radius), real(sigma), real(alpha), real(time))
    chi, c2, c3 = root, k2, k3
    if is_dual(time):
        slope2, slope3, z = k4 - 0.5 * k3, 1.5 * k5 - 0.5 * k4, alpha * (root * root)
        c2, c3 = composed(k2, slope2, z), composed(k3, slope3, z)
        error = root * (radius + root * (sigma * c2 + (1.0 - alpha * radius) * root * c3)) - time
        rate = root * root * k2 + real(sigma) * root * (1.0 - real(z) * k3) + real(radius) * (1.0 - real(z) * k2)
        chi = composed(root, -1.0 / rate, error)
        z = alpha * chi * chi
        c2, c3 = composed(k2, slope2, z), composed(k3, slope3, z)
    u2, u3 = chi * chi * c2, chi * chi * chi * c3
    u1 = chi - alpha * u3
    distance = u2 + sigma * u1 + radius * (1.0 - alpha * u2)
    f, g = 1.0 - u2 / radius, (time - u3) / root_gm
    return combine(f, r, g, v), combine(-root_gm * u1 / (radius * distance), r, 1.0 - u2 / distance, v)


@kernel
def propagate(r: Vector, v: Vector, seconds: float, gm: float) -> tuple[Vector, Vector]:
    """Position and velocity after `seconds`, which may be negative."""
    return coast(r, v, seconds, gm)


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
