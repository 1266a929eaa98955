"""Dynamics with named states and controls, and a phase of them on a mesh.

A phase's mesh runs from 0 to 1 between two free times. Controls are linear between its nodes under
every method, so a solution means the same flight whichever method found it.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from types import SimpleNamespace
from typing import Self

import casadi as ca
import numpy as np
from scipy.interpolate import CubicHermiteSpline

from kernels.jit import Floats
from survey.refine.transcription.arrays import NOTHING, UNBOUNDED, Bounds, Layout, each_row, linear
from survey.refine.transcription.methods import runge_kutta_step

SUBSTEPS = 3  # of Runge-Kutta across an interval, which err by an eightieth of what one step does


class Point:
    """Symbols for one point of a phase. `parameters` are unknowns that hold throughout it."""

    def __init__(self, states: Layout, controls: Layout = NOTHING, parameters: Layout = NOTHING) -> None:
        self.states, self.controls, self.parameters = states, controls, parameters
        self._vectors = [ca.SX.sym("x", layout.size) for layout in (states, controls, parameters)]
        self.state, self.control, self.parameter = map(Layout.split, (states, controls, parameters), self._vectors)
        self.time, self.duration = ca.SX.sym("time"), ca.SX.sym("duration")

    def function(self, data: ca.SX, expression: ca.SX) -> ca.Function:
        """The expression as a function of state, control, parameters, time, duration and data."""
        return ca.Function("point", [*self._vectors, self.time, self.duration, data], [expression], {"cse": True})


@dataclass(frozen=True, eq=False)
class Dynamics:
    """`rates` gives the state's derivative along the mesh, and `observe` the `outputs`: see `Point.function`.

    `steering(control, guessed_control)` gives what must be zero at a node, and a cost to integrate over time.
    """

    point: Point
    rates: ca.Function
    outputs: Layout
    observe: ca.Function
    state_bounds: Bounds = UNBOUNDED
    control_bounds: Bounds = UNBOUNDED
    steering: Callable[[SimpleNamespace, SimpleNamespace], tuple[ca.SX, ca.SX]] | None = None


@dataclass(frozen=True, eq=False)
class Phase:
    """A guess or a solution. `data` gives what the dynamics need to know at fractions of the phase."""

    dynamics: Dynamics
    data: Callable[[Floats], Floats]
    times: tuple[float, float]
    mesh: Floats
    states: Floats
    controls: Floats
    parameters: Floats = field(default_factory=partial(np.empty, 0))

    @property
    def duration(self) -> float:
        return self.times[1] - self.times[0]

    @property
    def state(self) -> SimpleNamespace:
        return self.dynamics.point.states.split(self.states)

    @property
    def control(self) -> SimpleNamespace:
        return self.dynamics.point.controls.split(self.controls)

    @property
    def control_bounds(self) -> Bounds:
        return self.dynamics.control_bounds

    @cached_property
    def node_data(self) -> Floats:
        return self.data(self.mesh)

    def controls_at(self, fractions: Floats) -> Floats:
        return linear(fractions, self.mesh, self.controls)

    def _evaluate(self, function: ca.Function, fractions: Floats, states: Floats, data: Floats) -> Floats:
        duration, parameters = np.full(len(fractions), self.duration), np.tile(self.parameters, (len(fractions), 1))
        times = self.times[0] + duration * fractions
        return each_row(function, states, self.controls_at(fractions), parameters, times, duration, data)[0]

    @cached_property
    def states_at(self) -> Callable[[Floats], Floats]:
        rates = self._evaluate(self.dynamics.rates, self.mesh, self.states, self.node_data)
        return CubicHermiteSpline(self.mesh, self.states, rates)

    def outputs_at(self, fractions: Floats) -> SimpleNamespace:
        values = self._evaluate(self.dynamics.observe, fractions, self.states_at(fractions), self.data(fractions))
        return self.dynamics.outputs.split(values)

    @cached_property
    def _substep_points(self) -> tuple[Floats, Floats]:
        """The fractions at the ends and middles of every interval's substeps, and the data there."""
        fractions = self.mesh[:-1] + np.arange(2 * SUBSTEPS + 1)[:, None] / 2 * (np.diff(self.mesh) / SUBSTEPS)
        return fractions, self.data(fractions.ravel()).reshape(*fractions.shape, self.node_data.shape[1])

    def stepped(self, stride: int) -> list[Floats]:
        """Each interval's start, and its state after each Runge-Kutta step of `stride` substeps."""
        (fractions, data), states = self._substep_points, [self.states[:-1]]
        for first in range(0, 2 * SUBSTEPS, 2 * stride):

            def rates(point: int, trial: Floats, first: int = first) -> Floats:
                at = first + stride * point
                return self._evaluate(self.dynamics.rates, fractions[at], trial, data[at])

            states.append(runge_kutta_step(rates, states[-1], np.diff(self.mesh)[:, None] / SUBSTEPS * stride))
        return states

    @cached_property
    def carried(self) -> Floats:
        """Where the start of each interval gets to by its end, in steps far more exact than any method's."""
        return self.stepped(1)[-1]

    def subdivided(self) -> Self:
        """With a node after every substep, so that it interpolates as exactly as it is `carried`."""
        mesh = np.append(self._substep_points[0][:-1:2].T, 1.0)
        states = np.vstack([np.stack(self.stepped(1)[:-1], axis=1).reshape(len(mesh) - 1, -1), self.states[-1]])
        return replace(self, mesh=mesh, states=states, controls=self.controls_at(mesh))

    def on(self, mesh: Floats) -> Self:
        """The same flight on another mesh."""
        return replace(self, mesh=mesh, states=self.states_at(mesh), controls=self.controls_at(mesh))
