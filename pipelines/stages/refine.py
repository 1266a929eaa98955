"""The refine stage. CasADi is slow to import, so it is not imported until there is something to solve."""

import time
from collections.abc import Sequence
from dataclasses import replace

from pipelines.cluster.job import published
from pipelines.stages import Need
from pipelines.stages.work import Work
from pipelines.warming import WarmUp
from survey.loading import Mission
from survey.mission.refinement import RefineSettings
from survey.results import Results, as_tables
from survey.scenario import Scenario

_TASK_BYTES = 500e6
_LEG_S = {"patched": 0.3, "full": 1.0}  # for one leg of one ballistic trajectory
_LOW_THRUST_S = 4.0  # for a season of launches, and once more for the hardest
_SEASON_DAYS = 730.0


def need(scenario: Scenario) -> Need:
    mission = scenario.mission
    settings = mission.refine or RefineSettings()
    if mission.spacecraft:
        seconds = _LOW_THRUST_S * (2.0 + (mission.launch[1] - mission.launch[0]) / _SEASON_DAYS)
    else:
        seconds = settings.top * _LEG_S[settings.gravity] * (len(mission.sequence) - 1)
    return Need("refine", "run it on a larger machine", memory_bytes=_TASK_BYTES, core_seconds=seconds)


def warm_ups(mission: Mission) -> Sequence[WarmUp]:
    return []


def run(work: Work) -> None:
    if work.is_kept("refine"):
        return
    if not work.scenario.mission.targets:
        return _refine(work)
    scenario = work.so_far().scenario  # which knows the best bodies of the catalogue
    with published(work.job.folder, scenario) as job:
        _refine(replace(work, scenario=scenario, job=job))


def _refine(work: Work) -> None:
    from survey.refine import run_refine

    started, found = time.monotonic(), work.restarts.get("refine", work.so_far()).results
    mapper = work.mapper("refine", alone=True)  # IPOPT is not thread-safe
    refined = run_refine(work.scenario, replace(found, notices=Results().notices), mapper)
    work.finish("refine", as_tables(refined), started)
