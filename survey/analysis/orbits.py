"""States with their osculating elements."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kernels.astro.kepler import elements_from_state
from kernels.constants import DAY_S
from kernels.jit import Floats
from kernels.numerics.vector import Vector


@dataclass(frozen=True)
class OrbitState:
    """A position and velocity, and the conic through them.

    A hyperbola's semimajor axis is negative and its period is NaN.
    """

    position_km: Vector
    velocity_km_s: Vector
    semimajor_axis_km: float
    eccentricity: float
    inclination_deg: float
    node_deg: float
    periapsis_argument_deg: float
    true_anomaly_deg: float
    period_days: float
    periapsis_km: float

    @property
    def latitude_argument_deg(self) -> float:
        return (self.periapsis_argument_deg + self.true_anomaly_deg) % 360.0

    @property
    def apoapsis_km(self) -> float:
        """Infinite for an open orbit."""
        return self.semimajor_axis_km * (1.0 + self.eccentricity) if self.semimajor_axis_km > 0.0 else math.inf


def as_vector(values: ArrayLike) -> Vector:
    x, y, z = np.asarray(values, dtype=float).tolist()
    return x, y, z


def unit(vectors: ArrayLike) -> Floats:
    """Unit vectors along the last axis; NaN for a vector of no length."""
    with np.errstate(invalid="ignore"):
        return np.asarray(vectors, dtype=float) / np.linalg.norm(vectors, axis=-1, keepdims=True)


def dot(a: ArrayLike, b: ArrayLike) -> Floats:
    """The scalar product along the last axis."""
    return np.sum(np.multiply(a, b), axis=-1)


def angle_deg(a: ArrayLike, b: ArrayLike) -> Floats:
    """The angle between vectors along the last axis, accurate from 0° to 180°."""
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(np.asarray(a), np.asarray(b)), axis=-1), dot(a, b)))


def orbit_state(position_km: ArrayLike, velocity_km_s: ArrayLike, gm: float) -> OrbitState:
    r, v = as_vector(position_km), as_vector(velocity_km_s)
    periapsis, eccentricity, *angles = elements_from_state(r, v, gm)
    # Rounding first shows a state at periapsis as 0°, never as 359.999…°.
    inclination, node, argument, anomaly = (round(math.degrees(angle), 11) % 360.0 for angle in angles)
    inverse_axis = 2.0 / math.hypot(*r) - math.hypot(*v) ** 2 / gm
    axis = 1.0 / inverse_axis if inverse_axis else math.inf
    period = math.tau * math.sqrt(axis**3 / gm) / DAY_S if inverse_axis > 0.0 else math.nan
    return OrbitState(r, v, axis, eccentricity, inclination, node, argument, anomaly, period, periapsis)
