"""How large a search is, worked out before it starts."""

import itertools
import math
from dataclasses import dataclass

from kernels.join.arcs import ARC
from survey.mission.itinerary import added_flybys, itineraries
from survey.scenario import Scenario
from survey.search import plan
from survey.search.lattice.tiles import CACHE_BYTES, TILE_ROWS
from survey.search.routes import settings_of
from survey.search.tasks import Archipelago, Beam

_SAMPLED_ITINERARIES = 400
_BYTES_A_TILE_CELL = 600  # solved, as arcs, and with room for their labels
_JOIN_BYTES_A_LEG = 2e8  # its arcs and labels at the most that thinning leaves, and their copies, in two threads
_OTHER_BYTES = 1e8
# Seconds of one core, fitted to the missions in `benchmarks/`. Those of a beam and an archipelago are for each leg,
# and include the hopping and the curves that follow them.
_A_CELL, _A_JOIN, _A_BEAM_CHAIN, _A_HOP, _AN_ARCHIPELAGO = 8e-8, 0.01, 2.4e-3, 3e-4, 0.015
_OPEN_ENDED = 4.0  # times a cell's work where no limit on the arrival prunes the join
_A_FLYBY_KM_S = 3.0  # and what each km/s of flyby burn adds to it, as more arcs can be joined
_WITH_MANOEUVRES, _UNFOLDED = 6.0, 1.5  # times an archipelago's work, and a ballistic beam's


@dataclass(frozen=True)
class SearchSize:
    sequences: int
    cells: int
    tasks: int
    task_memory_bytes: int
    core_seconds: float


def _seconds(task: Beam | Archipelago) -> float:
    legs, manoeuvres = len(task.itinerary.legs), plan.may_manoeuvre(task.itinerary)
    if isinstance(task, Archipelago):
        return legs * _AN_ARCHIPELAGO * (_WITH_MANOEUVRES if manoeuvres else 1.0)
    return legs * (_A_BEAM_CHAIN * task.width + _A_HOP * task.hops) * (1.0 if manoeuvres else _UNFOLDED)


def estimate_search(scenario: Scenario) -> SearchSize:
    """Quick even where the sequences are too many to list. The memory is an upper bound."""
    mission, settings = scenario.mission, settings_of(scenario)
    sample = list(itertools.islice(itineraries(mission), _SAMPLED_ITINERARIES))
    sequences, gaps = len(sample), len(mission.sequence) - 1
    if sequences == _SAMPLED_ITINERARIES:
        counts = range(min(added_flybys(mission), 64) + 1)
        sequences = sum(math.comb(gaps + count - 1, count) * len(mission.via) ** count for count in counts)
    if settings.guess or settings.restart:
        return SearchSize(1, 0, 2, int(_OTHER_BYTES), 0.2 * gaps * settings.effort)
    joins, beams = plan.plan_joins(scenario, sample), plan.first_beams(scenario, sample)
    islands = plan.plan_archipelagos(scenario, list(dict.fromkeys(task.itinerary for task in (*joins, *beams))), {})
    if beams:
        beams += [plan.beam(beams[-1].itinerary, (0.0, 0.0), -1)] * plan.later_beam_count(scenario, sample)
    if settings.method == "islands":
        joins, beams = [], []
    cells = sum(plan.cells_of(join.itinerary.launching(*join.launch_days), join.grids) for join in joins)
    widest = max((grid.row_cells for join in joins for grid in join.grids), default=0.0)
    legs = max((2 if plan.needs_beams(join.itinerary) else len(join.grids) for join in joins), default=0)  # thinned
    limits, searches = mission.limits, list[Beam | Archipelago]([*beams, *islands])
    ends_open = not (limits.max_arrival_vinf_km_s or limits.max_entry_speed_km_s or limits.max_objective_km_s)
    a_cell = (
        _A_CELL * (_OPEN_ENDED if ends_open else 1.0) * (1.0 + _A_FLYBY_KM_S * min(limits.max_flyby_burn_km_s, 5.0))
    )
    seconds = a_cell * cells + sum(_A_JOIN * len(join.grids) for join in joins) + sum(map(_seconds, searches))
    room = max(settings.effort * settings.max_seeds / 6000, 1.0)
    memory = min(CACHE_BYTES, ARC.itemsize * cells) + TILE_ROWS * widest * _BYTES_A_TILE_CELL + _OTHER_BYTES
    memory += min(_JOIN_BYTES_A_LEG * legs * room, _BYTES_A_TILE_CELL * cells)
    scale = sequences / max(len(sample), 1)
    return SearchSize(
        sequences, int(cells * scale), int(len([*joins, *beams, *islands]) * scale), int(memory), float(seconds * scale)
    )
