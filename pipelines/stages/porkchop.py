"""The porkchop stage: workers solve tiles and write them, and the client finds the windows."""

import random
import time
from collections.abc import Sequence
from functools import partial
from statistics import fmean

import pyarrow as pa

from pipelines.cluster.job import Job
from pipelines.cluster.tasks import Parts, Receipt, write_parts
from pipelines.stages import Need
from pipelines.stages.work import Work
from pipelines.store.tables import encode_cells
from pipelines.warming import WarmUp
from survey.loading import Mission
from survey.packing import arrow_stream, frame_of
from survey.porkchop import Tile, compile_porkchop, count_cells, find_windows, plan_tiles, solve_tile
from survey.porkchop.lattice import lattices, settings_of
from survey.results import notices
from survey.scenario import Scenario

_BUNDLE = 8  # tiles in one call, whose own cost on Dask is a tenth of a tile's
_STORED_CELL_BYTES = {"float32": 22, "float64": 48}  # at most, compressed
_TILE_CELL_BYTES = 250  # a cell in a worker: solved, as a table, and as Parquet
_DAILY_ROW_BYTES = 400  # a departure's best cell of one type, as the client gathers them into windows
_SOLVE_S, _DEPARTURE_S = 25e-9, 2e-6  # to solve a cell, and to place a departure and gather its best
_STORE_S = {"float32": 100e-9, "float64": 200e-9}
_WITHIN_LIMITS = 0.2  # the share of cells that is taken to be stored, where there are any limits
_SAMPLED_TILES = 24


def need(scenario: Scenario) -> Need:
    cells, legs = count_cells(scenario), lattices(scenario)
    tiles = len(plan_tiles(scenario)) if cells < 2**62 else 0
    tile_cells = max(cells / max(tiles, 1), *(leg.sheets * leg.width for leg in legs))
    daily_rows = sum((leg.sheets + 1) * leg.rows for leg in legs)
    limited, precision = scenario.mission.limits.model_dump(exclude_defaults=True), settings_of(scenario).precision
    stored = cells / max(leg.sheets for leg in legs) * (_WITHIN_LIMITS if limited else 1.0)  # few arcs revolve
    return Need(
        "porkchop",
        "raise porkchop.step_days, or narrow mission.launch or the flight times",
        cells=cells,
        sequences=1,
        tasks=tiles,
        disk_bytes=cells * _STORED_CELL_BYTES[precision],
        memory_bytes=tile_cells * _TILE_CELL_BYTES + daily_rows * _DAILY_ROW_BYTES,
        core_seconds=cells * _SOLVE_S + stored * _STORE_S[precision] + sum(leg.rows for leg in legs) * _DEPARTURE_S,
    )


def likely_porkchop_bytes(scenario: Scenario) -> float:
    """The porkchop's size on disk with the limits applied, from a sample of its tiles."""
    tiles = plan_tiles(scenario)
    numbers = random.Random(0).sample(range(len(tiles)), min(len(tiles), _SAMPLED_TILES))
    return len(tiles) * fmean(len(encode_cells(solve_tile(scenario, tiles[k])[0])) for k in numbers)


def warm_ups(mission: Mission) -> Sequence[WarmUp]:
    return [compile_porkchop]


def _write_tile(job: Job, numbered: tuple[int, Tile]) -> Receipt:
    number, tile = numbered

    def make() -> tuple[Parts, tuple[int, bytes]]:
        cells, daily = solve_tile(job.scenario(), tile)
        stream = arrow_stream(pa.table({name: daily[name].to_numpy() for name in daily}))
        return {"porkchop": encode_cells(cells)}, (len(cells), stream)

    return write_parts(job, "porkchop", number, make)


def run(work: Work) -> None:
    scenario, kept, started = work.scenario, work.is_kept("porkchop"), time.monotonic()
    label, tiles = "Checking the porkchop" if kept else "Porkchop", plan_tiles(scenario)
    receipts = work.write_tables(label, partial(_write_tile, work.job), tiles, len(tiles), _BUNDLE)
    if kept:
        return
    counts, dailies = zip(*(receipt.summary for receipt in receipts), strict=True)
    said = [] if sum(counts) else [(None, "no cell is within the limits; loosen [limits] or widen the dates")]
    tables = {"windows": find_windows(scenario, frame_of(*dailies)), "notices": notices("porkchop", said)}
    facts = {"cells": count_cells(scenario), "rows": sum(counts), "tiles": len(tiles)}
    work.finish("porkchop", tables, started, **facts, bytes=sum(receipt.size_bytes for receipt in receipts))
