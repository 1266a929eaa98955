"""Optima of the patched-conic model that could not be flown."""

import math

import numpy as np

from kernels.astro.kepler import elements_from_state, propagate_many
from kernels.constants import DAY_S, SUN_GM
from kernels.join.transfers import LEAST_RETURN_VINF
from survey.bodies import solar_period_days
from survey.scenario import Scenario
from survey.trajectory import Encounter, Trajectory

SUN_RADIUS_KM = 695_700.0
_PASSING_DAYS = np.linspace(-8.0, 8.0, 129)


def _meets_body_early(scenario: Scenario, start: Encounter, state: np.ndarray, returns_days: np.ndarray) -> bool:
    """Whether the arc enters its body's sphere of influence as it comes back to where it left."""
    days = (returns_days[:, None] + _PASSING_DAYS).ravel()
    path = np.empty((len(days), 6))
    propagate_many(state, days * DAY_S, SUN_GM, path)
    apart = path[:, :3] - scenario.ephemeris.states(start.body, start.day + days)[:, :3]
    sphere_km = scenario.body(start.body).sphere_of_influence_km(start.position_km)
    return bool(np.linalg.norm(apart, axis=1).min() < sphere_km)


def _arc_hazard(scenario: Scenario, start: Encounter, end: Encounter) -> str:
    if start.body == end.body and start.kind != "dsm" and math.hypot(*start.vinf_out_km_s) < LEAST_RETURN_VINF:
        return f"never leaves {start.body}"
    vx, vy, vz = np.add(start.body_velocity_km_s, start.vinf_out_km_s).tolist()
    perihelion, eccentricity = elements_from_state(start.position_km, (vx, vy, vz), SUN_GM)[:2]
    days, period_days = end.jd_tdb - start.jd_tdb, math.inf
    if eccentricity < 1.0:
        period_days = solar_period_days(perihelion / (1.0 - eccentricity))
    if perihelion < SUN_RADIUS_KM:
        outward = np.dot(start.position_km, (vx, vy, vz)) > 0.0
        ends_outward = np.dot(end.position_km, np.add(end.body_velocity_km_s, end.vinf_in_km_s)) > 0.0
        around = days > 0.5 * period_days if outward == ends_outward else ends_outward or days > period_days
        if around:
            return "passes through the Sun"
    if start.kind != "dsm" and days - 20.0 > period_days:
        returns_days = np.arange(period_days, days - 20.0, period_days)
        if _meets_body_early(scenario, start, np.array([*start.position_km, vx, vy, vz]), returns_days):
            return f"meets {start.body} again between its flybys"
    return ""


def hazard(scenario: Scenario, trajectory: Trajectory) -> str:
    """What is wrong with a trajectory that meets the limits, or an empty string."""
    faults = (_arc_hazard(scenario, *arc) for arc in trajectory.arcs)
    return next(filter(None, faults), "")
