"""The refine stage as a whole."""

from dataclasses import replace

from survey.loading import Mission
from survey.mapping import Mapper, in_turn
from survey.refine.ballistic import refine_ballistic
from survey.refine.low_thrust.seasons import refine_low_thrust
from survey.results import Results, concatenate, notices, tabulate
from survey.scenario import Scenario


def run_refine(scenario: Scenario, found: Results, mapper: Mapper = in_turn) -> Results:
    """The new rows alone, best first, with ids that follow those of `found`."""
    refine = refine_low_thrust if scenario.mission.spacecraft else refine_ballistic
    trajectories, messages = refine(scenario, found, mapper)
    first_id = int(max(found.trajectories["id"], default=0)) + 1
    numbered = [replace(trajectory, id=id) for id, trajectory in enumerate(trajectories, first_id)]
    return replace(tabulate(scenario, numbered), notices=notices("refine", messages))


def refine_trajectories(mission: Mission, found: Results | None = None) -> Results:
    """The trajectories of `found`, together with their refinements.

    Without `found`, a ballistic mission is searched first and a low-thrust one finds its own start.
    Low-thrust trajectories in `found` are restarted from.
    """
    scenario = Scenario.of(mission, all_planets=True)
    if found is None and not mission.spacecraft:
        from survey.search import run_search

        found = run_search(scenario)
    found = found or Results()
    return concatenate([found, run_refine(scenario, found)])
