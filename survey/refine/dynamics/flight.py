"""What every kind of flight offers to the rest of the stage."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from kernels.jit import Array, Floats
from survey.refine.dynamics.gravity import Sky
from survey.refine.transcription.phases import Phase


@dataclass(frozen=True, eq=False, kw_only=True)
class Flight(Phase):
    """A phase whose outputs include the `time`, and the heliocentric `position` and `velocity`."""

    sky: Sky

    def path_at(self, fractions: Floats) -> Floats:
        """Rows of heliocentric position and velocity."""
        outputs = self.outputs_at(fractions)
        return np.hstack([outputs.position, outputs.velocity])

    def recentred(self) -> Self:
        """The same flight, with its data worked out afresh for its present dates and path."""
        return self

    def rerouted(self, sky: Sky, times: tuple[float, float], mesh: Floats, path: Floats) -> Self:
        """The part of this flight between two times, moved onto a nearby path under another sky."""
        raise NotImplementedError

    def stale_error(self) -> float:
        """The error, summed over the intervals, that comes of data worked out for an earlier path."""
        return 0.0

    def control_pieces(self) -> Array:
        """Into how many pieces each interval must be split for the controls to be resolved."""
        return np.ones(len(self.mesh) - 1, dtype=int)

    @property
    def lacking_km_s(self) -> float:
        """The delta-v that the flight uses beyond what its engine can give."""
        return 0.0


def turning_rate(states: Floats) -> Floats:
    """How fast the geometry changes at each position and velocity: the mean motion, on a circle."""
    radius, speed = np.linalg.norm(states[:, :3], axis=1), np.linalg.norm(states[:, 3:6], axis=1)
    return np.maximum(speed / radius, radius**-1.5)
