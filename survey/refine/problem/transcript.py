"""One solve on a given mesh: phases linked at their events, within the mission's dates and limits."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import casadi as ca
import numpy as np

from kernels.astro.flyby import periapsis_speed
from kernels.constants import AU_KM
from kernels.jit import Floats
from kernels.model.costs import end_burn
from kernels.model.limits import BURNS, OBJECTIVE, is_bounded
from kernels.model.route import FLYBY, Route
from survey.dates import J2000_JD
from survey.mission.itinerary import Itinerary
from survey.refine.dynamics.b_plane import periapsis_axes
from survey.refine.dynamics.coast import CARTESIAN
from survey.refine.dynamics.flight import Flight
from survey.refine.dynamics.gravity import point_mass
from survey.refine.dynamics.hyperbola import ELEMENTS, Hyperbola, moon_distance
from survey.refine.dynamics.units import SPEED_KM_S, STATE_UNITS, TIME_DAYS
from survey.refine.problem.draft import Draft, at_periapsis
from survey.refine.problem.events import Event, end_of, event_at, limit_asymptotes, sense_of
from survey.refine.problem.objectives import ballistic_cost_km_s, low_thrust_cost_km_s
from survey.refine.problem.patch_points import patch_offset
from survey.refine.problem.path_limits import limit_path
from survey.refine.problem.schedule import SHORTEST_ARC_DAYS, Stop, body_state, duration_limits, limits_of, stops_on
from survey.refine.transcription.collocation import Placed, transcribe
from survey.refine.transcription.conditions import Conditions
from survey.refine.transcription.methods import METHODS
from survey.refine.transcription.program import Effort, Program
from survey.route import make_route
from survey.scenario import Scenario
from survey.trajectory import Encounter

_BURN_DAYS2_PER_KM_S = 1e-3  # with no objective, this slight price keeps a burn from growing for nothing
_POLAR = 1e-6  # an angular momentum along the pole that is still counted as in the mission's direction


@dataclass(frozen=True, eq=False)
class Problem:
    """`pinned` holds the dates at the guess's and drops the objective; `corrected` is `transcribe`'s.

    A low-thrust spacecraft can wait beside a body at no cost, which leaves its dates undetermined. A slight
    cost on the duration (`haste`) trims such waits, and one on moving a date (`inertia`) holds it still.
    `anchor` is a like cost on moving the whole path, and `aim_inertia` on moving an aim point by its own distance
    from the planet, or turning a direction by a radian. `manoeuvre` may give an event of its own for a manoeuvre.
    """

    scenario: Scenario
    itinerary: Itinerary
    method: str
    pinned: bool = False
    corrected: bool = False
    reach_days: float | Floats = 500.0  # how far every date, or each one, may move in one solve
    haste_km_s_day: float = 0.0
    inertia_km_s_day2: float | Floats = 0.0
    anchor_km_s: float = 0.0
    aim_inertia_km_s: float = 0.0
    manoeuvre: Callable[[Conditions, int, Stop], Event | None] | None = None

    @cached_property
    def route(self) -> Route:
        return make_route(self.scenario, self.itinerary)

    def stops(self, draft: Draft) -> list[Stop]:
        return stops_on(self.route, draft.encounters, 0.0 if self.pinned else self.reach_days)


def _state_of(outputs: SimpleNamespace) -> ca.SX:
    return CARTESIAN.column(position=outputs.position, velocity=outputs.velocity)


class _Transcript:
    """A draft written out as a program, with the expressions from which to read the next draft."""

    def __init__(self, problem: Problem, draft: Draft) -> None:
        self.problem, self.scenario, self.draft = problem, problem.scenario, draft
        self.program, self.stops = Program(), problem.stops(draft)
        self.conditions = Conditions(self.program)
        spans = np.transpose([stop.days for stop in self.stops])
        places = self.program.variables(draft.days / TIME_DAYS, *spans / TIME_DAYS).tolist()
        self.placed: dict[Flight, Placed] = {}
        for k in draft.arcs:
            self._transcribe_arc(k, places[k], places[k + 1])
        self.times = ca.vertsplit(self.conditions.existing(np.array(places)))
        cruises = {k: self.placed[arc.cruise] for k, arc in draft.arcs.items()}
        self.starts, self.ends = (
            {k: placed.outputs_at(self.conditions, node) for k, placed in cruises.items()} for node in (0, -1)
        )
        self.events = [self._event(k) for k in range(len(self.stops))]
        self.offsets = [self._join(k) for k in range(len(self.stops))]
        self._carry_mass() if self.scenario.mission.spacecraft else self._keep_direction()
        for (a, b), days in duration_limits(problem.route, self.stops).items():
            self.conditions.require(self.times[b] - self.times[a], *np.divide(days, TIME_DAYS))
        if not self.scenario.mission.spacecraft:
            self._limit_trip()
        if not problem.pinned:
            self.conditions.cost += self._cost()
        self.cost, turned = self.conditions.cost, self.conditions.turned
        self.conditions.cost = self.cost + self._moved(problem.inertia_km_s_day2) + problem.aim_inertia_km_s * turned

    def _transcribe_arc(self, k: int, first: int, last: int) -> None:
        problem, arc = self.problem, self.draft.arcs[k]
        links = self.program.variables([flight.times[0] for flight in arc.flights[1:]]).tolist()
        for flight, times in zip(arc.flights, itertools.pairwise([first, *links, last]), strict=True):
            placed = transcribe(self.program, flight, times, METHODS[problem.method], corrected=problem.corrected)
            self.placed[flight] = placed
            limit_path(placed, self.stops[k].leg)
            if problem.anchor_km_s:
                placed.anchor(problem.anchor_km_s)
        if links:
            start, end = ca.vertsplit(self.conditions.existing(self.placed[arc.cruise].times))
            self.conditions.require(end - start, SHORTEST_ARC_DAYS / TIME_DAYS, math.inf)

    def _event(self, k: int) -> Event:
        stop, manoeuvre = self.stops[k], self.problem.manoeuvre
        own = manoeuvre(self.conditions, k, stop) if manoeuvre and stop.node is None else None
        return own or event_at(self.conditions, self.scenario, stop)

    def _join(self, k: int) -> ca.SX:
        """Tie the arcs that meet at an event to it. Returns how far its stored position lies from its body's."""
        stop, event, centre = self.stops[k], self.events[k], ca.SX.zeros(6)
        if stop.node is not None:
            centre = body_state(self.scenario, stop.guess.body, stop.days, self.times[k])
            limit_asymptotes(self.conditions, stop, event, centre * ca.DM(STATE_UNITS), self.times[k] * TIME_DAYS)
        if at_periapsis(stop.guess):
            if k - 1 in self.ends:
                self._link(self.draft.arcs[k - 1].approach, event, self.ends[k - 1])
            if k in self.starts:
                self._link(self.draft.arcs[k].departure, event, self.starts[k])
            return ca.SX.zeros(3)
        if stop.node is None:
            offset = self.conditions.unknown(np.divide(stop.guess.position_km, AU_KM))
        else:
            offset = patch_offset(self.conditions, self.scenario, self.draft.encounters[: k + 1])
        for cruise, vinf in ((self.ends.get(k - 1), event.vinf_in), (self.starts.get(k), event.vinf_out)):
            if cruise:
                self.conditions.require(_state_of(cruise) - centre - ca.vertcat(offset, vinf / SPEED_KM_S))
        return offset

    def _link(self, hyperbola: Hyperbola | None, event: Event, cruise: SimpleNamespace) -> None:
        """A hyperbola osculates its event's conic at periapsis, keeps its duration, and runs on into the cruise."""
        assert hyperbola
        placed, require, existing = self.placed[hyperbola], self.conditions.require, self.conditions.existing
        elements = ELEMENTS.split(existing(placed.parameters))
        (asymptote, aim), length = event.axes[hyperbola.sense], hyperbola.unit_length
        # Each error is weighed by what it does to the heliocentric state, so the solver's steps are judged by that.
        require(ca.vertcat(elements.periapsis * length - event.periapsis / AU_KM, (elements.aim - aim) * length))
        require(
            ca.vertcat((elements.vinf_km_s - event.speed(hyperbola.sense)) / SPEED_KM_S, elements.asymptote - asymptote)
        )
        guessed = ELEMENTS.split(hyperbola.parameters)
        moved = (
            ca.sumsqr(elements.aim - guessed.aim)
            + (guessed.periapsis * hyperbola.unit_length * AU_KM / event.periapsis - 1.0) ** 2
        )
        self.conditions.turned += moved
        require(existing(placed.states[hyperbola.periapsis_node]))
        start, end = ca.vertsplit(existing(placed.times))
        far = placed.outputs_at(self.conditions, hyperbola.far_node)
        require(
            ca.vertcat(end - start - hyperbola.duration, far.time - cruise.time, _state_of(far) - _state_of(cruise))
        )
        if hyperbola.least_moon_distance:
            placed.add_path_constraint(moon_distance, hyperbola.least_moon_distance, math.inf)

    def _carry_mass(self) -> None:
        before = 1.0
        for k, start in self.starts.items():
            self.conditions.require(start.mass - before)
            before = self.ends[k].mass

    def _keep_direction(self) -> None:
        """An arc of about 180° could otherwise swing over the pole, and go round the other way."""
        sense = -1.0 if self.scenario.mission.direction == "retrograde" else 1.0
        for k, start in self.starts.items():
            guessed = self.draft.arcs[k].cruise.outputs_at(np.zeros(1))
            if sense * np.cross(guessed.position[0], guessed.velocity[0])[2] > -_POLAR:
                self.conditions.require(sense * ca.cross(start.position, start.velocity)[2], 0.0, math.inf)

    def _limit_trip(self) -> None:
        route, burns = self.problem.route, sum(event.burn for event in self.events[1:])
        for quantity, value in ((BURNS, ca.SX(burns)), (OBJECTIVE, ca.SX(ballistic_cost_km_s(route, self.events)))):
            if is_bounded(route.trip, quantity) and not value.is_zero():
                self.conditions.require(value, *limits_of(route.trip, quantity))

    def _moved(self, prices: Any = 1.0) -> ca.SX:
        """The sum of the squares of the days by which the dates have moved, each at its price."""
        return ca.sum1(ca.DM(prices) * (ca.vertcat(*self.times) * TIME_DAYS - ca.DM(self.draft.days)) ** 2)

    def _cost(self) -> Any:
        mission, days = self.scenario.mission, [time * TIME_DAYS for time in self.times]
        if mission.objective == "none":  # a flyby can seldom be matched on the very same dates
            return self._moved() + _BURN_DAYS2_PER_KM_S * sum(event.burn for event in self.events[1:-1])
        if mission.spacecraft:
            cost = low_thrust_cost_km_s(mission, days, self.ends[len(days) - 2].mass)
        else:
            cost = ballistic_cost_km_s(self.problem.route, self.events)
        return cost + self.problem.haste_km_s_day * (days[-1] - days[0])

    def encounter(self, k: int, value: Callable[[Any], Floats]) -> Encounter:
        (guess, node, _, span), event = self.stops[k], self.events[k]
        day, periapsis, burn = value(ca.vertcat(self.times[k] * TIME_DAYS, event.periapsis, event.burn)).tolist()
        jd_tdb = float(np.clip(day, *span)) + J2000_JD
        centre = np.zeros(6) if node is None else self.scenario.ephemeris.states(guess.body, jd_tdb - J2000_JD)
        sense, apse, velocity = sense_of(guess), ca.SX.nan(3), ca.SX.nan(3)
        speed = event.speed(sense)
        if event.axes:
            apse, heading = periapsis_axes(*event.axes[sense], sense, periapsis, speed, point_mass(guess.body))
            velocity = periapsis_speed(speed, periapsis, point_mass(guess.body)) * heading
        vectors = {
            "position_km": centre[:3] + self.offsets[k] * AU_KM, "body_velocity_km_s": centre[3:],
            "vinf_in_km_s": event.vinf_in, "vinf_out_km_s": event.vinf_out,
            "periapsis_position_km": periapsis * apse, "periapsis_velocity_km_s": velocity,
        }  # fmt: skip
        solved: Any = map(tuple, value(ca.vertcat(*vectors.values())).reshape(-1, 3).tolist())
        if guess.kind == "launch":
            burn = 0.0  # the launcher's
        elif node is not None and node.kind != FLYBY and not self.scenario.mission.spacecraft:
            burn = float(end_burn(end_of(node, sense), value(speed)[0]))
        return replace(
            guess, jd_tdb=jd_tdb, periapsis_km=periapsis, burn_km_s=burn, **dict(zip(vectors, solved, strict=True))
        )


def solve(problem: Problem, draft: Draft, effort: Effort) -> Draft:
    """The optimum nearest to `draft`, on its mesh."""
    transcript = _Transcript(problem, draft)
    evaluate = transcript.conditions.close()
    x = transcript.program.solve(effort)
    encounters = (transcript.encounter(k, lambda e: evaluate(e, x)) for k in range(len(draft.encounters)))
    solved = draft.with_each(lambda flight: transcript.placed[flight].solved(x))
    return replace(solved, encounters=tuple(encounters), cost_km_s=float(evaluate(transcript.cost, x)[0]))
