"""The pull of the planets, as point masses.

Far bodies enter a solve to first order about its guessed path. Each solve starts from the last one's path, so at
convergence that is their pull itself, and its gradient; and they cost the optimiser next to nothing, however many
there are. In full gravity the two strongest at each point enter exactly, on tracks that are polynomials in time.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import casadi as ca
import numpy as np

from kernels.constants import AU_KM, SUN_GM
from kernels.jit import Floats
from survey.planets import KNOWN_BODIES, PLANETS
from survey.refine.dynamics.units import STATE_UNITS, TIME_DAYS
from survey.refine.transcription.arrays import Layout, each_row
from survey.scenario import Scenario

NEAR_BODIES = 2  # the Earth and the Moon; or from a planet, the Sun and the Moon
_EARTHS = {"earth", "earth-moon"}
_EXPANSION = Layout(pull=3, gradient=9, rate=3)
_TRACK_STEP = 2.0 / TIME_DAYS  # a quintic through states this far to each side follows the Moon for a week
_TRACK_TERMS = 6
_TRACK_FIT = np.linalg.inv(
    [row for x in (-1.0, 0.0, 1.0) for row in (x ** np.arange(6), np.arange(6) * x ** np.arange(-1, 5).clip(0))]
)
_NOWHERE = 1e3  # where a massless stand-in lies, in a sky of too few bodies
_DIFFERENCE_STEP = 0.01 / TIME_DAYS  # for a planet's acceleration: truncation and rounding are both under 1e-13 km/s²


def in_full_gravity(scenario: Scenario) -> bool:
    return scenario.mission.refine is not None and scenario.mission.refine.gravity == "full"


def perturbers(scenario: Scenario, bodies: Iterable[str], *, full: bool | None = None) -> tuple[str, ...]:
    """The planets that pull on a trajectory which meets `bodies`; `full` defaults to the mission's gravity.

    A patched path crosses the centres of those that it meets, so they never pull. In full gravity they always do,
    and the Earth and the Moon pull apart.
    """
    met, known = list(bodies), scenario.ephemeris.names
    chosen = scenario.mission.refine.perturbers if scenario.mission.refine else None
    if chosen is None:
        chosen = tuple(name for name in PLANETS if name != "earth" and name in known)
    if not (in_full_gravity(scenario) if full is None else full):
        skipped = {*met, *_EARTHS} if _EARTHS & set(met) else met
        return tuple(name for name in chosen if name not in skipped)
    pulling = [name for name in PLANETS if name in (*met, *chosen)]
    if _EARTHS & set(pulling) and ("moon" in known or _EARTHS & set(met)):
        return ("earth", *["moon"] * ("moon" in known), *(name for name in pulling if name not in _EARTHS))
    return tuple(pulling)


def point_mass(name: str) -> float:
    """The GM in km³/s² that pulls from a body's position: for a barycentre, the whole system's."""
    return KNOWN_BODIES[name].system_gm_km3_s2


def third_body(r: ca.SX, s: ca.SX, gm: float | ca.SX) -> ca.SX:
    """The pull at `r` of a body at `s`, less its pull on the origin, by the f(q) of Battin (1999): no cancellation."""
    q = ca.dot(r, r - 2.0 * s) / ca.sumsqr(s)
    f = q * (3.0 + q * (3.0 + q)) / (1.0 + (1.0 + q) * ca.sqrt(1.0 + q))
    squared = ca.sumsqr(r - s)
    return -gm / (squared * ca.sqrt(squared)) * (r + f * s)


class Pull(NamedTuple):
    """`data` holds the symbols that `Sky.along` fills, and `near` the state of each near body, strongest first."""

    acceleration: ca.SX
    data: ca.SX
    near: list[ca.SX]


def planets_pull(r: ca.SX, time: ca.SX, near_bodies: int) -> Pull:
    guessed, far = ca.SX.sym("guessed", 4), ca.SX.sym("far", _EXPANSION.size)
    moved, expansion = ca.vertcat(r, time) - guessed, _EXPANSION.split(far)
    acceleration = expansion.pull + ca.reshape(expansion.gradient, 3, 3) @ moved[:3] + expansion.rate * moved[3]
    data, near, x = [guessed, far], [], moved[3] / _TRACK_STEP
    for _ in range(near_bodies):
        gm, track = ca.SX.sym("gm"), ca.SX.sym("track", 3, _TRACK_TERMS)
        position, slope = ca.SX.zeros(3), ca.SX.zeros(3)
        for coefficient in reversed(ca.horzsplit(track)):
            position, slope = position * x + coefficient, slope * x + position
        acceleration += third_body(r, position, gm)
        data += [gm, track]
        near.append(ca.vertcat(position, slope / _TRACK_STEP))
    return Pull(acceleration, ca.veccat(*data), near)


@cache
def _expansion() -> ca.Function:
    r, position, velocity, gm = (ca.SX.sym("x", size) for size in (3, 3, 3, 1))
    pull = third_body(r, position, gm)
    gradient, rate = ca.vec(ca.jacobian(pull, r)), ca.jacobian(pull, position) @ velocity
    terms = _EXPANSION.column(pull=pull, gradient=gradient, rate=rate)
    return ca.Function("expansion", [r, ca.vertcat(position, velocity), gm], [terms], {"cse": True})


def _inverse_square(towards: Floats) -> Floats:
    return towards / np.linalg.norm(towards, axis=-1, keepdims=True) ** 3


@dataclass(frozen=True)
class Sky:
    """The bodies that pull, seen from the Sun or from the one that is the `centre`."""

    scenario: Scenario
    names: tuple[str, ...]
    near_bodies: int = 0
    centre: str = "sun"

    @cached_property
    def _others(self) -> tuple[str, ...]:
        return tuple(name for name in ("sun", *self.names) if name != self.centre)

    @cached_property
    def _gms(self) -> Floats:
        return np.array([1.0 if name == "sun" else point_mass(name) / SUN_GM for name in self._others])

    def _heliocentric(self, name: str, times: Floats) -> Floats:
        if name == "sun":
            return np.zeros((*times.shape, 6))
        return self.scenario.ephemeris.states(name, times * TIME_DAYS) / STATE_UNITS

    def _states(self, times: Floats) -> Floats:
        """Of the other bodies from the centre, shaped (body, time, 6)."""
        states = np.reshape([self._heliocentric(name, times) for name in self._others], (-1, len(times), 6))
        return states - self._heliocentric(self.centre, times)

    def _unmodelled(self, times: Floats, others: Floats) -> Floats:
        """The acceleration of a central planet that its ephemeris has and these point masses do not give.

        Taking it out makes planet-centred flight the very same flight as heliocentric, on any ephemeris.
        """
        before, after = (self._heliocentric(self.centre, times + k * _DIFFERENCE_STEP)[:, 3:] for k in (-1, 1))
        sun, planets = others[0], others[1:]
        pulls = self._gms[1:, None, None] * (_inverse_square(planets) - _inverse_square(planets - sun))
        modelled = (1.0 + point_mass(self.centre) / SUN_GM) * _inverse_square(sun) + pulls.sum(axis=0)
        return (after - before) / (2.0 * _DIFFERENCE_STEP) - modelled

    def _tracks(self, bodies: Floats, times: Floats) -> Floats:
        """The GM and the track of the body with each of these numbers, about each time."""
        rows = np.zeros((len(times), 1 + 3 * _TRACK_TERMS))
        for body in np.unique(bodies):
            at = times[bodies == body, None] + _TRACK_STEP * np.array([-1.0, 0.0, 1.0])
            states = self._heliocentric(self._others[body], at) - self._heliocentric(self.centre, at)
            known = (states * np.repeat([1.0, _TRACK_STEP], 3)).reshape(-1, _TRACK_TERMS, 3)
            rows[bodies == body, 0] = self._gms[body]
            rows[bodies == body, 1:] = (_TRACK_FIT @ known).reshape(len(at), -1)
        return rows

    def along(self, times: Floats, positions: Floats) -> Floats:
        """The data of `planets_pull`, for guessed positions at these times. From a planet, the Sun is nearest."""
        count, states = len(times), self._states(times)
        gms, near = np.repeat(self._gms[:, None], count, axis=1), []
        if self.near_bodies:
            tides = gms / np.linalg.norm(states[..., :3] - positions, axis=2) ** 3
            tides[:1] *= 1.0 if self.centre == "sun" else np.inf
            for bodies in np.argsort(-tides, axis=0)[: self.near_bodies]:
                near.append(self._tracks(bodies, times))
                gms[bodies, np.arange(count)] = 0.0
            stand_in = np.tile(np.pad([0.0, _NOWHERE], (0, 3 * _TRACK_TERMS - 1)), (count, 1))
            near += [stand_in] * (self.near_bodies - len(near))
        far = np.zeros((count, _EXPANSION.size))
        if len(states):
            (each,) = each_row(_expansion(), np.tile(positions, (len(states), 1)), states.reshape(-1, 6), gms.ravel())
            far = each.reshape(len(states), count, -1).sum(axis=0)
        if self.centre != "sun":
            _EXPANSION.split(far).pull[:] -= self._unmodelled(times, states[..., :3])
        return np.column_stack([positions, times, far, *near])

    def step_rate(self, times: Floats, states: Floats, scale_km: float, most_rad: float) -> Floats:
        """Steps in a unit of time that resolve the passing of each body, by turns of at most `most_rad`.

        A cubic across a turn θ about a body errs by about θ⁴·μ/v²/64. These steps hold θ⁴·μ/v² to `scale_km`.
        """
        distance, speed = np.linalg.norm((self._states(times) - states).reshape(-1, len(times), 2, 3), axis=3).T
        speed = np.sqrt(np.maximum(speed**2, self._gms / distance))
        turn = np.minimum((scale_km / AU_KM * speed**2 / self._gms) ** 0.25, most_rad)
        return (speed / (distance * turn)).max(axis=1, initial=0.0)
