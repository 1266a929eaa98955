"""Low-thrust flight. The state is the equinoctial elements, and the mass as a fraction of the launch mass.

The controls are a unit direction (radial, transverse, normal), the throttle, and an excess: acceleration
beyond the engine's, at a price so high that it is zero whenever the mission can be flown. With it every
mission has a solution, so the solver never hunts for one, and an impossible mission shows what it lacks.
"""

from dataclasses import dataclass, replace
from functools import cache
from types import SimpleNamespace
from typing import NamedTuple, Self

import casadi as ca
import numpy as np

from kernels.jit import Array, Floats
from survey.mission.refinement import Spacecraft
from survey.refine.dynamics.engine import engine, rating
from survey.refine.dynamics.equinoctial import ELEMENTS, along_path, element_rates, positions, to_cartesian
from survey.refine.dynamics.flight import Flight
from survey.refine.dynamics.gravity import Sky, planets_pull
from survey.refine.dynamics.units import SPEED_KM_S, TIME_DAYS, TIME_S
from survey.refine.transcription.arrays import Bounds, Layout, each_row, linear
from survey.refine.transcription.phases import Dynamics, Point

STATES = Layout(elements=ELEMENTS.size, mass=1)
CONTROLS = Layout(direction=3, throttle=1, excess=1)
_OUTPUTS = Layout(time=1, position=3, velocity=3, mass=1, thrust_n=3, acceleration=3)  # the last in local axes
# These only keep trial steps where Gauss's equations are finite.
STATE_BOUNDS = STATES.bounds(
    elements=ELEMENTS.bounds(p=(0.02, 200.0), **dict.fromkeys("fghk", (-5.0, 5.0))), mass=(0.01, np.inf)
)
THROTTLE_RESERVE = 1e-5  # room for the stored rows to make up for linear interpolation
_EXCESS_PRICE = 30.0  # times the price of the engine's own delta-v
_STEADYING = 1e-6  # a slight cost on turning from the guess fixes the direction where the engine is off
_SWITCH_SHARE = 0.15  # a change of the throttle across one interval that counts as a switch
_SWITCH_DAYS, _SWITCH_FRACTION = 0.25, 4e-4  # a switch placed any more closely gains under a gram
_TURN_RAD = 0.1  # a direction that is linear across this turn is a thousandth short of unit length
_MOST_PIECES = 6  # switches move from mesh to mesh, so finer pieces would be wasted
_STEP_KM_S, _STRONG_INTERVALS = 2.0, 150  # what full thrust may give in one interval, and the most intervals for that


def per_newton(spacecraft: Spacecraft) -> float:
    """The acceleration that one newton gives at launch."""
    return 1e-3 * TIME_S / (SPEED_KM_S * spacecraft.mass_kg)


def _rated(spacecraft: Spacecraft) -> float:
    """The acceleration in which the excess is counted."""
    return rating(spacecraft).acceleration_km_s2 * TIME_S / SPEED_KM_S


def _throttle_bounds(spacecraft: Spacecraft) -> tuple[float, float]:
    least, most = spacecraft.throttle_range
    most *= 1.0 - THROTTLE_RESERVE
    return min(least * (1.0 + THROTTLE_RESERVE), most), most


@cache
def _dynamics(spacecraft: Spacecraft, fade: float, perturbed: bool, near_bodies: int) -> Dynamics:
    at = Point(STATES, CONTROLS)
    state, control = at.state, at.control
    radius, r, v, axes = to_cartesian(state.elements)
    thrust_n, flow_kg_s, _ = engine(spacecraft, fade)(radius)
    direction = control.direction / ca.sqrt(ca.sumsqr(control.direction) + 1e-16)  # it is short between the nodes
    own = control.throttle * thrust_n * per_newton(spacecraft) / state.mass
    pull = planets_pull(r, at.time, near_bodies)
    push = (own + _rated(spacecraft) * control.excess) * direction + float(perturbed) * axes.T @ pull.acceleration
    flow = control.throttle * flow_kg_s * TIME_S / spacecraft.mass_kg
    rates = at.duration * STATES.column(elements=element_rates(state.elements, push), mass=-flow)
    outputs = _OUTPUTS.column(
        time=at.time, position=r, velocity=v, mass=state.mass,
        thrust_n=control.throttle * thrust_n * axes @ direction, acceleration=own * direction,
    )  # fmt: skip

    def steering(control: SimpleNamespace, guessed: SimpleNamespace) -> tuple[ca.SX, ca.SX]:
        bought = _EXCESS_PRICE * SPEED_KM_S * _rated(spacecraft) * control.excess
        turned = _STEADYING * ca.sumsqr(control.direction - guessed.direction)
        return ca.sumsqr(control.direction) - 1.0, bought + turned

    bounds = STATE_BOUNDS, CONTROLS.bounds(throttle=_throttle_bounds(spacecraft), excess=(0.0, np.inf))
    return Dynamics(at, at.function(pull.data, rates), _OUTPUTS, at.function(pull.data, outputs), *bounds, steering)


def _unit(vectors: Floats) -> Floats:
    """Along the motion, where there is no other direction."""
    vectors = np.add(vectors, [0.0, 1e-30, 0.0])
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


class Sketch(NamedTuple):
    """A low-thrust arc as plain data that suits any engine: `accelerations` are radial, transverse and normal."""

    times: tuple[float, float]
    mesh: Floats
    states: Floats
    accelerations: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Thrust(Flight):
    """`fade` is how gently a solar-electric engine's limits are rounded. The engine is off at the `idle_nodes`."""

    spacecraft: Spacecraft
    fade: float
    idle_nodes: tuple[int, ...] = ()

    @classmethod
    def following(cls, sketch: Sketch, spacecraft: Spacecraft, sky: Sky, fade: float) -> Self:
        """The flight whose controls give the sketch's accelerations."""
        state = STATES.split(sketch.states)
        thrust_n = each_row(engine(spacecraft, fade), np.linalg.norm(positions(state.elements), axis=1))[0][:, 0]
        full, size = thrust_n * per_newton(spacecraft) / state.mass, np.linalg.norm(sketch.accelerations, axis=1)
        throttle = np.clip(size / (full + 1e-30), *_throttle_bounds(spacecraft))
        excess = np.maximum(size - throttle * full, 0.0) / _rated(spacecraft)
        controls = CONTROLS.rows(len(size), direction=sketch.accelerations, throttle=throttle, excess=excess)
        dynamics = _dynamics(spacecraft, fade, bool(sky.names), sky.near_bodies)
        unknowns = sketch.times, sketch.mesh, sketch.states, controls
        return cls(dynamics, np.asarray, *unknowns, sky=sky, spacecraft=spacecraft, fade=fade).recentred()

    @property
    def sketch(self) -> Sketch:
        """What the engine itself does, without the excess."""
        return Sketch(self.times, self.mesh, self.states, self.outputs_at(self.mesh).acceleration)

    @property
    def control_bounds(self) -> Bounds:
        low, high = (np.tile(side, (len(self.mesh), 1)) for side in self.dynamics.control_bounds)
        for side in map(CONTROLS.split, (low, high)):
            side.throttle[list(self.idle_nodes)] = side.excess[list(self.idle_nodes)] = 0.0
        return low, high

    def recentred(self) -> Self:
        def data(fractions: Floats) -> Floats:
            guessed = positions(linear(fractions, self.mesh, self.state.elements))
            return self.sky.along(self.times[0] + self.duration * fractions, guessed)

        control = vars(self.control) | {"direction": _unit(self.control.direction)}
        return replace(self, data=data, controls=CONTROLS.rows(len(self.mesh), **control))

    def rerouted(self, sky: Sky, times: tuple[float, float], mesh: Floats, path: Floats) -> Self:
        """Where a time is not the flight's own, the engine is off: the rest is a coast."""
        before = self.outputs_at((times[0] - self.times[0] + (times[1] - times[0]) * mesh) / self.duration)
        states = STATES.rows(len(mesh), elements=along_path(path), mass=before.mass)
        moved = self.following(Sketch(times, mesh, states, before.acceleration), self.spacecraft, sky, self.fade)
        return replace(moved, idle_nodes=tuple(node for node in (0, -1) if times[node] != self.times[node]))

    def stale_error(self) -> float:
        return float(np.abs(self.recentred().carried - self.carried).max(axis=1).sum())

    @property
    def lacking_km_s(self) -> float:
        return float(
            np.trapezoid(self.control.excess, self.mesh) * self.duration * _rated(self.spacecraft) * SPEED_KM_S
        )

    def control_pieces(self) -> Array:
        """The mesh gathers where the throttle switches, and where a running engine turns.

        A strong engine needs short steps even while it is off, or burns move there to gain from the error.
        """
        steps, throttle = np.diff(self.mesh), self.control.throttle
        switching = _MOST_PIECES * (np.abs(np.diff(throttle)) > _SWITCH_SHARE * throttle.max() + 1e-4)
        burning = np.sqrt(np.maximum(throttle[:-1], throttle[1:]))
        turning = burning * np.linalg.norm(np.diff(self.control.direction, axis=0), axis=1) / _TURN_RAD
        strong = steps * min(_rated(self.spacecraft) * self.duration * SPEED_KM_S / _STEP_KM_S, _STRONG_INTERVALS)
        finest = steps / max(_SWITCH_DAYS / (self.duration * TIME_DAYS), _SWITCH_FRACTION)
        wanted = np.minimum(np.ceil(np.maximum.reduce([switching, turning, strong])), np.floor(finest))
        return np.clip(wanted, 1, _MOST_PIECES).astype(int)
