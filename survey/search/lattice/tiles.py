"""The arcs of a leg, in tiles of departure days that sequences and seasons share."""

import math
import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np

from kernels.astro.lambert import NO_SOLUTION
from kernels.jit import Array
from kernels.join.arcs import ARC
from kernels.join.transfers import CELL, half_turn_arcs, lambert_arcs, to_cells
from kernels.porkchop.grid import make_grid, solve_grid
from survey.mission.itinerary import Span
from survey.scenario import Scenario
from survey.search.records import stacked

TILE_ROWS = 32
CACHE_BYTES = 400_000_000


@dataclass(frozen=True)
class LegGrid:
    """Arcs between two bodies, on lattices of days that are counted from J2000."""

    origin: str
    target: str
    steps: Span  # in days, at each body
    flight_days: Span
    revs: int
    fastest_km_s: tuple[float, ...]  # the greatest v-infinity of use, at departure and on arrival

    @property
    def likeness(self) -> tuple[object, ...]:
        """Legs that agree in this share one grid. Their speeds are alike, since a looser limit gives more arcs."""
        return (
            self.origin,
            self.target,
            self.steps,
            *(math.frexp(min(speed, 1e3) / 1.5)[1] for speed in self.fastest_km_s),
        )

    @property
    def row_cells(self) -> float:
        return ((self.flight_days[1] - self.flight_days[0]) / self.steps[1] + 1.0) * (2 * self.revs + 1)

    def union(self, other: "LegGrid") -> "LegGrid":
        days = (*self.flight_days, *other.flight_days)
        fastest = tuple(map(max, self.fastest_km_s, other.fastest_km_s))
        return LegGrid(
            self.origin, self.target, self.steps, (min(days), max(days)), max(self.revs, other.revs), fastest
        )


def gather(append: Callable[[Array], int], room: int) -> Array:
    """The arcs that `append` writes, with more room if the first try had too little."""
    arcs = np.empty(room, ARC)
    count = append(arcs)
    return arcs[:count] if count <= room else gather(append, count)


def _solve_tile(scenario: Scenario, leg: LegGrid, tile: int) -> Array:
    ephemeris, retrograde = scenario.ephemeris, scenario.mission.direction == "retrograde"
    steps, revs = leg.steps, leg.revs
    shortest, longest = leg.flight_days[0] - 0.5 * sum(steps), leg.flight_days[1] + 0.5 * sum(steps)
    rows = np.arange(tile * TILE_ROWS - 1, (tile + 1) * TILE_ROWS + 1)  # a neighbour on either side
    first = np.floor((rows * steps[0] + shortest) / steps[1]).astype(np.int64)
    width = math.ceil((longest - shortest) / steps[1]) + 2
    numbers, first = (int(rows[0]), int(first[0])), first - first[0]
    departures = rows.astype(float) * steps[0]
    arrivals = (numbers[1] + np.arange(first[-1] + width)) * steps[1]
    origin = ephemeris.states(leg.origin, departures.clip(*ephemeris.span))
    target = ephemeris.states(leg.target, arrivals.clip(*ephemeris.span))

    grid = make_grid(departures, origin, arrivals, target, first, np.full(len(rows), width), revs, retrograde)
    status = np.full((2 * revs + 1, len(rows), width), NO_SOLUTION, np.int8)
    velocities, cells = np.empty((*status.shape[:2], 6, width)), np.empty(status.shape, CELL)
    solve_grid(grid, status, velocities)
    to_cells(status, velocities, origin, target, first, steps, leg.origin == leg.target, cells)

    def append(arcs: Array) -> int:
        fastest, shape = (leg.fastest_km_s[0], leg.fastest_km_s[1]), (len(status), width)
        count = lambert_arcs(cells, first, numbers, fastest, arcs, 0)
        return half_turn_arcs(origin, target, first, shape, numbers, steps, fastest, retrograde, arcs, count)

    return stacked([gather(append, 4 * status.size + 4096)])  # a copy with no room to spare


@dataclass
class _Cache:
    tiles: OrderedDict[tuple[LegGrid, int], Array] = field(default_factory=OrderedDict)
    size_bytes: int = 0


_caches: WeakKeyDictionary[Scenario, _Cache] = WeakKeyDictionary()
_lock = threading.Lock()


def tile_arcs(scenario: Scenario, leg: LegGrid, tile: int) -> Array:
    """A tile's Lambert arcs and half turns. A process solves each tile once, and keeps the latest used."""
    with _lock:
        cache = _caches.setdefault(scenario, _Cache())
        if (arcs := cache.tiles.get((leg, tile))) is not None:
            cache.tiles.move_to_end((leg, tile))
            return arcs
    arcs = _solve_tile(scenario, leg, tile)
    with _lock:
        if cache.tiles.setdefault((leg, tile), arcs) is arcs:  # and not another thread's
            cache.size_bytes += arcs.nbytes
        while cache.size_bytes > CACHE_BYTES:
            cache.size_bytes -= cache.tiles.popitem(last=False)[1].nbytes
    return arcs
