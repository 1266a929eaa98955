"""Trajectories for the tests of every output, built without the search or the refinement."""

import math
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

from kernels.astro.flyby import flyby_burn, periapsis_for_turn
from kernels.astro.lambert import lambert
from kernels.constants import AU_KM, DAY_S, SUN_GM
from kernels.model.costs import end_burn
from survey import Encounter, Mission, Trajectory
from survey.analysis.flyby import conic_periapsis
from survey.analysis.sampling import sample_states
from survey.dates import J2000_JD
from survey.mission.itinerary import direct_itinerary
from survey.route import make_route, objective_km_s
from survey.scenario import Scenario
from survey.trajectory import NO_VECTOR

HOSTILE = '=1+1,"</script><img src=x onerror=alert(1)>$\\frac$ [/red] %{x} ../'
IVAR = {
    "perihelion_jd_tdb": 2455551.72534918, "perihelion_au": 1.123573843203009,
    "eccentricity": 0.3969340266260379, "inclination_deg": 8.447932354337741,
    "perihelion_argument_deg": 167.654127085269, "node_deg": 133.1744377376822,
}  # fmt: skip
THRUST_N, ISP_S, MASS_KG, PITCH_DEG, YAW_DEG = 0.2, 3000.0, 1000.0, 10.0, -25.0
BURN_DAYS = ((0.0, 60.0), (150.0, 240.0))


def fly(state, seconds, gm=SUN_GM):
    """A two-body state after some seconds, by numerical integration."""

    def rates(_, y):
        return np.concatenate([y[3:], -gm * y[:3] / np.linalg.norm(y[:3]) ** 3])

    return solve_ivp(rates, (0.0, seconds), np.ravel(state), "DOP853", rtol=1e-13, atol=1e-12).y[:, -1]


def chain(stops, **keys):
    """A scenario and its Lambert chain through (body, JD) stops; a manoeuvre is (position, JD)."""
    names, jds = [stop if isinstance(stop, str) else "dsm" for stop, _ in stops], [jd for _, jd in stops]
    met = [(name, jd) for name, jd in zip(names, jds, strict=True) if name != "dsm"]
    dates = [(jd - 1.0, jd + 1.0) for _, jd in met]
    mission = Mission(sequence=[name for name, _ in met], launch=dates[0], encounters=dates[1:], search={}, **keys)
    scenario = Scenario.of(mission)
    states = [
        np.r_[stop, 0.0, 0.0, 0.0] if name == "dsm" else scenario.ephemeris.states(name, jd - J2000_JD)
        for name, (stop, jd) in zip(names, stops, strict=True)
    ]
    arcs = [
        lambert(tuple(a[:3]), tuple(b[:3]), (end - start) * DAY_S, SUN_GM, 0, 0, False)[1:]
        for (a, start), (b, end) in pairwise(zip(states, jds, strict=True))
    ]
    encounters = []
    for k, (name, jd, state) in enumerate(zip(names, jds, states, strict=True)):
        arriving = tuple(arcs[k - 1][1] - state[3:]) if k else NO_VECTOR
        leaving = tuple(arcs[k][0] - state[3:]) if k < len(arcs) else NO_VECTOR
        speeds, periapsis, burn = (math.hypot(*arriving), math.hypot(*leaving)), math.nan, 0.0
        if k == len(arcs):
            burn = end_burn(make_route(scenario, direct_itinerary(mission)).nodes[-1].inbound, speeds[0])
        elif k and (name == "dsm" or not scenario.body(name).gm_km3_s2):
            burn = math.dist(arriving, leaving)
        elif k:
            gm, turn = scenario.body(name).gm_km3_s2, math.acos(np.dot(arriving, leaving) / math.prod(speeds))
            periapsis = periapsis_for_turn(*speeds, turn, gm)
            burn = abs(flyby_burn(*speeds, periapsis, gm))
        encounters.append(Encounter(name, jd, tuple(state[:3]), tuple(state[3:]), arriving, leaving, periapsis, burn))
    cost = math.hypot(*encounters[0].vinf_out_km_s) + sum(e.burn_km_s for e in encounters)
    return scenario, Trajectory(1, "conic", cost, tuple(encounters), season="first", family=" ".join(names))


@cache
def venus_2009():
    """The dates that flyby_ftn's manual prints."""
    stops = [("earth", 2454858.44747593), ("venus", 2454984.84489823), ("mars", 2455210.64657148)]
    return chain(stops, park_orbit={"altitude_km": 185.32, "inclination_deg": 28.5})


@cache
def ivar_2006():
    stops = [("earth", 2454003.80857652), ("earth", 2454685.11773041), ("Ivar", 2455154.32517025)]
    return chain(stops, bodies={"Ivar": IVAR}, park_orbit={"altitude_km": 200.0, "inclination_deg": 28.5})


@cache
def every_event():
    """A manoeuvre, a powered flyby, a massless body with a hostile name, a hyperbolic arc and a capture."""
    stops = [
        ("earth", 2454858.5), (AU_KM * np.array([-0.8, -0.2, -0.1]), 2454925.0), ("venus", 2454985.0),
        (HOSTILE, 2455300.0), ("saturn", 2455900.0),
    ]  # fmt: skip
    capture = {"periapsis_radius_km": 108950.0, "eccentricity": 0.98}
    return chain(stops, name=HOSTILE, bodies={HOSTILE: IVAR}, capture=capture)


MARS_ORBIT = {"periapsis_altitude_km": 250.0, "period_days": 1.0275}
ROUND_TRIP = {
    "sequence": ["earth", "mars", "earth"], "launch": ["2032-10-01", "2033-10-01"], "leg_days": [120, 360],
    "objective": "delta_v", "park_orbit": {"altitude_km": 400.0}, "arrival": "entry", "search": {},
    "stays": {"mars": {"days": [300, 650], "orbit": MARS_ORBIT}},
    "limits": {"max_c3_km2_s2": 30.0, "max_entry_speed_km_s": 12.5},
}  # fmt: skip


@cache
def round_trip():
    """To Mars in 2033, with a long stay in orbit, from a park orbit to an entry."""
    scenario = Scenario.of(Mission(**ROUND_TRIP))
    route = make_route(scenario, direct_itinerary(scenario.mission))
    launch, reached = chain([("earth", 2463705.0), ("mars", 2463904.0)])[1].encounters
    left, home = chain([("mars", 2464456.0), ("earth", 2464654.0)], arrival="entry")[1].encounters
    reached = replace(reached, kind="stay_start", burn_km_s=end_burn(route.nodes[1].inbound, reached.speed_in_km_s))
    left = replace(left, kind="stay_end", burn_km_s=end_burn(route.nodes[1].outbound, left.speed_out_km_s))
    encounters = launch, reached, left, home
    return scenario, Trajectory(1, "conic", objective_km_s(route, encounters), encounters, None, "2033-04-17", "trip")


@cache
def over_the_poles():
    """Ulysses: a last flyby of Jupiter, turned so as to leave almost square to the ecliptic."""
    keys = {"objective": "launch", "final_orbit": {"min_inclination_deg": 60.0}}
    scenario, trajectory = chain([("earth", 2448178.0), ("jupiter", 2448674.0)], **keys)
    launch, last = trajectory.encounters
    heading = np.array([0.0, 0.0, -0.45]) - 0.89 * np.divide(last.body_velocity_km_s, 12.6)
    leaving = last.speed_in_km_s * heading / np.linalg.norm(heading)
    turn = math.acos(leaving @ last.vinf_in_km_s / last.speed_in_km_s**2)
    periapsis = periapsis_for_turn(last.speed_in_km_s, last.speed_in_km_s, turn, scenario.body("jupiter").gm_km3_s2)
    encounters = launch, replace(last, vinf_out_km_s=tuple(leaving), periapsis_km=periapsis)
    limits = "final_orbit.min_inclination_deg; mission.launch"
    return scenario, replace(trajectory, objective=launch.speed_out_km_s, encounters=encounters, active_limits=limits)


@cache
def with_periapses():
    """`venus_2009` dressed as full gravity: each encounter has a planet-centred hyperbola with its v-infinity."""
    scenario, conic = venus_2009()

    def dressed(encounter, altitude_km):
        body, vinf_in, vinf_out = scenario.body(encounter.body), encounter.vinf_in_km_s, encounter.vinf_out_km_s
        radius = encounter.periapsis_km if encounter.kind == "flyby" else body.radius_km + altitude_km
        way = -1.0 if encounter.kind == "launch" else 1.0  # a departure is an arrival, run backwards
        vinf = way * np.array(vinf_out if encounter.kind == "launch" else vinf_in)
        towards = vinf_out if encounter.kind == "flyby" else (0.0, 1.0, 0.3)
        position, velocity = conic_periapsis(vinf, np.array(towards), radius, body.gm_km3_s2)
        return replace(
            encounter, periapsis_km=radius, periapsis_position_km=tuple(position),
            periapsis_velocity_km_s=tuple(way * velocity), miss_position_km=(0.25, 0.0, 0.0),
            miss_velocity_km_s=(0.0, 0.0, 1e-7),
        )  # fmt: skip

    states = sample_states(conic).iloc[:, 1:10].assign(node=True)
    encounters = tuple(dressed(encounter, 185.32) for encounter in conic.encounters)
    return scenario, replace(conic, model="full-gravity", encounters=encounters, states=states, miss_km=0.25)


def _thrust_n(state, on):
    outward = state[:3] / np.linalg.norm(state[:3])
    pole = np.cross(state[:3], state[3:6]) / np.linalg.norm(np.cross(state[:3], state[3:6]))
    pitch, yaw = np.radians([PITCH_DEG, YAW_DEG])
    level = np.cos(yaw) * np.cross(pole, outward) + np.sin(yaw) * pole
    return on * THRUST_N * (np.sin(pitch) * outward + np.cos(pitch) * level)


@cache
def spiral():
    """Two burns at a fixed pitch and yaw, integrated: a scenario, the trajectory, and the truth by day."""

    def rates(_, y, on):
        pull = -SUN_GM * y[:3] / np.linalg.norm(y[:3]) ** 3 + 1e-3 * _thrust_n(y, on) / y[6]
        return DAY_S * np.r_[y[3:6], pull, -on * THRUST_N / (ISP_S * 9.80665)]

    launch = 2462502.5
    first = np.array([AU_KM, 0.0, 0.0, 0.0, 31.0, 0.5, MASS_KG])
    state, rows, pieces = first, [], []
    for k, (start, end) in enumerate(pairwise(np.ravel(BURN_DAYS))):
        on = 1 - k % 2
        flown = solve_ivp(rates, (start, end), state, "DOP853", args=(on,), rtol=1e-12, dense_output=True)
        state = flown.y[:, -1]
        pieces.append((end, flown.sol))
        for j, day in enumerate(np.linspace(start + 1e-4 * bool(k), end, 61)):
            rows.append([launch + day, j % 4 == 0, *flown.sol(day), *_thrust_n(flown.sol(day), on), on])
    names = "jd_tdb node x_km y_km z_km vx_km_s vy_km_s vz_km_s mass_kg thrust_x_n thrust_y_n thrust_z_n throttle"
    states = pd.DataFrame(rows, columns=names.split()).assign(arc=0, power_kw=math.nan)
    ends = {"Start": (launch, first), "End": (launch + end, state)}
    mission = Mission(
        sequence=list(ends), launch=(launch, launch), leg_days=(end, end), objective="final_mass",
        bodies={name: {"epoch_jd_tdb": jd, "position_km": y[:3].tolist(), "velocity_km_s": y[3:6].tolist()}
                for name, (jd, y) in ends.items()},
        spacecraft={"mass_kg": MASS_KG, "thrust_n": THRUST_N, "isp_s": ISP_S}, refine={"perturbers": []},
    )  # fmt: skip
    encounters = (
        Encounter("Start", launch, tuple(first[:3]), tuple(first[3:6]), vinf_out_km_s=(0.0, 0.0, 0.0)),
        Encounter("End", launch + end, tuple(state[:3]), tuple(state[3:6]), vinf_in_km_s=(0.0, 0.0, 0.0)),
    )
    trajectory = Trajectory(
        1, "low-thrust", state[6], encounters, None, "first", "spiral", state[6], 12.5, 1e-6, states
    )
    return (Scenario.of(mission), trajectory, lambda day: next(f for end, f in pieces if day <= end + 1e-8)(day))
