"""What must hold at each kind of encounter, in any model. Speeds are in km/s.

Limits and costs come from the route's records, so each one that `kernels.model` declares binds here as it stands.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import casadi as ca
import numpy as np

from kernels.astro.flyby import flyby_burn
from kernels.jit import Floats, Record
from kernels.model.costs import can_be_free, end_burn, speed_change
from kernels.model.limits import (
    ASYMPTOTE_QUANTITIES,
    DSM,
    FLYBY_BURN,
    FLYBY_RADIUS,
    SPEED,
    Asymptote,
    is_bounded,
    measure_asymptote,
)
from kernels.model.route import FLYBY, pole_on
from survey.loading import Mission
from survey.mission.itinerary import Span
from survey.refine.dynamics.b_plane import INBOUND, OUTBOUND, aim, aim_angle, asymptote_axes, periapsis_axes
from survey.refine.dynamics.gravity import point_mass
from survey.refine.problem.draft import at_periapsis
from survey.refine.problem.schedule import Stop, limits_of
from survey.refine.transcription.conditions import Conditions
from survey.scenario import Scenario
from survey.trajectory import Encounter

_MOST_BRAKING_KM_S = 100.0  # bounds a braking burn that the objective does not count
_POINT_MASS_PERIAPSIS = 1e-3  # the least at a body with no surface, in semimajor axes: a turn of 175°
# The plane of a first or last hyperbola is worth only a few m/s, so this price keeps it prograde unless it gains more.
_RETROGRADE_KM_S = 0.002
_SAME_SINE = 1e-7  # the solver's rounding in a declination that sits on the park orbit's inclination


def _no_vector() -> ca.SX:
    return ca.SX.nan(3)


@dataclass(frozen=True)
class Event:
    """An encounter's quantities as expressions. The objective counts its `burn` by `weight`.

    In full gravity, `axes` has the directions of S and B for the sense of each half hyperbola.
    """

    vinf_in: Any = field(default_factory=_no_vector)
    vinf_out: Any = field(default_factory=_no_vector)
    speed_in: Any = math.nan
    speed_out: Any = math.nan
    burn: Any = 0.0
    weight: float = 1.0
    periapsis: Any = math.nan
    axes: dict[int, tuple[ca.SX, ca.SX]] = field(default_factory=dict)

    def speed(self, sense: int) -> Any:
        return self.speed_out if sense == OUTBOUND else self.speed_in


def sense_of(encounter: Encounter) -> int:
    """Which half of a hyperbola an encounter has, if it is not a flyby."""
    return OUTBOUND if encounter.kind in ("launch", "stay_end") else INBOUND


def end_of(node: Record, sense: int) -> Record:
    return node.outbound if sense == OUTBOUND else node.inbound


def end_speeds(mission: Mission, end: Record, kind: str | None) -> Span:
    """The v-infinities allowed at the start or the end of a leg.

    Low thrust makes no burn, so the engine itself must bring the v-infinity down to one that is free. Its launch is
    free at any C3, so with no greatest one it gets the least.
    """
    low, high = limits_of(end, SPEED)
    low = max(low, 0.0)
    if mission.spacecraft and kind == "launch":
        return low, low if high == math.inf else high
    if mission.spacecraft and end.burns:
        return low, min(high, math.sqrt(max(end.orbit_speed**2 - end.escape_squared, 0.0)))
    return low, high


def orbit_periapsis_km(mission: Mission, encounter: Encounter) -> float:
    """That of the orbit which a capture or a stay uses; otherwise NaN."""
    staying = encounter.kind in ("stay_start", "stay_end")
    stays = {"earth": mission.stays.get("earth-moon")} | mission.stays  # full gravity calls that body by its centre
    stay = stays[encounter.body] if staying else None
    orbit = stay.orbit if stay else mission.capture if encounter.kind == "arrival" else None
    return orbit.periapsis_radius_km if orbit else math.nan


def plane_pole(stop: Stop) -> Floats:
    """The pole from which the plane of a first or last hyperbola is measured: the park orbit's, or the body's own."""
    assert stop.node is not None
    pole = np.array(pole_on(stop.node.outbound if stop.guess.kind == "launch" else stop.node.inbound, stop.guess.day))
    return pole / np.linalg.norm(pole)


def flyby_radii_km(scenario: Scenario, stop: Stop, full_gravity: bool) -> Span:
    """In full gravity a flyby stays inside the sphere of influence, or it could skip its planet altogether."""
    assert stop.node is not None
    lowest, highest = limits_of(stop.node, FLYBY_RADIUS)
    if not stop.node.radius:
        lowest = min(max(lowest, _POINT_MASS_PERIAPSIS * stop.node.gm / stop.guess.speed_in_km_s**2), highest)
    if full_gravity:
        sphere_km = scenario.body(stop.guess.body).sphere_of_influence_km(stop.guess.position_km)
        highest = min(highest, max(lowest, sphere_km))
    return lowest, highest


def impulse(conditions: Conditions, guess: Encounter, most_km_s: float) -> Event:
    """A burn in any direction with no help from gravity: in deep space, or passing a massless body."""
    before = conditions.unknown(guess.vinf_in_km_s)
    burn, direction = conditions.vector(np.subtract(guess.vinf_out_km_s, guess.vinf_in_km_s), 0.0, most_km_s)
    after = before + burn * direction
    return Event(before, after, ca.norm_2(before), ca.norm_2(after), burn)


def _flyby(conditions: Conditions, scenario: Scenario, stop: Stop) -> Event:
    """Two half hyperbolas that share a periapsis, where a tangential burn may join them."""
    guess, node, swings = stop.guess, stop.node, at_periapsis(stop.guess)
    assert node is not None
    gm = point_mass(guess.body) if swings else float(node.gm)
    most_burn = 0.0 if scenario.mission.spacecraft else float(node.high[FLYBY_BURN])
    if gm == 0.0:
        return impulse(conditions, guess, most_burn)
    speeds, (lowest, highest) = (guess.speed_in_km_s, guess.speed_out_km_s), flyby_radii_km(scenario, stop, swings)
    # The inverse of the periapsis, which passes smoothly to a flyby that does not turn at all.
    closeness = conditions.unknown(np.nan_to_num(lowest / guess.periapsis_km, nan=0.5), lowest / highest, 1.0)
    speed_in, direction_in = conditions.vector(guess.vinf_in_km_s, *end_speeds(scenario.mission, node.inbound, "flyby"))
    speed_out, burn, periapsis = speed_in, ca.SX(0.0), lowest / closeness
    if most_burn > 0.0:
        speed_out = conditions.unknown(speeds[1], 0.0)
        gain = conditions.unknown(guess.burn_km_s * (speeds[1] > speeds[0]), 0.0, most_burn)
        loss = conditions.unknown(guess.burn_km_s * (speeds[1] < speeds[0]), 0.0, most_burn)
        circular: Any = gm / lowest * closeness  # the GM for a unit radius, which stays finite for no turn at all
        conditions.require(flyby_burn(speed_in, speed_out, 1.0, circular) - gain + loss)
        burn = gain + loss
    turn = sum(ca.asin(closeness / (closeness + lowest * speed**2 / gm)) for speed in (speed_in, speed_out))
    # The outgoing direction is the incoming one, turned towards some direction at right angles to it: that of −B.
    before, after = np.divide(guess.vinf_in_km_s, speeds[0]), np.divide(guess.vinf_out_km_s, speeds[1])
    towards = conditions.direction(after - before * (before @ after))
    conditions.require(ca.dot(towards, direction_in))
    direction_out = ca.cos(turn) * direction_in + ca.sin(turn) * towards
    aim_out = ca.sin(turn) * direction_in - ca.cos(turn) * towards
    axes = {INBOUND: (direction_in, -towards), OUTBOUND: (direction_out, aim_out)} if swings else {}
    return Event(speed_in * direction_in, speed_out * direction_out, speed_in, speed_out, burn, 1.0, periapsis, axes)


def park_inclination(mission: Mission, encounter: Encounter) -> float | None:
    """In radians, if this is a launch from a park orbit that has one."""
    degrees = mission.park_orbit.inclination_deg if mission.park_orbit and encounter.kind == "launch" else None
    return None if degrees is None else math.radians(degrees)


def holds_asymptote(inclination: float, s: Floats, pole: Floats) -> bool:
    return bool(abs(s @ pole) <= math.sin(inclination) + _SAME_SINE)


def _end_aim(conditions: Conditions, mission: Mission, stop: Stop, speed: ca.SX, direction: ca.SX) -> ca.SX:
    """The direction of B for a first or last hyperbola, whose periapsis radius is fixed.

    A launch lies in the plane of its park orbit. If no such plane holds its asymptote, the injection must turn the
    plane, and the periapsis keeps the latitude at which the guess found that cheapest.
    """
    guess, sense, pole = stop.guess, sense_of(stop.guess), plane_pole(stop)
    s, b = asymptote_axes(guess, sense)
    angle, inclination = conditions.unknown(aim_angle(s, pole, b)), park_inclination(mission, guess)
    aimed = aim(direction, ca.DM(pole), angle)
    apse, heading = periapsis_axes(direction, aimed, sense, guess.periapsis_km, speed, point_mass(guess.body))
    if inclination is None:
        conditions.cost += _RETROGRADE_KM_S * (1.0 - ca.cos(angle))
    elif not holds_asymptote(inclination, s, pole):
        sine, most = pole @ guess.periapsis_position_km / guess.periapsis_km, math.sin(inclination)
        conditions.require(ca.dot(pole, apse) - np.clip(sine, -most, most))
    elif math.sin(inclination) < _SAME_SINE:  # the cosine below has no slope in the equator
        conditions.require(ca.vertcat(ca.dot(pole, apse), ca.dot(pole, heading)))
    else:
        conditions.require(ca.dot(pole, ca.cross(apse, heading)) - math.cos(inclination))
    return aimed


def _end_burn(conditions: Conditions, end: Record, speed: ca.SX, guessed_km_s: float) -> Any:
    if not end.burns:
        return 0.0
    if not can_be_free(end):
        return speed_change(end, speed)
    burn = conditions.unknown(end_burn(end, guessed_km_s), 0.0, _MOST_BRAKING_KM_S)  # smooth where it falls to zero
    conditions.require(burn - speed_change(end, speed), 0.0, math.inf)
    return burn


def _leg_end(conditions: Conditions, mission: Mission, stop: Stop) -> Event:
    """A launch, an arrival, or either end of a stay: one asymptote, and the burn that joins it to an orbit."""
    guess, sense = stop.guess, sense_of(stop.guess)
    end, vinf = end_of(stop.node, sense), guess.vinf_out_km_s if sense == OUTBOUND else guess.vinf_in_km_s
    speeds = end_speeds(mission, end, guess.kind)
    if at_periapsis(guess):
        speed = conditions.unknown(math.hypot(*vinf), *speeds)
        direction = conditions.direction(asymptote_axes(guess, sense)[0])
        axes = {sense: (direction, _end_aim(conditions, mission, stop, speed, direction))}
        event = Event(periapsis=guess.periapsis_km, axes=axes)
    else:
        speed, direction = conditions.vector(vinf, *speeds)
        event = Event(periapsis=orbit_periapsis_km(mission, guess))
    burn = 0.0 if mission.spacecraft else _end_burn(conditions, end, speed, math.hypot(*vinf))
    event = replace(event, burn=burn, weight=float(end.weight))
    if sense == OUTBOUND:
        return replace(event, vinf_out=speed * direction, speed_out=speed)
    return replace(event, vinf_in=speed * direction, speed_in=speed)


def event_at(conditions: Conditions, scenario: Scenario, stop: Stop) -> Event:
    if stop.node is None:
        return impulse(conditions, stop.guess, limits_of(stop.leg, DSM)[1])
    return (
        _flyby(conditions, scenario, stop) if stop.node.kind == FLYBY else _leg_end(conditions, scenario.mission, stop)
    )


def limit_asymptotes(conditions: Conditions, stop: Stop, event: Event, body_state_km: ca.SX, day: ca.SX) -> None:
    """Hold each asymptote that the encounter has within every limit on it. Most speeds are bounded unknowns already."""
    assert stop.node is not None
    position, velocity = (tuple(ca.vertsplit(part)) for part in ca.vertsplit(body_state_km, 3))
    passing = stop.node.kind == FLYBY
    for sense in (INBOUND, OUTBOUND) if passing else (sense_of(stop.guess),):
        end, vinf = end_of(stop.node, sense), event.vinf_out if sense == OUTBOUND else event.vinf_in
        asymptote = Asymptote(position, velocity, tuple(ca.vertsplit(vinf)), pole_on(end, day))  # type: ignore[arg-type]
        free_speed = passing and (sense == OUTBOUND or not stop.node.gm)
        for quantity in range(ASYMPTOTE_QUANTITIES):
            if is_bounded(end, quantity) and (quantity != SPEED or free_speed) and not vinf.is_zero():
                conditions.require(measure_asymptote(quantity, asymptote), *limits_of(end, quantity))
