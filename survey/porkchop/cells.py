"""Solving a porkchop's cells into tables."""

import warnings
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from kernels.jit import Array, Floats
from kernels.model.route import Route
from kernels.porkchop.cells import BEST_COLUMNS, VALUE_COLUMNS, Cells, Dates, fill_cells
from kernels.porkchop.grid import make_grid
from survey.approach import earth_range_au, poles_on
from survey.dates import J2000_JD, calendar, timestamps
from survey.errors import SurveyWarning
from survey.loading import Mission
from survey.mission.itinerary import direct_itinerary
from survey.porkchop.lattice import Tile, lattices, plan_tiles, settings_of
from survey.route import make_route
from survey.scenario import Scenario

_TILES_AT_ONCE = 64  # bounds the room that is set aside before the limits have thinned the cells
_STORED_VALUES = VALUE_COLUMNS[: VALUE_COLUMNS.index("objective")]


def _allocate(room: int, columns: list[tuple[str, int]]) -> list[Array]:
    """Arrays (column, cell) of these types and numbers of columns. They are cut from one block of Arrow's pool, which
    the next tile gets again: touching new memory costs half as much as solving the cells. Unused room is free."""
    room = 64 * (room // 64 + 2)  # keeps every column aligned, and lets the last pack run over
    ends = np.cumsum([room * count * np.dtype(kind).itemsize for kind, count in columns])
    parts = np.split(np.frombuffer(pa.allocate_buffer(ends[-1]), np.uint8), ends[:-1])
    return [part.view(kind).reshape(count, room) for part, (kind, count) in zip(parts, columns, strict=True)]


@lru_cache(maxsize=16)
def _names_type(names: tuple[str, ...]) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(list(names))


class _Columns:
    """A porkchop table that grids are solved straight into."""

    def __init__(self, scenario: Scenario, room: int, precision: str, values: Sequence[str] = _STORED_VALUES) -> None:
        labels, dates, days, counts, branch, numbers = _allocate(
            room, [("int8", 3), ("int64", 2), ("float64", 2), ("int16", 2), ("int8", 1), (precision, len(values))]
        )
        self._leg, self._origin, self._target = labels
        self._cells = Cells(dates[0], dates[1], days[0], days[1], counts[0], branch[0], counts[1], numbers)
        self._scenario, self._values, self._rows = scenario, values, 0
        self._names = tuple(dict.fromkeys(scenario.mission.sequence))

    def solve(
        self,
        route: Route,
        leg: int,
        departures: Floats,
        arrivals: Floats,
        first: Array,
        count: Array,
        *,
        ranked: bool = False,
    ) -> Floats:
        """Add the cells of a grid. Returns the `best` of `fill_cells`, which has only type 0 unless `ranked`."""
        scenario, record = self._scenario, route.legs[leg]
        origin, target = scenario.mission.sequence[leg : leg + 2]
        leaving, reached = scenario.ephemeris.states(origin, departures), scenario.ephemeris.states(target, arrivals)
        grid = make_grid(departures, leaving, arrivals, reached, first, count, record.max_revs, bool(record.retrograde))
        pole, earth_range = np.zeros((3, grid.arrivals.shape[1])), np.zeros(grid.arrivals.shape[1])
        pole[:, : len(arrivals)] = poles_on(scenario, target, arrivals)
        earth_range[: len(arrivals)] = earth_range_au(scenario, arrivals, reached[:, :3])
        dates = Dates(timestamps(departures).view(np.int64), timestamps(arrivals).view(np.int64), pole, earth_range)
        best = np.full((len(departures), len(grid.history) + 2 if ranked else 1, len(BEST_COLUMNS)), np.inf)
        added = slice(self._rows, fill_cells(grid, route, leg, dates, self._cells, self._rows, best))
        self._leg[added], self._rows = leg, added.stop
        self._origin[added], self._target[added] = self._names.index(origin), self._names.index(target)
        return best

    def numbers(self) -> dict[str, Array]:
        columns = {name: column[..., : self._rows] for name, column in self._cells._asdict().items()}
        values = columns.pop("values")
        return columns | dict(zip(self._values, values, strict=True))

    def _arrays(self, categorical: Callable[[Array, tuple[str, ...]], Any]) -> dict[str, Any]:
        columns = self.numbers()
        return {
            **{name: columns.pop(name).view("datetime64[ms]") for name in ("depart", "arrive")},
            "leg": self._leg[: self._rows],
            "origin": categorical(self._origin[: self._rows], self._names),
            "target": categorical(self._target[: self._rows], self._names),
            **columns,
        }

    def to_arrow(self) -> pa.Table:
        arrays = self._arrays(lambda codes, names: pa.DictionaryArray.from_arrays(codes, list(names), safe=False))
        for name in ("depart", "arrive"):  # as integers, which Arrow need not scan for missing values
            arrays[name] = pa.array(arrays[name].view(np.int64)).view(pa.timestamp("ms"))
        return pa.table(arrays)

    def to_pandas(self) -> pd.DataFrame:
        arrays = self._arrays(
            lambda codes, names: pd.Categorical.from_codes(codes, dtype=_names_type(names), validate=False)
        )
        return pd.DataFrame(arrays, copy=False)


def _route(scenario: Scenario, *, limited: bool = True) -> Route:
    route = make_route(scenario, direct_itinerary(scenario.mission))
    for holder in () if limited else (route.nodes["inbound"], route.nodes["outbound"], route.legs, route.trip):
        holder["low"], holder["high"] = -np.inf, np.inf
    return route


def _solve_tiles(scenario: Scenario, tiles: Sequence[Tile], *, ranked: bool) -> tuple[_Columns, list[Floats]]:
    route, legs, bests = _route(scenario), lattices(scenario), []
    room = sum(tile.rows * legs[tile.leg].width * legs[tile.leg].sheets for tile in tiles)
    columns = _Columns(scenario, room, settings_of(scenario).precision)
    for tile in tiles:
        lattice, rows = legs[tile.leg], np.arange(tile.first_row, tile.first_row + tile.rows)
        first, count = lattice.reach(rows)
        arrivals = lattice.arrivals(np.arange(first[0], (first + count).max()))
        bests.append(
            columns.solve(route, tile.leg, lattice.departures(rows), arrivals, first - first[0], count, ranked=ranked)
        )
    return columns, bests


def _daily(tile: Tile, best: Floats) -> dict[str, Array]:
    row, transfer_type = np.nonzero(np.isfinite(best[:, :, BEST_COLUMNS.index("objective")]))
    keys = {"leg": np.full(len(row), tile.leg), "row": row + tile.first_row, "transfer_type": transfer_type}
    return keys | dict(zip(BEST_COLUMNS, best[row, transfer_type].T, strict=True))


def solve_tile(scenario: Scenario, tile: Tile) -> tuple[pa.Table, pd.DataFrame]:
    """A tile's cells within the limits, and the best of them for each departure and transfer type."""
    columns, (best,) = _solve_tiles(scenario, [tile], ranked=True)
    return columns.to_arrow(), pd.DataFrame(_daily(tile, best))


def warn_of_undefined_cells(scenario: Scenario, daily: pd.DataFrame) -> None:
    undefined = daily[daily["transfer_type"] == 0]
    if len(undefined):
        leg, row, flight_days = undefined[["leg", "row", "flight_days"]].iloc[0]
        day = float(lattices(scenario)[int(leg)].departures(row))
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
        columns, bests = _solve_tiles(scenario, batch, ranked=False)
        tables.append(columns.to_pandas())
        for tile, best in zip(batch, bests, strict=True):
            if np.isfinite(best[:, 0]).any():
                warn_of_undefined_cells(scenario, pd.DataFrame(_daily(tile, best)))
    return tables[0] if len(tables) == 1 else pd.concat(tables, ignore_index=True)


def _solve_flights(scenario: Scenario, leg: int, departures: Floats, flights: Floats, limited: bool) -> _Columns:
    route, arrivals = _route(scenario, limited=limited), (departures[:, None] + flights).ravel()
    first_day, last_day = scenario.ephemeris.span
    known = np.searchsorted(flights, last_day - departures, side="right") * (departures >= first_day)
    room = len(arrivals) * (2 * route.legs[leg].max_revs + 1)
    columns = _Columns(scenario, room, settings_of(scenario).precision, VALUE_COLUMNS)
    columns.solve(route, leg, departures, arrivals, len(flights) * np.arange(len(departures)), known)
    return columns


def _nearest(axis: Floats, values: Floats) -> Array:
    return np.searchsorted(0.5 * (axis[1:] + axis[:-1]), values)


def solve_lattice(
    scenario: Scenario, leg: int, departures: Floats, flights: Floats, *, limited: bool
) -> dict[str, Floats]:
    """`transfer_type` and VALUE_COLUMNS as arrays (departure, flight time), for pictures. Both axes must rise.

    A cell has its arc of least objective within the limits; or if not `limited`, its arc of least C3. NaN marks none.
    """
    cells = _solve_flights(scenario, leg, departures, flights, limited).numbers()
    places = _nearest(departures + J2000_JD, cells["depart_jd_tdb"]) * len(flights)
    places += _nearest(flights, cells["flight_days"])
    cost, least = cells["objective" if limited else "c3_km2_s2"], np.full(len(departures) * len(flights), np.inf)
    np.minimum.at(least, places, cost.astype(float))
    chosen = np.flatnonzero(cost == least[places])
    grids = {name: np.full((len(departures), len(flights)), np.nan) for name in ("transfer_type", *VALUE_COLUMNS)}
    for name, grid in grids.items():
        grid.ravel()[places[chosen]] = cells[name][chosen]
    return grids


def compile_porkchop() -> None:
    """Compile the porkchop's kernels, or load them from the cache."""
    day = (J2000_JD, J2000_JD)
    porkchop_grid(Mission(sequence=("earth", "mars"), launch=day, leg_days=(200.0, 200.0)))
