"""A sparse nonlinear program made of many copies of a few small terms, solved by IPOPT.

IPOPT is the interior-point filter method of Wächter and Biegler (2006).

Each term is differentiated once. The program's exact Jacobian and Hessian are then scattered together
from the copies, so setting up a finer mesh costs no new symbolic work.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_matrix

from kernels.jit import Array, Floats

Answer = TypeVar("Answer")
CONTRADICTION = "the mission's limits contradict one another"
INFEASIBLE = "no trajectory near it meets every limit"
MORE_ITERATIONS = "; raise refine.max_iterations"
_REASONS = {
    "Infeasible_Problem_Detected": INFEASIBLE,
    "Restoration_Failed": "the solver could not get back within the limits",
    "Maximum_Iterations_Exceeded": f"the solver ran out of iterations{MORE_ITERATIONS}",
    "Not_Enough_Degrees_Of_Freedom": "it has more conditions than freedoms; widen a date range or a limit",
    "Invalid_Number_Detected": "the dynamics are singular along it",
}
_BOLD = {"watchdog_shortened_iter_trigger": 1, "watchdog_trial_iter_max": 6}
_PRINT_LEVELS = (0, 0, 3, 5, 6)  # IPOPT's, for each `refine.verbosity`


class NotSolvedError(Exception):
    """A solve that failed. The message is the reason, as a clause."""


def attempt(solve: Callable[[], Answer]) -> Answer | str:
    """What a task hands back: its answer, or the reason that there is none."""
    try:
        return solve()
    except NotSolvedError as failure:
        return str(failure)


@dataclass(frozen=True)
class Effort:
    """How closely and for how long to solve. A small `barrier` trusts the guess.

    No step is taken to where the constraints' errors sum to more than `straying` times the guess's (or one).
    A `bold` solve tries several full steps as soon as one is cut short, which suits a curved but well-held problem.
    """

    tolerance: float = 1e-9
    feasibility: float = 1e-11
    barrier: float = 1e-6
    max_iterations: int = 1000
    max_evaluations: int = 50000
    straying: float = 1e4
    bold: bool = False
    verbosity: int = 0


class Term:
    """Constraints and a cost in a few `variables` and some fixed `data`, with their derivatives."""

    def __init__(self, variables: ca.SX, data: ca.SX, constraints: ca.SX, cost: Any = 0.0) -> None:
        constraints, cost = ca.cse([ca.densify(constraints), ca.SX(cost)])
        self.rows = constraints.numel()
        weight, multipliers = ca.SX.sym("weight"), ca.SX.sym("multipliers", self.rows)
        jacobian = ca.jacobian(constraints, variables)
        hessian = ca.triu(ca.hessian(weight * cost + ca.dot(multipliers, constraints), variables)[0])
        self.jacobian_entries, self.hessian_entries = (
            np.array(matrix.sparsity().get_triplet(), dtype=int).reshape(2, -1) for matrix in (jacobian, hessian)
        )

        def function(output: ca.SX, *more: ca.SX) -> ca.Function:
            return ca.Function("term", [variables, data, *more], [ca.vec(output.nz[:])], {"cse": True})

        self.constraints, self.jacobian = function(constraints), function(jacobian)
        self.cost, self.gradient = function(cost), function(ca.densify(ca.gradient(cost, variables)))
        self.hessian = function(hessian, weight, multipliers)


@dataclass(frozen=True)
class _Copies:
    """A term applied to each row of `columns` (the variables' places), filling a row of `rows`."""

    term: Term
    columns: Array
    rows: Array
    data: ca.DM

    def evaluate(self, function: ca.Function, x: ca.MX, *more: ca.MX) -> ca.MX:
        return ca.vec(function.map(len(self.columns))(_gathered(x, self.columns), self.data, *more))


def _gathered(vector: ca.MX, places: Array) -> ca.MX:
    return ca.reshape(vector.nz[places.ravel().tolist()], places.shape[1], places.shape[0])


def _scattered(shape: tuple[int, int], entries: list[tuple[Array, Array, ca.MX]]) -> ca.MX:
    """The sparse matrix that sums the values of `entries` at their rows and columns."""
    keys = np.concatenate([(columns * shape[0] + rows).ravel() for rows, columns, _ in entries])
    filled, place = np.unique(keys, return_inverse=True)
    starts = np.searchsorted(filled, np.arange(shape[1] + 1) * shape[0])
    pattern = ca.Sparsity(*shape, starts.tolist(), (filled % shape[0]).tolist())
    summing = csc_matrix((np.ones(len(keys)), place, np.arange(len(keys) + 1)), (len(filled), len(keys)))
    adder = ca.DM(ca.Sparsity(len(filled), len(keys), summing.indptr.tolist(), summing.indices.tolist()), 1.0)
    return ca.MX(pattern, ca.mtimes(adder, ca.vertcat(*(values for _, _, values in entries))))


def _options(effort: Effort) -> dict[str, Any]:
    push = min(1e-2, 10.0 * effort.barrier)
    return {
        "print_level": _PRINT_LEVELS[effort.verbosity], "sb": "yes",
        "option_file_name": "",  # or an ipopt.opt in the working folder would override all of these
        "tol": effort.tolerance, "constr_viol_tol": effort.feasibility,
        "acceptable_tol": 1e3 * effort.tolerance, "acceptable_constr_viol_tol": 10.0 * effort.feasibility,
        "acceptable_iter": 5,
        "max_iter": min(effort.max_iterations, effort.max_evaluations),
        "theta_max_fact": effort.straying,
        **(_BOLD if effort.bold else {}),
        "mu_init": effort.barrier, "bound_mult_init_method": "mu-based", "constr_mult_init_max": 1e8,
        "bound_push": push, "bound_frac": push, "slack_bound_push": push, "slack_bound_frac": push,
        "bound_relax_factor": 0.0,  # limits hold exactly
        "nlp_scaling_method": "none",
        "mumps_pivot_order": 6,  # every interval depends on the dates; this ordering expects dense rows
        "mumps_permuting_scaling": 0,
    }  # fmt: skip


@contextmanager
def _interruptible() -> Iterator[None]:
    """Raise whatever a signal's handler raised inside the solver, such as `KeyboardInterrupt`.

    CasADi runs Python's handlers between iterations, and reports their exceptions as a failed solve.
    """
    raised: list[BaseException] = []

    def noting(handler: Callable[..., Any]) -> Callable[..., None]:
        def handle(*arguments: Any) -> None:
            try:
                handler(*arguments)
            except BaseException as exception:
                raised.append(exception)
                raise

        return handle

    numbers = signal.valid_signals() if threading.current_thread() is threading.main_thread() else set()
    handlers = {number: handler for number in numbers if callable(handler := signal.getsignal(number))}
    try:
        for number, handler in handlers.items():
            signal.signal(number, noting(handler))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if raised:
            raise raised[0] from None


class Program:
    """Variables with bounds and a guess, and terms in them."""

    def __init__(self) -> None:
        self._variables = np.empty((3, 0))  # guess, low, high
        self._limits = np.empty((2, 0))
        self._copies: list[_Copies] = []

    def variables(self, guess: ArrayLike, low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> Array:
        """Add variables, and return their places in the shape of `guess`."""
        first = self._variables.shape[1]
        added = np.reshape(np.broadcast_arrays(guess, low, high), (3, -1))
        self._variables = np.hstack([self._variables, added])
        return np.arange(first, self._variables.shape[1]).reshape(np.shape(guess))

    def add(self, term: Term, columns: Array, data: Floats, low: ArrayLike = 0.0, high: ArrayLike = 0.0) -> None:
        """Add a copy of `term` for each row of `columns` and `data`, its constraints within these limits."""
        rows = self._limits.shape[1] + np.arange(len(columns) * term.rows).reshape(len(columns), term.rows)
        self._limits = np.hstack([self._limits, np.reshape(np.broadcast_arrays(low, high, rows)[:2], (2, -1))])
        self._copies.append(_Copies(term, columns, rows, ca.DM(data.T)))

    def solver(self, effort: Effort) -> ca.Function:
        n, m = self._variables.shape[1], self._limits.shape[1]
        x, none, weight, multipliers = (ca.MX.sym("x", size) for size in (n, 0, 1, m))
        cost = ca.densify(ca.sum1(ca.vertcat(*(c.evaluate(c.term.cost, x) for c in self._copies))))
        constraints = ca.vertcat(*(c.evaluate(c.term.constraints, x) for c in self._copies))
        gradient, jacobian, hessian = [], [], []
        for c in self._copies:
            gradient.append((c.columns, 0 * c.columns, c.evaluate(c.term.gradient, x)))
            i, j = c.term.jacobian_entries
            jacobian.append((c.rows[:, i], c.columns[:, j], c.evaluate(c.term.jacobian, x)))
            a, b = (c.columns[:, k] for k in c.term.hessian_entries)
            values = c.evaluate(c.term.hessian, x, weight, _gathered(multipliers, c.rows))
            hessian.append((np.minimum(a, b), np.maximum(a, b), values))
        problem: dict[str, Any] = {"x": x, "f": cost, "g": constraints}
        options: dict[str, Any] = {
            "grad_f": ca.Function("gradient", [x, none], [cost, ca.densify(_scattered((n, 1), gradient))]),
            "jac_g": ca.Function("jacobian", [x, none], [constraints, _scattered((m, n), jacobian)]),
            "hess_lag": ca.Function("hessian", [x, none, weight, multipliers], [_scattered((n, n), hessian)]),
            "no_nlp_grad": True, "calc_lam_p": False, "show_eval_warnings": False,
            "print_time": effort.verbosity >= 3, "ipopt": _options(effort),
        }  # fmt: skip
        return ca.nlpsol("program", "ipopt", problem, options)

    def solve(self, effort: Effort) -> Floats:
        """The variables at a local optimum. Raises `NotSolvedError` if none is reached."""
        (guess, low, high), (least, most) = self._variables, self._limits
        if (low > high).any() or (least > most).any():
            raise NotSolvedError(CONTRADICTION)
        if np.sum(low < high) < np.sum(least == most):
            raise NotSolvedError(_REASONS["Not_Enough_Degrees_Of_Freedom"])
        with _interruptible():
            solver = self.solver(effort)
            found = solver(x0=np.clip(guess, low, high), lbx=low, ubx=high, lbg=least, ubg=most)
        report = solver.stats()
        if report["n_call_nlp_g"] > effort.max_evaluations:
            raise NotSolvedError("the solver ran out of evaluations; raise refine.max_function_evaluations")
        if not report["success"]:
            status = report["return_status"]
            raise NotSolvedError(_REASONS.get(status, f"the solver stopped with {status}"))
        return found["x"].full().ravel()
