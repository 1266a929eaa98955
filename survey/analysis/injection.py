"""The burn from a circular park orbit onto the launch hyperbola, with the Earth's J2000 equator as axes."""

import math
from dataclasses import dataclass

import numpy as np

from kernels.jit import Floats, Number
from kernels.numerics.vector import Vector
from survey.analysis.orbits import OrbitState, as_vector, dot, orbit_state, unit

# Each pass keeps a sixteenth of the range, so six find the cheapest place to 2e-7 rad: as well as its cost can tell.
_PLACES_A_PASS, _PASSES = 32, 6
_SAME_PLANE_RAD = 1e-3  # a turn that adds under a centimetre a second


@dataclass(frozen=True)
class Injection:
    """One opportunity: the states just before and just after the burn."""

    coplanar: bool
    delta_v_km_s: Vector
    burn_km_s: float
    park_orbit: OrbitState
    hyperbola: OrbitState


def _escape_velocity(position: Floats, vinf: Floats, gm: float) -> Floats:
    """The velocity at `position` on the hyperbola that leaves with `vinf`, going less than half way round.

    Write it as a·ŝ + b·r̂. The eccentricity vector is the same here and at infinity, which gives
    a − b = v∞; the energy then gives a·b = μ/(r(1 + ŝ·r̂)).
    """
    speed, outward, asymptote = math.hypot(*vinf), unit(position), unit(vinf)
    product = gm / (np.linalg.norm(position, axis=-1) * (1.0 + dot(outward, asymptote)))
    mean = np.sqrt(product + 0.25 * speed**2)[..., None]
    return (mean + 0.5 * speed) * asymptote + (mean - 0.5 * speed) * outward


def _burn(position: Floats, parked: Floats, leaving: Floats, gm: float, coplanar: bool) -> Injection:
    before, after = orbit_state(position, parked, gm), orbit_state(position, leaving, gm)
    return Injection(coplanar, as_vector(leaving - parked), math.dist(leaving, parked), before, after)


def _inject(vinf: Floats, gm: float, radius: float, inclination: float, node: float, coplanar: bool) -> Injection:
    """The cheapest burn from the park orbit with this node."""
    towards_node = np.array([math.cos(node), math.sin(node), 0.0])
    ahead = np.array([-math.sin(node), math.cos(node), 0.0]) * math.cos(inclination) + [0.0, 0.0, math.sin(inclination)]

    def park(latitude: Number) -> tuple[Floats, Floats]:
        cos, sin = np.cos(latitude)[..., None], np.sin(latitude)[..., None]
        return radius * (cos * towards_node + sin * ahead), math.sqrt(gm / radius) * (cos * ahead - sin * towards_node)

    abeam = math.atan2(vinf @ ahead, vinf @ towards_node)  # where the orbit passes nearest the asymptote
    if coplanar:  # a tangential burn at periapsis, which trails the asymptote by acos(−1/e)
        latitude = abeam - math.acos(-1.0 / (1.0 + radius * (vinf @ vinf) / gm))
    else:
        latitude, reach = abeam - 0.5 * math.pi, 0.5 * math.pi
        for _ in range(_PASSES):
            step = 2.0 * reach / _PLACES_A_PASS
            places = latitude - reach + step * (np.arange(_PLACES_A_PASS) + 0.5)
            r, v = park(places)
            latitude, reach = places[np.linalg.norm(_escape_velocity(r, vinf, gm) - v, axis=1).argmin()], step
    r, v = park(latitude)
    return _burn(r, v, _escape_velocity(r, vinf, gm), gm, coplanar)


def injections(vinf: Floats, gm: float, radius_km: float, inclination_deg: float | None) -> tuple[Injection, ...]:
    """Both coplanar opportunities or, if no orbit of this inclination holds the asymptote, the best other.

    The plane with node Ω holds the asymptote (α, δ) when sin i·cos δ·sin(Ω − α) = −cos i·sin δ. Where that
    has no root, the cheapest plane is the nearest one, with Ω − α = ±90°. With no inclination given, the one
    opportunity is from the least inclined plane that holds it, i = |δ|.
    """
    x, y, z = unit(vinf)
    ascension = math.atan2(y, x)
    if inclination_deg is None:
        least = math.atan2(abs(z), math.hypot(x, y))
        return (_inject(vinf, gm, radius_km, least, ascension - math.copysign(0.5 * math.pi, z), True),)
    inclination = math.radians(inclination_deg)
    reach, needed = math.sin(inclination) * math.hypot(x, y), -math.cos(inclination) * z
    coplanar = bool(abs(needed) <= reach)
    if coplanar:
        offset = math.asin(needed / reach) if reach else 0.0
        offsets = [offset, math.pi - offset]
    else:
        offsets = [math.copysign(0.5 * math.pi, needed)]
    return tuple(_inject(vinf, gm, radius_km, inclination, ascension + o, coplanar) for o in offsets)


def flown_injection(position: Floats, leaving: Floats, gm: float, inclination_deg: float | None) -> Injection:
    """The burn onto a hyperbola of full gravity at its periapsis, from the nearer park orbit through that point."""
    heading = unit(leaving)
    if inclination_deg is not None and (cos_latitude := math.hypot(*unit(position)[:2])) > 0.0:
        east = unit(np.cross((0.0, 0.0, 1.0), position))
        north = np.cross(unit(position), east)
        eastward = min(max(math.cos(math.radians(inclination_deg)) / cos_latitude, -1.0), 1.0)
        heading = eastward * east + math.copysign(math.sqrt(1.0 - eastward**2), north @ leaving) * north
    parked = math.sqrt(gm / math.hypot(*position)) * heading
    return _burn(position, parked, leaving, gm, coplanar=math.dist(heading, unit(leaving)) < _SAME_PLANE_RAD)
