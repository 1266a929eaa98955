"""A round trip's picture: cost against launch date and total duration.

A direct trip separates into a grid out, a stay and a grid back, so its least cost over every split of a duration is
a running minimum, as in NASA's NHATS. A flyby couples its legs, so such a trip has only the points that were solved.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from kernels.jit import Array, Floats
from survey.analysis.charts import TripMap, round_levels
from survey.analysis.options import Options
from survey.analysis.wording import one_line
from survey.dates import J2000_JD
from survey.loading import Mission
from survey.mission.itinerary import Itinerary, Span, direct_itinerary
from survey.mission.targets import TARGET
from survey.porkchop import solve_lattice
from survey.results import SEQUENCE_SEPARATOR
from survey.scenario import Scenario
from survey.seasons import season_reach_days

MAP_SIDE = 160  # steps along the longest of the ranges of launch dates, flight times and stays
_REACH_KM_S = 3.0  # how far above its least cost a season is shaded
_SEASON_REACHES = 1.5  # half a cycle or half a year on each side of the best launch
# A cost in mm/s sits above the steps of the flight out and of the stay in one integer, so that a plain minimum also
# carries the choice that gave it. That is four times as quick as comparing and copying three arrays.
_STEP_BITS, _PER_KM_S, _NO_TRIP = 12, 1e6, 1 << 60


def has_trip_map(mission: Mission) -> bool:
    """Whether the trip is one ballistic leg out, a stay, and one on."""
    direct = len(mission.sequence) == 3 and mission.sequence[1] in mission.stays
    return direct and not (mission.via or mission.spacecraft or mission.final_orbit)


def _steps(span: Span, step: float) -> Floats:
    return span[0] + step * np.arange(math.floor((span[1] - span[0]) / step + 1e-9) + 1)


def _within(values: Floats, span: Span) -> Array:
    return (values >= span[0] - 1e-6) & (values <= span[1] + 1e-6)


def _leg_costs(scenario: Scenario, itinerary: Itinerary, leg: int, departures: Floats, flights: Floats) -> Array:
    costs = solve_lattice(scenario, leg, departures, flights, limited=True)["objective"]
    allowed = np.isfinite(costs) & _within(departures[:, None] + flights, itinerary.nodes[leg + 1].arrive_days)
    packed = np.rint(np.where(allowed, costs, 0.0) * _PER_KM_S).astype(np.int64) << 2 * _STEP_BITS
    return np.where(allowed, packed, _NO_TRIP)


def _least_trips(out: Array, back: Array, stays: int) -> Array:
    """For each launch and duration, the least of out[launch, a] + back[launch + a + s, b] with a + s + b fixed."""
    (launches, flights), arrivals, returns = out.shape, len(back) - stays + 1, back.shape[1]
    onward = np.full((arrivals, stays + returns - 1), _NO_TRIP)  # by the day of arrival, and the time still to go
    for s in range(stays):
        np.minimum(part := onward[:, s : s + returns], back[s : s + arrivals] + s, out=part)
    least = np.full((launches, flights + onward.shape[1] - 1), _NO_TRIP)
    for a in range(flights):
        trips = out[:, a, None] + (a << _STEP_BITS) + onward[a : a + launches]
        np.minimum(part := least[:, a : a + onward.shape[1]], trips, out=part)
    return least


def _framed(wanted: Array) -> slice:
    first, last = np.flatnonzero(wanted)[[0, -1]]
    margin = 2 + (last - first) // 20
    return slice(max(0, first - margin), last + margin + 1)


def trip_map(scenario: Scenario, name: str, launch_day: float, side: int = MAP_SIDE) -> TripMap | None:
    """The map of the season about a launch, within the limits on each leg, on the duration and on the objective.

    It is None if it has no area.
    """
    mission, reach = scenario.mission, _SEASON_REACHES * season_reach_days(scenario)
    whole = direct_itinerary(mission)
    itinerary = whole.launching(
        max(whole.launch_days[0], launch_day - reach), min(whole.launch_days[1], launch_day + reach)
    )
    spans = itinerary.launch_days, itinerary.leg_days[0], itinerary.nodes[1].stay_days, itinerary.leg_days[1]
    step = max(high - low for low, high in spans) / side
    if not (itinerary.possible and step > 0.0):
        return None
    launches, outbound, stays, inbound = (_steps(span, step) for span in spans)
    leaves = launches[0] + outbound[0] + stays[0] + step * np.arange(len(launches) + len(outbound) + len(stays) - 2)
    out, back = (
        _leg_costs(scenario, itinerary, 0, launches, outbound),
        _leg_costs(scenario, itinerary, 1, leaves, inbound),
    )
    least = _least_trips(out, back, len(stays))
    durations = outbound[0] + stays[0] + inbound[0] + step * np.arange(least.shape[1])
    costs, most = (least >> 2 * _STEP_BITS) / _PER_KM_S, mission.limits.max_objective_km_s
    feasible = (least < _NO_TRIP) & _within(durations, itinerary.duration_days) & (most is None or costs <= most)
    if min(least.shape) < 2 or not feasible.any():
        return None
    cheapest = costs[feasible].min()
    levels = round_levels(cheapest, min(cheapest + _REACH_KM_S, costs[feasible].max()), 13)
    cheap = feasible & (costs <= levels[-1])
    rows, columns = _framed(cheap.any(axis=1)), _framed(cheap.any(axis=0))
    stay, flight = least % (1 << _STEP_BITS), (least >> _STEP_BITS) % (1 << _STEP_BITS)
    grids = (
        np.where(feasible, x, math.nan)[rows, columns]
        for x in (costs, outbound[0] + step * flight, stays[0] + step * stay)
    )
    return TripMap(name, launches[rows], durations[columns], *grids, levels=levels)  # type: ignore[misc]


def trip_names(mission: Mission, table: pd.DataFrame) -> pd.Series:
    """The picture to which each row of `trajectories` belongs: that of its season and, in a catalogue, of its body."""
    if not mission.targets:
        return table["season"]
    place = mission.sequence.index(TARGET)
    return table["sequence"].str.split(SEQUENCE_SEPARATOR).str[place].map(one_line) + ", " + table["season"]


def trip_leaders(mission: Mission, options: Options) -> pd.DataFrame:
    """The best row of each picture, from the best on, with the picture's name as `trip`."""
    table = options.ranked
    if len(table):
        firsts = options.windows["leg"] == 0 if options.are_windows else table["model"] == table["model"].iloc[-1]
        table = table[firsts]  # the conics, if there are any, have every season
    return table.assign(trip=trip_names(mission, table)).drop_duplicates("trip")


def map_about(scenario: Scenario, row: Mapping[Any, Any], side: int = MAP_SIDE) -> TripMap | None:
    """The map for a row of `trip_leaders`, if its mission has maps."""
    if not has_trip_map(scenario.mission):
        return None
    if scenario.mission.targets:
        own = {"sequence": tuple(row["sequence"].split(SEQUENCE_SEPARATOR)), "targets": None}
        scenario = replace(scenario, mission=scenario.mission.model_copy(update=own))
    return trip_map(scenario, row["trip"], row["launch_jd_tdb"] - J2000_JD, side)


def solved_trips(mission: Mission, options: Options, name: str) -> pd.DataFrame:
    """A picture's trajectories, then the points of their launch periods and trade curves, which have no `id`."""
    columns, results = ["launch_jd_tdb", "duration_days", "objective"], options.results
    rows = options.ranked[(trip_names(mission, options.ranked) == name) & (not options.are_windows)]
    kin = [table[table["trajectory_id"].isin(rows["id"])] for table in (results.launch_periods, results.trade_curves)]
    return pd.concat([rows[["id", *columns]], *(table[columns] for table in kin)], ignore_index=True)
