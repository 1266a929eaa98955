"""One solve on a given mesh: phases joined at their events, within the mission's dates and limits."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import casadi as ca
import numpy as np
from scipy.interpolate import make_interp_spline

from kernels.constants import AU_KM, SUN_GM
from kernels.jit import Floats
from survey.dates import J2000_JD
from survey.itinerary import Itinerary, Span
from survey.refine import events
from survey.refine.conditions import Conditions
from survey.refine.gravity import SPEED_KM_S, STATE_UNITS, TIME_DAYS
from survey.refine.motion import Draft, turning_rate
from survey.refine.objectives import cost_km_s
from survey.refine.program import Effort, Program
from survey.refine.transcription import METHODS, Placed, transcribe
from survey.scenario import Scenario
from survey.trajectory import DSM, Encounter

_REACH_DAYS = 500.0  # how far a date may move in one solve
_SHORTEST_ARC_DAYS = 0.01
_FIXED_DAYS = 1e-7  # a range narrower than this is one value
_PATCH_SPHERES = 0.25  # how far off-centre a patch point may lie, in spheres of influence
_PATCH_COST_KM_S = 100.0


@dataclass(frozen=True)
class Problem:
    """`pinned` holds the dates at the guess's and drops the objective.

    A low-thrust spacecraft can wait beside a body at no cost, which leaves its dates undetermined. A slight
    cost on the duration (`haste`) trims such waits, and one on moving a date (`inertia`) holds it still.
    """

    scenario: Scenario
    itinerary: Itinerary
    method: str
    pinned: bool = False
    haste_km_s_day: float = 0.0
    inertia_km_s_day2: float = 0.0


def _body_state(scenario: Scenario, name: str, span: Span, time: ca.SX) -> ca.SX:
    """A body's state as a smooth function of time: a quintic spline, good to a few millimetres."""
    first, last = scenario.ephemeris.span
    if span[1] - span[0] < _FIXED_DAYS:
        return ca.SX(scenario.ephemeris.states(name, span[0]) / STATE_UNITS)
    days = np.arange(max(first, span[0] - 2.0), min(last, span[1] + 2.0) + 0.1, 0.25)
    fastest = turning_rate(scenario.ephemeris.states(name, days) / STATE_UNITS).max() / TIME_DAYS
    days = np.linspace(days[0], days[-1], round(len(days) * np.clip(fastest / 0.04, 1.0, 30.0)))
    spline = make_interp_spline(days / TIME_DAYS, scenario.ephemeris.states(name, days) / STATE_UNITS, k=5)
    options = {"never_inline": True, "lookup_mode": ["binary"]}
    return ca.Function.bspline("body", [spline.t.tolist()], spline.c.ravel().tolist(), [5], 6, options)(time)


def _date_spans(problem: Problem, encounters: tuple[Encounter, ...]) -> list[Span]:
    whole, allowed = (
        (problem.itinerary.days[0][0], problem.itinerary.days[-1][1]),
        iter(problem.itinerary.days),
    )
    spans = []
    for encounter in encounters:
        low, high = whole if encounter.body == DSM else next(allowed)
        day = min(max(encounter.day, low), high)
        reach = 0.0 if problem.pinned or high - low < _FIXED_DAYS else _REACH_DAYS
        spans.append((min(day, max(low, day - reach)), min(high, day + reach)))
    return spans


class _Transcript:
    """A draft written out as a program, with the expressions from which to read the next draft."""

    def __init__(self, problem: Problem, draft: Draft) -> None:
        self.problem, self.scenario, self.draft = problem, problem.scenario, draft
        self.program = Program()
        self.conditions = Conditions(self.program)
        self.spans = _date_spans(problem, draft.encounters)
        guessed = np.array([encounter.day for encounter in draft.encounters])
        places = self.program.variables(guessed / TIME_DAYS, *np.transpose(self.spans) / TIME_DAYS)
        self.placed = [
            transcribe(self.program, phase, places[k : k + 2].tolist(), METHODS[problem.method])
            for k, phase in enumerate(draft.phases)
        ]
        self.times = ca.vertsplit(self.conditions.existing(places))
        self.starts, self.ends = ([self._end(placed, node) for placed in self.placed] for node in (0, -1))
        self.events = [self._event(k) for k in range(len(draft.encounters))]
        self.offsets = [self._join(k) for k in range(len(draft.encounters))]
        self._limit_durations()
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

    def _patch_offset(self, k: int) -> ca.SX:
        """Where a resonant leg ends, from the planet's centre.

        The leg's period and date can close a gap in the plane of the planet's and spacecraft's velocities,
        but nothing closes one across it. So the offset is free across that plane and dear within it.
        """
        guess = self.draft.encounters[k]
        gm = self.scenario.body(guess.body).gm_km3_s2
        if not (k and self.draft.encounters[k - 1].resonance and gm):
            return ca.SX.zeros(3)
        sphere_km = math.hypot(*guess.position_km) * (gm / SUN_GM) ** 0.4
        centre = self.scenario.ephemeris.states(guess.body, guess.day)[:3]
        offset = self.conditions.unknown((guess.position_km - centre) / sphere_km)
        self.conditions.require(ca.sumsqr(offset), -math.inf, _PATCH_SPHERES**2)
        across = np.cross(guess.body_velocity_km_s, guess.vinf_in_km_s)
        across /= np.linalg.norm(across) + 1e-12
        self.conditions.cost += _PATCH_COST_KM_S * ca.sumsqr(ca.cross(offset, ca.DM(across)))
        return offset * sphere_km / AU_KM

    def _join(self, k: int) -> ca.SX:
        """Tie the phases that meet at an event to it. Returns its position from its body's centre."""
        body, event, require = self.draft.encounters[k].body, self.events[k], self.conditions.require
        if body == DSM:
            centre, offset = (
                ca.SX.zeros(6),
                self.conditions.unknown(np.divide(self.draft.encounters[k].position_km, AU_KM)),
            )
        else:
            centre, offset = (
                _body_state(self.scenario, body, self.spans[k], self.times[k]),
                self._patch_offset(k),
            )
        if k > 0:
            require(self.ends[k - 1][:6] - centre - ca.vertcat(offset, event.vinf_in / SPEED_KM_S))
        if k < len(self.starts):
            require(self.starts[k][:6] - centre - ca.vertcat(offset, event.vinf_out / SPEED_KM_S))
            if self.scenario.mission.spacecraft:
                require(self.starts[k][6] - (self.ends[k - 1][6] if k else 1.0))
        return offset

    def _limit_durations(self) -> None:
        """Require only what the dates' own bounds do not imply: a repeated equality would be singular."""
        itinerary, spans = self.problem.itinerary, self.spans
        bodies = [k for k, encounter in enumerate(self.draft.encounters) if encounter.body != DSM]
        limits = dict.fromkeys(itertools.pairwise(range(len(spans))), (_SHORTEST_ARC_DAYS, math.inf))
        limits |= zip(itertools.pairwise(bodies), itinerary.leg_days, strict=True)
        shortest, longest = np.sum(itinerary.leg_days, axis=0)
        if (
            itinerary.duration_days[0] > shortest + _FIXED_DAYS
            or itinerary.duration_days[1] < longest - _FIXED_DAYS
        ):
            limits[0, bodies[-1]] = itinerary.duration_days
        for (a, b), (low, high) in limits.items():
            if (
                spans[b][0] - spans[a][1] < low - _FIXED_DAYS
                or spans[b][1] - spans[a][0] > high + _FIXED_DAYS
            ):
                high = low if high - low < _FIXED_DAYS else high
                self.conditions.require(self.times[b] - self.times[a], low / TIME_DAYS, high / TIME_DAYS)

    def _cost(self) -> Any:
        days = [time * TIME_DAYS for time in self.times]
        moved = ca.sumsqr(ca.vertcat(*days) - ca.DM([encounter.day for encounter in self.draft.encounters]))
        if self.scenario.mission.objective == "none":  # a flyby can seldom be matched on the very same dates
            return moved + 1e-3 * sum(event.burn for event in self.events[:-1])
        final_mass = self.ends[-1][6] if self.scenario.mission.spacecraft else math.nan
        steadying = (
            self.problem.haste_km_s_day * (days[-1] - days[0]) + self.problem.inertia_km_s_day2 * moved
        )
        return cost_km_s(self.scenario, self.events, days, final_mass) + steadying

    def encounter(self, k: int, value: Callable[[Any], Floats]) -> Encounter:
        guess, event = self.draft.encounters[k], self.events[k]
        scalars = ca.vertcat(self.times[k] * TIME_DAYS, event.periapsis, event.burn)
        solved = value(ca.vertcat(self.offsets[k] * AU_KM, event.vinf_in, event.vinf_out, scalars))
        jd_tdb = float(np.clip(solved[9], *self.spans[k])) + J2000_JD
        centre = (
            np.zeros(6)
            if guess.body == DSM
            else self.scenario.ephemeris.states(guess.body, jd_tdb - J2000_JD)
        )
        vectors = np.concatenate([centre[:3] + solved[:3], centre[3:], solved[3:9]]).tolist()
        position, velocity, vinf_in, vinf_out = (tuple(vectors[at : at + 3]) for at in range(0, 12, 3))
        return Encounter(
            guess.body,
            jd_tdb,
            position,
            velocity,
            vinf_in,
            vinf_out,
            float(solved[10]),
            float(solved[11]),
            guess.resonance,
        )


def solve(problem: Problem, draft: Draft, effort: Effort) -> Draft:
    """The optimum nearest to `draft`, on its mesh."""
    transcript = _Transcript(problem, draft)
    evaluate = transcript.conditions.close()
    x = transcript.program.solve(effort)
    encounters = (transcript.encounter(k, lambda e: evaluate(e, x)) for k in range(len(draft.encounters)))
    phases = tuple(placed.solved(x) for placed in transcript.placed)
    return replace(draft, encounters=tuple(encounters), phases=phases)
