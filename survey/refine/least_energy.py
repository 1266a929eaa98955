"""Flight on an engine with no limits, paying for the square of its acceleration.

This problem is nearly linear and quadratic, so it converges from a rough spiral in a few steps, and its
solution thrusts in about the right places and directions.
"""

from functools import cache

import casadi as ca
import numpy as np
from scipy.integrate import cumulative_trapezoid

from kernels.jit import Floats
from survey.refine.engine import rating
from survey.refine.equinoctial import element_rates, to_cartesian
from survey.refine.gravity import SPEED_KM_S
from survey.refine.motion import Motion
from survey.refine.thrusting import STATE_BOUNDS, Thrusting
from survey.refine.transcription import Dynamics, Phase


@cache
def _functions() -> tuple[Dynamics, ca.Function]:
    state, control, guessed, time, duration, data = (ca.SX.sym("x", size) for size in (7, 3, 3, 1, 1, 0))
    rates = duration * ca.vertcat(element_rates(state[:6], control), 0.0)
    dynamics = Dynamics(
        ca.Function("unlimited", [state, control, time, duration, data], [rates]),
        STATE_BOUNDS,
        steering=ca.Function("energy", [control, guessed], [ca.SX(0, 1), 1e3 * ca.sumsqr(control)]),
    )
    seen = ca.vertcat(*to_cartesian(state[:6])[1:3], state[6])
    return dynamics, ca.Function("observe", [state, control, data], [seen])


class LeastEnergy(Motion):
    @property
    def observe(self) -> ca.Function:
        return _functions()[1]

    def phase(self, times: tuple[float, float], mesh: Floats, elements: Floats) -> Phase:
        states, controls = np.column_stack([elements, np.ones(len(mesh))]), np.zeros((len(mesh), 3))
        return Phase(_functions()[0], lambda at: np.empty((len(at), 0)), times, mesh, states, controls)


def on_real_engine(motion: Thrusting, phases: tuple[Phase, ...]) -> tuple[Phase, ...]:
    """The same accelerations from the spacecraft's engine, with the mass that they would leave."""
    real, mass = [], np.ones(1)
    for phase in phases:
        times = phase.mesh * (phase.times[1] - phase.times[0])
        delta_v = cumulative_trapezoid(np.linalg.norm(phase.controls, axis=1), times, initial=0.0)
        mass = np.maximum(mass[-1] * np.exp(-delta_v * SPEED_KM_S / rating(motion.spacecraft)[1]), 0.3)
        states = np.column_stack([phase.states[:, :6], mass])
        real.append(motion.accelerating(phase.times, phase.mesh, states, phase.controls))
    return tuple(real)
