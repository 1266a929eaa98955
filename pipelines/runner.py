"""A mission from start to finish: checked, planned, run by workers, stored and reported."""

import shutil
import warnings
from collections.abc import Mapping
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pipelines
from pipelines.ceilings import Ceilings
from pipelines.cluster.job import dismiss_earlier_jobs, published
from pipelines.cluster.local import local_pool
from pipelines.cluster.pool import Pool
from pipelines.environment import core_count
from pipelines.identity import default_location, new_manifest
from pipelines.plan import check_needs, plan_needs, with_search_options, with_stages
from pipelines.progress import SILENT, Progress
from pipelines.report import painter
from pipelines.run import Run, open_run
from pipelines.stages import Need, stage, stages_of
from pipelines.stages.work import Work
from pipelines.store.folder import Folder, Location
from pipelines.store.ledger import Ledger
from pipelines.store.lock import locked
from pipelines.warming import Compiling
from survey.errors import SurveyError, SurveyWarning
from survey.loading import Mission
from survey.scenario import Scenario
from survey.text import about

if TYPE_CHECKING:
    from distributed import Client

_MOST_WORKERS_A_CORE = 8


def run_mission(
    mission: Mission | Location,
    out: Location | None = None,
    *,
    workers: int | None = None,
    scheduler: "str | Client | None" = None,
    overwrite: bool = False,
    report: bool = True,
    progress: bool = False,
    ceilings: Ceilings | None = None,
    storage_options: Mapping[str, Any] | None = None,
    effort: float | None = None,
    seed: int | None = None,
) -> Run:
    """Run a mission, or the one in a file, into the folder or fsspec URL `out`; finished work is kept.

    `scheduler` is the address or the client of a Dask cluster. Without one, the run starts its own `workers`, one
    for each core by default. `overwrite` replaces what an earlier run wrote to `out`. `effort` and `seed` replace
    those keys of `[search]`.
    """
    shown = Progress.on_stderr() if progress else SILENT
    path = None if isinstance(mission, Mission) else Path(mission)
    mission = with_stages(mission if isinstance(mission, Mission) else pipelines.read_mission(path))
    mission = with_search_options(mission, effort=effort, seed=seed)
    folder = Folder.at(default_location(mission, path) if out is None else out, storage_options)
    workers_of_run = _workers(workers, scheduler, folder)
    restarts = _restarts(mission, folder, storage_options)
    stages = [stage(name) for name in stages_of(mission)]
    warm_ups = [warm_up for each in stages for warm_up in each.warm_ups(mission)]
    if (
        report and mission.stays and len(mission.sequence) == 3
    ):  # the report maps a round trip with the porkchop's kernels
        warm_ups += stage("porkchop").warm_ups(mission)
    with ExitStack() as ending:
        if report and (mission.porkchop or mission.refine):
            painter.warm_up()
            ending.callback(painter.dismiss)
        # Meanwhile this process compiles what reading the ephemeris needs.
        compiling = ending.enter_context(Compiling(warm_ups, workers or core_count()))
        reading = "Reading the ephemeris and the catalogue" if mission.targets else "Reading the ephemeris"
        with about(path or "the mission"), shown.step(reading):
            scenario = Scenario.of(mission)
            needs = plan_needs(scenario)
            check_needs(needs, ceilings or Ceilings())
            wanted = new_manifest(mission, restarts)
        pool = ending.enter_context(workers_of_run)
        ending.enter_context(locked(folder, shown))
        dismiss_earlier_jobs(folder)
        with published(folder, scenario) as job:
            pool.check(job)
            ledger = Ledger.begin(folder, wanted, overwrite)
            _warn_of_little_space(folder, needs)
            compiling.finish(shown)
            for each in stages:
                each.run(Work(scenario, ledger, job, pool, shown, restarts))
        if report:
            from pipelines.report import write_outputs

            write_outputs(Run(folder, wanted, scenario, ledger), shown.step)
    return Run(folder, wanted, scenario)


def _workers(count: int | None, scheduler: "str | Client | None", folder: Folder) -> AbstractContextManager[Pool]:
    if scheduler is not None:
        if count is not None:
            raise SurveyError("--workers counts this machine's workers, and --scheduler names others; give only one")
        from pipelines.cluster.dask_pool import remote_pool

        return remote_pool(scheduler)
    cores = core_count()
    most = _MOST_WORKERS_A_CORE * cores
    if count is not None and not 1 <= count <= most:
        raise SurveyError(f"--workers must be from 1 to {most}; this machine has {cores} cores")
    return local_pool(count or cores, may_grow="memory" not in folder.protocols)


def _restarts(mission: Mission, folder: Folder, storage_options: Mapping[str, Any] | None) -> dict[str, Run]:
    """The stored runs from which stages start."""
    restarts = {}
    for name in stages_of(mission):
        if (location := getattr(getattr(mission, name), "restart", None)) is None:
            continue
        with about(f"{name}.restart"):
            options = storage_options if location.partition("://")[0] in folder.protocols else None
            if Folder.at(location, options).root == folder.root:
                raise SurveyError("a run cannot start from the folder that it replaces; choose another with --out")
            restarts[name] = open_run(location, storage_options=options)
            if restarts[name].results.trajectories.empty:
                raise SurveyError(f"{location} holds no trajectory; name a run that found one")
    if "search" in restarts and mission.search:
        from pipelines.stages.search import guesses

        guesses(restarts["search"], mission.search.restart_ids)  # refuses a wrong ID before anything is replaced
    return restarts


def _warn_of_little_space(folder: Folder, needs: list[Need]) -> None:
    most = sum(need.disk_bytes for need in needs)
    if folder.is_local and most > (free := shutil.disk_usage(folder.root).free):
        warnings.warn(
            f"the run may write {most / 1e9:.3g} GB, and {folder.location} has {free / 1e9:.3g} GB free",
            SurveyWarning,
            stacklevel=3,
        )
