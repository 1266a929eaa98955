"""What a porkchop picture shows: one season of one leg framed about its cheap transfers, or about a trajectory."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from kernels.jit import Floats
from kernels.model.limits import SPEED
from survey.analysis.charts import C3, DECLINATION, LINES, Porkchop, Transfer, round_levels
from survey.analysis.wording import route_name
from survey.dates import J2000_JD, calendar
from survey.loading import Mission
from survey.mission.itinerary import Span, direct_itinerary
from survey.porkchop import solve_lattice
from survey.route import make_route
from survey.scenario import Scenario
from survey.seasons import cycle_days
from survey.trajectory import Trajectory

FIGURE_SHAPE = (160, 160)
_SCOUTING_SHAPE = (64, 96)
_REACH_KM_S = 2.6  # how far above its least launch v-infinity a season is contoured
_BEYOND_KM_S = 1.0  # and how far above that of a trajectory that it must hold
_LEAST_WIDTH_DAYS = 20.0
_AROUND_DAYS = 75.0  # on each side of a trajectory's departure: about the width of a Mars season's lobes


@dataclass(frozen=True, eq=False)
class Season:
    """Where to look for one picture, its windows from the cheapest on, and any transfer that it must hold."""

    leg: int
    name: str
    days: Span
    windows: list[dict[str, float]] = field(default_factory=list)
    held: Transfer | None = None


def _cheapest_season(scenario: Scenario, leg: int) -> list[Season]:
    """The season of least C3, for a leg on which no window is within the limits."""
    itinerary = direct_itinerary(scenario.mission)
    first, last = itinerary.nodes[leg].leave_days
    departs, _, values = _lattice(scenario, leg, (first, last), itinerary.leg_days[leg], (2000, 48))
    if not np.isfinite(values[C3]).any():
        return []
    best = departs[np.nanargmin(values[C3]) // values[C3].shape[1]]
    reach = 0.5 * cycle_days(scenario, *scenario.mission.sequence[leg : leg + 2])
    return [Season(leg, calendar(best), (max(first, best - reach), min(last, best + reach)))]


def seasons(scenario: Scenario, windows: pd.DataFrame) -> list[Season]:
    """Every season of every leg: the best of each leg, then the second best of each, and so on."""
    by_season: dict[tuple[float, str], list[dict[str, float]]] = {}
    if len(windows):
        windows = windows.sort_values("objective")
        numbers: Any = windows.select_dtypes("number").to_dict("records")
        for name, window in zip(windows["season"], numbers, strict=True):
            by_season.setdefault((window["leg"], name), []).append(window)
    ranked: list[tuple[int, Season]] = []
    for leg in range(len(scenario.mission.sequence) - 1):
        found = []
        for (of_leg, name), rows in by_season.items():
            if of_leg == leg:
                first, last = min(w["season_start_jd_tdb"] for w in rows), max(w["season_end_jd_tdb"] for w in rows)
                found.append(Season(leg, name, (first - J2000_JD, last - J2000_JD), rows))
        ranked += enumerate(found or _cheapest_season(scenario, leg))
    return [season for _, season in sorted(ranked, key=lambda pair: pair[0])]


def transfers_of(mission: Mission, trajectory: Trajectory) -> list[Transfer]:
    """A trajectory's place on each leg's porkchop. One that adds a flyby to the sequence has none."""
    if len(trajectory.visits) != len(mission.sequence):
        return []
    return [
        Transfer(trajectory.id, leg, left.day, reached.day - left.day, left.speed_out_km_s**2)
        for leg, ((_, left), (reached, _)) in enumerate(pairwise(trajectory.visits))
    ]


def _lattice(
    scenario: Scenario, leg: int, days: Span, flight_days: Span, shape: tuple[int, int]
) -> tuple[Floats, Floats, dict[str, Floats]]:
    departs, flights = np.unique(np.linspace(*days, shape[0])), np.unique(np.linspace(*flight_days, shape[1]))
    return departs, flights, solve_lattice(scenario, leg, departs, flights, limited=False)


def _extent(axis: Floats, wanted: Any) -> Span:
    """The wanted stretch of an axis, with a margin."""
    low, high = axis[wanted].min(), axis[wanted].max()
    margin = 0.04 * (high - low) + 1.5 * np.ptp(axis) / (len(axis) - 1)
    return max(axis[0], low - margin), min(axis[-1], high + margin)


def _highest_c3(season: Season, c3: Floats) -> float:
    best_window = season.windows[0][C3] if season.windows else 0.0
    held = (math.sqrt(season.held.c3_km2_s2) + _BEYOND_KM_S) ** 2 if season.held else 0.0
    return max((math.sqrt(np.nanmin(c3)) + _REACH_KM_S) ** 2, 1.25 * best_window, held)


def _shown(season: Season, departs: Floats, flights: Floats, cheap: Any) -> Any:
    """The cheap cells, and that of the transfer to be held, which a manoeuvre may have moved off them."""
    if season.held:
        cheap = cheap.copy()
        cheap[np.abs(departs - season.held.depart_day).argmin(), np.abs(flights - season.held.flight_days).argmin()] = 1
    return cheap


def _line_levels(values: Floats) -> Floats:
    """Levels that are not spent on the steep ridge between two types."""
    low, high = np.quantile(values, [0.02, 0.98])
    return round_levels(low, max(high, low + 0.01), 8)


def _limits(scenario: Scenario, leg: int) -> dict[str, list[float]]:
    mission = scenario.mission
    last = leg == len(mission.sequence) - 2
    table = mission.limits if last else mission.stays.get(mission.sequence[leg + 1])
    given = {DECLINATION: [table.min_arrival_declination_deg, table.max_arrival_declination_deg] if table else []}
    if leg == 0:
        given[C3] = [make_route(scenario, direct_itinerary(mission)).nodes[0].outbound.high[SPEED] ** 2]
        given["dla_deg"] = [mission.limits.min_dla_deg, mission.limits.max_dla_deg]
    return {name: [float(x) for x in ends if x is not None and math.isfinite(x)] for name, ends in given.items()}


def porkchop(scenario: Scenario, season: Season, shape: tuple[int, int]) -> Porkchop | None:
    """The season on a lattice of about this shape; None if it has no area, as with a fixed flight time."""
    leg, spare = season.leg, 0.5 * max(0.0, _LEAST_WIDTH_DAYS - np.ptp(season.days))
    days, flight_days = (season.days[0] - spare, season.days[1] + spare), direct_itinerary(scenario.mission).leg_days
    departs, flights, values = _lattice(scenario, leg, days, flight_days[leg], _SCOUTING_SHAPE)
    if min(len(departs), len(flights)) < 2 or not np.isfinite(values[C3]).any():
        return None
    highest = _highest_c3(season, values[C3])
    shown = _shown(season, departs, flights, values[C3] <= highest)
    frame = _extent(departs, shown.any(axis=1)), _extent(flights, shown.any(axis=0))
    departs, flights, values = _lattice(scenario, leg, *frame, shape)
    levels = {C3: round_levels(np.nanmin(values[C3]), highest, 13)}
    cheap = values[C3] <= levels[C3][-1]
    if min(cheap.shape) < 2 or not cheap.any():
        return None
    levels |= {
        name: _line_levels(known) for name in LINES if len(known := values[name][cheap & ~np.isnan(values[name])])
    }
    speeds = values["arrival_vinf_km_s"][cheap]  # only its low values matter
    levels["arrival_vinf_km_s"] = round_levels(speeds.min(), max(np.quantile(speeds, 0.85), speeds.min() + 1.0), 8)
    arrivals = (departs[:, None] + flights)[_shown(season, departs, flights, cheap)]
    margin = 0.04 * np.ptp(arrivals) + 1.0
    subtitle = f"Season of {season.name}" + "; no cell is within the mission's limits" * (not season.windows)
    return Porkchop(
        title=route_name(scenario.mission.sequence[leg : leg + 2]),
        subtitle=f"Around trajectory {season.held.trajectory_id}, {season.name}" if season.held else subtitle,
        leg=leg,
        season=season.name,
        depart_days=departs,
        flight_days=flights,
        arrive_days=(arrivals.min() - margin, arrivals.max() + margin),
        values={name: values[name] for name in ("transfer_type", *levels)},
        levels=levels,
        flight_levels=round_levels(flights[0], flights[-1], 8),
        limits=_limits(scenario, leg),
        windows=season.windows,
    )


def around(scenario: Scenario, transfer: Transfer, shape: tuple[int, int]) -> Porkchop | None:
    """The porkchop about one leg of a trajectory, a little beyond the mission's dates if it lies on their edge."""
    first, last = direct_itinerary(scenario.mission).nodes[transfer.leg].leave_days
    day, edge = transfer.depart_day, 0.5 * _LEAST_WIDTH_DAYS
    days = max(day - _AROUND_DAYS, min(first, day - edge)), min(day + _AROUND_DAYS, max(last, day + edge))
    return porkchop(scenario, Season(transfer.leg, calendar(day), days, held=transfer), shape)


def missing_porkchops(
    scenario: Scenario, charts: Sequence[Porkchop], transfers: Iterable[Transfer], shape: tuple[int, int]
) -> Iterator[Porkchop]:
    """A porkchop about each transfer that none of `charts` holds, nor any that has been given before."""
    known = list(charts)
    for transfer in transfers:
        if not any(chart.holds(transfer) for chart in known) and (added := around(scenario, transfer, shape)):
            known.append(added)
            yield added
