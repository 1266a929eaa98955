"""What a run will do and need, worked out before it starts."""

import warnings
from importlib.util import find_spec

from pydantic import ValidationError

from pipelines.ceilings import Ceilings
from pipelines.stages import Need, stage, stages_of
from survey.errors import SurveyError, SurveyWarning
from survey.loading import Mission
from survey.mission.refinement import RefineSettings
from survey.mission.stages import PorkchopSettings, SearchSettings
from survey.scenario import Scenario

PROCESS_BYTES = 400e6  # Python and the libraries


def with_stages(mission: Mission) -> Mission:
    """The mission with a table for each stage that is to run, and for no other."""

    def tell(message: str) -> None:
        warnings.warn(message, SurveyWarning, stacklevel=3)

    porkchop, search, refine = mission.porkchop, mission.search, mission.refine
    if mission.spacecraft:
        refine = refine or RefineSettings()
    elif not (porkchop or search or refine or mission.targets):
        search = SearchSettings()
        porkchop = PorkchopSettings() if len(mission.sequence) == 2 and not mission.via else None
        tell(f"the mission names no stage, so it runs {'[porkchop] and ' if porkchop else ''}[search]")
    if mission.spacecraft or (refine and refine.restart):
        if search:
            start = "low thrust finds its own start" if mission.spacecraft else "refine.restart gives the start"
            tell(f"[search] is skipped: {start}")
        search = None
    elif refine and not mission.targets:
        search = search or SearchSettings()
    if search and search.method != "grid" and find_spec("pygmo") is None:
        cure = "install pygmo (conda-forge has it for every platform)"
        if search.method == "islands":
            raise SurveyError(f'search.method = "islands" needs pygmo; {cure}, or choose "grid"')
        search = search.model_copy(update={"method": "grid"})
        tell(f"the search runs without its islands, and may miss thin optima; for them, {cure}")
    return mission.model_copy(update={"porkchop": porkchop, "search": search, "refine": refine})


def with_search_options(mission: Mission, **options: float | None) -> Mission:
    """The mission with those keys of `[search]` replaced that are given as options."""
    given = {key: value for key, value in options.items() if value is not None}
    if not given:
        return mission
    if mission.search is None:
        raise SurveyError(f"--{next(iter(given))} is for the search, and this mission runs none; leave it out")
    try:
        search = SearchSettings.model_validate(mission.search.model_dump(exclude_unset=True) | given)
    except ValidationError as failure:
        fault = failure.errors()[0]
        raise SurveyError(f"--{fault['loc'][0]}: {fault['msg'].replace('Input should', 'it must')}") from None
    return mission.model_copy(update={"search": search})


def plan_needs(scenario: Scenario) -> list[Need]:
    return [stage(name).need(scenario) for name in stages_of(scenario.mission)]


def check_needs(needs: list[Need], ceilings: Ceilings) -> None:
    for need in needs:
        fewer = "lower mission.max_flybys or shorten mission.via"
        for amount, what, limit, cure in (
            (need.sequences, "sequences", "max_sequences", fewer),
            (need.cells, "cells", "max_cells", need.cure),
            (need.disk_bytes / 1e9, "GB of disk", "max_disk_gb", need.cure),
            (need.memory_bytes / 1e9, "GB of memory for a task", "max_memory_gb", need.cure),
        ):
            if amount > (most := getattr(ceilings, limit)):
                raise SurveyError(
                    f"the {need.stage} stage needs up to {amount:.3g} {what}, and the limit is {most:.3g}; "
                    f"{cure}, or raise --{limit.replace('_', '-')}"
                )
