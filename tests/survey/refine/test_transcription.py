"""The transcription on problems that have nothing to do with orbits, and whose solutions are known."""

import os
import signal
import threading

import casadi as ca
import numpy as np
import pytest

from survey.refine.transcription.arrays import Layout
from survey.refine.transcription.collocation import transcribe
from survey.refine.transcription.mesh import local_errors, pieces_for, split
from survey.refine.transcription.methods import METHODS
from survey.refine.transcription.phases import Dynamics, Phase, Point
from survey.refine.transcription.program import Effort, NotSolvedError, Program, Term

TIGHT = Effort(tolerance=1e-12, feasibility=1e-13)


def _phase(rates, states, controls, intervals, end=1.0, **more):
    at, none = Point(Layout(x=states), Layout(u=controls)), ca.SX(0, 1)
    function = at.function(none, at.duration * rates(at.state.x, at.control.u, at.time))
    dynamics = Dynamics(at, function, at.states, at.function(none, at.state.x), **more)
    mesh = np.linspace(0.0, 1.0, intervals + 1)
    guesses = np.ones((len(mesh), states)), np.zeros((len(mesh), controls))
    return Phase(dynamics, lambda at: np.empty((len(at), 0)), (0.0, end), mesh, *guesses)


def _fix(program, places, values):
    x = ca.SX.sym("x", len(places))
    program.add(Term(x, ca.SX(0, 1), x), places[None], np.empty((1, 0)), values, values)


def _from_one(phase, method, **options):
    program = Program()
    placed = transcribe(program, phase, program.variables(*[phase.times] * 3), METHODS[method], **options)
    _fix(program, placed.states[0], 1.0)
    return placed.solved(program.solve(TIGHT))


@pytest.mark.parametrize(
    ("method", "order"),
    [("trapezoidal", 2), ("hermite-simpson-separated", 4), ("hermite-simpson", 4), ("runge-kutta", 4)],
)
def test_order_of_convergence(method, order):
    errors = []
    for intervals in (20, 40, 80):  # x' = −2tx² has the solution 1/(1 + t²)
        solved = _from_one(_phase(lambda x, u, t: -2 * t * x**2, 1, 0, intervals, end=2.0), method)
        errors.append(np.abs(solved.states[:, 0] - 1 / (1 + (2 * solved.mesh) ** 2)).max())
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(order, abs=0.15)
    assert METHODS[method].order == order


def test_deferred_correction_removes_the_trapezoids_error():
    plain = _from_one(_phase(lambda x, u, t: -2 * t * x**2, 1, 0, 20, end=2.0), "trapezoidal")
    corrected = _from_one(plain, "trapezoidal", corrected=True)
    before, after = (np.abs(p.states[:, 0] - 1 / (1 + (2 * p.mesh) ** 2)).max() for p in (plain, corrected))
    assert after < 0.01 * before


@pytest.mark.parametrize("method", METHODS)
def test_the_brachistochrone_takes_the_cycloids_time(method):
    def slide(x, u, t):
        return ca.vertcat(x[2] * ca.sin(u), x[2] * ca.cos(u), ca.cos(u))

    program = Program()
    times = program.variables([0.0, 3.0], [0.0, 0.1], [0.0, 10.0])
    phase = _phase(slide, 3, 1, 100, control_bounds=(0.0, 2.0))
    placed = transcribe(program, phase, times, METHODS[method])
    _fix(program, np.r_[placed.states[0], placed.states[-1, :2]], [0.0, 0.0, 0.0, np.pi, 2.0])
    end = ca.SX.sym("end")
    program.add(Term(end, ca.SX(0, 1), ca.SX(0, 1), end), times[None, 1:], np.empty((1, 0)))
    solved = placed.solved(program.solve(Effort(barrier=0.1)))
    assert solved.times[1] == pytest.approx(np.pi, abs=3e-4 if method == "trapezoidal" else 1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_the_mesh_gathers_at_a_pulse_until_the_tolerance_is_met(method):
    phase = _phase(lambda x, u, t: 0.02 / (0.02**2 + (t - 0.3) ** 2), 1, 0, 10)
    for _ in range(6):
        phase = _from_one(phase, method)
        pieces = np.minimum(pieces_for(local_errors(phase), METHODS[method].order, 1e-7), 8)
        phase = phase.on(split(phase.mesh, pieces))
    assert pieces.max() == 1
    exact = np.arctan((phase.mesh - 0.3) / 0.02)
    assert np.abs(np.diff(phase.states[:, 0] - exact)).max() < 1.2e-7
    steps = np.diff(phase.mesh)
    assert phase.mesh[steps.argmin()] == pytest.approx(0.3, abs=0.03)
    assert steps.max() > 10 * steps.min()


def test_scattered_derivatives_equal_those_of_the_whole_program():
    rng, z, data = np.random.default_rng(1), ca.SX.sym("z", 3), ca.SX.sym("data")
    term = Term(z, data, ca.vertcat(ca.sin(z[0] * z[1]) * data, z[2] ** 3 * z[0]), ca.exp(z[1] * z[2]))
    program = Program()
    program.variables(np.zeros(6))
    program.add(term, np.array([[0, 1, 2], [4, 2, 1], [5, 0, 4]]), rng.normal(size=(3, 1)))
    solver, x, multipliers = program.solver(TIGHT), ca.MX.sym("x", 6), rng.normal(size=6)
    cost, constraints = (solver.get_function(name)(x, []) for name in ("nlp_f", "nlp_g"))
    hessian = ca.triu(ca.hessian(0.7 * cost + ca.dot(multipliers, constraints), x)[0])
    at = rng.normal(size=6)
    expected = ca.Function("whole", [x], [ca.gradient(cost, x), ca.jacobian(constraints, x), hessian])(at)
    found = (
        solver.get_function("nlp_grad_f")(at, [])[1],
        solver.get_function("nlp_jac_g")(at, [])[1],
        solver.get_function("nlp_hess_l")(at, [], 0.7, multipliers),
    )
    for ours, theirs in zip(found, expected, strict=True):
        assert ours.full() == pytest.approx(theirs.full(), abs=1e-12)


def test_an_infeasible_program_gives_its_reason():
    program, x = Program(), ca.SX.sym("x", 2)
    program.add(Term(x, ca.SX(0, 1), ca.sumsqr(x) + 1), program.variables([[1.0, 2.0]]), np.empty((1, 0)))
    with pytest.raises(NotSolvedError, match="limit"):
        program.solve(Effort())


def test_a_path_constraint_gives_bryson_and_denhams_cost():
    """x'' = u from (0, 1) to (0, −1) in unit time, with x ≤ l, takes a least ∫u²/2 of 4/(9l) when l ≤ 1/6."""
    program, phase = Program(), _phase(lambda x, u, t: ca.vertcat(x[1], u, u**2 / 2), 3, 1, 90)
    placed = transcribe(program, phase, program.variables(*[phase.times] * 3), METHODS["hermite-simpson"])
    placed.add_path_constraint(lambda outputs: outputs.x[0], -np.inf, 1 / 9)
    _fix(program, np.r_[placed.states[0], placed.states[-1, :2]], [0.0, 1.0, 0.0, 0.0, -1.0])
    cost = ca.SX.sym("cost")
    program.add(Term(cost, ca.SX(0, 1), ca.SX(0, 1), cost), placed.states[-1:, 2:], np.empty((1, 0)))
    height, _, effort = placed.solved(program.solve(Effort(barrier=0.1))).state.x.T
    assert effort[-1] == pytest.approx(4.0, abs=1e-6)
    assert height.max() == pytest.approx(1 / 9, abs=1e-7)


def _valley(size):
    """Rosenbrock's chain, which takes IPOPT a few iterations for each variable."""
    program, x = Program(), ca.SX.sym("x", 2)
    places = program.variables(np.full(size, -1.2))
    term = Term(x, ca.SX(0, 1), ca.SX(0, 1), 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2)
    program.add(term, np.column_stack([places[:-1], places[1:]]), np.empty((size - 1, 0)))
    return program


def test_an_options_file_in_the_working_folder_is_ignored(tmp_path, monkeypatch, capfd):
    (tmp_path / "ipopt.opt").write_text("max_iter 1\nprint_level 5\nhessian_approximation limited-memory\ntol 1e9\n")
    expected = _valley(3).solve(Effort())
    monkeypatch.chdir(tmp_path)
    assert _valley(3).solve(Effort()).tolist() == expected.tolist()
    assert capfd.readouterr() == ("", "")


def _leave(*_):
    raise SystemExit


@pytest.mark.parametrize(("handler", "raised"), [(signal.default_int_handler, KeyboardInterrupt), (_leave, SystemExit)])
def test_ctrl_c_inside_the_solver_is_raised(handler, raised, monkeypatch):
    program, build = _valley(3000), Program.solver
    timer = threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT))
    monkeypatch.setattr(Program, "solver", lambda *arguments: (build(*arguments), timer.start())[0])
    usual = signal.signal(signal.SIGINT, handler)
    try:
        with pytest.raises(raised):
            program.solve(Effort(max_iterations=20000))
        assert signal.getsignal(signal.SIGINT) is handler
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, usual)
