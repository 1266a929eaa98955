"""What must hold at a launch, a flyby, a manoeuvre and an arrival, in any model. Speeds are in km/s."""

import math
from dataclasses import dataclass, field
from typing import Any

import casadi as ca
import numpy as np

from kernels.constants import COS_OBLIQUITY, SIN_OBLIQUITY
from survey.refine.conditions import Conditions
from survey.scenario import Scenario
from survey.trajectory import Encounter

_POLE = ca.DM([0.0, SIN_OBLIQUITY, COS_OBLIQUITY])  # the Earth's, in the ecliptic frame


def _no_vector() -> ca.SX:
    return ca.SX.nan(3)


@dataclass(frozen=True)
class Event:
    """An encounter's quantities as expressions. `speed` is the v-infinity at launch or arrival."""

    vinf_in: Any = field(default_factory=_no_vector)
    vinf_out: Any = field(default_factory=_no_vector)
    speed: Any = math.nan
    burn: Any = 0.0
    periapsis: Any = math.nan


def launch_speeds(scenario: Scenario) -> tuple[float, float]:
    """Low thrust pays nothing for its launch, so with no greatest C3 it gets the least."""
    low, high = scenario.c3_km2_s2
    return math.sqrt(low), math.sqrt(low if scenario.mission.spacecraft and high == math.inf else high)


def arrival_speeds(scenario: Scenario) -> tuple[float, float]:
    """In a low-thrust rendezvous, the engine itself must bring the v-infinity to zero."""
    low, high = scenario.arrival_vinf_km_s
    matching = scenario.mission.spacecraft and scenario.mission.arrival == "rendezvous"
    return low, min(high, 0.0) if matching else high


def launch(conditions: Conditions, scenario: Scenario, guess: Encounter) -> Event:
    low, high = launch_speeds(scenario)
    speed, direction = conditions.vector(guess.vinf_out_km_s, low, high)
    if high > 0.0 and scenario.dla_deg != (-90.0, 90.0):
        conditions.require(ca.dot(_POLE, direction), *np.sin(np.radians(scenario.dla_deg)))
    return Event(vinf_out=speed * direction, speed=speed)


def arrival(conditions: Conditions, scenario: Scenario, guess: Encounter) -> Event:
    speed, direction = conditions.vector(guess.vinf_in_km_s, *arrival_speeds(scenario))
    periapsis = scenario.mission.capture.periapsis_radius_km if scenario.mission.capture else math.nan
    return Event(speed * direction, speed=speed, burn=scenario.arrival_burn_km_s(speed), periapsis=periapsis)


def impulse(conditions: Conditions, guess: Encounter, most_km_s: float) -> Event:
    """A burn in any direction with no help from gravity: in deep space, or passing a massless body."""
    before = conditions.unknown(guess.vinf_in_km_s)
    burn, direction = conditions.vector(np.subtract(guess.vinf_out_km_s, guess.vinf_in_km_s), 0.0, most_km_s)
    return Event(before, before + burn * direction, burn=burn)


def flyby(conditions: Conditions, scenario: Scenario, guess: Encounter) -> Event:
    """Two half hyperbolas that share a periapsis, where a tangential burn may join them."""
    gm = scenario.body(guess.body).gm_km3_s2
    most_burn = 0.0 if scenario.mission.spacecraft else scenario.mission.limits.max_flyby_burn_km_s
    if gm == 0.0:
        return impulse(conditions, guess, most_burn)
    speeds = math.hypot(*guess.vinf_in_km_s), math.hypot(*guess.vinf_out_km_s)
    lowest, highest = scenario.flyby_radius_km(guess.body)
    lowest = lowest or 1e-3 * gm / speeds[0] ** 2
    closeness = conditions.unknown(np.nan_to_num(lowest / guess.periapsis_km, nan=0.5), lowest / highest, 1.0)
    speed_in, direction_in = conditions.vector(guess.vinf_in_km_s, 0.0, math.inf)
    speed_out, burn = speed_in, ca.SX(0.0)
    if most_burn > 0.0:
        speed_out = conditions.unknown(speeds[1], 0.0)
        gain = conditions.unknown(guess.burn_km_s * (speeds[1] > speeds[0]), 0.0, most_burn)
        loss = conditions.unknown(guess.burn_km_s * (speeds[1] < speeds[0]), 0.0, most_burn)
        fastest = [ca.sqrt(speed**2 + 2.0 * gm / lowest * closeness) for speed in (speed_in, speed_out)]
        conditions.require(fastest[1] - fastest[0] - gain + loss)
        burn = gain + loss
    turn = sum(ca.asin(closeness / (closeness + lowest * speed**2 / gm)) for speed in (speed_in, speed_out))
    # The outgoing direction is the incoming one, turned towards some direction at right angles to it.
    before, after = np.divide(guess.vinf_in_km_s, speeds[0]), np.divide(guess.vinf_out_km_s, speeds[1])
    towards = conditions.direction(after - before * (before @ after))
    conditions.require(ca.dot(towards, direction_in))
    direction_out = ca.cos(turn) * direction_in + ca.sin(turn) * towards
    return Event(speed_in * direction_in, speed_out * direction_out, burn=burn, periapsis=lowest / closeness)
