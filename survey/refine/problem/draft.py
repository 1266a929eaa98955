"""A trajectory in the making: its encounters, and the phases flown between them."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kernels.jit import Floats
from survey.refine.dynamics.flight import Flight
from survey.refine.dynamics.hyperbola import Hyperbola
from survey.trajectory import Encounter


@dataclass(frozen=True)
class Arc:
    """The flight from one encounter to the next. In full gravity, an end at a planet has its hyperbola."""

    cruise: Flight
    departure: Hyperbola | None = None
    approach: Hyperbola | None = None

    @property
    def flights(self) -> tuple[Flight, ...]:
        return tuple(flight for flight in (self.departure, self.cruise, self.approach) if flight)

    def with_each(self, change: Callable[[Any], Any]) -> "Arc":
        return replace(self, **{name: change(flight) for name, flight in vars(self).items() if flight})


@dataclass(frozen=True)
class Draft:
    """`arcs` are keyed by the number of the encounter that each one leaves. A stay has none.

    `cost_km_s` is what its last solve minimised, without the holds that only steady a solve.
    """

    encounters: tuple[Encounter, ...]
    arcs: dict[int, Arc]
    cost_km_s: float = math.inf

    @property
    def flights(self) -> list[Flight]:
        return [flight for arc in self.arcs.values() for flight in arc.flights]

    @property
    def days(self) -> Floats:
        return np.array([encounter.day for encounter in self.encounters])

    @property
    def lacking_km_s(self) -> float:
        return sum(flight.lacking_km_s for flight in self.flights)

    def with_each(self, change: Callable[[Any], Any]) -> "Draft":
        return replace(self, arcs={k: arc.with_each(change) for k, arc in self.arcs.items()})


def numbered_arcs(encounters: Sequence[Encounter]) -> Iterator[tuple[int, Encounter, Encounter]]:
    """The number and the two ends of each stretch of flight."""
    return ((k, a, b) for k, (a, b) in enumerate(itertools.pairwise(encounters)) if a.kind != "stay_start")


def at_periapsis(encounter: Encounter) -> bool:
    """Whether the path swings round this body, as it does a planet in full gravity, or meets it at a point."""
    return math.isfinite(encounter.periapsis_position_km[0])


def _state(encounter: Encounter, vinf: Sequence[float], gain_km_s: float) -> Floats:
    body = np.r_[encounter.position_km, encounter.body_velocity_km_s]
    if not at_periapsis(encounter):
        return body + np.r_[0.0, 0.0, 0.0, vinf]
    velocity = np.array(encounter.periapsis_velocity_km_s)
    return body + np.r_[encounter.periapsis_position_km, velocity * (1.0 + gain_km_s / math.hypot(*velocity))]


def state_before(encounter: Encounter) -> Floats:
    """The spacecraft's heliocentric position and velocity on reaching an encounter, in km and km/s."""
    return _state(encounter, encounter.vinf_in_km_s, 0.0)


def state_after(encounter: Encounter) -> Floats:
    gain_km_s = math.copysign(encounter.burn_km_s, encounter.speed_out_km_s - encounter.speed_in_km_s)
    return _state(encounter, encounter.vinf_out_km_s, gain_km_s if encounter.kind == "flyby" else 0.0)
