"""What a model of flight offers to the rest of the stage."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import casadi as ca
import numpy as np

from kernels.jit import Array, Floats
from survey.refine.transcription import Phase, each_row
from survey.trajectory import Encounter


class Motion(ABC):
    @property
    @abstractmethod
    def observe(self) -> ca.Function:
        """Of a state, a control and data: position and velocity, then any mass and thrust."""

    def recentred(self, phase: Phase) -> Phase:
        """The same flight, with its data worked out afresh for its present dates."""
        return phase

    def stale_error(self, phase: Phase) -> float:
        """The error, summed over the intervals, that comes of data worked out for an earlier path."""
        return 0.0

    def control_pieces(self, phase: Phase) -> Array:
        """Into how many pieces each interval must be split for the controls to be resolved."""
        return np.ones(len(phase.mesh) - 1, dtype=int)

    def lacking_km_s(self, phase: Phase) -> float:
        """The delta-v that the phase uses beyond what its engine can give."""
        return 0.0


@dataclass(frozen=True)
class Draft:
    """A trajectory in the making: its events, and a phase between each two."""

    motion: Motion
    encounters: tuple[Encounter, ...]
    phases: tuple[Phase, ...]

    @property
    def lacking_km_s(self) -> float:
        return sum(map(self.motion.lacking_km_s, self.phases))


def state_before(encounter: Encounter) -> Floats:
    """The spacecraft's position and velocity on reaching an encounter, in km and km/s."""
    return np.r_[encounter.position_km, np.add(encounter.body_velocity_km_s, encounter.vinf_in_km_s)]


def state_after(encounter: Encounter) -> Floats:
    return np.r_[encounter.position_km, np.add(encounter.body_velocity_km_s, encounter.vinf_out_km_s)]


def observed(motion: Motion, phase: Phase, fractions: Floats) -> Floats:
    """What `motion.observe` gives at each of these fractions of a phase."""
    arguments = phase.states_at(fractions), phase.controls_at(fractions), phase.data(fractions)
    return each_row(motion.observe, *arguments)[0]


def turning_rate(states: Floats) -> Floats:
    """How fast the geometry changes at each position and velocity: the mean motion, on a circle."""
    radius, speed = np.linalg.norm(states[:, :3], axis=1), np.linalg.norm(states[:, 3:6], axis=1)
    return np.maximum(speed / radius, radius**-1.5)
