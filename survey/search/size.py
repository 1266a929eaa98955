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
from survey.search.tasks import Beam

_SAMPLED_ITINERARIES = 400
_BYTES_A_TILE_CELL = 600  # solved, as arcs, and with room for their labels
_JOIN_BYTES_A_LEG = 1e8  # its arcs and labels, at the most that thinning leaves, and the copies made in sorting them
_OTHER_BYTES = 1e8
_A_FLYBY_KM_S = 6.0  # what each km/s of flyby burn adds to a cell's work, as more arcs can be joined
# Seconds of one core, fitted to the missions in `benchmarks/`.
_A_CELL, _A_JOIN, _A_BEAM_CHAIN, _A_HOP, _AN_ARCHIPELAGO, _A_SEASON = 1e-7, 0.01, 1.2e-3, 2e-4, 0.02, 0.03


@dataclass(frozen=True)
class SearchSize:
    sequences: int
    cells: int
    tasks: int
    task_memory_bytes: int
    core_seconds: float


def _beam_seconds(beam: Beam) -> float:
    slower = 1.0 + (beam.unfold and not plan.may_manoeuvre(beam.itinerary))
    return slower * len(beam.itinerary.legs) * (_A_BEAM_CHAIN * beam.width + _A_HOP * beam.hops)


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
    legs = max((len(join.grids) for join in joins), default=0)
    seconds = (
        _A_CELL * cells * (1.0 + _A_FLYBY_KM_S * min(mission.limits.max_flyby_burn_km_s, 5.0))
        + sum(_A_JOIN * len(join.grids) ** 2 for join in joins)
        + 1.3 * sum(map(_beam_seconds, beams))
    )
    seconds += sum(
        _AN_ARCHIPELAGO * len(task.itinerary.legs) * (3 if plan.may_manoeuvre(task.itinerary) else 1) + _A_SEASON
        for task in islands
    )
    room = max(settings.effort * settings.max_seeds / 6000, 1.0)
    memory = min(CACHE_BYTES, ARC.itemsize * cells) + TILE_ROWS * widest * _BYTES_A_TILE_CELL + _OTHER_BYTES
    memory += min(_JOIN_BYTES_A_LEG * legs * room, _BYTES_A_TILE_CELL * cells)
    scale = sequences / max(len(sample), 1)
    return SearchSize(
        sequences, int(cells * scale), int(len([*joins, *beams, *islands]) * scale), int(memory), float(seconds * scale)
    )
