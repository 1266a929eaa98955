"""The three stages, each as tasks on a cluster and tables in the run's folder."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from pipelines.cluster.job import Job
from pipelines.cluster.pool import Pool
from pipelines.cluster.tasks import Batch, unpack, write_tile
from pipelines.progress import COMPILING, Progress
from pipelines.run import Run
from pipelines.store.ledger import Ledger, warn_of_damage
from pipelines.store.tables import part_name
from survey.porkchop import compile_porkchop, count_cells, find_windows, plan_tiles
from survey.results import Results, as_tables, notices
from survey.scenario import Scenario, Tables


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
        if mission.search and not self.ledger.is_whole("search"):
            self._search()
        if mission.refine and not self.ledger.is_whole("refine"):
            self.ledger.reopen("refine")
            found = (restart or Run(self.ledger.folder, self.ledger.manifest)).results
            self._refine(replace(found, notices=Results().notices))

    def _porkchop(self) -> None:
        """Every tile is visited on every run: a finished one costs only the check of its part."""
        whole = self.ledger.is_whole("porkchop")
        with self.progress.step(COMPILING):
            compile_porkchop()
        started, tiles = time.monotonic(), plan_tiles(self.scenario)
        daily, rows, size_bytes = {}, 0, 0
        with self.progress.step("Checking the porkchop" if whole else "Porkchop", len(tiles)) as step:
            for number, receipt in self.pool.run(partial(write_tile, self.job), enumerate(tiles), step):
                if receipt.damaged:
                    warn_of_damage(self.job.folder, part_name("porkchop", number))
                daily[number] = receipt.daily
                rows, size_bytes = rows + receipt.rows, size_bytes + receipt.size_bytes
        if not whole:
            windows = find_windows(self.scenario, pd.concat([daily.pop(k) for k in range(len(tiles))]))
            said = [] if rows else [(None, "no cell is within the limits; loosen [limits] or the dates")]
            tables = {"windows": windows, "notices": notices("porkchop", said)}
            facts = {
                "cells": count_cells(self.scenario),
                "rows": rows,
                "tiles": len(tiles),
                "bytes": size_bytes,
            }
            self._finish("porkchop", tables, started, **facts)

    def _search(self) -> None:
        self.ledger.reopen("search")
        with self.progress.step(COMPILING):
            from survey.search import compile_search, run_search

            compile_search()
        self._solve("search", partial(run_search, self.scenario), alone=False)

    def _refine(self, found: Results) -> None:
        from survey.refine import run_refine

        self._solve(
            "refine", partial(run_refine, self.scenario, found), alone=True
        )  # IPOPT is not thread-safe

    def _solve(self, stage: str, solve: Callable[..., Results], alone: bool) -> None:
        def mapper(
            label: str, work: Callable[[Scenario, Any], Tables], scenario: Scenario, tasks: Sequence[Any]
        ) -> list[Tables]:
            assert scenario is self.scenario, "the workers hold the run's own scenario and no other"
            batch = Batch(self.job, stage, label, work, alone)
            with self.progress.step(label, len(tasks)) as step:
                done = {number: unpack(packed) for number, packed in self.pool.run(batch, tasks, step, alone)}
            return [done[number] for number in range(len(tasks))]

        started = time.monotonic()
        self._finish(stage, as_tables(solve(mapper=mapper)), started)

    def _finish(self, stage: str, tables: Tables, started: float, **facts: object) -> None:
        self.job.confirm()
        self.ledger.finish(stage, tables, seconds=round(time.monotonic() - started, 3), **facts)
