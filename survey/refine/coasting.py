"""Ballistic flight under the Sun and planets, in Encke's form.

The state is the Cartesian departure from a conic. It is some ten thousand times smaller than the orbit,
and so is every method's error.
"""

from dataclasses import dataclass
from functools import cache

import casadi as ca
import numpy as np
from scipy.integrate import cumulative_trapezoid

from kernels.astro.kepler import propagate_many
from kernels.constants import SUN_GM
from kernels.jit import Floats
from survey.refine.gravity import STATE_UNITS, TIME_DAYS, TIME_S, Sky, planets_pull
from survey.refine.mesh import evenly_in
from survey.refine.motion import Motion, observed, state_after, turning_rate
from survey.refine.transcription import Dynamics, Phase, linear
from survey.trajectory import Encounter

_FIRST_STEP_RAD, _FIRST_STEP_DAYS, _FEWEST_INTERVALS = 0.2, 30.0, 8


@cache
def _functions() -> tuple[Dynamics, ca.Function]:
    offset, conic = ca.SX.sym("offset", 6), ca.SX.sym("conic", 6)
    none, time, duration, conic_duration = (ca.SX.sym("x", size) for size in (0, 1, 1, 1))
    state = conic + offset
    pull, sky = planets_pull(state[:3], time)

    def two_body(x: ca.SX) -> ca.SX:
        return ca.vertcat(x[3:], -x[:3] / ca.norm_2(x[:3]) ** 3)

    rates = duration * (two_body(state) + ca.vertcat(0, 0, 0, pull)) - conic_duration * two_body(conic)
    data = ca.vertcat(conic, conic_duration, sky)
    return (
        Dynamics(ca.Function("coast", [offset, none, time, duration, data], [rates])),
        ca.Function("observe", [offset, none, data], [state]),
    )


def _conic(state: Floats, elapsed: Floats) -> Floats:
    out = np.empty((len(elapsed), 6))
    propagate_many(state * STATE_UNITS, elapsed * TIME_S, SUN_GM, out)
    return out / STATE_UNITS


@dataclass(frozen=True)
class Coasting(Motion):
    sky: Sky

    @property
    def observe(self) -> ca.Function:
        return _functions()[1]

    def _phase(self, times: tuple[float, float], mesh: Floats, states: Floats) -> Phase:
        """The phase through these positions and velocities, about the conic that touches its middle."""
        duration, middle = times[1] - times[0], len(mesh) // 2
        offsets = states - _conic(states[middle], (mesh - mesh[middle]) * duration)

        def data(fractions: Floats) -> Floats:
            conic = _conic(states[middle], (fractions - mesh[middle]) * duration)
            positions = conic[:, :3] + linear(fractions, mesh, offsets[:, :3])
            planets = self.sky.along(times, fractions, positions)
            return np.column_stack([conic, np.full(len(fractions), duration), planets])

        return Phase(_functions()[0], data, times, mesh, offsets, np.empty((len(mesh), 0)))

    def along_conic(self, start: Encounter, end: Encounter) -> Phase:
        """The phase that follows the conic leaving `start`, on a coarse mesh."""
        times = start.day / TIME_DAYS, end.day / TIME_DAYS
        duration, fractions = times[1] - times[0], np.linspace(0.0, 1.0, 2000)
        state = state_after(start) / STATE_UNITS
        density = turning_rate(_conic(state, fractions * duration)) / _FIRST_STEP_RAD
        density = np.maximum(density, TIME_DAYS / _FIRST_STEP_DAYS)
        steps = cumulative_trapezoid(density, fractions * duration, initial=0.0)
        mesh = evenly_in(steps, fractions, max(_FEWEST_INTERVALS, round(steps[-1])))
        return self._phase(times, mesh, _conic(state, mesh * duration))

    def recentred(self, phase: Phase) -> Phase:
        return self._phase(phase.times, phase.mesh, observed(self, phase, phase.mesh))
