"""Compiling the search's kernels ahead of its tasks, so that workers do not each do it."""

from survey.loading import Mission
from survey.scenario import Scenario
from survey.search.plan import plan_blocks
from survey.search.tasks import join_block


def compile_search() -> None:
    """Compile the kernels that every search needs, or load them from the cache, by running a tiny one."""
    mission = Mission.from_dict(
        {
            "mission": {"sequence": ["earth", "mars", "earth"], "launch": "2018-01-05", "leg_days": [227, 274]},
            "limits": {"max_c3_km2_s2": 40},
            "search": {"method": "grid", "max_seeds": 1},
        }
    )
    scenario = Scenario.of(mission)
    (block,), _ = plan_blocks(scenario)
    join_block(scenario, block)
