"""Rough low-thrust legs whose elements change evenly with longitude: first guesses, and their likely cost."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid

from kernels.astro.kepler import TURN
from kernels.jit import Array, Floats
from survey.refine.dynamics.equinoctial import ELEMENTS, from_cartesian

_LEAST_W = 0.02  # keeps the time finite where the elements pass through an open orbit
# Delta-v for a unit change, in circular speeds: of ln p, of the eccentricity vector, and of tan(i/2).
_PER_SIZE, _PER_SHAPE, _PER_PLANE = 0.5, 0.65, np.pi
_PHASING_RAD = 3.0  # making up time costs double on a sweep this short


@dataclass(frozen=True)
class Spirals:
    """A row of elements at each end of each leg, with the whole turns counted in the final longitude."""

    first: Floats
    last: Floats

    @classmethod
    def between(cls, starts: Floats, ends: Floats, revs: Array) -> "Spirals":
        first, last = from_cartesian(starts), from_cartesian(ends)
        start, end = ELEMENTS.split(first).longitude, ELEMENTS.split(last).longitude
        end[:] = start + (end - start) % TURN + TURN * revs
        return cls(first, last)

    @property
    def sweeps(self) -> Floats:
        return ELEMENTS.split(self.last - self.first).longitude

    def sampled(self, count: int) -> tuple[Floats, Floats]:
        """Elements at even steps of longitude, and the times at which unforced motion would reach them."""
        steps = np.linspace(0.0, 1.0, count)[:, None]
        elements = self.first[:, None] + steps * (self.last - self.first)[:, None]
        at = ELEMENTS.split(elements)
        w = np.maximum(1.0 + at.f * np.cos(at.longitude) + at.g * np.sin(at.longitude), _LEAST_W)
        return elements, cumulative_trapezoid(at.p**1.5 / w**2, at.longitude, initial=0.0)

    def delta_v(self, durations: Floats) -> Floats:
        """The costs, after Edelbaum (1961), of changing size, shape and plane, and of arriving early or late."""
        first, last, change = map(ELEMENTS.split, (self.first, self.last, self.last - self.first))
        natural = self.sampled(16 + int(2.0 * self.sweeps.max()))[1][:, -1]
        parts = (
            _PER_SIZE * np.log(last.p / first.p),
            _PER_SHAPE * np.hypot(change.f, change.g),
            _PER_PLANE * np.hypot(change.h, change.k),
            np.log(natural / durations) * (1.0 + _PHASING_RAD / self.sweeps),
        )
        return np.linalg.norm(parts, axis=0) * (first.p * last.p) ** -0.25
