"""Everything that is known of one trajectory, event by event."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from kernels.astro.asymptote import asymptote_deg
from kernels.constants import SUN_GM
from kernels.jit import Floats
from kernels.numerics.vector import Vector
from survey.analysis.arcs import arc_states, encounter_days, fine_days
from survey.analysis.flyby import Flyby, describe_flyby
from survey.analysis.injection import Injection, injections
from survey.analysis.orbits import OrbitState, angle_deg, as_vector, orbit_state
from survey.analysis.thrust import ThrustArc, accumulated_delta_v_km_s, thrust_arcs
from survey.dates import timestamps
from survey.ephemeris.source import EQUATOR_TO_ECLIPTIC
from survey.loading import Mission
from survey.scenario import Scenario
from survey.trajectory import DSM, Encounter, Trajectory

Kind = Literal["launch", "flyby", "manoeuvre", "arrival"]
_AT_REST_KM_S = 1e-6  # a slower v-infinity is an optimiser's zero, and points nowhere


@dataclass(frozen=True)
class Asymptote:
    """A v-infinity: its ecliptic components, and its direction in the Earth's J2000 equator."""

    vector_km_s: Vector
    speed_km_s: float
    c3_km2_s2: float
    right_ascension_deg: float
    declination_deg: float


@dataclass(frozen=True)
class Event:
    """A launch, flyby, manoeuvre or arrival. What does not apply to its kind is None.

    `before`, `after` and `body_orbit` are heliocentric. `delta_v_km_s` is the change in heliocentric
    velocity, of which the spacecraft's own engine gives `burn_km_s`.
    """

    kind: Kind
    body: str
    date: np.datetime64
    jd_tdb: float
    before: OrbitState | None
    after: OrbitState | None
    body_orbit: OrbitState | None
    vinf_in: Asymptote | None
    vinf_out: Asymptote | None
    delta_v_km_s: Vector
    burn_km_s: float
    flyby: Flyby | None


@dataclass(frozen=True)
class Arc:
    """The flight between two events. The errors are its end, when flown again, less the stored end."""

    origin: str
    target: str
    flight_days: float
    revolutions: float
    resonance: str
    position_error_km: Vector
    velocity_error_km_s: Vector


@dataclass(frozen=True)
class Description:
    """A trajectory in full. A figure that does not apply to the mission is NaN.

    `total_delta_v_km_s` is the launch v-infinity, every burn and the engine's `thrust_delta_v_km_s`.
    """

    events: tuple[Event, ...]
    arcs: tuple[Arc, ...]
    injections: tuple[Injection, ...]
    thrust_arcs: tuple[ThrustArc, ...]
    total_delta_v_km_s: float
    thrust_delta_v_km_s: float
    entry_speed_km_s: float
    delivered_mass_kg: float


def _asymptote(vinf: Vector) -> Asymptote:
    speed = math.hypot(*vinf)
    direction = asymptote_deg(vinf) if speed > _AT_REST_KM_S else (math.nan, math.nan)
    return Asymptote(vinf, speed, speed**2, *direction)


def event_kinds(trajectory: Trajectory) -> list[Kind]:
    between: list[Kind] = ["manoeuvre" if e.body == DSM else "flyby" for e in trajectory.encounters[1:-1]]
    return ["launch", *between, "arrival"]


def _event(scenario: Scenario, encounter: Encounter, kind: Kind) -> Event:
    def moving(vinf: Vector | Floats) -> OrbitState:
        return orbit_state(encounter.position_km, np.add(encounter.body_velocity_km_s, vinf), SUN_GM)

    arrives, leaves, has_body = kind != "launch", kind != "arrival", kind != "manoeuvre"
    stays = kind == "arrival" and (scenario.mission.arrival == "rendezvous" or scenario.mission.capture)
    incoming = np.array(encounter.vinf_in_km_s) if arrives else np.zeros(3)
    outgoing = np.array(encounter.vinf_out_km_s) if leaves else np.zeros(3) if stays else incoming
    return Event(
        kind=kind,
        body=encounter.body,
        date=timestamps([encounter.day])[0],
        jd_tdb=encounter.jd_tdb,
        before=moving(incoming) if arrives else None,
        after=moving(outgoing) if leaves or stays else None,
        body_orbit=moving(np.zeros(3)) if has_body else None,
        vinf_in=_asymptote(encounter.vinf_in_km_s) if arrives and has_body else None,
        vinf_out=_asymptote(encounter.vinf_out_km_s) if leaves and has_body else None,
        delta_v_km_s=as_vector(outgoing - incoming),
        burn_km_s=encounter.burn_km_s,
        flyby=describe_flyby(encounter, scenario.body(encounter.body)) if kind == "flyby" else None,
    )


def _arc_errors(scenario: Scenario, trajectory: Trajectory) -> Floats:
    if trajectory.model != "conic":
        from survey.refine import arc_errors  # brings in CasADi, which a conic does not need

        return arc_errors(scenario, trajectory)
    flown = [arc_states(trajectory, arc, day)[0] for arc, day in enumerate(encounter_days(trajectory)[1:, None])]
    ends = [[*e.position_km, *np.add(e.body_velocity_km_s, e.vinf_in_km_s)] for e in trajectory.encounters[1:]]
    return np.subtract(flown, ends)


def _arcs(scenario: Scenario, trajectory: Trajectory) -> tuple[Arc, ...]:
    errors, days, arcs = _arc_errors(scenario, trajectory), fine_days(trajectory), []
    for arc, (start, end) in enumerate(pairwise(trajectory.encounters)):
        path = arc_states(trajectory, arc, days[arc])[:, :3]
        turns = float(angle_deg(path[:-1], path[1:]).sum()) / 360.0
        misses = as_vector(errors[arc, :3]), as_vector(errors[arc, 3:])
        arcs.append(Arc(start.body, end.body, end.jd_tdb - start.jd_tdb, turns, start.resonance, *misses))
    return tuple(arcs)


def _injections(scenario: Scenario, launch: Encounter) -> tuple[Injection, ...]:
    park, body = scenario.mission.park_orbit, scenario.body(launch.body)
    if not (park and body.gm_km3_s2 and launch.body == scenario.mission.sequence[0]):
        return ()
    if math.hypot(*launch.vinf_out_km_s) <= _AT_REST_KM_S:
        return ()
    vinf = EQUATOR_TO_ECLIPTIC.T @ launch.vinf_out_km_s
    return injections(vinf, body.gm_km3_s2, body.radius_km + park.altitude_km, park.inclination_deg)


def describe_in(scenario: Scenario, trajectory: Trajectory) -> Description:
    """`describe`, for a caller that has read the ephemeris already."""
    encounters = trajectory.encounters
    launch_vinf, burns = math.hypot(*encounters[0].vinf_out_km_s), sum(e.burn_km_s for e in encounters)
    powered = trajectory.states if trajectory.model == "low-thrust" else None
    thrust = math.nan if powered is None else float(accumulated_delta_v_km_s(powered)[-1])
    escape = scenario.escape_speed_at_entry_km_s if encounters[-1].body == scenario.mission.sequence[-1] else 0.0
    return Description(
        events=tuple(_event(scenario, *pair) for pair in zip(encounters, event_kinds(trajectory), strict=True)),
        arcs=_arcs(scenario, trajectory),
        injections=_injections(scenario, encounters[0]),
        thrust_arcs=() if powered is None else thrust_arcs(powered),
        total_delta_v_km_s=launch_vinf + burns + (0.0 if powered is None else thrust),
        thrust_delta_v_km_s=thrust,
        entry_speed_km_s=math.hypot(*encounters[-1].vinf_in_km_s, escape) if escape else math.nan,
        delivered_mass_kg=float(scenario.delivered_mass_kg(launch_vinf**2, burns)),
    )


def describe(mission: Mission, trajectory: Trajectory) -> Description:
    """The events, flyby hyperbolas, injection, thrust arcs and verification of a mission's trajectory."""
    return describe_in(Scenario.of(mission, all_planets=trajectory.model != "conic"), trajectory)
