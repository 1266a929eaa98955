"""What every task of a run shares, and how it reaches the workers.

The scenario goes through the run's folder, not the scheduler. A worker reads it once, whenever it joins, and
so also proves that it sees the folder. The file's removal tells the tasks of a run that is over to stop.
"""

import pickle
import platform
import socket
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from typing import TYPE_CHECKING

from pipelines.stages import source_of, stages_of
from pipelines.store.folder import WORK, Folder, digest
from survey.errors import SurveyError

if TYPE_CHECKING:
    from survey.scenario import Scenario

DISTRIBUTION = "launch-window-survey"
_PACKAGES = (DISTRIBUTION, "numpy", "scipy", "numba", "pandas", "pyarrow", "pydantic", "pygmo", "casadi", "dask")
_JOBS = f"{WORK}/job"
_KEPT_SCENARIOS = 4  # a shared cluster may serve several runs at once

_scenarios: "dict[str, Scenario]" = {}
_loading = threading.Lock()


@cache
def versions() -> dict[str, str]:
    """The version of Python, and of each installed package on which a result may depend."""
    found = {"python": ".".join(platform.python_version_tuple()[:2])}
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


@dataclass(frozen=True)
class Job:
    """`name` is the file that holds the mission and its ephemeris, and `sha256` is that file's hash."""

    folder: Folder
    name: str
    sha256: str
    versions: dict[str, str]
    sources: dict[str, str]  # by stage

    def check(self) -> None:
        """Refuse, on a worker, if it could not give the results that the client would."""
        self._read()

    def _read(self) -> bytes:
        worker = f"a worker on {socket.gethostname()}"
        unlike = [
            f"{name} {versions().get(name, 'missing')} (here {version})"
            for name, version in self.versions.items()
            if versions().get(name) != version
        ]
        if unlike:
            raise SurveyError(f"{worker} has {', '.join(unlike)}; install the same versions on every machine")
        if edited := [stage for stage, source in self.sources.items() if source_of(stage) != source]:
            raise SurveyError(
                f"{worker} has other source code for the {edited[0]} stage; install the same copy of "
                f"{DISTRIBUTION} on every machine, and start the workers again"
            )
        data = self.folder.read(self.name)
        if data is None:
            raise SurveyError(
                f"{worker} does not see this run in {self.folder.root}; give --out a shared folder or a URL"
            )
        if digest(data) != self.sha256:
            raise SurveyError(
                f"the ephemeris that {worker} read from {self.folder.shown(self.name)} has the wrong hash; "
                "check the file system, and give the same command again"
            )
        return data

    def scenario(self) -> "Scenario":
        with _loading:
            if self.name not in _scenarios:
                for name in list(_scenarios)[: 1 - _KEPT_SCENARIOS]:
                    del _scenarios[name]
                _scenarios[self.name] = pickle.loads(self._read())  # the hash shows that the client wrote it
            return _scenarios[self.name]

    def confirm(self) -> None:
        """Call before writing: a task may outlive its run, and the folder pass to another."""
        if not self.folder.exists(self.name):
            raise SurveyError(f"{self.folder.location} was removed or taken over by another run")


def dismiss_earlier_jobs(folder: Folder) -> None:
    folder.remove(*folder.files(_JOBS))


@contextmanager
def published(folder: Folder, scenario: "Scenario") -> Iterator[Job]:
    data = pickle.dumps(scenario)
    search, refine = scenario.mission.search, scenario.mission.refine
    used = {"pygmo": search and search.method != "grid", "casadi": refine}
    needed = {name: version for name, version in versions().items() if used.get(name, True)}
    sources = {stage: source_of(stage) for stage in stages_of(scenario.mission)}
    job = Job(folder, f"{_JOBS}/{uuid.uuid4().hex}", digest(data), needed, sources)
    _scenarios[job.name] = scenario  # for this process' own threads
    try:
        folder.write(job.name, data)
        yield job
    finally:
        _scenarios.pop(job.name, None)
        with suppress(SurveyError):
            folder.remove(job.name)
