"""The search from end to end: rounds of tasks that each build on the last, and a list of what is distinct."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib.util import find_spec

from survey.errors import SurveyError
from survey.loading import Mission
from survey.mapping import Mapper, Watcher, in_turn
from survey.mission.itinerary import Itinerary, itineraries
from survey.mission.target_checks import refuse_catalogue
from survey.results import Results, notices
from survey.scenario import Scenario
from survey.search import plan
from survey.search.diagnosis import last_resort, why_nothing
from survey.search.guesses import plan_guesses
from survey.search.islands import WITHOUT_PYGMO
from survey.search.listing import list_optima, tables_of
from survey.search.polishing import Polished, feasible_and_nearest
from survey.search.routes import search_route, settings_of
from survey.search.tasks import Found, Task, run_task
from survey.trajectory import Trajectory


class _Rounds:
    """Runs tasks, and gathers each itinerary's distinct optima and nearest misses."""

    def __init__(self, scenario: Scenario, mapper: Mapper, watcher: Watcher | None) -> None:
        self.found: dict[Itinerary, Polished] = {}
        self._scenario, self._mapper, self._watcher, self._best = scenario, mapper, watcher, math.inf

    def _with(self, tasks: Sequence[Task], answers: dict[int, Found]) -> dict[Itinerary, Polished]:
        parts: dict[Itinerary, list[Polished]] = {}
        for number in sorted(answers):  # and not as they came, which depends on the workers
            itinerary = tasks[number].itinerary
            parts.setdefault(itinerary, [self.found[itinerary]] if itinerary in self.found else []).append(
                answers[number].optima
            )
        return self.found | {
            itinerary: feasible_and_nearest(search_route(self._scenario, itinerary), Polished.stacked(polished))
            for itinerary, polished in parts.items()
        }

    def run(self, label: str, tasks: Sequence[Task]) -> list[Found]:
        answers: dict[int, Found] = {}

        def so_far() -> Results:
            return tables_of(self._scenario, list_optima(self._scenario, self._with(tasks, answers))[0])

        def note(number: int, answer: Found) -> None:
            answers[number], costs = answer, answer.optima.verdicts["cost"][answer.optima.feasible]
            if len(costs) and self._watcher:
                self._best = min(self._best, float(costs.min()))
                self._watcher(self._best, so_far)

        ordered = self._mapper(label, run_task, self._scenario, tasks, note) if tasks else []
        self.found = self._with(tasks, answers)
        answers.clear()
        return ordered


def _search_globally(scenario: Scenario, rounds: _Rounds) -> Iterator[str]:
    """Run every round, and yield what the user should know of them."""
    allowed = list(itineraries(scenario.mission))
    joins, beams = plan.plan_joins(scenario, allowed), plan.first_beams(scenario, allowed)
    searched = list(dict.fromkeys(task.itinerary for task in (*joins, *beams)))
    if settings_of(scenario).method == "islands":
        joins, beams = [], []
    first = rounds.run("Joining legs" if joins else "Starting beams", [*joins, *beams])
    later = plan.later_beams(scenario, allowed, beams, [each.optima for each in first[len(joins) :]])
    islands = plan.plan_archipelagos(scenario, searched, rounds.found)
    if islands and settings_of(scenario).method == "both" and find_spec("pygmo") is None:
        islands = []
        yield WITHOUT_PYGMO
    mixed = [task for pair in itertools.zip_longest(later, islands) for task in pair if task]  # pygmo holds the GIL
    rounds.run("Evolving islands" if islands else "Growing beams", mixed)
    rounds.run("Hopping between basins", plan.plan_hops(scenario, rounds.found))
    if thinned := sum(each.thinned for each in first):
        yield (
            f"In {thinned} of {len(joins)} blocks of launches the grids offered more chains than were followed, "
            "so some of the costlier optima may be missing. Tighten the limits, or raise search.effort."
        )


def _stay_hints(mission: Mission) -> Iterator[str]:
    """A body that follows itself is flown by twice, which on a round trip, or at a massless body, is seldom meant."""
    origin, *between, last = mission.sequence
    for name in dict.fromkeys(a for a, b in itertools.pairwise(between) if a == b and a not in mission.stays):
        if name in mission.bodies or (origin == last and set(between) == {name} != {origin}):
            yield (
                f"{name} follows itself in mission.sequence, so it is flown by twice and the spacecraft does not stop. "
                f"To stay there, name it once and add [stays.{name}] with days = [30, 500]."
            )


def run_search(
    scenario: Scenario, mapper: Mapper = in_turn, watcher: Watcher | None = None, guesses: Sequence[Trajectory] = ()
) -> Results:
    """Every distinct feasible local optimum in patched conics, numbered from the best; or those near some guesses."""
    refuse_catalogue(scenario.mission)
    if scenario.mission.spacecraft:
        raise SurveyError("a mission with a [spacecraft] is low-thrust; solve it with refine_trajectories")
    rounds, messages = _Rounds(scenario, mapper, watcher), list(_stay_hints(scenario.mission))
    if near_guesses := plan_guesses(scenario, guesses):
        rounds.run("Polishing guesses", near_guesses)
    else:
        messages += _search_globally(scenario, rounds)
    listed, hazards = list_optima(scenario, rounds.found)
    if not (listed or hazards or near_guesses):
        rounds.run("Looking for the nearest miss", last_resort(scenario, rounds.found))
        listed, hazards = list_optima(scenario, rounds.found)
    if not listed and hazards:
        faults = " or ".join(sorted(hazards))
        messages.append(f"Every trajectory that meets the limits {faults}. Widen the dates or flight times.")
    elif not listed:
        near = " Only dates near the guess were tried; remove search.guess or search.restart to search them all."
        messages.append(why_nothing(scenario, rounds.found, mapper) + near * bool(near_guesses))
    return replace(tables_of(scenario, listed, mapper), notices=notices("search", ((None, each) for each in messages)))


def find_trajectories(mission: Mission, guesses: Sequence[Trajectory] = ()) -> Results:
    """Search a mission for all of its trajectories, in patched conics; or polish these guesses, or its own."""
    if mission.search and mission.search.restart and not guesses:
        raise SurveyError(
            "search.restart names a stored run; give the mission to pipelines.run_mission, or pass guesses"
        )
    return run_search(Scenario.of(mission), guesses=guesses)
