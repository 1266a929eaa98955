"""A stored run, opened for reading."""

import warnings
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from pipelines.store.folder import Folder, Location, digest
from pipelines.store.formats import upgraded, upgraded_cells
from pipelines.store.ledger import DONE, Ledger, check_free, provisional_of, read_part
from pipelines.store.lock import locked
from pipelines.store.manifest import NAME, Manifest, load_manifest
from pipelines.store.tables import RESULT_TABLES, decode_frame, part_name
from survey.errors import SurveyError, SurveyWarning
from survey.loading import Mission
from survey.mission.orbit import Orbit
from survey.packing import unpack
from survey.porkchop.windows import WINDOW_COLUMNS
from survey.results import Results, concatenate, typed_table
from survey.scenario import Scenario
from survey.targets.orbits import with_targets
from survey.targets.tables import ORBIT_COLUMNS, ranked

if TYPE_CHECKING:
    import dask.dataframe as dd

_MEND = "give the `survey run` command that made it again, which mends it"
_PROVISIONAL = "provisional"  # the folder for what is drawn from an unfinished run


class Run:
    """What a run's folder holds. Each table is read when it is first asked for."""

    def __init__(
        self, folder: Folder, manifest: Manifest, scenario: Scenario | None = None, ledger: Ledger | None = None
    ) -> None:
        """Use `open_run`. A `ledger` is given by the run that still holds the folder's lock."""
        self.location, self.manifest = folder.location, manifest
        self._folder, self._scenario, self._ledger = folder, scenario, ledger
        self._found_so_far: dict[str, bytes] = {}  # by unfinished stage

    def __repr__(self) -> str:
        return f"<Run of {', '.join(self._finished) or 'no finished stage'} in {self.location}>"

    @property
    def _finished(self) -> dict[str, dict[str, Any]]:
        return {name: stage for name, stage in self.manifest["stages"].items() if stage["state"] == DONE}

    @property
    def provisional(self) -> bool:
        """Whether a stage is still at work, or was stopped. An unfinished search's rows and IDs may yet change."""
        return bool(_unfinished(self.manifest))

    @property
    def _fingerprint(self) -> object:
        """Differs between two runs whose small tables do."""
        return [stage["parts"] for stage in self._finished.values()], [*map(digest, self._found_so_far.values())]

    @cached_property
    def mission(self) -> Mission:
        """The mission as it was run, with the stage tables that it implied and the best bodies of any catalogue."""
        mission = Mission.from_dict(self.manifest["mission"])
        orbits = {row.body: Orbit.model_validate_json(str(row.orbit)) for row in self._target_orbits.itertuples()}
        return with_targets(mission, orbits) if orbits else mission

    @property
    def scenario(self) -> Scenario:
        """The mission with its ephemeris, which the tables themselves do not need."""
        if self._scenario is None or self._scenario.mission.bodies.keys() != self.mission.bodies.keys():
            self._scenario = Scenario.of(self.mission)
        return self._scenario

    def _table(self, stage: str, table: str) -> pd.DataFrame:
        for name, sha256 in self._finished.get(stage, {}).get("parts", {}).items():
            if name.startswith(f"{table}/"):
                data = read_part(self._folder, name, sha256)
                if data is None:
                    raise SurveyError(f"{self._folder.shown(name)} is missing or damaged; {_MEND}")
                return upgraded(table, decode_frame(data))
        return pd.DataFrame()

    @cached_property
    def results(self) -> Results:
        """The trajectories of the search and the refinement together, and every stage's notices."""
        parts = [{table: self._table(stage, table) for table in RESULT_TABLES} for stage in self._finished]
        parts += map(unpack, self._found_so_far.values())
        return concatenate([Results(**tables) for tables in parts])

    @cached_property
    def windows(self) -> pd.DataFrame:
        """Each season's best transfer of each type; empty where there is no porkchop."""
        return typed_table(WINDOW_COLUMNS, self._table("porkchop", "windows"))

    def _part_names(self, stage: str, table: str) -> list[str]:
        """Of a table that the workers wrote, a part for each of the stage's `tiles`."""
        if stage not in self._finished:
            cure = "let its run finish" if stage in self.manifest["stages"] else f"add [{stage}] to the mission"
            raise SurveyError(f"{self.location} has no {table}; {cure}, with the same `survey run` command")
        names = [part_name(table, number) for number in range(self._finished[stage]["tiles"])]
        if missing := set(names) - set(self._folder.files(table)):
            raise SurveyError(f"{self._folder.shown(min(missing))} is missing; {_MEND}")
        return names

    @property
    def porkchop(self) -> "dd.DataFrame":
        """Every cell within the limits, read only as far as it is used."""
        import dask.dataframe as dd

        names = self._part_names("porkchop", "porkchop")
        return upgraded_cells(dd.read_parquet(names, filesystem=self._folder.as_filesystem()))

    def _target_parts(self, table: str) -> Iterator[pd.DataFrame]:
        for name in self._part_names("targets", table):
            try:
                yield decode_frame(self._folder.read(name) or b"")
            except (ValueError, OSError):
                raise SurveyError(f"{self._folder.shown(name)} is damaged; {_MEND}") from None

    @cached_property
    def _target_orbits(self) -> pd.DataFrame:
        return typed_table(ORBIT_COLUMNS, self._table("targets", "target_orbits"))

    @cached_property
    def targets(self) -> pd.DataFrame:
        """Each body of the catalogue that can be reached, with its best trip, best first."""
        return ranked(self._target_parts("targets"))

    @cached_property
    def target_years(self) -> pd.DataFrame:
        """Each such body's best trip of each launch year, best first."""
        return ranked(self._target_parts("target_years"))

    def write(self, relative_path: str, data: bytes) -> str:
        """Write a file into the folder, whole or not at all, as the run's own. Returns where it is.

        An unfinished run may still hold the folder's lock, so its files go into `provisional/`, unrecorded.
        """
        if self._ledger:
            self._ledger.write(relative_path, data)
        elif self.provisional:
            check_free(relative_path)
            self._folder.write(relative_path := f"{_PROVISIONAL}/{relative_path}", data)
        else:
            with locked(self._folder):
                now = load_manifest(self._folder)
                if now is None or now["stages"] != self.manifest["stages"]:
                    raise SurveyError(f"{self.location} has changed since it was opened; open it again")
                self.manifest["files"] = now["files"]
                Ledger(self._folder, now).write(relative_path, data)
        return self._folder.shown(relative_path)


def _unfinished(manifest: Manifest) -> list[str]:
    return [name for name, stage in manifest["stages"].items() if stage["state"] != DONE]


def open_run(location: Location, *, storage_options: Mapping[str, Any] | None = None) -> Run:
    """The run in a folder or at an fsspec URL."""
    folder = Folder.at(location, storage_options)
    manifest = load_manifest(folder)
    if manifest is None:
        raise SurveyError(f"{folder.location} has no {NAME}; name a folder that `survey run` wrote")
    found = {name: folder.read_sealed(provisional_of(name)) for name in _unfinished(manifest)}
    run = Run(folder, (load_manifest(folder) or manifest) if found else manifest)  # a stage may just have finished
    if unfinished := _unfinished(run.manifest):
        run._found_so_far = {name: data for name in unfinished if (data := found.get(name))}
        so_far = "; these trajectories are those found so far, and their IDs may change" * bool(run._found_so_far)
        warnings.warn(
            f"{folder.location} is an unfinished run, which lacks the results of {' and '.join(unfinished)}{so_far}. "
            "If it has stopped, the `survey run` command that began it carries on",
            SurveyWarning,
            stacklevel=2,
        )
    return run
