"""The burn from a circular park orbit onto the launch hyperbola, with the Earth's J2000 equator as axes."""

import math
from dataclasses import dataclass

import numpy as np

from kernels.astro.kepler import state_from_elements
from kernels.jit import Floats
from kernels.numerics.vector import Vector
from survey.analysis.orbits import OrbitState, as_vector, orbit_state, unit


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
    product = gm / (math.hypot(*position) * (1.0 + outward @ asymptote))
    mean = math.sqrt(product + 0.25 * speed**2)
    return (mean + 0.5 * speed) * asymptote + (mean - 0.5 * speed) * outward


def _inject(vinf: Floats, gm: float, radius: float, inclination: float, node: float, coplanar: bool) -> Injection:
    """The cheapest burn from the park orbit with this node."""
    from scipy.optimize import minimize_scalar  # slow to import, and few callers come this far

    def park(latitude: float) -> Floats:
        return np.array(state_from_elements(radius, 0.0, inclination, node, 0.0, latitude, gm))

    def cost(latitude: float) -> float:
        r, v = park(latitude)
        return math.dist(_escape_velocity(r, vinf, gm), v)

    towards_node, ahead = unit(park(0.0))
    abeam = math.atan2(vinf @ ahead, vinf @ towards_node)  # where the orbit passes nearest the asymptote
    if coplanar:  # a tangential burn at periapsis, which trails the asymptote by acos(−1/e)
        latitude = abeam - math.acos(-1.0 / (1.0 + radius * (vinf @ vinf) / gm))
    else:
        latitude = minimize_scalar(cost, bounds=(abeam - math.pi, abeam), options={"xatol": 1e-10}).x
    r, v = park(latitude)
    leaving = _escape_velocity(r, vinf, gm)
    before, after = orbit_state(r, v, gm), orbit_state(r, leaving, gm)
    return Injection(coplanar, as_vector(leaving - v), math.dist(leaving, v), before, after)


def injections(vinf: Floats, gm: float, radius_km: float, inclination_deg: float) -> tuple[Injection, ...]:
    """Both coplanar opportunities or, if no orbit of this inclination holds the asymptote, the best other.

    The plane with node Ω holds the asymptote (α, δ) when sin i·cos δ·sin(Ω − α) = −cos i·sin δ. Where that
    has no root, the cheapest plane is the nearest one, with Ω − α = ±90°.
    """
    x, y, z = unit(vinf)
    inclination, ascension = math.radians(inclination_deg), math.atan2(y, x)
    reach, needed = math.sin(inclination) * math.hypot(x, y), -math.cos(inclination) * z
    coplanar = bool(abs(needed) <= reach)
    if coplanar:
        offset = math.asin(needed / reach) if reach else 0.0
        offsets = [offset, math.pi - offset]
    else:
        offsets = [math.copysign(0.5 * math.pi, needed)]
    return tuple(_inject(vinf, gm, radius_km, inclination, ascension + o, coplanar) for o in offsets)
