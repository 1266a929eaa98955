"""The pull of the planets, in units where the au and the Sun's GM are one."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import casadi as ca
import numpy as np

from kernels.constants import AU_KM, DAY_S, SUN_GM
from kernels.jit import Floats
from survey.planets import PLANETS
from survey.refine.transcription import each_row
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


def planets_pull(r: ca.SX, time: ca.SX) -> tuple[ca.SX, ca.SX]:
    """The planets' acceleration to first order about a guessed path, and the symbols that `Sky` fills.

    Each solve starts from the last one's path, so at convergence this is the pull itself, and its gradient.
    The planets then cost the optimiser next to nothing, however many there are.
    """
    guessed, pull, slopes = ca.SX.sym("guessed", 4), ca.SX.sym("pull", 3), ca.SX.sym("slopes", 3, 4)
    return pull + slopes @ (ca.vertcat(r, time) - guessed), ca.veccat(guessed, pull, slopes)


@cache
def _expansion(name: str) -> ca.Function:
    r, planet = ca.SX.sym("r", 3), ca.SX.sym("planet", 6)
    pull = third_body(r, planet[:3], PLANETS[name].gm_km3_s2 / SUN_GM)
    terms = ca.veccat(pull, ca.jacobian(pull, r), ca.jacobian(pull, planet[:3]) @ planet[3:])
    return ca.Function("expansion", [r, planet], [terms], {"cse": True})


@dataclass(frozen=True)
class Sky:
    """The perturbing planets."""

    scenario: Scenario
    names: tuple[str, ...]

    def along(self, times: tuple[float, float], fractions: Floats, positions: Floats) -> Floats:
        """The data of `planets_pull`, for guessed positions at these fractions of a phase."""
        at, terms = times[0] + (times[1] - times[0]) * fractions, np.zeros((len(fractions), 15))
        for name in self.names:
            planet = self.scenario.ephemeris.states(name, at * TIME_DAYS) / STATE_UNITS
            terms += each_row(_expansion(name), positions, planet)[0]
        return np.column_stack([positions, at, terms])
