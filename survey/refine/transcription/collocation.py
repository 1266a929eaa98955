"""A phase as the variables and constraints of a program."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from types import SimpleNamespace
from typing import Generic, TypeVar

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from kernels.jit import Array, Floats
from survey.refine.transcription.arrays import each_row
from survey.refine.transcription.conditions import Conditions
from survey.refine.transcription.methods import END, START, Method
from survey.refine.transcription.phases import Dynamics, Phase
from survey.refine.transcription.program import Program, Term

AnyPhase = TypeVar("AnyPhase", bound=Phase)
PathQuantity = Callable[[SimpleNamespace], ca.SX]  # of the dynamics' outputs
_TERMS_KEPT = 32  # differentiating a term takes up to a second, and a mission needs a handful


def _symbols(dynamics: Dynamics, states: int, controls: int, points: int) -> tuple[ca.SX, ...]:
    """Columns of states and of controls; the parameters and two times; and each point's fraction and data."""
    point = dynamics.point
    sizes = [(point.states.size, states), (point.controls.size, controls), (point.parameters.size, 1), (2, 1)]
    return tuple(ca.SX.sym("x", *size) for size in (*sizes, (points, 1), (dynamics.rates.nnz_in(5), points)))


@lru_cache(_TERMS_KEPT)
def _interval_term(dynamics: Dynamics, method: Method) -> Term:
    states, controls, parameters, times, fractions, data = _symbols(dynamics, 2 + method.separated, 2, 3)
    duration = times[1] - times[0]
    control = (controls[:, 0], (controls[:, 0] + controls[:, 1]) / 2, controls[:, 1])

    def f(point: int, state: ca.SX) -> ca.SX:
        time = times[0] + duration * fractions[point]
        return dynamics.rates(state, control[point], parameters, time, duration, data[:, point])

    start, end, *middle = ca.horzsplit(states)
    defects = method.defects(f, start, end, fractions[END] - fractions[START], *middle)
    return Term(ca.veccat(states, controls, parameters, times), ca.veccat(fractions, data), defects)


@lru_cache(_TERMS_KEPT)
def _path_term(dynamics: Dynamics, quantity: PathQuantity) -> Term:
    state, control, parameters, times, fraction, data = _symbols(dynamics, 1, 1, 1)
    duration = times[1] - times[0]
    outputs = dynamics.observe(state, control, parameters, times[0] + duration * fraction, duration, data)
    value = quantity(dynamics.outputs.split(outputs))
    return Term(ca.veccat(state, control, parameters, times), ca.veccat(fraction, data), value)


@lru_cache(_TERMS_KEPT)
def _steering_term(dynamics: Dynamics) -> Term:
    assert dynamics.steering is not None
    layout = dynamics.point.controls
    control, guessed, weight = ca.SX.sym("control", layout.size), ca.SX.sym("guessed", layout.size), ca.SX.sym("weight")
    constraints, cost = dynamics.steering(layout.split(control), layout.split(guessed))
    return Term(control, ca.vertcat(weight, guessed), constraints, weight * cost)


@lru_cache(_TERMS_KEPT)
def _anchor_term(size: int) -> Term:
    state, guessed, weight = ca.SX.sym("state", size), ca.SX.sym("guessed", size), ca.SX.sym("weight")
    return Term(state, ca.vertcat(weight, guessed), ca.SX(0, 1), weight * ca.sumsqr(state - guessed))


def _node_weights(mesh: Floats) -> Floats:
    """Those of the trapezoidal rule."""
    return np.convolve(np.diff(mesh), [0.5, 0.5])


def _side_by_side(*varying: Array, shared: Sequence[ArrayLike]) -> Array:
    """Values, or places, in the order that a term takes them: a row for each copy."""
    return np.hstack([*varying, *(np.tile(values, (len(varying[0]), 1)) for values in shared)])


@dataclass(frozen=True)
class Placed(Generic[AnyPhase]):
    """Where a phase's unknowns lie in a program."""

    program: Program
    phase: AnyPhase
    times: Array
    states: Array
    controls: Array
    parameters: Array

    def solved(self, x: Floats) -> AnyPhase:
        start, end = x[self.times]
        unknowns = {name: x[getattr(self, name)] for name in ("states", "controls", "parameters")}
        return replace(self.phase, times=(start, end), **unknowns)

    def outputs_at(self, conditions: Conditions, node: int) -> SimpleNamespace:
        """The outputs at one node, for linking phases and for boundary conditions."""
        phase, (start, end) = self.phase, ca.vertsplit(conditions.existing(self.times))
        state, parameters = conditions.existing(self.states[node]), conditions.existing(self.parameters)
        time = start + (end - start) * phase.mesh[node]
        arguments = state, phase.controls[node], parameters, time, end - start, phase.node_data[node]
        return phase.dynamics.outputs.split(phase.dynamics.observe(*arguments))

    def add_path_constraint(self, quantity: PathQuantity, low: float, high: float) -> None:
        """Hold a quantity within limits at every node."""
        columns = _side_by_side(self.states, self.controls, shared=(self.parameters, self.times))
        data = np.column_stack([self.phase.mesh, self.phase.node_data])
        self.program.add(_path_term(self.phase.dynamics, quantity), columns, data, low, high)

    def anchor(self, price: float) -> None:
        """Charge for the mean square distance of the states from their guess."""
        data = np.column_stack([price * _node_weights(self.phase.mesh), self.phase.states])
        self.program.add(_anchor_term(self.states.shape[1]), self.states, data)


def transcribe(
    program: Program, phase: AnyPhase, times: Sequence[int], method: Method, *, corrected: bool = False
) -> Placed[AnyPhase]:
    """Add a phase between two of the program's variables. Its ends and parameters are left to the caller.

    If `corrected`, each defect must equal the method's own error along the guess, not zero. That is the deferred
    correction of Fox (1947): the error then shrinks with the distance from the guess as well as with the step.
    """
    dynamics, mesh, term = phase.dynamics, phase.mesh, _interval_term(phase.dynamics, method)
    halfway, nodes = (mesh[:-1] + mesh[1:]) / 2, phase.node_data
    data = np.column_stack([mesh[:-1], halfway, mesh[1:], nodes[:-1], phase.data(halfway), nodes[1:]])
    middles = phase.states_at(halfway) if method.separated else np.empty((len(halfway), 0))

    def by_interval(states: Array, ends: Array, middles: Array, controls: Array, *shared: ArrayLike) -> Array:
        return _side_by_side(states[:-1], ends, middles, controls[:-1], controls[1:], shared=shared)

    defects = np.zeros((len(halfway), term.rows))
    if corrected:
        exact = by_interval(phase.states, phase.carried, middles, phase.controls, phase.parameters, phase.times)
        (defects,) = each_row(term.constraints, exact, data)
    states = program.variables(phase.states, *dynamics.state_bounds)
    controls = program.variables(phase.controls, *phase.control_bounds)
    parameters = program.variables(phase.parameters)
    columns = by_interval(states, states[1:], program.variables(middles), controls, parameters, times)
    program.add(term, columns, data, defects, defects)
    if dynamics.steering is not None:
        weights = _node_weights(mesh) * phase.duration
        program.add(_steering_term(dynamics), controls, np.column_stack([weights, phase.controls]))
    return Placed(program, phase, np.asarray(times), states, controls, parameters)
