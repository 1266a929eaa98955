"""Contour charts as plain data. Only NumPy is imported, so that another process can soon be ready to draw them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
OTHER_COLOUR = "#A9B1BA"


class Quantity(NamedTuple):
    """A column of the porkchop that can be contoured. The report keeps it to `step`, from `least` up."""

    name: str
    unit: str
    colour: str
    step: float
    least: float = 0.0

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})"


C3, DECLINATION = "c3_km2_s2", "arrival_declination_deg"
LINES = {
    "arrival_vinf_km_s": Quantity("Arrival v∞", "km/s", "#B5400A", 0.002),
    "dla_deg": Quantity("DLA", "°", "#B5400A", 0.01, -90.0),
    DECLINATION: Quantity("Arrival declination", "°", "#8A1C7C", 0.01, -90.0),
    "arrival_phase_deg": Quantity("Solar phase on approach", "°", "#B5400A", 0.01),
    "arrival_earth_range_au": Quantity("Earth's range at arrival", "au", "#1C2733", 0.001),
}


class Transfer(NamedTuple):
    """Where one leg of a trajectory lies on that leg's porkchop."""

    trajectory_id: int
    leg: int
    depart_day: float
    flight_days: float
    c3_km2_s2: float


@dataclass(frozen=True, eq=False)
class Porkchop:
    """Each of `values` is a grid of departures by flight times, for the arc of least C3, with no limits.

    `levels` are those of C3 and of each of `LINES` that has values, and `limits` the mission's on them. `windows` are
    rows of that table, cheapest first.
    """

    title: str
    subtitle: str
    leg: int
    season: str
    depart_days: Floats
    flight_days: Floats
    arrive_days: tuple[float, float]
    values: dict[str, Floats]
    levels: dict[str, Floats]
    flight_levels: Floats
    limits: dict[str, list[float]]
    windows: list[dict[str, float]]

    def holds(self, transfer: Transfer) -> bool:
        """Whether it lies within the frame, and within the shades of C3."""
        return bool(
            transfer.leg == self.leg
            and self.depart_days[0] <= transfer.depart_day <= self.depart_days[-1]
            and self.arrive_days[0] <= transfer.depart_day + transfer.flight_days <= self.arrive_days[1]
            and transfer.c3_km2_s2 <= self.levels[C3][-1]
        )


@dataclass(frozen=True, eq=False)
class TripMap:
    """The least cost of a round trip for each launch day and duration, and the flight out and stay that give it."""

    name: str
    launch_days: Floats
    duration_days: Floats
    objective: Floats
    outbound_days: Floats
    stay_days: Floats
    levels: Floats


def round_levels(low: float, high: float, most: int) -> Floats:
    """At most about this many round numbers that cover a range."""
    rough = max(high - low, 1e-6) / most
    decade = 10.0 ** math.floor(math.log10(rough))
    step = decade * next(k for k in (1.0, 2.0, 2.5, 5.0, 10.0) if k * decade >= rough * (1.0 - 1e-9))
    first = math.floor(low / step)
    return np.round(step * np.arange(first, max(math.ceil(high / step), first + 1) + 1), 9)
