"""A mission's costs and end limits, packed for the kernels."""

import math

import numpy as np

from kernels import terms as entry
from kernels.constants import STANDARD_GRAVITY_KM_S2
from kernels.jit import Floats
from survey.scenario import Scenario


def pack_terms(scenario: Scenario, *, launch: bool = True, arrival: bool = True) -> Floats:
    """The array that `kernels.terms` reads.

    For one leg of a longer sequence, `launch` and `arrival` say which of the mission's ends it has.
    An end that is a flyby has no limits, and leaving one costs its v-infinity.
    """
    mission, limits = scenario.mission, scenario.mission.limits
    terms = np.zeros(entry.LAUNCHER)
    terms[entry.LAUNCH_WEIGHT] = not (launch and arrival and mission.objective == "arrival")
    pays_arrival = mission.objective != "launch" and (mission.capture or mission.arrival == "rendezvous")
    terms[entry.ARRIVAL_WEIGHT] = arrival and bool(pays_arrival)
    if mission.capture:
        circular = scenario.body(mission.sequence[-1]).gm_km3_s2 / mission.capture.periapsis_radius_km
        terms[entry.CAPTURE_ESCAPE_SQUARED] = 2.0 * circular
        terms[entry.CAPTURE_SPEED] = math.sqrt(circular * (1.0 + mission.capture.eccentricity))
    unlimited = (0.0, math.inf)
    terms[entry.MIN_LAUNCH_VINF : entry.MAX_DURATION + 1] = (
        *(np.sqrt(scenario.c3_km2_s2) if launch else unlimited),
        *(scenario.dla_deg if launch else (-90.0, 90.0)),
        *(scenario.arrival_vinf_km_s if arrival else unlimited),
        limits.min_duration_days or 0.0,
        limits.max_duration_days or math.inf,
    )
    terms[entry.MAX_FLYBY_BURN], terms[entry.MAX_DSM] = limits.max_flyby_burn_km_s, limits.max_dsm_km_s
    terms[entry.RETROGRADE] = mission.direction == "retrograde"
    if launch and mission.launcher and mission.objective == "delivered_mass":
        terms[entry.EXHAUST_SPEED] = mission.launcher.isp_s * STANDARD_GRAVITY_KM_S2
        shares = np.divide(mission.launcher.mass_kg, max(mission.launcher.mass_kg))
        return np.append(terms, np.column_stack([mission.launcher.c3_km2_s2, shares]))
    return terms
