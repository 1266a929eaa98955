"""Low-thrust flight. The state is the equinoctial elements and the mass as a fraction of the launch mass.

The control is a direction (radial, transverse, normal) and a throttle, in one of three forms:

- `energy` and `relaxed`: the direction is the thrust itself, no longer than the throttle. The set of
  controls is then convex, which converges from far away. `energy` also pays for the throttle squared.
- `exact`: the direction is a unit vector, so thrust and propellant flow agree at every instant.
"""

from dataclasses import dataclass
from functools import cache
from typing import Literal

import casadi as ca
import numpy as np

from kernels.constants import DAY_S
from kernels.jit import Array, Floats
from survey.mission.refinement import Spacecraft
from survey.refine.engine import engine
from survey.refine.equinoctial import element_rates, to_cartesian
from survey.refine.gravity import SPEED_KM_S, TIME_DAYS, Sky, planets_pull
from survey.refine.transcription import Dynamics, Phase
from survey.scenario import Scenario

Form = Literal["energy", "relaxed", "exact"]
THROTTLE_RESERVE = 1e-5  # room for the stored rows to make up for linear interpolation
_TIME_S = TIME_DAYS * DAY_S
_STATE_BOUNDS = ([0.02, -5, -5, -5, -5, -np.inf, 0.01], [200.0, 5, 5, 5, 5, np.inf, np.inf])
_STEADYING = 1e-5  # a slight cost on turning from the guess fixes the direction where the engine is off
_SWITCH_DAYS, _SWITCH_FRACTION, _TURN_RAD, _MOST_PIECES = 0.25, 4e-4, 0.1, 6


def _dynamics(rates: ca.Function, spacecraft: Spacecraft, form: Form) -> Dynamics:
    control, guessed = ca.SX.sym("control", 4), ca.SX.sym("guessed", 4)
    direction, throttle = control[:3], control[3]
    least, most = spacecraft.throttle_range
    most *= 1.0 - THROTTLE_RESERVE
    least = min(least * (1.0 + THROTTLE_RESERVE), most)
    if form == "exact":
        outputs = [ca.sumsqr(direction) - 1, _STEADYING * ca.sumsqr(direction - guessed[:3])]
    else:
        outputs = [ca.sumsqr(direction) / throttle - throttle, float(form == "energy") * 10 * throttle**2]
    steering = ca.Function("steering", [control, guessed], outputs)
    bounds = ([-np.inf] * 3 + [least], [np.inf] * 3 + [most])
    return Dynamics(rates, _STATE_BOUNDS, bounds, steering, (0.0 if form == "exact" else -np.inf, 0.0))


@cache
def _functions(spacecraft: Spacecraft, names: tuple[str, ...], form: Form) -> tuple[Dynamics, ca.Function]:
    state, control, time, duration = (ca.SX.sym("x", size) for size in (7, 4, 1, 1))
    radius, r, v, axes = to_cartesian(state[:6])
    thrust_n, flow_kg_s, _ = engine(spacecraft, 0.02 if form == "exact" else 0.3)(radius)
    direction, throttle = control[:3], control[3]
    if form == "exact":
        direction *= throttle / ca.sqrt(ca.sumsqr(direction) + 1e-16)
    push = thrust_n * 1e-3 * _TIME_S / (SPEED_KM_S * spacecraft.mass_kg) / state[6]
    pull, data = planets_pull(names, r, time)
    rates = ca.vertcat(
        element_rates(state[:6], push * direction + axes.T @ pull),
        -throttle * flow_kg_s * _TIME_S / spacecraft.mass_kg,
    )
    function = ca.Function(
        "thrust", [state, control, time, duration, data], [duration * rates], {"cse": True}
    )
    seen = ca.vertcat(r, v, state[6], thrust_n * axes @ direction)
    return _dynamics(function, spacecraft, form), ca.Function("observe", [state, control, data], [seen])


@dataclass(frozen=True)
class Thrusting:
    scenario: Scenario
    perturbers: tuple[str, ...]
    form: Form

    @property
    def _model(self) -> tuple[Dynamics, ca.Function]:
        return _functions(self.scenario.mission.spacecraft, self.perturbers, self.form)

    @property
    def observe(self) -> ca.Function:
        return self._model[1]

    def phase(self, times: tuple[float, float], mesh: Floats, states: Floats, controls: Floats) -> Phase:
        sky = Sky(self.scenario, self.perturbers, times)
        if self.form == "exact":
            direction = controls[:, :3] + [0.0, 1e-15, 0.0]
            direction /= np.linalg.norm(direction, axis=1, keepdims=True)
            controls = np.column_stack([direction, controls[:, 3]])
        return Phase(self._model[0], sky.data, times, mesh, states, controls)

    def recentred(self, phase: Phase) -> Phase:
        return self.phase(phase.times, phase.mesh, phase.states, phase.controls)

    def control_pieces(self, phase: Phase) -> Array:
        """The mesh gathers where the throttle switches, and where a running engine turns."""
        days = (phase.times[1] - phase.times[0]) * TIME_DAYS
        change, throttle = np.diff(phase.controls, axis=0), phase.controls[:, 3]
        switching = np.abs(change[:, 3]) > 0.15
        burning = np.sqrt(np.maximum(throttle[:-1], throttle[1:]))
        finest = np.diff(phase.mesh) / max(_SWITCH_DAYS / days, _SWITCH_FRACTION)
        turning = burning * np.linalg.norm(change[:, :3], axis=1) / _TURN_RAD
        wanted = np.minimum(np.where(switching, _MOST_PIECES, np.ceil(turning)), np.floor(finest))
        return np.clip(wanted, 1, _MOST_PIECES).astype(int)
