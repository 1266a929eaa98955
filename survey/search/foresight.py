"""What the limits at a route's end ask of its partial chains, which a beam would otherwise rank blind to them.

Flybys and ballistic returns nearly keep the v-infinity. So where a route ends with returns to one body, the speed that
it needs at the end it needs throughout, and each flyby can turn the v-infinity only so far towards the final orbit.
"""

import math

import numpy as np

from kernels.jit import Array, Floats
from kernels.model.legs import orbit_axes
from kernels.model.limits import (
    ASYMPTOTE_QUANTITIES,
    DATE,
    DSM,
    FLYBY_BURN,
    SPEED,
    Asymptote,
    is_bounded,
    measure_asymptote,
)
from kernels.model.route import FLYBY, Route, pole_on
from kernels.model.steering import turn_range
from kernels.numerics.vector import from_frame
from survey.bodies import Tracks
from survey.route import narrow
from survey.search.records import stacked, vectors

_DRIFT = 1.03  # by which returns to a nearly circular orbit may change the v-infinity
_SPEEDS_KM_S = np.arange(0.5, 45.0, 0.5)
_DIRECTIONS, _PHASES = 600, 4  # over the sphere, 8° apart; and round the last body's orbit
_USABLE_TURN = 0.9  # of a flyby's sharpest, since the resonances come in steps
_PROGRESS = 0.05  # km/s for each radian still to turn, which ranks the chains that are all in time


def _sphere() -> Floats:
    """Evenly spread unit vectors, on Fibonacci's spiral."""
    k = np.arange(_DIRECTIONS) + 0.5
    z, angle = 1.0 - 2.0 * k / _DIRECTIONS, math.pi * (1.0 + math.sqrt(5.0)) * k
    return np.column_stack([np.sqrt(1.0 - z * z) * np.cos(angle), z, np.sqrt(1.0 - z * z) * np.sin(angle)])


def _final_directions(route: Route) -> Array:
    """For each speed and direction of a v-infinity, in the last body's axes, whether it can give the final orbit."""
    node, vinf = route.nodes[-1], (_SPEEDS_KM_S[:, None, None] * _sphere()).reshape(-1, 3)
    end, allowed = node.outbound, np.zeros(len(vinf), bool)
    first, last = node.inbound.low[DATE], node.inbound.high[DATE]
    days = np.linspace(first, min(last, first + node.period_days), _PHASES, endpoint=False)
    for day, (x, y, z, *velocity) in zip(
        days, Tracks(route.nodes["body"][-1:].copy(), route.records).states_of(0, days), strict=True
    ):
        r, v = (x, y, z), (velocity[0], velocity[1], velocity[2])
        at, met = (
            Asymptote(r, v, from_frame(vectors(vinf), orbit_axes(r, v)), pole_on(end, day)),
            np.ones(len(vinf), bool),
        )
        for quantity in (each for each in range(ASYMPTOTE_QUANTITIES) if is_bounded(end, each)):
            value = measure_asymptote(quantity, at)
            met &= (end.low[quantity] <= value) & (value <= end.high[quantity])
        allowed |= met
    return allowed.reshape(len(_SPEEDS_KM_S), _DIRECTIONS)


class Foresight:
    """`route` is the given one, with the speeds that its end needs as limits on the returns before it."""

    def __init__(self, route: Route, spare_speed: float) -> None:
        """The least speed that can give a final orbit needs the most turning, so aim `spare_speed` of it higher."""
        nodes, legs = stacked([route.nodes]), route.legs
        self.route, self._first_return = route._replace(nodes=nodes), len(legs)
        while (k := self._first_return - 1) and nodes[k].kind == FLYBY and legs[k].returns:
            self._first_return = k
        self._allowed = _final_directions(route) if nodes[-1].kind == FLYBY and self._first_return < len(legs) else None
        slowest, fastest = nodes[-1].inbound.low[SPEED], nodes[-1].inbound.high[SPEED]
        if self._allowed is not None and self._allowed.any():
            slowest = max(slowest, (1.0 + spare_speed) * _SPEEDS_KM_S[self._allowed.any(axis=1)][0])
        for k in range(len(legs) - 1, self._first_return - 1, -1):
            if legs[k].high[DSM] or nodes[k].high[FLYBY_BURN]:
                break
            narrow(nodes[k].inbound, SPEED, slowest / _DRIFT, fastest * _DRIFT)

    def still_to_pay(self, k: int, vinf: Floats) -> Floats:
        """For each v-infinity that reaches node k, in its body's orbit axes, the turn that the flybys cannot give."""
        if self._allowed is None or not self._allowed.any() or not self._first_return <= k < len(self.route.legs):
            return np.zeros(len(vinf))
        speeds, rows = np.linalg.norm(vinf, axis=1), np.flatnonzero(self._allowed.any(axis=1))
        nearest = rows[np.abs(_SPEEDS_KM_S[rows] - speeds[:, None]).argmin(axis=1)]
        cosines = np.where(self._allowed[nearest], vinf @ _sphere().T, -np.inf).max(axis=1) / speeds
        needed, flybys = np.arccos(cosines.clip(-1.0, 1.0)), len(self.route.nodes) - k
        usable = _USABLE_TURN * flybys * turn_range(self.route.nodes[k], speeds)[1]
        return (
            speeds * (needed - usable).clip(0.0)
            + _PROGRESS * needed
            + np.abs(_SPEEDS_KM_S[nearest] - speeds).clip(0.5)
            - 0.5
        )
