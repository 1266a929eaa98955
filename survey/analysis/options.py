"""What a run offers its user to choose from: its trajectories or, after a porkchop alone, its windows."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from kernels.astro.lambert import lambert
from kernels.constants import DAY_S, SUN_GM
from kernels.model.costs import end_burn
from kernels.model.route import Route
from survey.analysis.events import engine_burns, final_orbits, with_kinds
from survey.analysis.objectives import LEG_COUNTS, LEG_MEASURE, Measure, measure, what_counts
from survey.analysis.orbits import as_vector
from survey.analysis.thrust import accumulated_delta_v_km_s
from survey.analysis.wording import one_line, route_name, type_name
from survey.dates import J2000_JD
from survey.errors import SurveyError
from survey.loading import Mission
from survey.mission.itinerary import direct_itinerary
from survey.results import Results, tabulate
from survey.route import make_route
from survey.scenario import Scenario
from survey.trajectory import Encounter, Trajectory


@dataclass(frozen=True, eq=False)
class Options:
    """`ranked` is `results.trajectories` best first, and refined before conic. It adds `on_board_km_s` and,
    for a mission that limits its final orbit, the columns of `final_orbits`.

    With `are_windows`, each trajectory is the best cell of the row of `windows` that has the same `id`.
    `measure` names the `objective` column, and `counts` says what it adds up.
    """

    results: Results
    ranked: pd.DataFrame
    windows: pd.DataFrame
    are_windows: bool
    measure: Measure
    counts: str

    def choose(self, id: int | None) -> Trajectory:
        """The trajectory with this `id`, or the best."""
        ids = self.ranked["id"]
        if ids.empty:
            raise SurveyError(self.why_none)
        if id is not None and id not in ids.tolist():
            noun = "window" if self.are_windows else "trajectory"
            raise SurveyError(f"this run has no {noun} {id}; give an ID from {ids.min()} to {ids.max()}")
        return self.results.trajectory(int(ids.iloc[0]) if id is None else id)

    @property
    def why_none(self) -> str:
        if self.are_windows:
            return "no cell of the porkchop is within the limits; widen [limits], the dates or the flight times"
        reasons = [one_line(message).rstrip(".") for message in self.results.notices["message"]]
        return "; ".join(["this run has no feasible trajectory", *reasons[:1]])


def _transfer(scenario: Scenario, route: Route, window: Mapping[Any, Any]) -> Trajectory:
    """The conic of a window's best cell."""
    mission, origin, target = scenario.mission, window["origin"], window["target"]
    departs, days = float(window["depart_jd_tdb"]), float(window["flight_days"])
    r1, v1 = map(as_vector, scenario.ephemeris.states(origin, departs - J2000_JD).reshape(2, 3))
    r2, v2 = map(as_vector, scenario.ephemeris.states(target, departs - J2000_JD + days).reshape(2, 3))
    shape = int(window["revs"]), int(window["branch"]), mission.direction == "retrograde"
    _, leaving, arriving = lambert(r1, r2, days * DAY_S, SUN_GM, *shape)
    vinf_out, vinf_in = as_vector(np.subtract(leaving, v1)), as_vector(np.subtract(arriving, v2))
    burn = float(end_burn(route.nodes[window["leg"] + 1].inbound, math.hypot(*vinf_in)))
    burn_out = float(end_burn(route.nodes[window["leg"]].outbound, math.hypot(*vinf_out))) if window["leg"] else 0.0
    encounters = (
        Encounter(origin, departs, r1, v1, vinf_out_km_s=vinf_out, burn_km_s=burn_out),
        Encounter(target, departs + days, r2, v2, vinf_in_km_s=vinf_in, burn_km_s=burn),
    )
    family = type_name(int(window["transfer_type"]))
    if len(mission.sequence) > 2:
        family = f"{route_name((origin, target))}, {family}"
    return Trajectory(window["id"], "conic", window["objective"], encounters, season=window["season"], family=family)


def _transfers(scenario: Scenario, windows: pd.DataFrame) -> Results:
    route = make_route(scenario, direct_itinerary(scenario.mission))
    results = tabulate(scenario, [_transfer(scenario, route, window) for window in windows.to_dict("records")])
    if len(windows):
        results.trajectories["season_best"] = windows["season_best"]
    if len(scenario.mission.sequence) > 2:  # these belong to a whole mission, not to one leg of it
        results.trajectories["pareto"] = False
        results.trajectories[["entry_speed_km_s", "delivered_mass_kg"]] = math.nan
    return results


def _extended(mission: Mission, results: Results) -> pd.DataFrame:
    table, events, states = results.trajectories, results.encounters, results.states
    on_board = engine_burns(mission, events).groupby(events["trajectory_id"]).sum()
    for id, rows in states[states["throttle"].notna()].groupby("trajectory_id"):
        on_board[id] += accumulated_delta_v_km_s(rows)[-1]
    table = table.assign(on_board_km_s=on_board.reindex(table["id"]).to_numpy())
    return table.join(final_orbits(events), on="id") if mission.final_orbit else table


def gather(scenario: Scenario, results: Results, windows: pd.DataFrame) -> Options:
    """Windows are numbered from 1, leg by leg and cheapest first."""
    mission = scenario.mission
    if len(windows):
        windows = windows.sort_values(["leg", "objective", "depart_jd_tdb"], ignore_index=True)
        windows = windows.assign(id=windows.index + 1)
    searched = mission.search or mission.targets or mission.refine or mission.spacecraft or len(results.trajectories)
    if not searched:
        transfers = replace(_transfers(scenario, windows), notices=results.notices)
        named = (LEG_MEASURE, LEG_COUNTS) if len(mission.sequence) > 2 else (measure(mission), what_counts(mission))
        return Options(transfers, _extended(mission, transfers), windows, True, *named)
    results = replace(results, encounters=with_kinds(results.encounters))
    table = _extended(mission, results)
    cost = -table["objective"] if measure(mission).maximised else table["objective"]
    order = np.lexsort((table["id"], cost, (table["model"] == "conic").to_numpy(dtype=bool)))
    return Options(
        results, table.iloc[order].reset_index(drop=True), windows, False, measure(mission), what_counts(mission)
    )
