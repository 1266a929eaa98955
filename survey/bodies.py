"""One interface for every body: its state on a date, its gravity and its size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kernels.constants import AU_KM, DAY_S, SUN_GM
from survey.poles import NO_POLE, Pole

TERMS = 14  # of each Chebyshev series, as many as JPL's ephemerides have at most
Kind = Literal["planet", "conic", "integrated", "tabulated"]


def solar_period_days(semimajor_axis_km: float) -> float:
    return 2.0 * math.pi * math.sqrt(semimajor_axis_km**3 / SUN_GM) / DAY_S


def _blank(count: int) -> np.ndarray:
    from kernels.astro.ephemeris import BODY

    return np.zeros(count, BODY)


@dataclass(frozen=True, eq=False)
class Tracks:
    """Where some bodies are, as `kernels.astro.ephemeris` reads it: a `BODY` for each, and the series they share."""

    bodies: np.ndarray
    records: NDArray[np.float64]

    @staticmethod
    def even(start: float, record_days: float, records: NDArray[np.float64]) -> "Tracks":
        body = _blank(1)
        body["start"], body["record_days"], body["record_count"] = start, record_days, len(records)
        return Tracks(body, records)

    @staticmethod
    def conics(days: ArrayLike, states: ArrayLike) -> "Tracks":
        bodies = _blank(np.size(days))
        bodies["conic_day"], bodies["state"] = days, states
        return Tracks(bodies, np.empty((0, TERMS, 3)))

    @staticmethod
    def joined(parts: Sequence["Tracks"]) -> "Tracks":
        bodies, first_body, first_record = _blank(sum(len(part.bodies) for part in parts)), 0, 0
        for part in parts:
            own = bodies[first_body : first_body + len(part.bodies)]
            own[:] = part.bodies
            own["first_record"] += first_record
            own["first_bound"] += first_record * TERMS * 3
            first_body, first_record = first_body + len(own), first_record + len(part.records)
        return Tracks(bodies, np.concatenate([np.empty((0, TERMS, 3)), *(part.records for part in parts)]))

    def __setstate__(self, state: dict) -> None:
        """Arrays that crossed a network may be read-only, for which Numba would compile afresh."""
        self.__dict__.update({k: np.array(v) if isinstance(v, np.ndarray) else v for k, v in state.items()})

    def states_of(self, number: int, days: ArrayLike) -> NDArray[np.float64]:
        from kernels.astro.ephemeris import body_states

        flat = np.array(days, dtype=float).ravel()
        out = np.empty((len(flat), 6))
        body_states(self.bodies[number], self.records, flat, out)
        return out.reshape((*np.shape(days), 6))


@dataclass(frozen=True)
class Body:
    """A body's own gravity, its size, its mean orbit and its path. A small body has no gravity unless it is given some.

    `system_gm_km3_s2` counts the moons too, where the path is that of their barycentre.
    """

    gm_km3_s2: float
    radius_km: float
    perihelion_au: float
    eccentricity: float
    pole: Pole = NO_POLE
    system_gm_km3_s2: float = 0.0
    kind: Kind = "planet"
    track: Any = field(default=None, compare=False, repr=False)  # the `Tracks` of this body alone

    def states(self, days: ArrayLike) -> NDArray[np.float64]:
        """Heliocentric ecliptic J2000 position (km) and velocity (km/s), along a last axis of six."""
        return self.track.states_of(0, days)

    @property
    def semimajor_axis_au(self) -> float:
        """Infinite for an open orbit."""
        return self.perihelion_au / (1.0 - self.eccentricity) if self.eccentricity < 1.0 else math.inf

    @property
    def period_days(self) -> float:
        return solar_period_days(self.semimajor_axis_au * AU_KM)

    def sphere_of_influence_km(self, position_km: Sequence[float]) -> float:
        """Laplace's radius."""
        return math.hypot(*position_km) * (max(self.system_gm_km3_s2, self.gm_km3_s2) / SUN_GM) ** 0.4
