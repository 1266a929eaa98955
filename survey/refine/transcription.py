"""Direct transcription of phases that follow one another in time. Knows nothing of the dynamics.

A phase's mesh runs from 0 to 1 between two free times. Controls are linear between its nodes under
every method, so a solution means the same flight whichever method found it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicHermiteSpline

from kernels.jit import Array, Floats
from survey.refine.program import Program, Term

Bounds = tuple[ArrayLike, ArrayLike]
UNBOUNDED: Bounds = (-np.inf, np.inf)
Rates = Callable[[int, Any], Any]  # of a point of the interval (0 start, 1 middle, 2 end) and a state
_SUBSTEPS = 3


@dataclass(frozen=True, eq=False)
class Dynamics:
    """`rates(state, control, time, duration, data)` is the state's derivative along the mesh.

    `steering(control, guessed_control)` gives what must be zero at a node, and a cost to integrate over time.
    """

    rates: ca.Function
    state_bounds: Bounds = UNBOUNDED
    control_bounds: Bounds = UNBOUNDED
    steering: ca.Function | None = None


@dataclass(frozen=True, eq=False)
class Phase:
    """A guess or a solution. `data` gives what the dynamics need to know at fractions of the phase."""

    dynamics: Dynamics
    data: Callable[[Floats], Floats]
    times: tuple[float, float]
    mesh: Floats
    states: Floats
    controls: Floats

    def controls_at(self, fractions: Floats) -> Floats:
        return linear(fractions, self.mesh, self.controls)

    def rates_at(self, fractions: Floats, states: Floats) -> Floats:
        duration = np.full(len(fractions), self.times[1] - self.times[0])
        controls, times = self.controls_at(fractions), self.times[0] + duration * fractions
        return each_row(self.dynamics.rates, states, controls, times, duration, self.data(fractions))[0]

    def states_at(self, fractions: Floats) -> Floats:
        return CubicHermiteSpline(self.mesh, self.states, self.rates_at(self.mesh, self.states))(fractions)

    def carried(self) -> Floats:
        """Where the start of each interval gets to by its end, in steps far more exact than any method's."""
        states, h = self.states[:-1], np.diff(self.mesh) / _SUBSTEPS
        for k in range(_SUBSTEPS):

            def rates(point: int, trial: Floats, k: int = k) -> Floats:
                return self.rates_at(self.mesh[:-1] + (k + point / 2) * h, trial)

            states = _runge_kutta_step(rates, states, h[:, None])
        return states

    def on(self, mesh: Floats) -> "Phase":
        """The same flight on another mesh."""
        return replace(self, mesh=mesh, states=self.states_at(mesh), controls=self.controls_at(mesh))


def linear(at: Floats, mesh: Floats, rows: Floats) -> Floats:
    """Rows given on a mesh, interpolated linearly."""
    return np.reshape([np.interp(at, mesh, column) for column in rows.T], (rows.shape[1], len(at))).T


def evaluate_into(function: ca.Function, arguments: Sequence[Floats], outputs: Sequence[Floats]) -> None:
    """Call a function on NumPy's own memory: CasADi converts large arrays slowly."""
    buffer: Any
    buffer, evaluate = function.buffer()
    held = [np.array(argument, dtype=float, order="C") for argument in arguments]
    for k, values in enumerate(held):
        buffer.set_arg(k, values.data)
    for k, values in enumerate(outputs):
        buffer.set_res(k, values.data)
    evaluate()


def each_row(function: ca.Function, *arguments: Floats) -> list[Floats]:
    """A function's outputs for each row of its arguments."""
    outputs = [np.empty((len(arguments[0]), function.nnz_out(k))) for k in range(function.n_out())]
    evaluate_into(function.map(len(arguments[0])), arguments, outputs)
    return outputs


def _runge_kutta_step(f: Rates, start: Any, h: Any) -> Any:
    """The classical four-stage step."""
    k1 = f(0, start)
    k2 = f(1, start + h / 2 * k1)
    k3 = f(1, start + h / 2 * k2)
    return start + h / 6 * (k1 + 2 * k2 + 2 * k3 + f(2, start + h * k3))


def _trapezoidal(f: Rates, start: ca.SX, end: ca.SX, h: ca.SX) -> ca.SX:
    return end - start - h / 2 * (f(0, start) + f(2, end))


def _hermite_simpson(f: Rates, start: ca.SX, end: ca.SX, h: ca.SX, free: ca.SX | None = None) -> ca.SX:
    """The middle state is the cubic's (compressed), or a variable that must equal it (separated)."""
    first, last = f(0, start), f(2, end)
    cubic = (start + end) / 2 + h / 8 * (first - last)
    simpson = end - start - h / 6 * (first + 4 * f(1, cubic if free is None else free) + last)
    return simpson if free is None else ca.vertcat(simpson, free - cubic)


def _runge_kutta(f: Rates, start: ca.SX, end: ca.SX, h: ca.SX) -> ca.SX:
    return end - _runge_kutta_step(f, start, h)


@dataclass(frozen=True)
class Method:
    order: int
    defects: Callable[..., ca.SX]
    separated: bool = False


METHODS = {
    "trapezoidal": Method(2, _trapezoidal),
    "hermite-simpson-separated": Method(4, _hermite_simpson, separated=True),
    "hermite-simpson": Method(4, _hermite_simpson),
    "runge-kutta": Method(4, _runge_kutta),
}


@lru_cache(maxsize=32)
def _interval_term(dynamics: Dynamics, method: Method) -> Term:
    rates = dynamics.rates
    states = ca.SX.sym("states", rates.nnz_in(0), 2 + method.separated)
    controls, times = ca.SX.sym("controls", rates.nnz_in(1), 2), ca.SX.sym("times", 2)
    fractions, data = ca.SX.sym("fractions", 3), ca.SX.sym("data", rates.nnz_in(4), 3)
    duration = times[1] - times[0]
    control = (controls[:, 0], (controls[:, 0] + controls[:, 1]) / 2, controls[:, 1])

    def f(point: int, state: ca.SX) -> ca.SX:
        return rates(state, control[point], times[0] + duration * fractions[point], duration, data[:, point])

    start, end, *middle = ca.horzsplit(states)
    defects = method.defects(f, start, end, fractions[2] - fractions[0], *middle)
    return Term(ca.veccat(states, controls, times), ca.veccat(fractions, data), defects)


@lru_cache(maxsize=32)
def _node_term(dynamics: Dynamics) -> Term:
    assert dynamics.steering is not None
    control, guessed = (ca.SX.sym("control", dynamics.rates.nnz_in(1)) for _ in range(2))
    weight = ca.SX.sym("weight")
    constraints, cost = dynamics.steering(control, guessed)
    return Term(control, ca.vertcat(weight, guessed), constraints, weight * cost)


@lru_cache(maxsize=32)
def _anchor_term(size: int) -> Term:
    state, guessed, weight = ca.SX.sym("state", size), ca.SX.sym("guessed", size), ca.SX.sym("weight")
    return Term(state, ca.vertcat(weight, guessed), ca.SX(0, 1), weight * ca.sumsqr(state - guessed))


@dataclass(frozen=True)
class Placed:
    """Where a phase's unknowns lie in a program."""

    phase: Phase
    times: Array
    states: Array
    controls: Array

    def solved(self, x: Floats) -> Phase:
        start, end = x[self.times]
        return replace(self.phase, times=(start, end), states=x[self.states], controls=x[self.controls])

    def anchor(self, program: Program, price: float) -> None:
        """Charge for the mean square distance of the states from their guess."""
        weights = price * np.convolve(np.diff(self.phase.mesh), [0.5, 0.5])
        data = np.column_stack([weights, self.phase.states])
        program.add(_anchor_term(self.states.shape[1]), self.states, data)


def _by_interval(states: Array, ends: Array, middles: Array, controls: Array, times: ArrayLike) -> Array:
    """Values, or places, in the order that an interval's term takes them."""
    return np.hstack([states[:-1], ends, middles, controls[:-1], controls[1:], np.tile(times, (len(ends), 1))])


def transcribe(
    program: Program, phase: Phase, times: Sequence[int], method: Method, *, corrected: bool = False
) -> Placed:
    """Add a phase between two of the program's variables. Its ends are left to the caller.

    If `corrected`, each defect must equal the method's own error along the guess, not zero. That is Fox's
    deferred correction: the error then shrinks with the distance from the guess as well as with the step.
    """
    dynamics, mesh, term = phase.dynamics, phase.mesh, _interval_term(phase.dynamics, method)
    points = np.column_stack([mesh[:-1], (mesh[:-1] + mesh[1:]) / 2, mesh[1:]])
    data = np.hstack([points, phase.data(points.ravel()).reshape(len(points), -1)])
    middles = phase.states_at(points[:, 1]) if method.separated else np.empty((len(points), 0))
    defects = np.zeros((len(points), term.rows))
    if corrected:
        exact = _by_interval(phase.states, phase.carried(), middles, phase.controls, phase.times)
        (defects,) = each_row(term.constraints, exact, data)
    states = program.variables(phase.states, *dynamics.state_bounds)
    controls = program.variables(phase.controls, *dynamics.control_bounds)
    columns = _by_interval(states, states[1:], program.variables(middles), controls, times)
    program.add(term, columns, data, defects, defects)
    if dynamics.steering is not None:
        weights = np.convolve(np.diff(mesh), [0.5, 0.5]) * (phase.times[1] - phase.times[0])
        program.add(_node_term(dynamics), controls, np.column_stack([weights, phase.controls]))
    return Placed(phase, np.asarray(times), states, controls)
