"""What a task hands back, a trajectory or the reason that there is none, as tables."""

from collections.abc import Callable

from survey.refine.program import NotSolvedError
from survey.results import Results, Tables, as_tables, notices, tabulate
from survey.scenario import Scenario
from survey.trajectory import Trajectory

STAGE = "refine"
Notice = tuple[int | None, str]


def attempt(scenario: Scenario, solve: Callable[[], Trajectory]) -> Tables:
    try:
        return as_tables(tabulate(scenario, [solve()]))
    except NotSolvedError as failure:
        return as_tables(Results(notices=notices(STAGE, [(None, str(failure))])))


def outcome(tables: Tables) -> Trajectory | str:
    """The inverse of `attempt`: the trajectory, or the reason."""
    results = Results(**tables)
    if len(results.notices):
        return str(results.notices["message"].iloc[0])
    return results.trajectory(int(results.trajectories["id"].iloc[0]))
