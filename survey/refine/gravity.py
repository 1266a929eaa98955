"""The pull of the planets, in units where the au and the Sun's GM are one."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import casadi as ca
import numpy as np

from kernels.constants import AU_KM, DAY_S, SUN_GM
from kernels.jit import Floats
from survey.planets import PLANETS
from survey.scenario import Scenario

SPEED_KM_S = math.sqrt(SUN_GM / AU_KM)
TIME_S = AU_KM / SPEED_KM_S
TIME_DAYS = TIME_S / DAY_S
STATE_UNITS = np.repeat([AU_KM, SPEED_KM_S], 3)
_EARTHS = {"earth", "earth-moon"}


def perturbers(scenario: Scenario, bodies: Iterable[str]) -> tuple[str, ...]:
    """The planets that pull on a trajectory which meets `bodies`: never those, whose centres it crosses."""
    met = set(bodies)
    if met & _EARTHS:
        met |= _EARTHS
    chosen = scenario.mission.refine.perturbers if scenario.mission.refine else None
    if chosen is None:
        chosen = tuple(name for name in PLANETS if name != "earth" and name in scenario.ephemeris.names)
    return tuple(name for name in chosen if name not in met)


def third_body(r: ca.SX, s: ca.SX, gm: float) -> ca.SX:
    """The pull at `r` of a body at `s`, less its pull on the Sun, by Battin's F(q): no cancellation."""
    q = ca.dot(r, r - 2.0 * s) / ca.sumsqr(s)
    f = q * (3.0 + q * (3.0 + q)) / (1.0 + (1.0 + q) * ca.sqrt(1.0 + q))
    squared = ca.sumsqr(r - s)
    return -gm / (squared * ca.sqrt(squared)) * (r + f * s)


def planets_pull(names: tuple[str, ...], r: ca.SX, time: ca.SX) -> tuple[ca.SX, ca.SX]:
    """The planets' acceleration, and the symbols that `Sky.data` gives values to.

    Each planet is carried from its place at the guessed time along a harmonic arc with the right position,
    velocity and solar pull. That is exact once the dates have settled, and bounded until they have.
    """
    guessed, planets = ca.SX.sym("guessed_time"), ca.SX.sym("planets", 7, len(names))
    pull = ca.SX.zeros(3)
    for k, name in enumerate(names):
        angle = planets[6, k] * (time - guessed)
        s = planets[:3, k] * ca.cos(angle) + planets[3:6, k] * ca.sin(angle)
        pull += third_body(r, s, PLANETS[name].gm_km3_s2 / SUN_GM)
    return pull, ca.veccat(guessed, planets)


@dataclass(frozen=True)
class Sky:
    """The perturbing planets during a phase."""

    scenario: Scenario
    names: tuple[str, ...]
    times: tuple[float, float]

    def data(self, fractions: Floats) -> Floats:
        times = self.times[0] + (self.times[1] - self.times[0]) * fractions
        columns = [times[:, None]]
        for name in self.names:
            states = self.scenario.ephemeris.states(name, times * TIME_DAYS) / STATE_UNITS
            rate = np.linalg.norm(states[:, :3], axis=1, keepdims=True) ** -1.5
            columns += [states[:, :3], states[:, 3:] / rate, rate]
        return np.hstack(columns)
