"""The three stages, each as tasks on a cluster and tables in the run's folder."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from pipelines.cluster.job import Job
from pipelines.cluster.pool import Pool
from pipelines.cluster.tasks import Batch, TileReceipt, write_tile
from pipelines.progress import Progress
from pipelines.run import Run
from pipelines.store.ledger import Ledger, warn_of_damage
from pipelines.store.tables import part_name
from survey.packing import frame_of, unpack
from survey.porkchop import compile_porkchop, count_cells, find_windows, plan_tiles
from survey.results import Results, Tables, as_tables, notices
from survey.scenario import Scenario

_BUNDLE = 8  # tiles in one Dask task, whose own cost is a tenth of a tile's


@dataclass(frozen=True)
class Stages:
    scenario: Scenario
    ledger: Ledger
    job: Job
    pool: Pool
    progress: Progress

    def run(self, restart: Run | None) -> None:
        mission = self.scenario.mission
        if mission.porkchop:
            self._porkchop()
        if mission.search and not self._is_kept("search"):
            self._search()
        if mission.refine and not self._is_kept("refine"):
            self.ledger.reopen("refine")
            found = (restart or Run(self.ledger.folder, self.ledger.manifest)).results
            self._refine(replace(found, notices=Results().notices))

    def _is_kept(self, stage: str) -> bool:
        whole = self.ledger.is_whole(stage)
        if whole:
            self.progress.say(f"The {stage} stage is kept from an earlier run.")
        return whole

    def _porkchop(self) -> None:
        """Every tile is visited on every run: a finished one costs only the check of its part."""
        whole = self._is_kept("porkchop")
        with self.progress.step("Compiling the porkchop, on first use only"):
            compile_porkchop()
        started, tiles = time.monotonic(), plan_tiles(self.scenario)
        with self.progress.step("Checking the porkchop" if whole else "Porkchop", len(tiles)) as step:
            done = dict(self.pool.run(partial(write_tile, self.job), enumerate(tiles), step, bundle=_BUNDLE))
        receipts = [done[number] for number in range(len(tiles))]
        if damaged := [number for number, receipt in enumerate(receipts) if receipt.damaged]:
            warn_of_damage(self.job.folder, [part_name("porkchop", number) for number in damaged])
        if not whole:
            self._finish_porkchop(receipts, started)

    def _finish_porkchop(self, receipts: list[TileReceipt], started: float) -> None:
        rows, size_bytes = sum(each.rows for each in receipts), sum(each.size_bytes for each in receipts)
        windows = find_windows(self.scenario, frame_of(*(each.daily for each in receipts)))
        said = [] if rows else [(None, "no cell is within the limits; loosen [limits] or widen the dates")]
        facts = {"cells": count_cells(self.scenario), "rows": rows, "tiles": len(receipts), "bytes": size_bytes}
        self._finish("porkchop", {"windows": windows, "notices": notices("porkchop", said)}, started, **facts)

    def _search(self) -> None:
        self.ledger.reopen("search")
        with self.progress.step("Compiling the search, on first use only"):
            from survey.search import compile_search, run_search

            compile_search()
        self._solve("search", partial(run_search, self.scenario), alone=False)

    def _refine(self, found: Results) -> None:
        from survey.refine import run_refine

        self._solve("refine", partial(run_refine, self.scenario, found), alone=True)  # IPOPT is not thread-safe

    def _solve(self, stage: str, solve: Callable[..., Results], alone: bool) -> None:
        def mapper(
            label: str,
            work: Callable[[Scenario, Any], Any],
            scenario: Scenario,
            tasks: Sequence[Any],
            on_answer: Callable[[int, Any], None] | None = None,
        ) -> list[Any]:
            assert scenario is self.scenario, "the workers hold the run's own scenario and no other"
            batch = Batch(self.job, stage, label, work, alone)
            with self.progress.step(label, len(tasks)) as step:
                done = {}
                for number, packed in self.pool.run(batch, tasks, step, alone=alone):
                    done[number] = unpack(packed)  # fresh and resumed work both come this way, so they cannot differ
                    if on_answer:
                        on_answer(number, done[number])
            return [done[number] for number in range(len(tasks))]

        started = time.monotonic()
        self._finish(stage, as_tables(solve(mapper=mapper)), started)

    def _finish(self, stage: str, tables: Tables, started: float, **facts: object) -> None:
        self.job.confirm()
        self.ledger.finish(stage, tables, seconds=round(time.monotonic() - started, 3), **facts)
