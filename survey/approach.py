"""How a body is approached: over what latitude, under what light, and how far from the Earth."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from kernels.constants import AU_KM
from kernels.jit import Floats
from kernels.numerics.vector import angle_between, unit
from survey.scenario import Scenario
from survey.trajectory import NO_VECTOR, Encounter


def poles_on(scenario: Scenario, body: str, days: Floats) -> Floats:
    """The body's north pole (axis, day); NaN for a small body."""
    start, rate = np.array(scenario.body(body).pole)
    return np.array(unit(start[:, None] + rate[:, None] * days))


def earth_range_au(scenario: Scenario, days: Floats, positions_km: Floats) -> Floats:
    """The distance from the Earth to each row of positions; NaN if the ephemeris has no Earth."""
    ephemeris = scenario.ephemeris
    earth = next((name for name in ("earth", "earth-moon") if name in ephemeris.names), None)
    if earth is None:
        return np.full(len(days), math.nan)
    return np.linalg.norm(positions_km - ephemeris.states(earth, days)[:, :3], axis=1) / AU_KM


def approach_columns(scenario: Scenario, arrivals: Sequence[Encounter]) -> dict[str, Floats]:
    """The three columns for encounters that reach one body. The angles are NaN where there is no v-infinity.

    The phase angle is at the body, between the Sun and the approaching spacecraft.
    """
    days = np.array([arrival.day for arrival in arrivals])
    positions = np.array([arrival.position_km for arrival in arrivals])
    vinf: Any = np.transpose([a.vinf_in_km_s if a.speed_in_km_s > 0.0 else NO_VECTOR for a in arrivals])
    outward: Any = positions.T
    pole: Any = poles_on(scenario, arrivals[0].body, days)
    return {
        "arrival_declination_deg": 90.0 - np.degrees(angle_between(vinf, pole)),
        "arrival_phase_deg": np.degrees(angle_between(vinf, outward)),
        "arrival_earth_range_au": earth_range_au(scenario, days, positions),
    }
