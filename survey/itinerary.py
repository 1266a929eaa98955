"""The sequences that a mission allows, and the dates on which each body can be met."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from survey.dates import J2000_JD
from survey.mission import Mission

Span = tuple[float, float]
SHORTEST_LEG_DAYS = 1.0  # where only encounter dates are given
DEFAULT_ADDED_FLYBYS = 2


@dataclass(frozen=True)
class Itinerary:
    """Bodies in order, the range of days for meeting each, and each leg's range of flight times."""

    bodies: tuple[str, ...]
    days: tuple[Span, ...]
    leg_days: tuple[Span, ...]
    duration_days: Span

    @property
    def possible(self) -> bool:
        return all(low <= high + 1e-9 for low, high in (*self.days, *self.leg_days, self.duration_days))

    def launching(self, first: float, last: float) -> "Itinerary":
        """The part of this itinerary that launches between two days."""
        launch = (max(first, self.days[0][0]), min(last, self.days[0][1]))
        return Itinerary(self.bodies, (launch, *self.days[1:]), self.leg_days, self.duration_days).tightened()

    def tightened(self) -> "Itinerary":
        """Every range cut to what the others leave of it, by shortest paths over the date differences."""
        n = len(self.bodies)
        most = np.full((n + 1, n + 1), math.inf)  # most[a, b] bounds day b − day a; node n is day zero
        np.fill_diagonal(most, 0.0)
        pairs = [(n, k) for k in range(n)] + [(k, k + 1) for k in range(n - 1)] + [(0, n - 1)]
        for (a, b), (low, high) in zip(pairs, (*self.days, *self.leg_days, self.duration_days), strict=True):
            most[a, b], most[b, a] = min(most[a, b], high), min(most[b, a], -low)
        for k in range(n + 1):
            most = np.minimum(most, most[:, k, None] + most[k])
        spans = tuple((-float(most[b, a]), float(most[a, b])) for a, b in pairs)
        return Itinerary(self.bodies, spans[:n], spans[n:-1], spans[-1])


def _itinerary(mission: Mission, added: tuple[tuple[str, ...], ...]) -> Itinerary:
    """The mission's sequence with the bodies of `added[k]` flown by on its k-th leg."""
    legs = len(mission.sequence) - 1
    open_range = (-math.inf, math.inf)
    flights = np.broadcast_to(mission.leg_days or (SHORTEST_LEG_DAYS, math.inf), (legs, 2)).tolist()
    dates = [(a - J2000_JD, b - J2000_JD) for a, b in (mission.launch, *(mission.encounters or ()))]
    dates += [open_range] * (legs + 1 - len(dates))
    bodies, days, leg_days = [mission.sequence[0]], [dates[0]], []
    for k, extra in enumerate(added):
        bodies += [*extra, mission.sequence[k + 1]]
        days += [open_range] * len(extra) + [dates[k + 1]]
        leg_days += [(flights[k][0], flights[k][1])] * (len(extra) + 1)
    duration = (mission.limits.min_duration_days or 0.0, mission.limits.max_duration_days or math.inf)
    return Itinerary(tuple(bodies), tuple(days), tuple(leg_days), duration).tightened()


def direct_itinerary(mission: Mission) -> Itinerary:
    """The mission's own sequence, with no flyby added."""
    return _itinerary(mission, ((),) * (len(mission.sequence) - 1))


def added_flybys(mission: Mission) -> int:
    """How many flybys of the `via` bodies may be added to the sequence."""
    if not mission.via:
        return 0
    if mission.max_flybys is None:
        return DEFAULT_ADDED_FLYBYS
    return max(0, mission.max_flybys - (len(mission.sequence) - 2))


def itineraries(mission: Mission) -> Iterator[Itinerary]:
    """Every distinct itinerary whose dates can be met, shortest sequence first."""
    legs = range(len(mission.sequence) - 1)
    seen = set()
    for count in range(added_flybys(mission) + 1):
        for places in itertools.combinations_with_replacement(legs, count):
            for names in itertools.product(mission.via, repeat=count):
                added = tuple(tuple(n for n, p in zip(names, places, strict=True) if p == k) for k in legs)
                itinerary = _itinerary(mission, added)
                if itinerary.possible and itinerary not in seen:
                    seen.add(itinerary)
                    yield itinerary


def mission_span(mission: Mission) -> Span:
    """The first and last day on which any itinerary can be in flight, found without listing them."""
    legs = range(len(mission.sequence) - 1)
    candidates = (
        _itinerary(mission, tuple(mission.via[:1] * count * (k == place) for k in legs))
        for count in range(added_flybys(mission) + 1)
        for place in legs
    )
    ends = [itinerary.days[-1][1] for itinerary in candidates if itinerary.possible]
    return mission.launch[0] - J2000_JD, max(ends, default=mission.launch[1] - J2000_JD)
