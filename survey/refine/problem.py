"""One solve on a given mesh: phases joined at their events, within the mission's dates and limits."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import casadi as ca
import numpy as np

from kernels.constants import AU_KM
from kernels.jit import Floats
from survey.dates import J2000_JD
from survey.mission.itinerary import Itinerary
from survey.refine import events
from survey.refine.conditions import Conditions
from survey.refine.gravity import SPEED_KM_S, STATE_UNITS, TIME_DAYS
from survey.refine.motion import Draft, state_after
from survey.refine.objectives import cost_km_s
from survey.refine.program import Effort, Program
from survey.refine.schedule import body_state, date_spans, duration_limits
from survey.refine.transcription import METHODS, Placed, transcribe
from survey.scenario import Scenario
from survey.trajectory import DSM, Encounter

_PATCH_SPHERES = 0.25  # how far off-centre a patch point may lie, in spheres of influence
_PATCH_COST_KM_S = 100.0
_SAME_PLACE_KM = 0.035 * AU_KM


@dataclass(frozen=True)
class Problem:
    """`pinned` holds the dates at the guess's and drops the objective; `corrected` is `transcribe`'s.

    A low-thrust spacecraft can wait beside a body at no cost, which leaves its dates undetermined. A slight
    cost on the duration (`haste`) trims such waits, and one on moving a date (`inertia`) holds it still.
    `anchor` is a like cost on moving the whole path.
    """

    scenario: Scenario
    itinerary: Itinerary
    method: str
    pinned: bool = False
    corrected: bool = False
    reach_days: float = 500.0  # how far a date may move in one solve
    haste_km_s_day: float = 0.0
    inertia_km_s_day2: float = 0.0
    anchor_km_s: float = 0.0


class _Transcript:
    """A draft written out as a program, with the expressions from which to read the next draft."""

    def __init__(self, problem: Problem, draft: Draft) -> None:
        self.problem, self.scenario, self.draft = problem, problem.scenario, draft
        self.program = Program()
        self.conditions = Conditions(self.program)
        self.spans = date_spans(problem.itinerary, draft.encounters, 0.0 if problem.pinned else problem.reach_days)
        guessed = np.array([encounter.day for encounter in draft.encounters])
        places = self.program.variables(guessed / TIME_DAYS, *np.transpose(self.spans) / TIME_DAYS)
        method = METHODS[problem.method]
        self.placed = [
            transcribe(self.program, phase, places[k : k + 2].tolist(), method, corrected=problem.corrected)
            for k, phase in enumerate(draft.phases)
        ]
        for placed in self.placed if problem.anchor_km_s else []:
            placed.anchor(self.program, problem.anchor_km_s)
        self.times = ca.vertsplit(self.conditions.existing(places))
        self.starts, self.ends = ([self._end(placed, node) for placed in self.placed] for node in (0, -1))
        self.events = [self._event(k) for k in range(len(draft.encounters))]
        self.offsets = [self._join(k) for k in range(len(draft.encounters))]
        for (a, b), days in duration_limits(problem.itinerary, draft.encounters, self.spans).items():
            self.conditions.require(self.times[b] - self.times[a], *np.divide(days, TIME_DAYS))
        if not problem.pinned:
            self.conditions.cost += self._cost()

    def _end(self, placed: Placed, node: int) -> ca.SX:
        phase, state = placed.phase, self.conditions.existing(placed.states[node])
        return self.draft.motion.observe(state, phase.controls[node], phase.data(phase.mesh[[node]])[0])

    def _event(self, k: int) -> events.Event:
        guess = self.draft.encounters[k]
        if guess.body == DSM:
            return events.impulse(self.conditions, guess, self.scenario.mission.limits.max_dsm_km_s)
        kind = events.launch if k == 0 else events.arrival if k == len(self.placed) else events.flyby
        return kind(self.conditions, self.scenario, guess)

    def _ends_resonance(self, k: int) -> bool:
        """Whether encounter k ends a resonant leg, or whole turns that only pass massless bodies."""
        encounters = self.draft.encounters
        start = k - 1
        while start and encounters[start].body != DSM and not self.scenario.body(encounters[start].body).gm_km3_s2:
            start -= 1
        apart_km = math.dist(encounters[start].position_km, encounters[k].position_km)
        returns = encounters[start].body == encounters[k].body and apart_km < _SAME_PLACE_KM
        return bool(encounters[k - 1].resonance) or (start < k - 1 and returns)

    def _patch_offset(self, k: int) -> ca.SX:
        """Where a resonant leg ends, from the planet's centre.

        The leg's period and date can close a gap in the plane of the planet's and spacecraft's velocities,
        but nothing closes one across it. So the offset is free across that plane and dear within it.
        """
        guess = self.draft.encounters[k]
        sphere_km = self.scenario.body(guess.body).sphere_of_influence_km(guess.position_km)
        if not (k and sphere_km and self._ends_resonance(k)):
            return ca.SX.zeros(3)
        centre = self.scenario.ephemeris.states(guess.body, guess.day)[:3]
        offset = self.conditions.unknown((guess.position_km - centre) / sphere_km)
        self.conditions.require(ca.sumsqr(offset), -math.inf, _PATCH_SPHERES**2)
        across = np.cross(guess.body_velocity_km_s, guess.vinf_in_km_s)
        across /= np.linalg.norm(across) + 1e-12
        self.conditions.cost += _PATCH_COST_KM_S * ca.sumsqr(ca.cross(offset, ca.DM(across)))
        return offset * sphere_km / AU_KM

    def _join(self, k: int) -> ca.SX:
        """Tie the phases that meet at an event to it. Returns its position from its body's centre."""
        guess, event, require = self.draft.encounters[k], self.events[k], self.conditions.require
        if guess.body == DSM:
            centre, offset = ca.SX.zeros(6), self.conditions.unknown(np.divide(guess.position_km, AU_KM))
        else:
            centre = body_state(self.scenario, guess.body, self.spans[k], self.times[k])
            offset = self._patch_offset(k)
        if k > 0:
            require(self.ends[k - 1][:6] - centre - ca.vertcat(offset, event.vinf_in / SPEED_KM_S))
        if k < len(self.starts):
            require(self.starts[k][:6] - centre - ca.vertcat(offset, event.vinf_out / SPEED_KM_S))
            if self.scenario.mission.spacecraft:
                require(self.starts[k][6] - (self.ends[k - 1][6] if k else 1.0))
            else:
                self._keep_direction(self.starts[k], guess)
        return offset

    def _keep_direction(self, start: ca.SX, guess: Encounter) -> None:
        """An arc of about 180° could otherwise swing over the pole, and go round the other way."""
        sense = -1.0 if self.scenario.mission.direction == "retrograde" else 1.0
        guessed = state_after(guess) / STATE_UNITS
        if sense * np.cross(guessed[:3], guessed[3:])[2] > -1e-6:
            self.conditions.require(sense * ca.cross(start[:3], start[3:6])[2], 0.0, math.inf)

    def _cost(self) -> Any:
        days = [time * TIME_DAYS for time in self.times]
        moved = ca.sumsqr(ca.vertcat(*days) - ca.DM([encounter.day for encounter in self.draft.encounters]))
        if self.scenario.mission.objective == "none":  # a flyby can seldom be matched on the very same dates
            return moved + 1e-3 * sum(event.burn for event in self.events[:-1])
        final_mass = self.ends[-1][6] if self.scenario.mission.spacecraft else math.nan
        cost = cost_km_s(self.scenario, self.events, days, final_mass)
        cost += self.problem.haste_km_s_day * (days[-1] - days[0])
        return cost + self.problem.inertia_km_s_day2 * moved

    def encounter(self, k: int, value: Callable[[Any], Floats]) -> Encounter:
        guess, event = self.draft.encounters[k], self.events[k]
        day, periapsis, burn = value(ca.vertcat(self.times[k] * TIME_DAYS, event.periapsis, event.burn)).tolist()
        jd_tdb, centre = float(np.clip(day, *self.spans[k])) + J2000_JD, np.zeros(6)
        if guess.body != DSM:
            centre = self.scenario.ephemeris.states(guess.body, jd_tdb - J2000_JD)
        solved = value(ca.vertcat(centre[:3] + self.offsets[k] * AU_KM, centre[3:], event.vinf_in, event.vinf_out))
        vectors: Any = map(tuple, solved.reshape(4, 3).tolist())
        position, velocity, before, after = vectors
        return Encounter(guess.body, jd_tdb, position, velocity, before, after, periapsis, burn, guess.resonance)


def solve(problem: Problem, draft: Draft, effort: Effort) -> Draft:
    """The optimum nearest to `draft`, on its mesh."""
    transcript = _Transcript(problem, draft)
    evaluate = transcript.conditions.close()
    x = transcript.program.solve(effort)
    encounters = (transcript.encounter(k, lambda e: evaluate(e, x)) for k in range(len(draft.encounters)))
    phases = tuple(placed.solved(x) for placed in transcript.placed)
    return replace(draft, encounters=tuple(encounters), phases=phases)
