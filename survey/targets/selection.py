"""The bodies that a mission asks about: read from its catalogue in one pass, filtered, and cut into batches."""

import tempfile
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from survey.catalogs.bulk import BadRow, body_orbit, read_batches
from survey.dates import J2000_JD
from survey.mission.orbit import Orbit
from survey.mission.targets import Targets
from survey.packing import pack, unpack
from survey.scenario import Scenario
from survey.targets.lattice import TripLattice, settings_of
from survey.targets.tables import with_derived
from survey.text import about, quoted

_BATCH_CELLS = 40_000_000  # about a second of work, so that a stopped run loses little
_BATCH_BODIES = (8, 1000)  # the least and the most, whatever the cells
_MOST_BAD_ROWS = 1000  # that get a notice each


class Batch(NamedTuple):
    """Rows of a catalogue, and by name the orbit of each body that follows a table of states."""

    bodies: pd.DataFrame
    tabulated: dict[str, Orbit]

    def orbit(self, number: int, settings: Targets) -> Orbit:
        row = self.bodies.iloc[number].to_dict()
        if settings.motion == "two-body":
            return body_orbit(row).model_copy(update={"motion": "two-body", "non_gravitational": None})
        return self.tabulated.get(row["name"]) or body_orbit(row)


def _passing(bodies: pd.DataFrame, settings: Targets) -> tuple[pd.DataFrame, int]:
    """The rows within the filters, and how many fail them only for want of a magnitude."""
    values = bodies.assign(
        semimajor_axis_au=bodies["semimajor_axis_au"].where(bodies["eccentricity"] < 1.0, float("inf"))
    )
    fails, unknown = pd.Series(False, bodies.index), pd.Series(False, bodies.index)
    for key, limit in settings:
        side, _, column = key.partition("_")
        if side in ("min", "max") and limit is not None:
            fails |= values[column] < limit if side == "min" else values[column] > limit
            unknown |= values[column].isna()
    return bodies[~(fails | unknown)], int((unknown & ~fails).sum())


def _bad_row_notice(row: BadRow) -> str:
    where = ", ".join([f"line {row.line}"] * bool(row.line) + [quoted(row.name)] * bool(row.name)) or "a row"
    return f"{where} is left out: {row.reason}"


class Selection:
    """The batches wait in a temporary file, so that a catalogue of any length takes the same memory."""

    def __init__(self, scenario: Scenario) -> None:
        self.read = self.selected = 0
        self.messages: list[str] = []
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._ends = [0]
        weakref.finalize(self, self._file.close)
        least, most = _BATCH_BODIES
        self.batch_bodies = min(max(_BATCH_CELLS // max(TripLattice.of(scenario).cells, 1), least), most)
        with about("targets.file"):
            self._fill(scenario)

    def _fill(self, scenario: Scenario) -> None:
        settings, (first, last) = settings_of(scenario), scenario.ephemeris.span
        waiting, tabulated, bad_rows, dim = None, dict[str, Orbit](), 0, 0
        for batch in read_batches(
            Path(settings.file), names=settings.names, span_jd=(first + J2000_JD, last + J2000_JD)
        ):
            self.messages += map(_bad_row_notice, batch.bad[: max(_MOST_BAD_ROWS - bad_rows, 0)])
            passing, unmeasured = _passing(with_derived(batch.bodies), settings)
            self.read, bad_rows, dim = self.read + len(batch.bodies), bad_rows + len(batch.bad), dim + unmeasured
            waiting, tabulated = pd.concat([waiting, passing]), tabulated | batch.tabulated
            while len(waiting) > self.batch_bodies:
                self._store(waiting.iloc[: self.batch_bodies], tabulated)
                waiting = waiting.iloc[self.batch_bodies :]
        assert waiting is not None, "a file gives at least one batch"
        self._store(waiting, tabulated)
        if bad_rows > _MOST_BAD_ROWS:
            self.messages.append(f"{bad_rows - _MOST_BAD_ROWS:,} more rows are left out for faults of their own")
        if dim:
            self.messages.append(
                f"the filter on magnitude leaves out {dim:,} of the bodies because the file gives them none"
            )

    def _store(self, bodies: pd.DataFrame, tabulated: dict[str, Orbit]) -> None:
        tables = {name: tabulated[name].model_dump_json() for name in bodies["name"] if name in tabulated}
        self._ends.append(self._ends[-1] + self._file.write(pack((bodies.reset_index(drop=True), tables))))
        self.selected += len(bodies)

    def __len__(self) -> int:
        """How many batches there are; at least one, though it be empty."""
        return len(self._ends) - 1

    def __getitem__(self, number: int) -> Batch:
        self._file.seek(self._ends[number])
        bodies, tables = unpack(self._file.read(self._ends[number + 1] - self._ends[number]))
        return Batch(bodies, {name: Orbit.model_validate_json(text) for name, text in tables.items()})

    def __iter__(self) -> Iterator[Batch]:
        return map(self.__getitem__, range(len(self)))
