"""The defect of one mesh interval under each method.

All four are in chapter 4 of Betts, Practical Methods for Optimal Control and Estimation Using Nonlinear Programming
(2010). The compressed Hermite-Simpson form is that of Hargraves and Paris (1987).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import casadi as ca

START, MIDDLE, END = range(3)
Rates = Callable[[int, Any], Any]  # of one of those points of the interval, and a state


def runge_kutta_step(f: Rates, start: Any, h: Any) -> Any:
    """The classical four-stage step."""
    k1 = f(START, start)
    k2 = f(MIDDLE, start + h / 2 * k1)
    k3 = f(MIDDLE, start + h / 2 * k2)
    return start + h / 6 * (k1 + 2 * k2 + 2 * k3 + f(END, start + h * k3))


def _trapezoidal(f: Rates, start: ca.SX, end: ca.SX, h: ca.SX) -> ca.SX:
    return end - start - h / 2 * (f(START, start) + f(END, end))


def _hermite_simpson(f: Rates, start: ca.SX, end: ca.SX, h: ca.SX, free: ca.SX | None = None) -> ca.SX:
    """The middle state is the cubic's (compressed), or a variable that must equal it (separated)."""
    first, last = f(START, start), f(END, end)
    cubic = (start + end) / 2 + h / 8 * (first - last)
    simpson = end - start - h / 6 * (first + 4 * f(MIDDLE, cubic if free is None else free) + last)
    return simpson if free is None else ca.vertcat(simpson, free - cubic)


def _runge_kutta(f: Rates, start: ca.SX, end: ca.SX, h: ca.SX) -> ca.SX:
    return end - runge_kutta_step(f, start, h)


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
