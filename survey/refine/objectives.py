"""The mission's objective: as a smooth cost in km/s for the optimiser, and as the figure reported."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np

from kernels.constants import DAY_S, STANDARD_GRAVITY_KM_S2
from survey.mission.ends import Launcher
from survey.refine.engine import rating
from survey.refine.events import Event
from survey.scenario import Scenario
from survey.trajectory import Encounter

_CORNER_KM2_S2 = 1e-4


def _launched_kg(launcher: Launcher, c3: Any) -> Any:
    """The launcher's table, level below its first C3, with its corners rounded very slightly."""
    slopes = np.diff(launcher.mass_kg) / np.diff(launcher.c3_km2_s2)
    mass = launcher.mass_kg[0]
    for corner, (before, after) in zip(launcher.c3_km2_s2, itertools.pairwise([0.0, *slopes]), strict=False):
        mass += (after - before) / 2 * (c3 - corner + ca.sqrt((c3 - corner) ** 2 + _CORNER_KM2_S2**2))
    return mass


def cost_km_s(scenario: Scenario, events: Sequence[Event], days: Sequence[Any], final_mass: Any) -> Any:
    """What to minimise. Low thrust's mass and time count as the delta-v that they are worth."""
    mission, burns = scenario.mission, sum(event.burn for event in events[:-1])
    if mission.spacecraft:
        acceleration, exhaust_speed = rating(mission.spacecraft)
        if mission.objective == "final_mass":
            return -exhaust_speed * final_mass
        return acceleration * DAY_S * (days[-1] - days[0] * float(mission.objective == "flight_time"))
    if mission.objective == "delivered_mass" and mission.launcher:
        exhaust_speed = mission.launcher.isp_s * STANDARD_GRAVITY_KM_S2
        launched = _launched_kg(mission.launcher, events[0].speed ** 2)
        return burns + events[-1].burn - exhaust_speed * ca.log(launched)
    return scenario.objective_km_s(events[0].speed, burns, events[-1].speed)


def reported(scenario: Scenario, encounters: Sequence[Encounter], final_mass_kg: float) -> float:
    """The `objective` column: km/s, or for low thrust kg, days or a Julian date."""
    first, *between, last = encounters
    if scenario.mission.spacecraft:
        days = last.jd_tdb - first.jd_tdb
        figures = {"final_mass": final_mass_kg, "flight_time": days, "arrival_date": last.jd_tdb}
        return figures[scenario.mission.objective]
    burns = sum(encounter.burn_km_s for encounter in between)
    return float(scenario.objective_km_s(math.hypot(*first.vinf_out_km_s), burns, math.hypot(*last.vinf_in_km_s)))
