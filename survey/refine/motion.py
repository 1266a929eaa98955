"""What a model of flight offers to the rest of the stage."""

from dataclasses import dataclass
from typing import Protocol

import casadi as ca
import numpy as np

from kernels.jit import Array, Floats
from survey.refine.transcription import Phase, each_row
from survey.trajectory import Encounter


class Motion(Protocol):
    @property
    def observe(self) -> ca.Function:
        """Of a state, a control and data: position and velocity, then any mass and thrust."""

    def recentred(self, phase: Phase) -> Phase:
        """The same flight, with its data worked out afresh for its present dates."""

    def control_pieces(self, phase: Phase) -> Array:
        """Into how many pieces each interval must be split for the controls to be resolved."""


@dataclass(frozen=True)
class Draft:
    """A trajectory in the making: its events, and a phase between each two.

    `gap` is how far the phases fall short of their bodies, in km and km/s, where they are allowed to.
    """

    motion: Motion
    encounters: tuple[Encounter, ...]
    phases: tuple[Phase, ...]
    gap: tuple[float, float] = (0.0, 0.0)


def observed(motion: Motion, phase: Phase, fractions: Floats) -> Floats:
    """What `motion.observe` gives at each of these fractions of a phase."""
    arguments = phase.states_at(fractions), phase.controls_at(fractions), phase.data(fractions)
    return each_row(motion.observe, *arguments)[0]


def turning_rate(states: Floats) -> Floats:
    """How fast the geometry changes at each position and velocity: the mean motion, on a circle."""
    radius, speed = np.linalg.norm(states[:, :3], axis=1), np.linalg.norm(states[:, 3:6], axis=1)
    return np.maximum(speed / radius, radius**-1.5)
