"""The polish's own SQP beside SLSQP and IPOPT, from the same rough chains and with the same exact derivatives.

A solve counts if it ends within the limits, and within 0.001 km/s of the optimum from which its start was displaced.
"""

import sys
import time

import casadi as ca
import numpy as np
from harness import ROOT, finish, one_core, report, stamp
from scipy.optimize import minimize

import survey
from kernels.jit import kernel
from kernels.model.rows import LIMIT, NORM, differentiate
from kernels.optimise.variables import VARIABLE, list_variables, move
from survey.mission.itinerary import direct_itinerary
from survey.scenario import Scenario
from survey.search.guesses import chain_of
from survey.search.polishing import Polisher
from survey.search.routes import search_route

sys.path.insert(0, str(ROOT))
from tests.independent import config

STARTS, DISPLACEMENT = 20, 0.3  # unit steps


@kernel
def rows_at(route, chain, scoring, variables, step):
    move(route.nodes, chain, variables, scoring.units, step, len(step), False)
    return differentiate(route, chain, scoring, 0, len(route.legs))


class Programme:
    """A chain's rows as a smooth programme in unit steps from it. These missions have no cost with a corner."""

    def __init__(self, polisher, chain):
        self.polisher, self.chain, self.at = polisher, chain.copy(), None
        route, scoring, variables = polisher.route, polisher.scoring, np.zeros(99, VARIABLE)
        self.n = list_variables(route, self.chain, scoring, variables, 0, len(route.legs))
        self.variables = variables[: self.n]
        self.box = [
            (self.variables[end] - self.variables["point"]) / scoring.units[: self.n] for end in ("least", "most")
        ]
        self.m = rows_at(route, self.chain, scoring, self.variables, np.zeros(self.n))
        rows = scoring.rows[: self.m].copy()
        self.limits = np.flatnonzero((rows["role"] == LIMIT) & (np.isfinite(rows["low"]) | np.isfinite(rows["high"])))
        self.low, self.high = rows["low"][self.limits], rows["high"][self.limits]
        self.norms = np.flatnonzero(rows["role"] == NORM)[:, None] + np.arange(3)
        self.price, self.offset = rows["price"][self.norms[:, 0]], rows["offset"][self.norms[:, 0]]

    def __call__(self, x):
        """The cost, its gradient, the limits' values and their Jacobian."""
        if self.at is None or (x != self.at).any():
            scoring, self.at = self.polisher.scoring, np.array(x)
            flown = rows_at(self.polisher.route, self.chain, scoring, self.variables, self.at)
            values, jacobian = scoring.rows["value"][: self.m], scoring.jacobian[: self.m, : self.n]
            sizes = np.sqrt((values[self.norms] ** 2).sum(axis=1) + self.offset + 1e-10)
            slopes = np.einsum("ij,ijk->k", values[self.norms] * (self.price / sizes)[:, None], jacobian[self.norms])
            cost = values[0] + self.price @ sizes if flown else 1e3
            self.answer = cost, jacobian[0] + slopes, values[self.limits], jacobian[self.limits]
        return self.answer

    def cost_if_feasible(self, x):
        cost, _, values, _ = self(x)
        return cost if (self.low - 1e-7 <= values).all() and (values <= self.high + 1e-7).all() else np.inf


def ours(programme):
    polished = programme.polisher(programme.chain[None])
    return polished.verdicts["cost"][0] if polished.feasible[0] else np.inf


def slsqp(p):
    equal = p.low == p.high
    sides = [
        ("eq", equal, 1, p.low),
        ("ineq", ~equal & np.isfinite(p.low), 1, p.low),
        ("ineq", ~equal & np.isfinite(p.high), -1, p.high),
    ]
    constraints = [
        {"type": kind, "fun": lambda x, k=k, s=s, b=b: s * (p(x)[2] - b)[k], "jac": lambda x, k=k, s=s: s * p(x)[3][k]}
        for kind, k, s, b in sides
        if k.any()
    ]
    options = {"maxiter": 500, "ftol": 1e-10}
    bounds = np.transpose(p.box)
    return p.cost_if_feasible(
        minimize(
            lambda x: p(x)[:2],
            np.zeros(p.n),
            (),
            "SLSQP",
            True,
            bounds=bounds,
            constraints=constraints,
            options=options,
        ).x
    )


class Callback(ca.Callback):
    def __init__(self, name, inputs, outputs, function):
        super().__init__()
        self.shapes, self.function = (inputs, outputs), function
        self.construct(name, {})

    def get_n_in(self):
        return len(self.shapes[0])

    def get_n_out(self):
        return len(self.shapes[1])

    def get_sparsity_in(self, k):
        return ca.Sparsity.dense(*self.shapes[0][k])

    def get_sparsity_out(self, k):
        return ca.Sparsity.dense(*self.shapes[1][k])

    def eval(self, given):
        return self.function(given[0].full().ravel())


def ipopt(p):
    n, m, given = p.n, len(p.limits), [(p.n, 1), (0, 1)]
    both = Callback("nlp", given, [(1, 1), (m, 1)], lambda x: p(x)[::2])
    gradient = Callback("grad_f", given, [(1, 1), (n, 1)], lambda x: p(x)[:2])
    jacobian = Callback("jac_g", given, [(m, 1), (m, n)], lambda x: p(x)[2:])
    settings = {"hessian_approximation": "limited-memory", "limited_memory_max_history": 50, "max_iter": 500}
    options = {"grad_f": gradient, "jac_g": jacobian, "no_nlp_grad": True, "calc_lam_p": False, "print_time": False}
    options["ipopt"] = settings | {"print_level": 0, "sb": "yes", "tol": 1e-7, "bound_relax_factor": 0.0}
    x = ca.MX.sym("x", n)
    solver = ca.nlpsol("polish", "ipopt", dict(zip("xfg", (x, *both(x, ca.MX(0, 1))), strict=True)), options)
    return p.cost_if_feasible(
        solver(x0=np.zeros(n), lbx=p.box[0], ubx=p.box[1], lbg=p.low, ubg=p.high)["x"].full().ravel()
    )


def compare(name):
    mission, random = config(name, search={"effort": 0.5}), np.random.default_rng(0)
    best = survey.find_trajectories(mission).trajectory(1)
    polisher = Polisher(search_route(Scenario.of(mission), direct_itinerary(mission)))
    starts = []
    while len(starts) < STARTS:
        optimum = Programme(polisher, chain_of(best, polisher))
        if optimum(random.normal(0.0, DISPLACEMENT, optimum.n))[0] < 1e3:
            starts.append(optimum.chain)
    seconds = {}
    for solve in (ours, slsqp, ipopt):
        solve(Programme(polisher, starts[0]))
        solved = seconds[solve] = 0
        for chain in starts:
            programme, start = Programme(polisher, chain), time.process_time()
            solved += abs(solve(programme) - best.objective) < 1e-3
            seconds[solve] += (time.process_time() - start) / STARTS
        print(f"{name:<20}{solve.__name__:<8}{solved:>3} of {STARTS} solved, {1e3 * seconds[solve]:>8.2f} ms each")
    report(
        "  ours against the quicker peer", min(seconds[slsqp], seconds[ipopt]) / seconds[ours], 3, "×", at_least=True
    )


one_core()
stamp()
for name in ("free-return-2018", "mars-opposition", "gtop-cassini2"):
    compare(name)
finish()
