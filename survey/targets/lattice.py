"""The dates on which trips are tried, and the kernels' layout of them."""

import math
from dataclasses import dataclass

import numpy as np

from kernels.jit import Array, Floats
from kernels.model.route import Route
from kernels.targets.legs import TARGET_NODE, Cells, make_cells
from kernels.targets.trips import TRIP, make_join, scan_one_way, scan_round_trips
from survey.dates import timestamps
from survey.ephemeris import Ephemeris
from survey.errors import SurveyError
from survey.mission.itinerary import Itinerary, Span, direct_itinerary
from survey.mission.targets import Targets
from survey.scenario import Scenario

_SLACK = 1e-7  # of a step: a range keeps its end despite rounding


def settings_of(scenario: Scenario) -> Targets:
    if not scenario.mission.targets:
        raise SurveyError("the mission has no [targets]; add that table, with the file of a catalogue")
    return scenario.mission.targets


@dataclass(frozen=True)
class TripLattice:
    """Each leg leaves and arrives on days `step_days` apart, counted from the first that the mission allows."""

    itinerary: Itinerary
    step_days: float

    @classmethod
    def of(cls, scenario: Scenario) -> "TripLattice":
        return cls(direct_itinerary(scenario.mission), settings_of(scenario).step_days)

    def _spans(self, leg: int) -> tuple[Span, Span]:
        """The days of a leg at the target, and at its other end."""
        leaving, reaching = self.itinerary.nodes[leg].leave_days, self.itinerary.nodes[leg + 1].arrive_days
        return (reaching, leaving) if leg < TARGET_NODE else (leaving, reaching)

    def _steps(self, span: Span, lead_days: float) -> tuple[int, int]:
        """The least and the most steps that, added to `lead_days`, lie within a span."""
        low, high = ((days - lead_days) / self.step_days for days in span)
        return math.ceil(low - _SLACK), math.floor(high + _SLACK)

    def _count(self, span: Span) -> int:
        return self._steps(span, span[0])[1] + 1

    def _days(self, span: Span) -> Floats:
        return span[0] + self.step_days * np.arange(self._count(span))

    def _offsets(self, leg: int) -> tuple[int, int]:
        """The least and the most by which the number of the other body's day exceeds a row's."""
        (target, other), (shortest, longest) = self._spans(leg), self.itinerary.legs[leg].flight_days
        return self._steps((-longest, -shortest) if leg < TARGET_NODE else (shortest, longest), other[0] - target[0])

    @property
    def cells(self) -> int:
        """The most arcs that one body can need, found without listing them."""
        cells = 0
        for number, leg in enumerate(self.itinerary.legs):
            (low, high), (rows, others) = self._offsets(number), map(self._count, self._spans(number))
            cells += rows * min(high - low + 1, others) * (2 * leg.max_revs + 1)
        return cells

    def leg_cells(self, route: Route, ephemeris: Ephemeris, leg: int) -> Cells:
        (low, high), (target_days, other_days) = self._offsets(leg), map(self._days, self._spans(leg))
        rows = np.arange(len(target_days))
        first = np.clip(rows + low, 0, len(other_days) - 1)
        counts = np.maximum(np.minimum(rows + high + 1, len(other_days)) - np.maximum(rows + low, 0), 0)
        states = ephemeris.states(self.itinerary.bodies[0 if leg < TARGET_NODE else -1], other_days)
        return make_cells(route, leg, target_days, other_days, states, first, counts)

    @property
    def launch_years(self) -> Array:
        """The calendar year of each launch day."""
        return timestamps(self._days(self.itinerary.launch_days)).astype("datetime64[Y]").astype(np.int64) + 1970

    def days_of(self, trips: Array) -> Floats:
        """The days of TRIP records, shaped (trip, leg, departure and arrival)."""
        days = np.empty((len(trips), len(self.itinerary.legs), 2))
        for leg in range(days.shape[1]):
            (target, other), at_target = self._spans(leg), int(leg < TARGET_NODE)
            days[:, leg, at_target] = target[0] + self.step_days * trips["row"][:, leg]
            days[:, leg, 1 - at_target] = other[0] + self.step_days * trips["other"][:, leg]
        return days

    def scan(self, route: Route, ephemeris: Ephemeris, bodies: Array, known_days: Floats) -> Array:
        """TRIP records, shaped (body, launch year), for targets that each exist between two `known_days`."""
        years = self.launch_years - self.launch_years[0]
        trips = np.zeros((len(bodies), years[-1] + 1), TRIP)
        trips["objective"] = math.inf
        out = self.leg_cells(route, ephemeris, 0)
        if len(route.legs) == 1:
            scan_one_way(route, out, years, bodies, known_days, trips)
            return trips
        home, (launch, stay, arrival) = self.leg_cells(route, ephemeris, 1), self.itinerary.nodes
        stay_steps = self._steps(stay.stay_days, stay.leave_days[0] - stay.arrive_days[0])
        trip_steps = self._steps(self.itinerary.duration_days, arrival.arrive_days[0] - launch.leave_days[0])
        join = make_join(home, stay_steps, trip_steps)
        scan_round_trips(route, out, home, join, years, bodies, known_days, trips)
        return trips
