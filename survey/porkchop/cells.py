"""Solving a porkchop's cells into tables."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from kernels.jit import Array, Floats
from kernels.porkchop.cells import BEST_COLUMNS, Cells, fill_cells
from kernels.porkchop.grid import Grid, make_grid
from survey.dates import J2000_JD, calendar
from survey.errors import SurveyWarning
from survey.loading import Mission
from survey.porkchop.lattice import Lattice, Tile, plan_tiles, settings_of
from survey.scenario import Scenario
from survey.terms import pack_terms

_TILES_AT_ONCE = 64


def _grid(scenario: Scenario, leg: int, departures: Floats, arrivals: Floats, first: Array, count: Array) -> Grid:
    mission, states = scenario.mission, scenario.ephemeris.states
    origin, target = mission.sequence[leg : leg + 2]
    return make_grid(
        departures, states(origin, departures), arrivals, states(target, arrivals),
        first, count, mission.max_revs, mission.direction == "retrograde",
    )  # fmt: skip


def _allocate(room: int, types: list[str]) -> list[Array]:
    """Columns cut from one block, which the system maps in large pages: with small ones, touching the
    memory costs as much as solving the cells. Room that stays unused costs nothing."""
    room = 64 * (room // 64 + 1)  # keeps every column aligned
    ends = np.cumsum([room * np.dtype(kind).itemsize for kind in types])
    parts = np.split(np.empty(ends[-1], np.uint8), ends[:-1])
    return [part.view(kind) for part, kind in zip(parts, types, strict=True)]


class _Columns:
    """A porkchop table that grids are solved straight into."""

    def __init__(self, mission: Mission, room: int, precision: str) -> None:
        types = ["int64", "int64", "float64", "float64", "int16", "int8", "int16", *[precision] * 4]
        self._leg, self._origin, self._target, *cells = _allocate(room, ["int8"] * 3 + types)
        self._cells, self._rows = Cells(*cells), 0
        self._sequence, self._names = mission.sequence, list(dict.fromkeys(mission.sequence))

    def solve(self, leg: int, grid: Grid, terms: Floats) -> Floats:
        """Add a grid's cells, and return the best for each departure and transfer type."""
        best = np.full((len(grid.first), len(grid.history) + 2, len(BEST_COLUMNS)), np.inf)
        added = slice(self._rows, fill_cells(grid, terms, self._cells, self._rows, best))
        self._leg[added], self._rows = leg, added.stop
        self._origin[added], self._target[added] = map(self._names.index, self._sequence[leg : leg + 2])
        return best

    def _arrays(self, categorical: Callable[[Array, list[str]], Any]) -> dict[str, Any]:
        columns = {name: column[: self._rows] for name, column in self._cells._asdict().items()}
        return {
            **{name: columns.pop(name).view("datetime64[ms]") for name in ("depart", "arrive")},
            "leg": self._leg[: self._rows],
            "origin": categorical(self._origin[: self._rows], self._names),
            "target": categorical(self._target[: self._rows], self._names),
            **columns,
        }

    def to_arrow(self) -> pa.Table:
        arrays = self._arrays(lambda codes, names: pa.DictionaryArray.from_arrays(codes, names, safe=False))
        for name in ("depart", "arrive"):  # as integers, which Arrow need not scan for missing values
            arrays[name] = pa.array(arrays[name].view(np.int64)).view(pa.timestamp("ms"))
        return pa.table(arrays)

    def to_pandas(self) -> pd.DataFrame:
        arrays = self._arrays(lambda codes, names: pd.Categorical.from_codes(codes, pd.Index(names), validate=False))
        return pd.DataFrame(arrays, copy=False)


def _solve_tiles(scenario: Scenario, tiles: Sequence[Tile]) -> tuple[_Columns, list[Floats]]:
    mission, bests = scenario.mission, []
    lattices = {leg: Lattice.of(scenario, leg) for leg in {tile.leg for tile in tiles}}
    room = sum(tile.rows * lattices[tile.leg].width for tile in tiles) * (2 * mission.max_revs + 1)
    columns = _Columns(mission, room, settings_of(scenario).precision)
    for tile in tiles:
        lattice, rows = lattices[tile.leg], np.arange(tile.first_row, tile.first_row + tile.rows)
        first, count = lattice.reach(rows)
        arrivals = lattice.arrivals(np.arange(first[0], (first + count).max()))
        grid = _grid(scenario, tile.leg, lattice.departures(rows), arrivals, first - first[0], count)
        terms = pack_terms(scenario, launch=tile.leg == 0, arrival=tile.leg == len(mission.sequence) - 2)
        bests.append(columns.solve(tile.leg, grid, terms))
    return columns, bests


def _daily(tile: Tile, best: Floats) -> dict[str, Array]:
    row, transfer_type = np.nonzero(np.isfinite(best[:, :, 0]))
    keys = {"leg": np.full(len(row), tile.leg), "row": row + tile.first_row, "transfer_type": transfer_type}
    return keys | dict(zip(BEST_COLUMNS, best[row, transfer_type].T, strict=True))


def solve_tile(scenario: Scenario, tile: Tile) -> tuple[pa.Table, pd.DataFrame]:
    """A tile's cells within the limits, and the best of them for each departure and transfer type."""
    columns, (best,) = _solve_tiles(scenario, [tile])
    return columns.to_arrow(), pd.DataFrame(_daily(tile, best))


def warn_of_undefined_cells(scenario: Scenario, daily: pd.DataFrame) -> None:
    undefined = daily[daily["transfer_type"] == 0]
    if len(undefined):
        leg, row, flight_days = undefined[["leg", "row", "flight_days"]].iloc[0]
        day = float(Lattice.of(scenario, int(leg)).departures(row))
        warnings.warn(
            "The porkchop leaves out transfers of exactly 0° or 180°, whose plane is undefined, on "
            f"{len(undefined)} of its days; the first leaves on {calendar(day)} for {flight_days:g} days.",
            SurveyWarning,
            stacklevel=3,
        )


def porkchop_grid(mission: Mission) -> pd.DataFrame:
    """Every cell of every leg that is within the mission's limits, in memory."""
    scenario = Scenario.of(mission)
    tiles, tables = plan_tiles(scenario), []
    for start in range(0, len(tiles), _TILES_AT_ONCE):
        batch = tiles[start : start + _TILES_AT_ONCE]
        columns, bests = _solve_tiles(scenario, batch)
        tables.append(columns.to_pandas())
        for tile, best in zip(batch, bests, strict=True):
            if np.isfinite(best[:, 0, 0]).any():
                warn_of_undefined_cells(scenario, pd.DataFrame(_daily(tile, best)))
    return tables[0] if len(tables) == 1 else pd.concat(tables, ignore_index=True)


def dense_grid(
    scenario: Scenario, leg: int, first_day: float, last_day: float, shape: tuple[int, int] = (200, 200)
) -> pd.DataFrame:
    """Cells for a picture: no limits, and at most `shape` departures by flight times, evenly spaced."""
    shortest, longest = Lattice.of(scenario, leg).flight_days
    departures = np.unique(np.linspace(first_day, last_day, shape[0]))
    flights = np.unique(np.linspace(shortest, longest, shape[1]))
    arrivals = (departures[:, None] + flights).ravel()
    known = np.searchsorted(flights, scenario.ephemeris.span[1] - departures, side="right")
    grid = _grid(scenario, leg, departures, arrivals, len(flights) * np.arange(len(departures)), known)
    columns = _Columns(scenario.mission, len(arrivals) * len(grid.history), "float32")
    columns.solve(leg, grid, pack_terms(scenario, launch=False, arrival=False))
    table = columns.to_pandas()
    # The same flight time in every row, free of rounding.
    return table.assign(flight_days=flights[np.searchsorted(0.5 * (flights[1:] + flights[:-1]), table["flight_days"])])


def compile_porkchop() -> None:
    """Compile the porkchop's kernels, or load them from the cache."""
    day = (J2000_JD, J2000_JD)
    porkchop_grid(Mission(sequence=("earth", "mars"), launch=day, leg_days=(200.0, 200.0)))
