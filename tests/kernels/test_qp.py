import numpy as np
import pytest
from scipy.optimize import minimize

from kernels.optimise.qp import QP_ROW, solve_qp


@pytest.mark.parametrize("seed", range(40))
def test_the_quadratic_programme_agrees_with_slsqp(seed):
    random = np.random.default_rng(seed)
    n, m = random.integers(1, 7), random.integers(1, 12)
    b, g, table = random.normal(size=(m, n)), random.normal(size=n), np.zeros(m, QP_ROW)
    b[-1] = b[0] if seed % 4 == 0 else b[-1]  # dependent rows
    low = random.normal(size=m)
    table["start"], table["weight"] = random.normal(size=m), 10 ** random.uniform(-1, 1.5, m)
    table["low"], table["high"] = np.where(random.random(m) < 0.2, -np.inf, low), low + random.choice([0, 1], m)

    def outside(z):
        reached = table["start"] + b @ z
        return np.array([np.maximum(table["low"], -1e3) - reached, reached - table["high"]])

    def cost(z):
        return z @ z / 2 + g @ z + table["weight"] @ outside(z).max(axis=0).clip(0)

    reference = minimize(
        lambda x: x[:n] @ x[:n] / 2 + g @ x[:n] + table["weight"] @ x[n:],
        np.r_[np.zeros(n), outside(np.zeros(n)).max(axis=0).clip(0)],
        jac=lambda x: np.r_[x[:n] + g, table["weight"]],
        bounds=[(None, None)] * n + [(0, None)] * m,
        constraints={"type": "ineq", "fun": lambda x: (x[n:] - outside(x[:n])).ravel()},
        method="SLSQP",
        options={"ftol": 1e-13, "maxiter": 500},
    ).x[:n]
    z = np.zeros(n)
    solve_qp(table, b, g, z, m, n, np.zeros((m + 1, m + 1)), np.zeros(m, int))
    assert cost(z) <= cost(reference) + 1e-8
    assert z == pytest.approx(reference, abs=1e-4)
    assert z == pytest.approx(-g - table["multiplier"] @ b, abs=1e-9)
