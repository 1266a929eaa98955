"""Flight between a periapsis and the sphere of influence, centred on the planet.

This is Encke's method about the hyperbola that osculates at periapsis, whose elements are the phase's parameters.
The planet's own pull is then exact on any mesh, and turning the B-plane is as easy for the solver as in a patched
conic. The mesh runs in the universal anomaly χ (Battin 1999), which is explicit, gathers at periapsis, and passes
smoothly through the parabola of a low-thrust rendezvous.
"""

import math
from dataclasses import dataclass, replace
from functools import cache
from types import SimpleNamespace
from typing import NamedTuple, Self

import casadi as ca
import numpy as np
from scipy.optimize import brentq

from kernels.constants import AU_KM, SUN_GM
from kernels.jit import Floats, Number
from kernels.numerics.elementary import sqrt
from survey.refine.dynamics.b_plane import OUTBOUND, asymptote_axes, periapsis_axes
from survey.refine.dynamics.coast import CARTESIAN, inverse_square
from survey.refine.dynamics.flight import Flight
from survey.refine.dynamics.gravity import NEAR_BODIES, Sky, planets_pull, point_mass
from survey.refine.dynamics.units import SPEED_KM_S, TIME_DAYS
from survey.refine.transcription.arrays import Layout, linear
from survey.refine.transcription.mesh import with_density
from survey.refine.transcription.phases import Dynamics, Point
from survey.trajectory import Encounter

# `asymptote` and `aim` are the directions of S and B, on which the far end depends almost linearly. `anomaly` is χ
# there. `periapsis` and χ² are counted in the phase's `unit_length`.
ELEMENTS = Layout(periapsis=1, vinf_km_s=1, asymptote=3, aim=3, anomaly=1)
_OUTPUTS = Layout(time=1, position=3, velocity=3, moon_distance=1)
_STUMPFF_TERMS = 20  # exact to rounding up to a hyperbolic anomaly of 9, which no sphere of influence exceeds
_GREATEST_ANOMALY = 9.0
_FIRST_STEP_RAD, _FEWEST_INTERVALS, _DENSITY_SAMPLES = 0.7, 6, 200
MOON_SPHERE_KM, _MOON_ORBIT_KM = 66100.0, 384400.0


class _OnConic(NamedTuple):
    """Components along the apse and the heading, and the time from periapsis."""

    position: tuple[Number, Number]
    velocity: tuple[Number, Number]
    radius: Number
    time: Number


def _on_conic(gm: Number, periapsis: Number, vinf: Number, chi: Number) -> _OnConic:
    growth, c2, c3 = vinf * vinf * chi * chi / gm, 1.0, 1.0  # the square of the hyperbolic anomaly
    for k in range(_STUMPFF_TERMS, 0, -1):
        c2 = 1.0 + growth * c2 / ((2 * k + 1) * (2 * k + 2))
        c3 = 1.0 + growth * c3 / ((2 * k + 2) * (2 * k + 3))
    u2, u3 = chi * chi * c2 / 2.0, chi * chi * chi * c3 / 6.0  # Battin's universal functions
    u0, u1 = 1.0 + growth * c2 / 2.0, chi * (1.0 + growth * c3 / 6.0)
    e = 1.0 + periapsis * vinf * vinf / gm
    root_p, radius = sqrt(periapsis * (1.0 + e)), periapsis + e * u2
    rate = sqrt(gm) / radius
    time = (periapsis * chi + e * u3) / sqrt(gm)
    return _OnConic((periapsis - u2, root_p * u1), (-rate * u1, rate * root_p * u0), radius, time)


def _from_elements(gm: Number, unit_length: Number, elements: SimpleNamespace, away: Number) -> _OnConic:
    """`away` is the signed fraction of the phase from periapsis."""
    chi = away * elements.anomaly * sqrt(unit_length)
    return _on_conic(gm, elements.periapsis * unit_length, elements.vinf_km_s / SPEED_KM_S, chi)


def _axes(gm: Number, unit_length: Number, elements: SimpleNamespace, sense: Number) -> tuple[Number, Number]:
    periapsis, vinf = elements.periapsis * unit_length, elements.vinf_km_s / SPEED_KM_S
    return periapsis_axes(elements.asymptote, elements.aim, sense, periapsis, vinf, gm)


@cache
def _dynamics() -> Dynamics:
    at, (gm, unit_length, sense, away) = Point(CARTESIAN, parameters=ELEMENTS), ca.vertsplit(ca.SX.sym("x", 4))
    elements, offset = at.parameter, at.state
    conic, (apse, heading) = _from_elements(gm, unit_length, elements, away), _axes(gm, unit_length, elements, sense)
    conic_r, conic_v = (x * apse + y * heading for x, y in (conic.position, conic.velocity))
    r, time = conic_r + offset.position, at.time - away * at.duration + conic.time
    pull, pace = planets_pull(r, time, NEAR_BODIES), elements.anomaly * conic.radius * sqrt(unit_length / gm)
    acceleration = gm * (inverse_square(r) - inverse_square(conic_r)) + pull.acceleration
    rates = pace * CARTESIAN.column(position=offset.velocity, velocity=acceleration)
    sun, moon = map(CARTESIAN.split, pull.near)
    outputs = _OUTPUTS.column(
        time=time,
        position=r - sun.position,
        velocity=conic_v + offset.velocity - sun.velocity,
        moon_distance=ca.norm_2(r - moon.position),
    )
    data = ca.vertcat(gm, unit_length, sense, away, pull.data)
    return Dynamics(at, at.function(data, rates), _OUTPUTS, at.function(data, outputs))


def moon_distance(outputs: SimpleNamespace) -> ca.SX:
    return outputs.moon_distance


def _far_anomaly(gm: float, periapsis: float, vinf: float, radius: float, longest: float) -> float:
    """χ where the path reaches `radius`, or after the `longest` time if that comes first."""

    def beyond(chi: float) -> float:
        conic = _on_conic(gm, periapsis, vinf, chi)
        return max(conic.radius / radius, conic.time / longest, chi * vinf / math.sqrt(gm) / _GREATEST_ANOMALY) - 1.0

    return brentq(beyond, 0.0, math.sqrt(2.0 * radius) * 1.01, xtol=1e-15)


@dataclass(frozen=True, eq=False, kw_only=True)
class Hyperbola(Flight):
    """Half of a pass. `least_moon_distance` is how near the solver may take it to the Moon; zero at other planets."""

    sense: int
    unit_length: float
    least_moon_distance: float = 0.0

    @classmethod
    def osculating(cls, sky: Sky, encounter: Encounter, sense: int, radius_km: float, longest: float) -> Self:
        """The conic from an encounter's periapsis out to `radius_km`, or for the `longest` time, on a coarse mesh."""
        vinf_km_s, time = (
            encounter.speed_out_km_s if sense == OUTBOUND else encounter.speed_in_km_s,
            encounter.day / TIME_DAYS,
        )
        gm, periapsis, vinf = point_mass(sky.centre) / SUN_GM, encounter.periapsis_km / AU_KM, vinf_km_s / SPEED_KM_S
        chi = _far_anomaly(gm, periapsis, vinf, radius_km / AU_KM, longest)
        fractions = np.linspace(0.0, 1.0, _DENSITY_SAMPLES)
        conic = _on_conic(gm, periapsis, vinf, chi * fractions)
        scale = conic.radius
        if sky.centre == "earth":  # a change of date can bring the Moon to any part of its orbit
            scale = np.minimum(scale, np.maximum(np.abs(scale - _MOON_ORBIT_KM / AU_KM), MOON_SPHERE_KM / AU_KM))
        density = np.hypot(*conic.velocity) * np.gradient(conic.time, fractions) / (scale * _FIRST_STEP_RAD)
        mesh, duration = with_density(density[::sense], fractions, _FEWEST_INTERVALS), conic.time[-1]
        s, b = asymptote_axes(encounter, sense)
        elements = ELEMENTS.rows(
            periapsis=1.0, vinf_km_s=vinf_km_s, asymptote=s, aim=b, anomaly=chi / math.sqrt(periapsis)
        )
        times = (time, time + duration) if sense == OUTBOUND else (time - duration, time)
        unknowns = CARTESIAN.rows(len(mesh)), np.empty((len(mesh), 0)), elements
        return cls(
            _dynamics(), np.asarray, times, mesh, *unknowns, sky=sky, sense=sense, unit_length=periapsis
        ).recentred()

    @property
    def periapsis_node(self) -> int:
        return 0 if self.sense == OUTBOUND else -1

    @property
    def far_node(self) -> int:
        return -1 - self.periapsis_node

    def recentred(self) -> Self:
        gm, elements = point_mass(self.sky.centre) / SUN_GM, ELEMENTS.split(self.parameters)

        def data(fractions: Floats) -> Floats:
            away = fractions - self.mesh[self.periapsis_node]
            conic = _from_elements(gm, self.unit_length, elements, away)
            positions = np.transpose(conic.position) @ _axes(gm, self.unit_length, elements, self.sense)
            positions += linear(fractions, self.mesh, self.state.position)
            planets = self.sky.along(self.times[self.periapsis_node] + conic.time, positions)
            return np.column_stack([np.tile([gm, self.unit_length, self.sense], (len(away), 1)), away, planets])

        return replace(self, data=data)
