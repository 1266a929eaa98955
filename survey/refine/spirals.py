"""Rough low-thrust legs whose elements change evenly with longitude: first guesses, and their likely cost."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid

from kernels.astro.kepler import TURN
from kernels.jit import Array, Floats
from survey.refine.equinoctial import from_cartesian


@dataclass(frozen=True)
class Spirals:
    """A row of elements at each end of each leg, with the whole turns counted in the final longitude."""

    first: Floats
    last: Floats

    @classmethod
    def between(cls, starts: Floats, ends: Floats, revs: Array) -> "Spirals":
        first, last = from_cartesian(starts), from_cartesian(ends)
        last[:, 5] = first[:, 5] + (last[:, 5] - first[:, 5]) % TURN + TURN * revs
        return cls(first, last)

    @property
    def sweeps(self) -> Floats:
        return self.last[:, 5] - self.first[:, 5]

    def sampled(self, count: int) -> tuple[Floats, Floats]:
        """Elements at even steps of longitude, and the times at which unforced motion would reach them."""
        steps = np.linspace(0.0, 1.0, count)[:, None]
        elements = self.first[:, None] + steps * (self.last - self.first)[:, None]
        p, f, g, _, _, longitude = np.moveaxis(elements, 2, 0)
        w = np.maximum(1.0 + f * np.cos(longitude) + g * np.sin(longitude), 0.02)
        return elements, cumulative_trapezoid(p**1.5 / w**2, longitude, initial=0.0)

    def delta_v(self, durations: Floats) -> Floats:
        """Edelbaum's costs of changing size, shape and plane, and the cost of arriving early or late."""
        change = self.last - self.first
        natural = self.sampled(16 + int(2.0 * self.sweeps.max()))[1][:, -1]
        parts = (
            0.5 * np.log(self.last[:, 0] / self.first[:, 0]),
            0.65 * np.hypot(change[:, 1], change[:, 2]),
            np.pi * np.hypot(change[:, 3], change[:, 4]),
            np.log(natural / durations) * (1.0 + 3.0 / self.sweeps),
        )
        return np.linalg.norm(parts, axis=0) * (self.first[:, 0] * self.last[:, 0]) ** -0.25
