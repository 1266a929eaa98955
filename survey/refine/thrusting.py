"""Low-thrust flight. The state is the equinoctial elements, and the mass as a fraction of the launch mass.

The controls are a unit direction (radial, transverse, normal), the throttle, and an excess: acceleration
beyond the engine's, at a price so high that it is zero whenever the mission can be flown. With it every
mission has a solution, so the solver never hunts for one, and an impossible mission shows what it lacks.
"""

from dataclasses import dataclass
from functools import cache

import casadi as ca
import numpy as np

from kernels.jit import Array, Floats
from survey.mission.refinement import Spacecraft
from survey.refine.engine import engine, rating
from survey.refine.equinoctial import element_rates, positions, to_cartesian
from survey.refine.gravity import SPEED_KM_S, TIME_DAYS, TIME_S, Sky, planets_pull
from survey.refine.motion import Motion
from survey.refine.transcription import Dynamics, Phase, each_row, linear

THROTTLE_RESERVE = 1e-5  # room for the stored rows to make up for linear interpolation
STATE_BOUNDS = ([0.02, -5, -5, -5, -5, -np.inf, 0.01], [200.0, 5, 5, 5, 5, np.inf, np.inf])
_EXCESS_PRICE = 30.0  # times the price of the engine's own delta-v
_STEADYING = 1e-6  # a slight cost on turning from the guess fixes the direction where the engine is off
_SWITCH_DAYS, _SWITCH_FRACTION, _TURN_RAD, _MOST_PIECES = 0.25, 4e-4, 0.1, 6
_STEP_KM_S, _STRONG_INTERVALS = 2.0, 150


def _per_newton(spacecraft: Spacecraft) -> float:
    """The acceleration that one newton gives at launch."""
    return 1e-3 * TIME_S / (SPEED_KM_S * spacecraft.mass_kg)


def _rated(spacecraft: Spacecraft) -> float:
    """The acceleration in which the excess is counted."""
    return rating(spacecraft)[0] * TIME_S / SPEED_KM_S


def _throttle_bounds(spacecraft: Spacecraft) -> tuple[float, float]:
    least, most = spacecraft.throttle_range
    most *= 1.0 - THROTTLE_RESERVE
    return min(least * (1.0 + THROTTLE_RESERVE), most), most


@cache
def _functions(spacecraft: Spacecraft, fade: float, perturbed: bool) -> tuple[Dynamics, ca.Function]:
    state, control, guessed, time, duration = (ca.SX.sym("x", size) for size in (7, 5, 5, 1, 1))
    radius, r, v, axes = to_cartesian(state[:6])
    thrust_n, flow_kg_s, _ = engine(spacecraft, fade)(radius)
    squared = ca.sumsqr(control[:3])  # one at the nodes, and a little less between them
    direction = control[:3] / ca.sqrt(squared + 1e-16)
    throttle, excess = control[3], _rated(spacecraft) * control[4]
    push = throttle * thrust_n * _per_newton(spacecraft) / state[6] + excess
    pull, data = planets_pull(r, time)
    rates = duration * ca.vertcat(
        element_rates(state[:6], push * direction + float(perturbed) * axes.T @ pull),
        -throttle * flow_kg_s * TIME_S / spacecraft.mass_kg,
    )
    cost = _EXCESS_PRICE * SPEED_KM_S * excess + _STEADYING * ca.sumsqr(control[:3] - guessed[:3])
    least, most = _throttle_bounds(spacecraft)
    dynamics = Dynamics(
        ca.Function("thrust", [state, control, time, duration, data], [rates], {"cse": True}),
        STATE_BOUNDS,
        ([-np.inf] * 3 + [least, 0.0], [np.inf] * 3 + [most, np.inf]),
        ca.Function("steering", [control, guessed], [squared - 1.0, cost]),
    )
    seen = ca.vertcat(r, v, state[6], throttle * thrust_n * axes @ direction)
    return dynamics, ca.Function("observe", [state, control, data], [seen])


def _unit(vectors: Floats) -> Floats:
    """Along the motion, where there is no other direction."""
    vectors = np.add(vectors, [0.0, 1e-30, 0.0])
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


@dataclass(frozen=True)
class Thrusting(Motion):
    """`fade` is how gently a solar-electric engine's limits are rounded."""

    spacecraft: Spacecraft
    sky: Sky
    fade: float

    @property
    def _model(self) -> tuple[Dynamics, ca.Function]:
        return _functions(self.spacecraft, self.fade, bool(self.sky.names))

    @property
    def observe(self) -> ca.Function:
        return self._model[1]

    def _phase(self, times: tuple[float, float], mesh: Floats, states: Floats, controls: Floats) -> Phase:
        def data(fractions: Floats) -> Floats:
            return self.sky.along(times, fractions, positions(linear(fractions, mesh, states[:, :6])))

        controls = np.hstack([_unit(controls[:, :3]), controls[:, 3:]])
        return Phase(self._model[0], data, times, mesh, states, controls)

    def accelerating(self, times: tuple[float, float], mesh: Floats, states: Floats, wanted: Floats) -> Phase:
        """The phase whose controls give these radial, transverse and normal accelerations."""
        radius, mass = np.linalg.norm(positions(states[:, :6]), axis=1), states[:, 6]
        thrust_n = each_row(engine(self.spacecraft, self.fade), radius)[0][:, 0]
        full, size = thrust_n * _per_newton(self.spacecraft) / mass, np.linalg.norm(wanted, axis=1)
        throttle = np.clip(size / (full + 1e-30), *_throttle_bounds(self.spacecraft))
        excess = np.maximum(size - throttle * full, 0.0) / _rated(self.spacecraft)
        return self._phase(times, mesh, states, np.column_stack([wanted, throttle, excess]))

    def recentred(self, phase: Phase) -> Phase:
        return self._phase(phase.times, phase.mesh, phase.states, phase.controls)

    def stale_error(self, phase: Phase) -> float:
        return float(np.abs(self.recentred(phase).carried() - phase.carried()).max(axis=1).sum())

    def lacking_km_s(self, phase: Phase) -> float:
        excess = np.trapezoid(phase.controls[:, 4], phase.mesh) * (phase.times[1] - phase.times[0])
        return float(excess * _rated(self.spacecraft) * SPEED_KM_S)

    def control_pieces(self, phase: Phase) -> Array:
        """The mesh gathers where the throttle switches, and where a running engine turns.

        A strong engine needs short steps even while it is off, or burns move there to gain from the error.
        """
        steps, throttle = np.diff(phase.mesh), phase.controls[:, 3]
        duration, change = phase.times[1] - phase.times[0], np.diff(phase.controls, axis=0)
        switching = _MOST_PIECES * (np.abs(change[:, 3]) > 0.15 * throttle.max() + 1e-4)
        burning = np.sqrt(np.maximum(throttle[:-1], throttle[1:]))
        turning = burning * np.linalg.norm(change[:, :3], axis=1) / _TURN_RAD
        strong = steps * min(_rated(self.spacecraft) * duration * SPEED_KM_S / _STEP_KM_S, _STRONG_INTERVALS)
        finest = steps / max(_SWITCH_DAYS / (duration * TIME_DAYS), _SWITCH_FRACTION)
        wanted = np.minimum(np.ceil(np.maximum.reduce([switching, turning, strong])), np.floor(finest))
        return np.clip(wanted, 1, _MOST_PIECES).astype(int)
