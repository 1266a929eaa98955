"""Starting from a guess: a mission's dates, or a trajectory that was found before."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from kernels.jit import Array, Record
from kernels.model.chain import FINAL, LAMBERT, LINK, MANOEUVRE, RESONANT
from kernels.model.legs import orbit_axes
from kernels.model.limits import DATE, DSM
from kernels.model.route import FLYBY
from kernels.numerics.vector import in_frame
from kernels.optimise.forms import rename_arc
from survey.dates import J2000_JD
from survey.errors import SurveyError
from survey.mission.itinerary import Itinerary, Span, direct_itinerary, itineraries
from survey.results import SEQUENCE_SEPARATOR
from survey.scenario import Scenario
from survey.search.beam import Explorer, polish_descended
from survey.search.polishing import Polisher
from survey.search.routes import settings_of
from survey.search.tasks import Found, Task
from survey.trajectory import Trajectory

_REACH_STEPS = (1.0, 6.0)  # from its dates, within which a guess is searched: as if it were good, and if it were rough
_WIDTH, _HOPS = 40, 300


@dataclass(frozen=True)
class NearDates(Task):
    """A small beam and basin hopping, held near the days on which each node is reached and left, and then set free."""

    days: tuple[Span, ...]
    reach_steps: float

    def run(self, scenario: Scenario) -> Found:
        route, effort = self._route(scenario), settings_of(scenario).effort
        for node, days in zip(route.nodes, self.days, strict=True):
            for end, day in zip((node.inbound, node.outbound), days, strict=True):
                allowed, reach = (end.low[DATE], end.high[DATE]), self.reach_steps * node.step
                end.low[DATE], end.high[DATE] = np.clip(np.clip(day, *allowed) + np.array([-reach, reach]), *allowed)
        explorer, polisher = Explorer(route, self._random(scenario, 0), unfold=True), self._polisher(scenario)
        chains, _ = explorer.hop(explorer.beam(max(round(_WIDTH * effort), 8)), round(_HOPS * effort))
        freed = Explorer(polisher.route, self._random(scenario, 1), unfold=True)
        return Found(polish_descended(polisher, *freed.hop(chains[:4], 0)))


@dataclass(frozen=True)
class Restart(Task):
    """A known trajectory, polished as it is."""

    trajectory: Trajectory

    def run(self, scenario: Scenario) -> Found:
        polisher = self._polisher(scenario)
        chain = chain_of(self.trajectory, polisher)
        allowed = all(_allows(leg, link) for leg, link in zip(polisher.route.legs, chain, strict=False))
        return Found(polisher.optima(chain[None][: int(allowed)]))


def _allows(leg: Record, link: Record) -> bool:
    """The trajectory may have been found under other rules for its resonances."""
    if leg.resonance_turns:
        named = (link.turns, link.revs) == (leg.resonance_turns, leg.resonance_revs)
        return link.kind == MANOEUVRE or (link.kind == RESONANT and named)
    return bool(link.kind != RESONANT or (leg.returns and link.revs <= leg.max_revs + 1))


def chain_of(trajectory: Trajectory, polisher: Polisher) -> Array:
    """The chain that flies a trajectory most nearly."""
    route, visits = polisher.route, trajectory.visits
    chain = np.zeros(len(visits), LINK)
    chain["arrive"], chain["leave"] = np.transpose([(reached.day, left.day) for reached, left in visits])
    burns = {start.day: end.day for start, end in trajectory.arcs if end.kind == "dsm"}
    for k, (link, (reached, left)) in enumerate(zip(chain, visits, strict=True)):
        vinf = left.vinf_out_km_s if np.isfinite(left.speed_out_km_s) else reached.vinf_in_km_s
        link.vinf = in_frame(vinf, orbit_axes(left.position_km, left.body_velocity_km_s))
        if k == len(route.legs):
            link.kind = FINAL * (route.nodes[k].kind == FLYBY)
        elif left.resonance:
            link.kind, (link.turns, link.revs) = RESONANT, map(int, left.resonance.split(":"))
        else:
            link.kind = MANOEUVRE if left.day in burns and route.legs[k].high[DSM] > 0.0 else LAMBERT
            link.share = (burns.get(left.day, left.day) - left.day) / (chain[k + 1].arrive - left.day)
            rename_arc(route, chain, polisher.scoring.flown, k)
    return chain


def _near(itinerary: Itinerary, days: Sequence[Span]) -> Iterator[Task]:
    return (NearDates(itinerary, itinerary.launch_days, tuple(days), reach) for reach in _REACH_STEPS)


def plan_guesses(scenario: Scenario, trajectories: Sequence[Trajectory]) -> list[Task]:
    """The tasks for these trajectories and for `search.guess`; none if the search is to be global."""
    tasks: list[Task] = []
    if dates := settings_of(scenario).guess:
        itinerary, days = direct_itinerary(scenario.mission), (jd - J2000_JD for jd in dates)
        if not itinerary.possible:
            raise SurveyError("search.guess: the dates fit no sequence without added flybys; name them all in sequence")
        visits = [(day := next(days), next(days) if node.kind == "stay" else day) for node in itinerary.nodes]
        tasks += _near(itinerary, visits)
    for trajectory in trajectories:
        shape = [(reached.body, reached is not left) for reached, left in trajectory.visits]
        fitting = [
            each for each in itineraries(scenario.mission) if [(n.body, n.kind == "stay") for n in each.nodes] == shape
        ]
        if not fitting:
            raise SurveyError(
                f"search.restart: trajectory {trajectory.id} flies {SEQUENCE_SEPARATOR.join(trajectory.bodies)}, "
                "which this mission does not allow; give it the same sequence and stays, or choose other "
                "trajectories with search.restart_ids"
            )
        visits = [(reached.day, left.day) for reached, left in trajectory.visits]
        tasks += itertools.chain(
            *((Restart(each, each.launch_days, trajectory), *_near(each, visits)) for each in fitting)
        )
    return tasks
