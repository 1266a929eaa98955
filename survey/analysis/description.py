"""Everything that is known of one trajectory, event by event."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from kernels.astro.asymptote import asymptote_deg
from kernels.astro.flyby import periapsis_speed
from kernels.constants import DAY_S, SUN_GM
from kernels.jit import Floats
from kernels.numerics.vector import Vector
from survey.analysis.arcs import arc_states, conic_states, fine_days, is_stay, state_after, state_before
from survey.analysis.flyby import Flyby, Periapsis, describe_flyby, describe_periapsis, gm_of
from survey.analysis.injection import Injection, flown_injection, injections
from survey.analysis.objectives import is_burned
from survey.analysis.orbits import OrbitState, angle_deg, as_vector, orbit_state
from survey.analysis.thrust import ThrustArc, accumulated_delta_v_km_s, engine_states, thrust_arcs
from survey.approach import approach_columns
from survey.bodies import Body
from survey.dates import timestamps
from survey.ephemeris.source import EQUATOR_TO_ECLIPTIC
from survey.loading import Mission
from survey.mission.ends import Capture
from survey.scenario import Scenario
from survey.trajectory import Encounter, Trajectory

EventKind = Literal["launch", "flyby", "manoeuvre", "stay_start", "stay_end", "arrival"]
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
class Approach:
    """How a body is reached: the v-infinity's declination in the body's own equator, the solar phase angle that the
    spacecraft sees on its way in, and the distance from the Earth."""

    declination_deg: float
    phase_deg: float
    earth_range_au: float


@dataclass(frozen=True)
class BoundOrbit:
    """The orbit about a body that a capture enters, or that a stay is spent in."""

    periapsis_km: float
    periapsis_altitude_km: float
    apoapsis_altitude_km: float
    eccentricity: float
    period_days: float


@dataclass(frozen=True)
class Event:
    """A launch, flyby, manoeuvre, end of a stay or arrival. What does not apply to its kind is None.

    `before`, `after` and `body_orbit` are heliocentric. `delta_v_km_s` is the change in heliocentric
    velocity, of which the spacecraft's own engine gives `burn_km_s`. Only full gravity has a `periapsis`.
    """

    kind: EventKind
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
    periapsis: Periapsis | None = None
    approach: Approach | None = None
    bound_orbit: BoundOrbit | None = None


@dataclass(frozen=True)
class Stay:
    """A stop at a body, with the burns that begin and end it."""

    body: str
    start_jd_tdb: float
    days: float
    burn_in_km_s: float
    burn_out_km_s: float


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
    `on_board_delta_v_km_s` leaves out the launch, and an arrival v-infinity that is counted but not burned.
    """

    events: tuple[Event, ...]
    arcs: tuple[Arc, ...]
    injections: tuple[Injection, ...]
    thrust_arcs: tuple[ThrustArc, ...]
    total_delta_v_km_s: float
    thrust_delta_v_km_s: float
    entry_speed_km_s: float
    delivered_mass_kg: float
    on_board_delta_v_km_s: float = math.nan
    stays: tuple[Stay, ...] = ()
    final_orbit: OrbitState | None = None


def _asymptote(vinf: Vector) -> Asymptote:
    speed = math.hypot(*vinf)
    direction = asymptote_deg(vinf) if speed > _AT_REST_KM_S else (math.nan, math.nan)
    return Asymptote(vinf, speed, speed**2, *direction)


def _bound_orbit(orbit: Capture, body: Body) -> BoundOrbit:
    periapsis, axis = orbit.periapsis_radius_km, orbit.periapsis_radius_km / (1.0 - orbit.eccentricity)
    altitudes = periapsis - body.radius_km, 2.0 * axis - periapsis - body.radius_km
    return BoundOrbit(periapsis, *altitudes, orbit.eccentricity, math.tau * math.sqrt(axis**3 / body.gm_km3_s2) / DAY_S)


def _event(scenario: Scenario, encounter: Encounter, ends_mission: bool) -> Event:
    def moving(vinf: Vector | Floats) -> OrbitState:
        return orbit_state(encounter.position_km, np.add(encounter.body_velocity_km_s, vinf), SUN_GM)

    mission, kind = scenario.mission, encounter.kind
    assert kind is not None  # a trajectory fills it in
    body = None if kind == "dsm" else scenario.body(encounter.body)
    arrives, leaves = kind not in ("launch", "stay_end"), math.isfinite(encounter.speed_out_km_s)
    rendezvous = kind == "arrival" and ends_mission and mission.arrival == "rendezvous"
    stops = rendezvous or kind == "stay_start"
    incoming = np.array(encounter.vinf_in_km_s) if arrives else np.zeros(3)
    outgoing = np.array(encounter.vinf_out_km_s) if leaves else np.zeros(3) if stops else incoming
    stay = mission.stays.get(encounter.body) if kind in ("stay_start", "stay_end") else None
    orbit = stay.orbit if stay else mission.capture if rendezvous else None
    approach = approach_columns(scenario, [encounter]) if kind in ("stay_start", "arrival") else {}
    return Event(
        kind="manoeuvre" if kind == "dsm" else kind,
        body=encounter.body,
        date=timestamps([encounter.day])[0],
        jd_tdb=encounter.jd_tdb,
        before=moving(incoming) if arrives else None,
        after=moving(outgoing) if leaves or stops else None,
        body_orbit=moving(np.zeros(3)) if body else None,
        vinf_in=_asymptote(encounter.vinf_in_km_s) if arrives and body else None,
        vinf_out=_asymptote(encounter.vinf_out_km_s) if leaves and body else None,
        delta_v_km_s=as_vector(outgoing - incoming),
        burn_km_s=encounter.burn_km_s,
        flyby=describe_flyby(encounter, body) if body and arrives and leaves else None,
        periapsis=describe_periapsis(encounter, body) if body else None,
        approach=Approach(**{k.removeprefix("arrival_"): float(v[0]) for k, v in approach.items()})
        if approach
        else None,
        bound_orbit=_bound_orbit(orbit, body) if orbit and body else None,
    )


def _arc_errors(scenario: Scenario, trajectory: Trajectory, fly_again: bool) -> Floats:
    if trajectory.model == "conic":
        flown = [conic_states(state_after(a), np.array([b.jd_tdb - a.jd_tdb]))[0] for a, b in trajectory.arcs]
        return np.subtract(flown, [state_before(end) for _, end in trajectory.arcs])
    stored = np.array([[*end.miss_position_km, *end.miss_velocity_km_s] for _, end in trajectory.arcs])
    if np.isfinite(stored).all() and not fly_again:
        return stored
    from survey.refine import arc_errors  # brings in CasADi and SciPy, which take as long as all the rest

    return arc_errors(scenario, trajectory)


def _revolutions(trajectory: Trajectory) -> list[float]:
    """The angle that each stretch of flight sweeps about the Sun, in turns."""
    turns = []
    for arc, days in enumerate(fine_days(trajectory)):
        if not is_stay(trajectory, arc):
            path = arc_states(trajectory, arc, days)[:, :3]
            turns.append(float(angle_deg(path[:-1], path[1:]).sum()) / 360.0)
    return turns


def _arcs(trajectory: Trajectory, errors: Floats) -> tuple[Arc, ...]:
    return tuple(
        Arc(a.body, b.body, b.jd_tdb - a.jd_tdb, turns, a.resonance, as_vector(error[:3]), as_vector(error[3:]))
        for (a, b), turns, error in zip(trajectory.arcs, _revolutions(trajectory), errors, strict=True)
    )


def _injections(scenario: Scenario, launch: Encounter) -> tuple[Injection, ...]:
    park, body = scenario.mission.park_orbit, scenario.body(launch.body)
    inclination = park.inclination_deg if park else None
    if math.isfinite(launch.periapsis_position_km[0]):
        position, leaving = (
            np.array([launch.periapsis_position_km, launch.periapsis_velocity_km_s]) @ EQUATOR_TO_ECLIPTIC
        )
        return (flown_injection(position, leaving, gm_of(body, flown=True), inclination),)
    if not (park and body.gm_km3_s2 and launch.body == scenario.mission.sequence[0]):
        return ()
    if launch.speed_out_km_s <= _AT_REST_KM_S:
        return ()
    vinf = EQUATOR_TO_ECLIPTIC.T @ launch.vinf_out_km_s
    return injections(vinf, body.gm_km3_s2, body.radius_km + park.altitude_km, inclination)


def _entry_speed_km_s(scenario: Scenario, arrival: Encounter) -> float:
    """After any braking for it."""
    mission, body = scenario.mission, scenario.body(arrival.body)
    if not body.gm_km3_s2:
        return math.nan
    interface_km = max(body.radius_km + mission.entry_altitude_km, 1e-9)
    speed = float(periapsis_speed(arrival.speed_in_km_s, interface_km, body.gm_km3_s2))
    return min(speed, mission.brake_to_entry_speed_km_s or math.inf)


def describe_in(scenario: Scenario, trajectory: Trajectory, *, fly_again: bool = False) -> Description:
    """`describe`, for a caller that has read the ephemeris already.

    A refined trajectory's errors are those that its refinement stored, unless it has none or `fly_again` is set.
    """
    mission, encounters, powered = scenario.mission, trajectory.encounters, engine_states(trajectory)
    launch, arrival, burns = encounters[0], encounters[-1], sum(e.burn_km_s for e in encounters)
    thrust = 0.0 if powered is None else float(accumulated_delta_v_km_s(powered)[-1])
    # A window of a porkchop may be an earlier leg alone.
    ends_mission = len(trajectory.visits) >= len(mission.sequence) or arrival.body == mission.sequence[-1]
    events = tuple(_event(scenario, encounter, ends_mission) for encounter in encounters)
    return Description(
        events=events,
        arcs=_arcs(trajectory, _arc_errors(scenario, trajectory, fly_again)),
        injections=_injections(scenario, launch),
        thrust_arcs=() if powered is None else thrust_arcs(powered),
        total_delta_v_km_s=launch.speed_out_km_s + burns + thrust,
        thrust_delta_v_km_s=math.nan if powered is None else thrust,
        entry_speed_km_s=_entry_speed_km_s(scenario, arrival) if ends_mission else math.nan,
        delivered_mass_kg=float(scenario.delivered_mass_kg(launch.speed_out_km_s**2, burns)),
        on_board_delta_v_km_s=thrust + sum(e.burn_km_s for e in encounters if is_burned(mission, e.kind, e.body)),
        stays=tuple(
            Stay(start.body, start.jd_tdb, end.jd_tdb - start.jd_tdb, start.burn_km_s, end.burn_km_s)
            for start, end in trajectory.visits
            if start is not end
        ),
        final_orbit=events[-1].after if events[-1].vinf_out else None,
    )


def describe(mission: Mission, trajectory: Trajectory) -> Description:
    """The events, stays, hyperbolas, injection, thrust arcs and verification of a mission's trajectory."""
    return describe_in(Scenario.of(mission, all_planets=trajectory.model != "conic"), trajectory, fly_again=True)
