"""Which cells a porkchop has, and how they are cut into tiles."""

import bisect
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kernels.jit import Array, Floats
from survey.mission.itinerary import Span, direct_itinerary
from survey.mission.stages import PorkchopSettings
from survey.mission.target_checks import refuse_catalogue
from survey.scenario import Scenario

TILE_CELLS = 500_000  # a Parquet part of about 10 MB, and a task long enough to be worth sending
_MOST_TILE_ROWS = 20_000  # bounds the table of daily bests where rows have few cells
_SLACK = 1e-7  # of a step: a range keeps its end despite rounding


def settings_of(scenario: Scenario) -> PorkchopSettings:
    return scenario.mission.porkchop or PorkchopSettings()


@dataclass(frozen=True)
class Lattice:
    """The cells of one leg: departures and arrivals at equal steps, within a range of flight times."""

    departure_days: Span
    arrival_days: Span
    flight_days: Span
    step_days: float
    max_revs: int

    @classmethod
    def of(cls, scenario: Scenario, leg: int) -> "Lattice":
        return lattices(scenario)[leg]

    @property
    def sheets(self) -> int:
        """How many kinds of arc each pair of days may have."""
        return 2 * self.max_revs + 1

    def _points(self, span: Span) -> int:
        return max(0, math.floor((span[1] - span[0]) / self.step_days + _SLACK) + 1)

    @property
    def rows(self) -> int:
        return self._points(self.departure_days)

    @property
    def width(self) -> int:
        """No row has more cells than this."""
        return min(self._points(self.flight_days) + 1, self._points(self.arrival_days))

    def departures(self, rows: Array) -> Floats:
        return self.departure_days[0] + self.step_days * rows

    def arrivals(self, numbers: Array) -> Floats:
        return self.arrival_days[0] + self.step_days * numbers

    def reach(self, rows: Array) -> tuple[Array, Array]:
        """The number of each row's first arrival, and how many it has."""
        lead = self.departure_days[0] - self.arrival_days[0]
        soonest, latest = ((lead + flight) / self.step_days for flight in self.flight_days)
        first = np.maximum(rows + math.ceil(soonest - _SLACK), 0)
        last = np.minimum(rows + math.floor(latest + _SLACK), self._points(self.arrival_days) - 1)
        return first, np.maximum(last - first + 1, 0)

    @property
    def cells(self) -> int:
        """Exact up to a million rows; beyond that, estimated from a million of them."""
        stride = max(1, self.rows // 1_000_000)
        return int(self.reach(np.arange(0, self.rows, stride, dtype=float))[1].sum()) * stride


@dataclass(frozen=True)
class Tile:
    """Consecutive departure days of one leg."""

    leg: int
    first_row: int
    rows: int


class _Tiles(Sequence[Tile]):
    """Tiles made on demand, so that a plan's size does not grow with the survey's."""

    def __init__(self, lattices: list[Lattice]) -> None:
        self._rows = [lattice.rows for lattice in lattices]
        heights = (TILE_CELLS // max(1, lattice.width * lattice.sheets) for lattice in lattices)
        self._heights = [min(max(height, 1), _MOST_TILE_ROWS) for height in heights]
        counts = (-(-rows // height) for rows, height in zip(self._rows, self._heights, strict=True))
        self._starts = [0, *itertools.accumulate(counts)]

    def __len__(self) -> int:
        return self._starts[-1]

    def __getitem__(self, index: Any) -> Any:
        number = range(len(self))[index]
        if isinstance(number, range):
            return [self[k] for k in number]
        leg = bisect.bisect_right(self._starts, number) - 1
        first_row = (number - self._starts[leg]) * self._heights[leg]
        return Tile(leg, first_row, min(self._heights[leg], self._rows[leg] - first_row))


def lattices(scenario: Scenario) -> list[Lattice]:
    itinerary, step = direct_itinerary(scenario.mission), settings_of(scenario).step_days
    return [
        Lattice(origin.leave_days, target.arrive_days, leg.flight_days, step, leg.max_revs)
        for (origin, target), leg in zip(itertools.pairwise(itinerary.nodes), itinerary.legs, strict=True)
    ]


def plan_tiles(scenario: Scenario) -> Sequence[Tile]:
    """The tiles of every leg. They depend on the mission alone, so every run gives the same numbers."""
    refuse_catalogue(scenario.mission)
    return _Tiles(lattices(scenario))


def count_cells(scenario: Scenario) -> int:
    """How many arcs are tried: pairs of dates, times the revolution counts and branches."""
    return sum(lattice.cells * lattice.sheets for lattice in lattices(scenario))
