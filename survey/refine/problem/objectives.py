"""The mission's objective: as a smooth cost in km/s for the optimiser, and as the figure reported."""

import itertools
from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np

from kernels.constants import DAY_S
from kernels.jit import Floats
from kernels.model.route import Route
from survey.loading import Mission
from survey.refine.dynamics.engine import rating
from survey.refine.problem.events import Event
from survey.route import objective_km_s
from survey.trajectory import Encounter

_CORNER_KM2_S2 = 1e-4  # far less than any launcher's table is known to


def _launcher_share(launcher: Floats, c3: Any) -> Any:
    """`kernels.model.costs.launcher_share`, with its corners rounded very slightly."""
    corners, shares = launcher.T
    share, slopes = shares[0], np.diff(shares) / np.diff(corners)
    for corner, (before, after) in zip(corners, itertools.pairwise([0.0, *slopes]), strict=False):
        share += (after - before) / 2 * (c3 - corner + ca.sqrt((c3 - corner) ** 2 + _CORNER_KM2_S2**2))
    return share


def ballistic_cost_km_s(route: Route, events: Sequence[Event]) -> Any:
    launch, *later = events
    first = launch.weight * launch.burn
    if len(route.launcher):
        first = -float(route.trip.exhaust_speed) * ca.log(_launcher_share(route.launcher, launch.speed_out**2))
    return first + sum(event.weight * event.burn for event in later)


def low_thrust_cost_km_s(mission: Mission, days: Sequence[Any], final_mass: Any) -> Any:
    """Mass and time count as the delta-v that they are worth."""
    assert mission.spacecraft
    acceleration, exhaust_speed = rating(mission.spacecraft)
    if mission.objective == "final_mass":
        return -exhaust_speed * final_mass
    return acceleration * DAY_S * (days[-1] - days[0] * float(mission.objective == "flight_time"))


def reported(mission: Mission, route: Route, encounters: Sequence[Encounter], final_mass_kg: float) -> float:
    """The `objective` column: km/s, or for low thrust kg, days or a Julian date."""
    if not mission.spacecraft:
        return objective_km_s(route, encounters)
    first, last = encounters[0].jd_tdb, encounters[-1].jd_tdb
    return {"final_mass": final_mass_kg, "flight_time": last - first, "arrival_date": last}[mission.objective]
