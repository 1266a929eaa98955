"""The sequences that a mission allows, as nodes joined by legs, and the days on which each can be flown."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeVar

import numpy as np

from survey.dates import J2000_JD
from survey.mission.model import Specification
from survey.mission.targets import TARGET

Span = tuple[float, float]
Value = TypeVar("Value")
SHORTEST_LEG_DAYS = 1.0  # where only encounter dates are given
LEVERAGING_TURNS = 0.35  # of the body, by which a leg with a manoeuvre may end off its named resonance
DEFAULT_ADDED_FLYBYS = 2
_ANY_DAY = (-math.inf, math.inf)


@dataclass(frozen=True)
class Node:
    """A body, and the ranges of days on which it is reached and left. They differ only at a stay.

    The last node is a flyby if the mission limits its final orbit.
    """

    kind: Literal["launch", "flyby", "stay", "arrival"]
    body: str
    arrive_days: Span = _ANY_DAY
    leave_days: Span = _ANY_DAY
    stay_days: Span = (0.0, 0.0)


@dataclass(frozen=True)
class Leg:
    """`number` is that of the mission's own leg, of which an added flyby makes two. A named `resonance` has the
    body's turns and the spacecraft's."""

    number: int
    flight_days: Span
    max_revs: int
    max_dsm_km_s: float
    resonance: tuple[int, int] | None = None


@dataclass(frozen=True)
class Itinerary:
    nodes: tuple[Node, ...]
    legs: tuple[Leg, ...]
    duration_days: Span

    @property
    def bodies(self) -> tuple[str, ...]:
        return tuple(node.body for node in self.nodes)

    @property
    def launch_days(self) -> Span:
        return self.nodes[0].leave_days

    @property
    def days(self) -> tuple[Span, ...]:
        """The range of days on which each node is reached."""
        return tuple(node.arrive_days for node in self.nodes)

    @property
    def leg_days(self) -> tuple[Span, ...]:
        return tuple(leg.flight_days for leg in self.legs)

    @property
    def possible(self) -> bool:
        return all(low <= high + 1e-9 for low, high in (*self.days, *self.leg_days, self.duration_days))

    def launching(self, first: float, last: float) -> "Itinerary":
        """The part of this itinerary that launches between two days."""
        launch = replace(self.nodes[0], arrive_days=(first, last))
        return replace(self, nodes=(launch, *self.nodes[1:])).tightened()

    def tightened(self) -> "Itinerary":
        """Every range cut to what the others leave of it, by shortest paths over the date differences."""
        zero = 2 * len(self.nodes)  # node k is reached at event 2k and left at 2k + 1; the last event is day zero
        ranges: list[tuple[int, int, Span]] = [(1, zero - 2, self.duration_days)]
        for k, node in enumerate(self.nodes):
            ranges += [(zero, 2 * k, node.arrive_days), (zero, 2 * k + 1, node.leave_days)]
            ranges.append((2 * k, 2 * k + 1, node.stay_days))
        ranges += [(2 * k + 1, 2 * k + 2, leg.flight_days) for k, leg in enumerate(self.legs)]
        most = np.full((zero + 1, zero + 1), math.inf)  # most[a, b] bounds day b − day a
        np.fill_diagonal(most, 0.0)
        for a, b, (low, high) in ranges:
            most[a, b], most[b, a] = min(most[a, b], high), min(most[b, a], -low)
        for k in range(zero + 1):
            most = np.minimum(most, most[:, k, None] + most[k])

        def span(a: int, b: int) -> Span:
            return 0.0 - float(most[b, a]), float(most[a, b])

        nodes = (
            Node(node.kind, node.body, span(zero, 2 * k), span(zero, 2 * k + 1), span(2 * k, 2 * k + 1))
            for k, node in enumerate(self.nodes)
        )
        legs = (replace(leg, flight_days=span(2 * k + 1, 2 * k + 2)) for k, leg in enumerate(self.legs))
        return Itinerary(tuple(nodes), tuple(legs), span(1, zero - 2))


def for_leg(values: Value | tuple[Value, ...], number: int) -> Value:
    """A setting that is given once for all legs, or once for each."""
    return values[number] if isinstance(values, tuple) else values


def given_leg_days(mission: Specification, number: int) -> Span:
    """The range of flight times of one of the mission's legs, before other ranges narrow it."""
    days: Any = mission.leg_days or (SHORTEST_LEG_DAYS, math.inf)
    return days[number] if isinstance(days[0], tuple) else days


def _own_node(mission: Specification, k: int) -> Node:
    body, dates = mission.sequence[k], (mission.launch, *(mission.encounters or ()))
    days = (dates[k][0] - J2000_JD, dates[k][1] - J2000_JD) if k < len(dates) else _ANY_DAY
    if k == 0:
        return Node("launch", body, days)
    if k == len(mission.sequence) - 1:
        return Node("flyby" if mission.final_orbit else "arrival", body, days)
    if body in mission.stays:
        return Node("stay", body, days, stay_days=mission.stays[body].days)
    return Node("flyby", body, days)


def _itinerary(mission: Specification, added: tuple[tuple[str, ...], ...]) -> Itinerary:
    """The mission's sequence with the bodies of `added[k]` flown by on its k-th leg."""
    nodes, legs = [_own_node(mission, 0)], []
    for k, extra in enumerate(added):
        nodes += [*(Node("flyby", body) for body in extra), _own_node(mission, k + 1)]
        revs, dsm = for_leg(mission.max_revs, k), for_leg(mission.limits.max_dsm_km_s, k)
        legs += [Leg(k, given_leg_days(mission, k), revs, dsm, mission.resonance(k))] * (len(extra) + 1)
    duration = (mission.limits.min_duration_days or 0.0, mission.limits.max_duration_days or math.inf)
    return Itinerary(tuple(nodes), tuple(legs), duration).tightened()


def direct_itinerary(mission: Specification) -> Itinerary:
    """The mission's own sequence, with no flyby added."""
    return _itinerary(mission, ((),) * (len(mission.sequence) - 1))


def added_flybys(mission: Specification) -> int:
    """How many flybys of the `via` bodies may be added to the sequence."""
    if not mission.via:
        return 0
    if mission.max_flybys is None:
        return DEFAULT_ADDED_FLYBYS
    return max(0, mission.max_flybys - own_flybys(mission))


def own_flybys(mission: Specification) -> int:
    return sum(body not in mission.stays for body in mission.sequence[1:-1])


def named_targets(mission: Specification) -> list[str]:
    """The bodies of a catalogue whose orbits the mission has been given. Each stands for its target."""
    return [name for name in mission.bodies if name not in mission.sequence] if mission.targets else []


def itineraries(mission: Specification) -> Iterator[Itinerary]:
    """Every distinct itinerary whose dates can be met, shortest sequence first."""
    for name in named_targets(mission):
        sequence = tuple(name if body == TARGET else body for body in mission.sequence)
        yield direct_itinerary(mission.model_copy(update={"sequence": sequence}))
    legs = range(len(mission.sequence) - 1)
    open_legs = [k for k in legs if not mission.resonance(k)]
    seen = set()
    for count in range(added_flybys(mission) + 1):
        for places in itertools.combinations_with_replacement(open_legs, count):
            for names in itertools.product(mission.via, repeat=count):
                added = tuple(tuple(n for n, p in zip(names, places, strict=True) if p == k) for k in legs)
                itinerary = _itinerary(mission, added)
                shape = replace(itinerary, legs=tuple(replace(leg, number=0) for leg in itinerary.legs))
                if itinerary.possible and shape not in seen:
                    seen.add(shape)
                    yield itinerary


def mission_span(mission: Specification) -> Span:
    """The first and last day on which any itinerary can be in flight, found without listing them."""
    legs = range(len(mission.sequence) - 1)
    candidates = (
        _itinerary(mission, tuple(mission.via[:1] * count * (k == place) for k in legs))
        for count in range(added_flybys(mission) + 1)
        for place in (legs if count else legs[:1])
    )
    ends = [itinerary.days[-1][1] for itinerary in candidates if itinerary.possible]
    return mission.launch[0] - J2000_JD, max(ends, default=mission.launch[1] - J2000_JD)
