"""Ballistic flight about the Sun, by Encke's method (Battin 1999).

The state is the Cartesian departure from a conic. It is some ten thousand times smaller than the orbit,
and so is every method's error.
"""

from dataclasses import dataclass
from functools import cache
from typing import Self

import casadi as ca
import numpy as np

from kernels.astro.kepler import propagate_many
from kernels.constants import SUN_GM
from kernels.jit import Floats
from survey.refine.dynamics.flight import Flight, turning_rate
from survey.refine.dynamics.gravity import Sky, planets_pull
from survey.refine.dynamics.units import STATE_UNITS, TIME_DAYS, TIME_S
from survey.refine.transcription.arrays import Layout, linear
from survey.refine.transcription.mesh import with_density
from survey.refine.transcription.phases import Dynamics, Point

CARTESIAN = Layout(position=3, velocity=3)
_OUTPUTS = Layout(time=1, position=3, velocity=3)
# The first mesh is one that a single refinement usually completes. Mercury sways the Sun every 88 days.
_FIRST_STEP_RAD, _FIRST_STEP_DAYS, _FEWEST_INTERVALS = 0.2, 30.0, 8
_DENSITY_SAMPLES = 2000


def inverse_square(r: ca.SX) -> ca.SX:
    return -r / ca.norm_2(r) ** 3


@cache
def _dynamics(near_bodies: int) -> Dynamics:
    at, reference, conic_duration = Point(CARTESIAN), ca.SX.sym("conic", CARTESIAN.size), ca.SX.sym("duration")
    conic = CARTESIAN.split(reference)
    r, v = conic.position + at.state.position, conic.velocity + at.state.velocity
    pull = planets_pull(r, at.time, near_bodies)
    rates = CARTESIAN.column(
        position=at.duration * v - conic_duration * conic.velocity,
        velocity=at.duration * (inverse_square(r) + pull.acceleration)
        - conic_duration * inverse_square(conic.position),
    )
    data, outputs = (
        ca.vertcat(reference, conic_duration, pull.data),
        _OUTPUTS.column(time=at.time, position=r, velocity=v),
    )
    return Dynamics(at, at.function(data, rates), _OUTPUTS, at.function(data, outputs))


def _conic(state: Floats, elapsed: Floats) -> Floats:
    out = np.empty((len(elapsed), 6))
    propagate_many(state * STATE_UNITS, elapsed * TIME_S, SUN_GM, out)
    return out / STATE_UNITS


@dataclass(frozen=True, eq=False, kw_only=True)
class Coast(Flight):
    @classmethod
    def through(cls, sky: Sky, times: tuple[float, float], mesh: Floats, path: Floats) -> Self:
        """The coast through these positions and velocities, about the conic that touches its middle."""
        duration, middle = times[1] - times[0], np.abs(mesh - 0.5).argmin() if sky.near_bodies else len(mesh) // 2
        offsets = path - _conic(path[middle], (mesh - mesh[middle]) * duration)

        def data(fractions: Floats) -> Floats:
            conic = _conic(path[middle], (fractions - mesh[middle]) * duration)
            positions = CARTESIAN.split(conic + linear(fractions, mesh, offsets)).position
            planets = sky.along(times[0] + duration * fractions, positions)
            return np.column_stack([conic, np.full(len(fractions), duration), planets])

        return cls(_dynamics(sky.near_bodies), data, times, mesh, offsets, np.empty((len(mesh), 0)), sky=sky)

    @classmethod
    def along_conic(cls, sky: Sky, times: tuple[float, float], state: Floats) -> Self:
        """The coast that follows the conic which starts at `state`, on a coarse mesh."""
        duration, fractions = times[1] - times[0], np.linspace(0.0, 1.0, _DENSITY_SAMPLES)
        rate = turning_rate(_conic(state, fractions * duration)) / _FIRST_STEP_RAD
        mesh = with_density(duration * np.maximum(rate, TIME_DAYS / _FIRST_STEP_DAYS), fractions, _FEWEST_INTERVALS)
        return cls.through(sky, times, mesh, _conic(state, mesh * duration))

    def rerouted(self, sky: Sky, times: tuple[float, float], mesh: Floats, path: Floats) -> Self:
        return self.through(sky, times, mesh, path)

    def recentred(self) -> Self:
        return self.through(self.sky, self.times, self.mesh, self.path_at(self.mesh))
