"""What a porkchop picture shows: one season of one leg, framed about its cheap transfers."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from kernels.jit import Floats
from survey.analysis.wording import route_name
from survey.dates import J2000_JD, calendar
from survey.mission.itinerary import Span, direct_itinerary
from survey.porkchop import dense_grid
from survey.scenario import Scenario
from survey.seasons import cycle_days

_VALUES = ("c3_km2_s2", "arrival_vinf_km_s", "dla_deg", "transfer_type")
FIGURE_SHAPE = (200, 200)
_SCOUTING_SHAPE = (64, 96)
_REACH_KM_S = 2.6  # how far above its least launch v-infinity a season is contoured
_LEAST_WIDTH_DAYS = 20.0


@dataclass(frozen=True, eq=False)
class Season:
    """Where to look for one picture, and the windows in it. `leg` counts from 0."""

    leg: int
    name: str
    days: Span
    windows: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Porkchop:
    """Each of `values` is a grid of departures by flight times, for the arc of least C3, with no limits."""

    season: Season
    title: str
    depart_days: Floats
    flight_days: Floats
    values: dict[str, Floats]
    arrive_days: Span
    c3_levels: Floats
    vinf_levels: Floats
    flight_levels: Floats
    c3_limit: float


def round_levels(low: float, high: float, most: int) -> Floats:
    """At most about this many round numbers that cover a range."""
    rough = max(high - low, 1e-6) / most
    decade = 10.0 ** math.floor(math.log10(rough))
    step = decade * next(k for k in (1.0, 2.0, 2.5, 5.0, 10.0) if k * decade >= rough * (1.0 - 1e-9))
    first = math.floor(low / step)
    return np.round(step * np.arange(first, max(math.ceil(high / step), first + 1) + 1), 9)


def _lattice(
    scenario: Scenario, leg: int, days: Span, shape: tuple[int, int]
) -> tuple[Floats, Floats, dict[str, Floats]]:
    """Departures, flight times and the values of the arc of least C3, which are NaN where there is none."""
    cells = dense_grid(scenario, leg, *days, shape=shape)
    departs, row = np.unique(cells["depart_jd_tdb"].to_numpy() - J2000_JD, return_inverse=True)
    flights, column = np.unique(cells["flight_days"].to_numpy(dtype=float), return_inverse=True)
    by_c3 = np.argsort(cells["c3_km2_s2"].to_numpy())
    places, cheapest = np.unique((row * len(flights) + column)[by_c3], return_index=True)
    values = {name: np.full((len(departs), len(flights)), math.nan) for name in _VALUES}
    for name, grid in values.items():
        grid.flat[places] = cells[name].to_numpy()[by_c3[cheapest]]
    return departs, flights, values


def _cheapest_season(scenario: Scenario, leg: int) -> list[Season]:
    """The season of least C3, for a leg on which no window is within the limits."""
    first, last = direct_itinerary(scenario.mission).days[leg]
    departs, _, values = _lattice(scenario, leg, (first, last), (2000, 48))
    if not np.isfinite(values["c3_km2_s2"]).any():
        return []
    best = departs[np.nanargmin(values["c3_km2_s2"]) // values["c3_km2_s2"].shape[1]]
    reach = 0.5 * cycle_days(scenario, *scenario.mission.sequence[leg : leg + 2])
    return [Season(leg, calendar(best), (max(first, best - reach), min(last, best + reach)), pd.DataFrame())]


def seasons(scenario: Scenario, windows: pd.DataFrame) -> list[Season]:
    """Every season of every leg: the best of each leg, then the second best of each, and so on."""
    ranked: list[tuple[int, Season]] = []
    for leg in range(len(scenario.mission.sequence) - 1):
        found = []
        if len(windows):
            for name, rows in windows[windows["leg"] == leg].sort_values("objective").groupby("season", sort=False):
                first, last = rows["season_start_jd_tdb"].min(), rows["season_end_jd_tdb"].max()
                found.append(Season(leg, str(name), (first - J2000_JD, last - J2000_JD), rows))
        ranked += enumerate(found or _cheapest_season(scenario, leg))
    return [season for _, season in sorted(ranked, key=lambda pair: pair[0])]


def _extent(axis: Floats, wanted: Any) -> Span:
    """The wanted stretch of an axis, with a margin."""
    low, high = axis[wanted].min(), axis[wanted].max()
    margin = 0.04 * (high - low) + 1.5 * np.ptp(axis) / (len(axis) - 1)
    return max(axis[0], low - margin), min(axis[-1], high + margin)


def _highest_c3(season: Season, c3: Floats) -> float:
    best_window = season.windows["c3_km2_s2"].iloc[0] if len(season.windows) else 0.0
    return max((math.sqrt(np.nanmin(c3)) + _REACH_KM_S) ** 2, 1.25 * best_window)


def porkchop(scenario: Scenario, season: Season, shape: tuple[int, int]) -> Porkchop | None:
    """The season on a lattice of about this shape; None if it has no area, as with a fixed flight time."""
    spare = 0.5 * max(0.0, _LEAST_WIDTH_DAYS - np.ptp(season.days))
    days = season.days[0] - spare, season.days[1] + spare
    departs, flights, values = _lattice(scenario, season.leg, days, _SCOUTING_SHAPE)
    if min(len(departs), len(flights)) < 2 or not np.isfinite(values["c3_km2_s2"]).any():
        return None
    highest = _highest_c3(season, values["c3_km2_s2"])
    cheap = values["c3_km2_s2"] <= highest
    shortest, longest = _extent(flights, cheap.any(axis=0))
    columns = round(shape[1] * np.ptp(flights) / (longest - shortest))
    departs, flights, values = _lattice(scenario, season.leg, _extent(departs, cheap.any(axis=1)), (shape[0], columns))
    kept = (flights >= shortest - 1e-6) & (flights <= longest + 1e-6)
    flights, values = flights[kept], {name: grid[:, kept] for name, grid in values.items()}
    c3_levels = round_levels(np.nanmin(values["c3_km2_s2"]), highest, 13)
    cheap = values["c3_km2_s2"] <= c3_levels[-1]
    if min(cheap.shape) < 2 or not cheap.any():
        return None
    arrivals, speeds = (departs[:, None] + flights)[cheap], values["arrival_vinf_km_s"][cheap]
    margin = 0.04 * np.ptp(arrivals) + 1.0
    return Porkchop(
        season=season,
        title=route_name(scenario.mission.sequence[season.leg : season.leg + 2]),
        depart_days=departs,
        flight_days=flights,
        values=values,
        arrive_days=(arrivals.min() - margin, arrivals.max() + margin),
        c3_levels=c3_levels,
        vinf_levels=round_levels(speeds.min(), max(np.quantile(speeds, 0.85), speeds.min() + 1.0), 8),
        flight_levels=round_levels(flights[0], flights[-1], 8),
        c3_limit=scenario.c3_km2_s2[1] if season.leg == 0 else math.inf,
    )
