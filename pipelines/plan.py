"""What a run will do and need, worked out before it starts."""

import random
import warnings
from dataclasses import dataclass
from importlib.util import find_spec
from statistics import fmean

from pipelines.ceilings import Ceilings
from pipelines.store.tables import encode_cells
from survey.errors import SurveyError, SurveyWarning
from survey.loading import Mission
from survey.mission.refinement import RefineSettings
from survey.mission.stages import PorkchopSettings, SearchSettings
from survey.porkchop import count_cells, plan_tiles, solve_tile
from survey.porkchop.lattice import Lattice
from survey.scenario import Scenario

_STORED_CELL_BYTES = {"float32": 14, "float64": 30}  # at most, compressed
_TILE_CELL_BYTES = 200  # a cell in a worker: solved, as a table, and as Parquet
_DAILY_ROW_BYTES = 200  # a departure's best cell of one type, as the client gathers them into windows
_REFINE_TASK_BYTES = 500e6
_SAMPLED_TILES = 24
PROCESS_BYTES = 300e6  # Python and the libraries


def with_stages(mission: Mission) -> Mission:
    """The mission with a table for each stage that is to run, and for no other."""

    def tell(message: str) -> None:
        warnings.warn(message, SurveyWarning, stacklevel=3)

    porkchop, search, refine = mission.porkchop, mission.search, mission.refine
    if mission.spacecraft:
        refine = refine or RefineSettings()
    elif not (porkchop or search or refine):
        search = SearchSettings()
        porkchop = PorkchopSettings() if len(mission.sequence) == 2 and not mission.via else None
        tell(f"the mission names no stage, so it runs {'[porkchop] and ' if porkchop else ''}[search]")
    if mission.spacecraft or (refine and refine.restart):
        if search:
            start = "low thrust finds its own start" if mission.spacecraft else "refine.restart gives the start"
            tell(f"[search] is skipped: {start}")
        search = None
    elif refine:
        search = search or SearchSettings()
    if search and search.method != "grid" and find_spec("pygmo") is None:
        cure = "install pygmo (conda-forge has it for every platform)"
        if search.method == "islands":
            raise SurveyError(f'search.method = "islands" needs pygmo; {cure}, or choose "grid"')
        search = search.model_copy(update={"method": "grid"})
        tell(f"the search runs on its grids alone, which may miss thin optima; for the islands, {cure}")
    return mission.model_copy(update={"porkchop": porkchop, "search": search, "refine": refine})


@dataclass(frozen=True)
class Need:
    """What one stage needs. Memory is for one task, and `cure` names the settings that shrink it all."""

    stage: str
    cure: str
    cells: int = 0
    sequences: int = 0
    tasks: int = 0
    disk_bytes: float = 0.0
    memory_bytes: float = 0.0


def _porkchop_need(scenario: Scenario, settings: PorkchopSettings) -> Need:
    cells, sheets = count_cells(scenario), 2 * scenario.mission.max_revs + 1
    lattices = [Lattice.of(scenario, leg) for leg in range(len(scenario.mission.sequence) - 1)]
    tiles = len(plan_tiles(scenario)) if cells < 2**62 else 0
    tile_cells = max(cells / max(tiles, 1), sheets * max(lattice.width for lattice in lattices))
    daily_rows = (sheets + 1) * sum(lattice.rows for lattice in lattices)
    return Need(
        "porkchop",
        "raise porkchop.step_days, or narrow mission.launch or the flight times",
        cells=cells,
        sequences=1,
        tasks=tiles,
        disk_bytes=cells * _STORED_CELL_BYTES[settings.precision],
        memory_bytes=max(tile_cells * _TILE_CELL_BYTES, daily_rows * _DAILY_ROW_BYTES),
    )


def _search_need(scenario: Scenario) -> Need:
    from survey.search import estimate_search

    size = estimate_search(scenario)
    cure = "lower search.resolution, mission.max_revs or mission.max_flybys, or narrow the dates"
    return Need("search", cure, size.cells, size.sequences, size.tasks, 0.0, size.task_memory_bytes)


def plan_needs(scenario: Scenario) -> list[Need]:
    mission, needs = scenario.mission, []
    if mission.porkchop:
        needs.append(_porkchop_need(scenario, mission.porkchop))
    if mission.search:
        needs.append(_search_need(scenario))
    if mission.refine:
        needs.append(Need("refine", "run it on a larger machine", memory_bytes=_REFINE_TASK_BYTES))
    return needs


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


def likely_porkchop_bytes(scenario: Scenario) -> float:
    """The porkchop's size on disk with the limits applied, from a sample of its tiles."""
    tiles = plan_tiles(scenario)
    numbers = random.Random(0).sample(range(len(tiles)), min(len(tiles), _SAMPLED_TILES))
    return len(tiles) * fmean(len(encode_cells(solve_tile(scenario, tiles[k])[0])) for k in numbers)
