"""The targets stage: workers solve batches of a catalogue and write them, and the client follows up the best."""

import time
from collections.abc import Sequence
from functools import partial
from weakref import WeakKeyDictionary

from pipelines.cluster.job import Job
from pipelines.cluster.tasks import Parts, Receipt, write_parts
from pipelines.stages import Need
from pipelines.stages.work import Work
from pipelines.store.tables import encode_frame
from pipelines.warming import WarmUp
from survey.loading import Mission
from survey.results import as_tables, typed_table
from survey.scenario import Scenario
from survey.targets import warm
from survey.targets.batch import Summary, solve_batch
from survey.targets.lattice import TripLattice
from survey.targets.selection import Batch, Selection
from survey.targets.stage import STAGE, best_trajectories
from survey.targets.tables import ORBIT_COLUMNS

_STORED_BODY_BYTES, _STORED_YEAR_BYTES = 300, 150  # at most, compressed
_CELL_BYTES = 28  # the cost, the burn and the running minimum and count of one body's cell
_PATHS_BYTES = 300e6  # the integrated paths in hand, and the planets for epochs that are centuries away
_CELL_S = 1.5e-8  # between a cell that the bounds rule out, and one that is solved
_YEAR_S = 5e-5  # to integrate a body for a year, and perhaps to polish that year's best

# Planning and running share one reading of the catalogue.
_selections: WeakKeyDictionary[Scenario, Selection] = WeakKeyDictionary()


def _selection(scenario: Scenario) -> Selection:
    if scenario not in _selections:
        _selections[scenario] = Selection(scenario)
    return _selections[scenario]


def need(scenario: Scenario) -> Need:
    lattice, selection = TripLattice.of(scenario), _selection(scenario)
    bodies, (first, last) = selection.selected, lattice.itinerary.launch_days
    years = (last - first) / 365.25 + 2.0
    return Need(
        STAGE,
        "raise targets.step_days, filter the bodies, or narrow mission.launch or the flight times",
        cells=bodies * lattice.cells,
        bodies=bodies,
        tasks=len(selection),
        disk_bytes=bodies * (_STORED_BODY_BYTES + years * _STORED_YEAR_BYTES),
        memory_bytes=_PATHS_BYTES + lattice.cells * _CELL_BYTES,
        core_seconds=bodies * (lattice.cells * _CELL_S + years * _YEAR_S),
    )


def warm_ups(mission: Mission) -> Sequence[WarmUp]:
    return warm.warm_ups(mission)


def _write_batch(job: Job, numbered: tuple[int, Batch]) -> Receipt:
    number, batch = numbered

    def make() -> tuple[Parts, Summary]:
        scenario = job.scenario()
        targets, years, summary = solve_batch(scenario, batch)
        encode = partial(encode_frame, objective=scenario.mission.objective)
        return {"targets": encode(targets), "target_years": encode(years)}, summary

    return write_parts(job, STAGE, number, make)


def run(work: Work) -> None:
    selection, kept, started = _selection(work.scenario), work.is_kept(STAGE), time.monotonic()
    label = f"{'Checking' if kept else 'Trying'} {selection.selected:,} bodies"
    receipts = work.write_tables(label, partial(_write_batch, work.job), selection, len(selection))
    if kept:
        return
    summaries = [receipt.summary for receipt in receipts]
    with work.progress.step("Following the best bodies"):
        best = best_trajectories(work.scenario, selection, summaries)
    orbits = {
        "trajectory_id": range(1, len(best.names) + 1),
        "name": best.names,
        "body": list(best.orbits),
        "orbit": [orbit.model_dump_json(exclude_defaults=True) for orbit in best.orbits.values()],
    }
    facts = {
        "bodies": selection.selected,
        "rows": sum(summary.targets for summary in summaries),
        "year_rows": sum(summary.years for summary in summaries),
        "tiles": len(selection),
        "bytes": sum(receipt.size_bytes for receipt in receipts),
    }
    work.finish(
        STAGE, as_tables(best.results) | {"target_orbits": typed_table(ORBIT_COLUMNS, orbits)}, started, **facts
    )
