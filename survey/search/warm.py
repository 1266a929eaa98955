"""Compiling the search's kernels ahead of its tasks, so that workers do not each do it."""

from survey.dates import J2000_JD
from survey.mission import Mission
from survey.scenario import Scenario


def compile_search() -> None:
    """Compile the kernels that every search needs, or load them from the cache, by running a tiny one."""
    from survey.search.stage import run_search

    day = (J2000_JD, J2000_JD)
    mission = Mission(
        sequence=("earth", "mars"), launch=day, leg_days=(200.0, 200.0), search={"method": "grid"}
    )
    run_search(Scenario.of(mission))
