"""Solving a porkchop's cells into tables."""

import numpy as np
import pandas as pd
import pyarrow as pa

from kernels.grid import Grid, make_grid
from kernels.jit import Array, Floats
from kernels.porkchop import BEST_COLUMNS, Cells, fill_cells
from survey.dates import J2000_JD, timestamps
from survey.mission import Mission
from survey.porkchop.lattice import Lattice, Tile, plan_tiles, settings_of
from survey.scenario import Scenario
from survey.terms import pack_terms

_DAY_MS = 86_400_000


def _grid(
    scenario: Scenario, leg: int, departures: Floats, arrivals: Floats, first: Array, count: Array
) -> Grid:
    mission, states = scenario.mission, scenario.ephemeris.states
    origin, target = mission.sequence[leg : leg + 2]
    return make_grid(
        departures, states(origin, departures), arrivals, states(target, arrivals),
        first, count, mission.max_revs, mission.direction == "retrograde",
    )  # fmt: skip


def _rows_grid(scenario: Scenario, leg: int, lattice: Lattice, rows: Array) -> Grid:
    first, count = lattice.reach(rows)
    arrivals = lattice.arrivals(np.arange(first[0], (first + count).max()))
    return _grid(scenario, leg, lattice.departures(rows), arrivals, first - first[0], count)


def _solve(grid: Grid, terms: Floats, precision: str) -> tuple[dict[str, Array], Array, Floats]:
    """The columns that the kernel fills, the number of cells in each row, and each row's best cells."""
    rows, sheets = len(grid.first), len(grid.history)
    types = ["float64", "int16", "int8", "int16", *[precision] * 4]
    cells = Cells(*(np.empty(grid.count.sum() * sheets, kind) for kind in types))
    ends, best = np.zeros(rows, np.int64), np.full((rows, sheets + 2, len(BEST_COLUMNS)), np.inf)
    fill_cells(grid, terms, cells, ends, best)
    return (
        {name: column[: ends[-1]] for name, column in cells._asdict().items()},
        np.diff(ends, prepend=0),
        best,
    )


def _table(mission: Mission, leg: int, days: Floats, repeats: Array, solved: dict[str, Array]) -> pa.Table:
    """The porkchop's columns, for cells of which `repeats[k]` leave on `days[k]`."""
    depart = np.repeat(timestamps(days), repeats)
    arrive = solved["flight_days"] * _DAY_MS
    arrive = np.rint(arrive, out=arrive).astype(np.int64)
    arrive += depart.view(np.int64)
    names = list(dict.fromkeys(mission.sequence))
    origin, target = (
        pa.DictionaryArray.from_arrays(np.full(len(depart), names.index(name), np.int8), names, safe=False)
        for name in mission.sequence[leg : leg + 2]
    )
    time = pa.timestamp("ms")
    return pa.table(
        {
            "depart": pa.array(depart.view(np.int64)).view(time),
            "arrive": pa.array(arrive).view(time),
            "leg": np.full(len(depart), leg, np.int8),
            "origin": origin,
            "target": target,
            "depart_jd_tdb": np.repeat(days + J2000_JD, repeats),
            **solved,
        }
    )


def _leg_terms(scenario: Scenario, leg: int) -> Floats:
    return pack_terms(scenario, launch=leg == 0, arrival=leg == len(scenario.mission.sequence) - 2)


def _solve_tile(scenario: Scenario, tile: Tile) -> tuple[pa.Table, Floats]:
    lattice, rows = Lattice.of(scenario, tile.leg), np.arange(tile.first_row, tile.first_row + tile.rows)
    grid = _rows_grid(scenario, tile.leg, lattice, rows)
    solved, repeats, best = _solve(grid, _leg_terms(scenario, tile.leg), settings_of(scenario).precision)
    return _table(scenario.mission, tile.leg, lattice.departures(rows), repeats, solved), best


def solve_tile(scenario: Scenario, tile: Tile) -> tuple[pa.Table, pd.DataFrame]:
    """A tile's cells within the limits, and the best of them for each departure and transfer type."""
    cells, best = _solve_tile(scenario, tile)
    row, transfer_type = np.nonzero(np.isfinite(best[:, :, 0]))
    keys = {"leg": np.full(len(row), tile.leg), "row": row + tile.first_row, "transfer_type": transfer_type}
    return cells, pd.DataFrame(keys | dict(zip(BEST_COLUMNS, best[row, transfer_type].T, strict=True)))


def porkchop_grid(mission: Mission) -> pd.DataFrame:
    """Every cell of every leg that is within the mission's limits, in memory."""
    scenario = Scenario.of(mission)
    return pa.concat_tables(_solve_tile(scenario, tile)[0] for tile in plan_tiles(scenario)).to_pandas()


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
    solved, repeats, _ = _solve(grid, pack_terms(scenario, launch=False, arrival=False), "float32")
    flight = np.searchsorted(0.5 * (flights[1:] + flights[:-1]), solved["flight_days"])
    solved["flight_days"] = flights[flight]  # the same value in every row, free of rounding
    return _table(scenario.mission, leg, departures, repeats, solved).to_pandas()


def compile_porkchop() -> None:
    """Compile the porkchop's kernels, or load them from the cache."""
    day = (J2000_JD, J2000_JD)
    porkchop_grid(Mission(sequence=("earth", "mars"), launch=day, leg_days=(200.0, 200.0)))
