"""A mission from start to finish: checked, planned, run on a cluster, stored and reported."""

import shutil
import warnings
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from dask.system import CPU_COUNT
from distributed import Client

from pipelines.ceilings import Ceilings
from pipelines.cluster.job import dismiss_earlier_jobs, published
from pipelines.cluster.local import local_pool
from pipelines.cluster.pool import Pool, remote_pool
from pipelines.identity import default_location, new_manifest
from pipelines.inputs import read_mission
from pipelines.plan import Need, check_needs, plan_needs, with_stages
from pipelines.progress import SILENT, Progress
from pipelines.run import Run, open_run
from pipelines.stages import Stages
from pipelines.store.folder import Folder, Location
from pipelines.store.ledger import Ledger
from pipelines.store.lock import locked
from survey.ephemeris import open_source
from survey.errors import SurveyError, SurveyWarning
from survey.loading import Mission
from survey.scenario import Scenario
from survey.text import about

_MOST_WORKERS_A_CORE = 8


def run_mission(
    mission: Mission | Location,
    out: Location | None = None,
    *,
    workers: int | None = None,
    scheduler: str | Client | None = None,
    overwrite: bool = False,
    report: bool = True,
    progress: bool = False,
    ceilings: Ceilings | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> Run:
    """Run a mission, or the one in a file, into the folder or fsspec URL `out`; finished work is kept.

    `scheduler` is the address or the client of a Dask cluster. Without one, the run starts its own, of
    `workers` (one for each core by default). `overwrite` replaces what an earlier run wrote to `out`.
    """
    shown = Progress.on_stderr() if progress else SILENT
    path = None if isinstance(mission, Mission) else Path(mission)
    mission = with_stages(mission if isinstance(mission, Mission) else read_mission(Path(mission)))
    folder = Folder.at(default_location(mission, path) if out is None else out, storage_options)
    cluster = _cluster(workers, scheduler, folder)
    restart = _restart(mission, folder, storage_options)
    with ThreadPoolExecutor(1) as aside:
        with about(path or "the mission"), shown.step("Reading the ephemeris"):
            ephemeris_sha256 = aside.submit(open_source(mission.ephemeris).sha256)
            scenario = Scenario.of(mission)
            needs = plan_needs(scenario)
            check_needs(needs, ceilings or Ceilings())
        wanted = new_manifest(mission, ephemeris_sha256.result(), restart.manifest if restart else None)
    with cluster as pool, locked(folder, shown):
        dismiss_earlier_jobs(folder)
        with published(folder, scenario) as job:
            pool.check(job)
            ledger = Ledger.begin(folder, wanted, overwrite)
            _warn_of_little_space(folder, needs)
            Stages(scenario, ledger, job, pool, shown).run(restart)
        if report:
            _write_report(Run(folder, wanted, scenario, ledger), shown)
    return Run(folder, wanted, scenario)


def _cluster(workers: int | None, scheduler: str | Client | None, folder: Folder) -> AbstractContextManager[Pool]:
    if scheduler is not None:
        if workers is not None:
            raise SurveyError("--workers sizes the local cluster, and --scheduler names another; give only one")
        return remote_pool(scheduler)
    most = _MOST_WORKERS_A_CORE * CPU_COUNT
    if workers is not None and not 1 <= workers <= most:
        raise SurveyError(f"--workers must be from 1 to {most}; this machine has {CPU_COUNT} cores")
    return local_pool(workers or CPU_COUNT, may_grow="memory" not in folder.protocols)


def _restart(mission: Mission, folder: Folder, storage_options: Mapping[str, Any] | None) -> Run | None:
    """The stored run from which the refinement starts, if there is one."""
    location = mission.refine.restart if mission.refine else None
    if location is None:
        return None
    with about("refine.restart"):
        options = storage_options if location.partition("://")[0] in folder.protocols else None
        if Folder.at(location, options).root == folder.root:
            raise SurveyError("a run cannot start from the folder that it replaces; choose another with --out")
        stored = open_run(location, storage_options=options)
        if stored.results.trajectories.empty:
            raise SurveyError(f"{location} holds no trajectory; name a run that found one")
    return stored


def _warn_of_little_space(folder: Folder, needs: list[Need]) -> None:
    most = sum(need.disk_bytes for need in needs)
    if folder.is_local and most > (free := shutil.disk_usage(folder.root).free):
        warnings.warn(
            f"the run may write {most / 1e9:.3g} GB, and {folder.location} has {free / 1e9:.3g} GB free",
            SurveyWarning,
            stacklevel=3,
        )


def _write_report(run: Run, progress: Progress) -> None:
    """The tables are stored by now, and no fault in drawing them may hide that."""
    for what, writer, command in (("report", "write_report", "report"), ("figures", "write_figures", "plot")):
        try:
            with progress.step(f"Writing the {what}"):
                from pipelines import report

                getattr(report, writer)(run)
        except Exception as error:
            warnings.warn(
                f"the results are stored, but the {what} could not be written ({error}); "
                f"`survey {command} {run.location}` tries again",
                SurveyWarning,
                stacklevel=3,
            )
