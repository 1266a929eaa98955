"""Unknowns and conditions written one at a time, which then enter a program as a single term."""

from collections.abc import Callable
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from kernels.jit import Array, Floats
from survey.refine.transcription.program import Program, Term

_ANY_DIRECTION = (0.6, 0.8, 0.0)  # for a vector whose guess is zero


class Conditions:
    """`turned` sums the squared distance of every unknown direction from its guess."""

    def __init__(self, program: Program) -> None:
        self.cost: Any = 0.0
        self.turned: Any = 0.0
        self._program = program
        self._symbols: dict[int, ca.SX] = {}  # by their places in the program
        self._constraints: list[ca.SX] = []
        self._limits: list[tuple[float, float]] = []

    def existing(self, places: Array) -> ca.SX:
        """Symbols for variables that the program already has."""
        symbols = (self._symbols.setdefault(place, ca.SX.sym("x")) for place in np.ravel(places).tolist())
        return ca.vertcat(ca.SX(0, 1), *symbols)

    def unknown(self, guess: ArrayLike, low: float = -np.inf, high: float = np.inf) -> ca.SX:
        if low == high:
            return ca.SX(ca.DM(np.full(np.size(guess), low)))
        return self.existing(self._program.variables(guess, low, high))

    def direction(self, guess: ArrayLike) -> ca.SX:
        """An unknown unit vector. A size times a direction stays smooth through zero, as a norm does not."""
        size = np.linalg.norm(np.asarray(guess))
        guessed = np.divide(guess, size) if size > 0.0 else np.array(_ANY_DIRECTION)
        vector = self.unknown(guessed)
        self.require(ca.sumsqr(vector) - 1.0)
        self.turned += ca.sumsqr(vector - guessed)
        return vector

    def vector(self, guess: ArrayLike, low: float, high: float) -> tuple[ca.SX, ca.SX]:
        """The size and direction of an unknown vector."""
        size = self.unknown(np.linalg.norm(np.asarray(guess)), low, high)
        return size, self.direction(guess) if high > 0.0 else ca.SX.zeros(3)

    def require(self, expression: ca.SX, low: float = 0.0, high: float = 0.0) -> None:
        self._constraints.append(expression)
        self._limits += [(low, high)] * expression.numel()

    def close(self) -> Callable[[Any, Floats], Floats]:
        """Add the conditions to the program. Returns what evaluates an expression at a solution."""
        symbols, places = ca.vertcat(*self._symbols.values()), np.array(list(self._symbols))
        term = Term(symbols, ca.SX(0, 1), ca.vertcat(*self._constraints), self.cost)
        self._program.add(term, places[None], np.empty((1, 0)), *np.transpose(self._limits))

        def value(expression: Any, x: Floats) -> Floats:
            return ca.Function("value", [symbols], [ca.SX(expression)])(x[places]).full().ravel()

        return value
