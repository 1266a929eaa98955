"""The first guess in full gravity: a patched draft, with a hyperbola put in at each planet."""

import math
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np

from kernels.astro.flyby import periapsis_speed
from kernels.constants import AU_KM
from kernels.jit import Floats
from kernels.model.limits import FLYBY_RADIUS
from kernels.model.route import FLYBY
from survey.planets import MOON, PLANETS
from survey.refine.dynamics.b_plane import INBOUND, OUTBOUND, aim, periapsis_axes
from survey.refine.dynamics.flight import Flight
from survey.refine.dynamics.gravity import NEAR_BODIES, Sky, perturbers, point_mass
from survey.refine.dynamics.hyperbola import MOON_SPHERE_KM, Hyperbola
from survey.refine.dynamics.units import STATE_UNITS, TIME_DAYS
from survey.refine.problem.draft import Arc, Draft, at_periapsis, numbered_arcs
from survey.refine.problem.events import (
    flyby_radii_km,
    holds_asymptote,
    orbit_periapsis_km,
    park_inclination,
    plane_pole,
    sense_of,
)
from survey.refine.problem.schedule import Stop, limits_of
from survey.refine.problem.transcript import Problem
from survey.refine.transcription.mesh import with_density
from survey.refine.transcription.program import NotSolvedError
from survey.route import make_route
from survey.trajectory import Encounter

DEFAULT_ALTITUDE_KM = 200.0  # of a first or last periapsis that the mission leaves open
_MOST_ARC_SHARE = 0.25  # of an arc's time that each of its hyperbolas may take
_LEAST_PERIAPSES = 3.0  # how far out a distant flyby's hyperbola runs
_APPROACH_DAYS = 10.0  # a parabola takes about this long to cross an inner planet's sphere of influence
_MOON_ROOM = 0.9  # of the guess's distance from the Moon, where that is inside its sphere of influence
_FIRST_SCALE_KM, _FIRST_STEP_RAD = 2000.0, 0.45  # see `Sky.step_rate`: a mesh that errs by tens of km
_FEWEST_INTERVALS, _DENSITY_SAMPLES, _ANGLES = 8, 600, 720


def _unit(vector: Any) -> Floats:
    return np.divide(vector, np.linalg.norm(vector))


def _end_periapsis_km(problem: Problem, stop: Stop) -> float:
    """That of the park orbit, the capture, the stay or the entry interface, if there is one."""
    mission, guess, surface = problem.scenario.mission, stop.guess, PLANETS[stop.guess.body].radius_km
    if math.isfinite(periapsis := orbit_periapsis_km(mission, guess)):
        return periapsis
    if guess.kind == "launch" and mission.park_orbit:
        return surface + mission.park_orbit.altitude_km
    if guess.kind != "arrival":
        return surface + DEFAULT_ALTITUDE_KM
    if mission.arrival == "entry":
        return surface + mission.entry_altitude_km
    *nodes, last = problem.itinerary.nodes  # it keeps the limits that a flyby would
    passing = make_route(problem.scenario, replace(problem.itinerary, nodes=(*nodes, replace(last, kind="flyby"))))
    lowest, highest = limits_of(passing.nodes[-1], FLYBY_RADIUS)
    return max(lowest, min(surface + DEFAULT_ALTITUDE_KM, highest if highest >= lowest else math.inf))


def _launch_angle(inclination: float, s: Floats, pole: Floats, periapsis_km: float, vinf: float, gm: float) -> float:
    """The B-plane angle of a hyperbola in the park orbit's plane; or if none is, of the one that the injection
    turns least to reach."""
    if holds_asymptote(inclination, s, pole):
        return math.acos(np.clip(math.cos(inclination) / np.linalg.norm(np.cross(s, pole)), -1.0, 1.0))
    angles = np.linspace(-math.pi, math.pi, _ANGLES, endpoint=False)
    t, r = (aim(ca.DM(s), ca.DM(pole), angle).full().T for angle in (0.0, math.pi / 2))
    aims = np.cos(angles)[:, None] * t + np.sin(angles)[:, None] * r
    apse, heading = periapsis_axes(s, aims, OUTBOUND, periapsis_km, vinf, gm)
    cos_latitude = np.linalg.norm(np.cross(apse, pole), axis=1)
    on_orbit = np.abs(apse @ pole) < math.sin(inclination) + math.pi / _ANGLES  # within half a step of it
    if not on_orbit.any():
        raise NotSolvedError(
            f"its launch declination of {math.degrees(math.asin(s @ pole)):.1f}° puts the periapsis beyond the park "
            "orbit's latitudes; raise park_orbit.inclination_deg, or set limits.min_dla_deg and max_dla_deg"
        )
    east = np.clip(math.cos(inclination) / cos_latitude, -1.0, 1.0)  # the share of the park orbit's velocity
    alignment = east * (np.cross(apse, heading) @ pole) + np.sqrt(1.0 - east**2) * np.abs(heading @ pole)
    return float(angles[np.argmax(np.where(on_orbit, alignment / cos_latitude, -np.inf))])


def _slow_direction(problem: Problem, guess: Encounter, cruise: Flight) -> Floats:
    """With no v-infinity, the way that the spacecraft drifts past the planet some days off."""
    share = min(_APPROACH_DAYS / TIME_DAYS / cruise.duration, _MOST_ARC_SHARE)
    near = cruise.outputs_at(np.array([share if sense_of(guess) == OUTBOUND else 1.0 - share]))
    planet = problem.scenario.ephemeris.states(guess.body, near.time[0] * TIME_DAYS) / STATE_UNITS
    return _unit(near.velocity[0] - planet[3:])


def _at_periapsis(problem: Problem, stop: Stop, cruise: Flight) -> Encounter:
    """The encounter at the periapsis of its patched hyperbola. One at `earth-moon` moves to the Earth itself."""
    guess, scenario = stop.guess, problem.scenario
    if stop.node is None or guess.body not in PLANETS:
        return guess
    body = "earth" if guess.body == "earth-moon" else guess.body
    gm, sense = point_mass(body), sense_of(guess)
    vinf = np.array(guess.vinf_out_km_s if sense == OUTBOUND else guess.vinf_in_km_s)
    speed = math.hypot(*vinf)
    s = vinf / speed if speed else _slow_direction(problem, guess, cruise)
    if stop.node.kind == FLYBY:
        periapsis = float(np.clip(np.nan_to_num(guess.periapsis_km, nan=np.inf), *flyby_radii_km(scenario, stop, True)))
        bend = np.cross(s, guess.vinf_out_km_s)
        b = _unit(np.cross(s, bend if bend.any() else plane_pole(stop)))
    else:
        periapsis, pole = _end_periapsis_km(problem, stop), plane_pole(stop)
        inclination = park_inclination(scenario.mission, guess)
        angle = 0.0 if inclination is None else _launch_angle(inclination, s, pole, periapsis, speed, gm)
        b = aim(ca.DM(s), ca.DM(pole), angle).full().ravel()
    apse, heading = periapsis_axes(s, b, sense, periapsis, speed, gm)
    centre, velocity = scenario.ephemeris.states(body, guess.day), periapsis_speed(speed, periapsis, gm) * heading
    return replace(
        guess, body=body, position_km=tuple(centre[:3]), body_velocity_km_s=tuple(centre[3:]), periapsis_km=periapsis,
        periapsis_position_km=tuple(periapsis * apse), periapsis_velocity_km_s=tuple(velocity),
    )  # fmt: skip


def _hyperbola(sky: Sky, encounter: Encounter, sense: int, cruise: Flight) -> Hyperbola | None:
    if not at_periapsis(encounter):
        return None
    sphere_km = sky.scenario.body(encounter.body).sphere_of_influence_km(encounter.position_km)
    radius_km, longest = max(sphere_km, _LEAST_PERIAPSES * encounter.periapsis_km), _MOST_ARC_SHARE * cruise.duration
    hyperbola = Hyperbola.osculating(replace(sky, centre=encounter.body), encounter, sense, radius_km, longest)
    if encounter.body != "earth" or "moon" not in sky.names:
        return hyperbola
    # The conic has no lunar flyby. Unchecked, the solver would dive at the Moon for one.
    nearest = hyperbola.outputs_at(np.linspace(0.0, 1.0, _DENSITY_SAMPLES)).moon_distance.min()
    least = np.clip(_MOON_ROOM * nearest, 2.0 * MOON.radius_km / AU_KM, MOON_SPHERE_KM / AU_KM)
    return replace(hyperbola, least_moon_distance=float(least))


def _arc(sky: Sky, start: Encounter, end: Encounter, cruise: Flight) -> Arc:
    """The cruise is cut short by the hyperbolas, and bent to meet them.

    A hyperbola's far end is some periapsis radii from the patched path, and faster. The extra speed is that of the
    planet's potential, which fades inversely with time.
    """
    ends = _hyperbola(sky, start, OUTBOUND, cruise), _hyperbola(sky, end, INBOUND, cruise)
    first, last = (h.times[h.far_node] if h else own for h, own in zip(ends, cruise.times, strict=True))

    def on_cruise(fractions: Floats) -> Floats:
        return (first - cruise.times[0] + (last - first) * fractions) / cruise.duration

    def path(fractions: Floats) -> Floats:
        bent = cruise.path_at(on_cruise(fractions))
        for hyperbola, link in zip(ends, (np.zeros(1), np.ones(1)), strict=True):
            if hyperbola:
                gap, away = hyperbola.path_at(1.0 - link) - cruise.path_at(on_cruise(link)), np.abs(fractions - link)
                fading = 1.0 / (1.0 + away * (last - first) / hyperbola.duration)
                bent += (1.0 - away)[:, None] * gap * np.repeat(np.column_stack([fading**0, fading]), 3, axis=1)
        return bent

    fractions = (1.0 - np.cos(np.linspace(0.0, math.pi, _DENSITY_SAMPLES))) / 2.0  # dense at the ends
    passing = sky.step_rate(first + (last - first) * fractions, path(fractions), _FIRST_SCALE_KM, _FIRST_STEP_RAD)
    middles, steps = (cruise.mesh[:-1] + cruise.mesh[1:]) / 2, np.diff(cruise.mesh) * cruise.duration
    rate = np.maximum(passing, np.interp(on_cruise(fractions), middles, 1.0 / steps))
    mesh = with_density((last - first) * rate, fractions, _FEWEST_INTERVALS)
    return Arc(cruise.rerouted(sky, (first, last), mesh, path(mesh)), *ends)


def unpatched(problem: Problem, draft: Draft) -> Draft:
    scenario, stops = problem.scenario, problem.stops(draft)
    sky = Sky(scenario, perturbers(scenario, problem.itinerary.bodies), NEAR_BODIES)
    cruises = [(draft.arcs.get(k) or draft.arcs[k - 1]).cruise for k in range(len(stops))]
    encounters = tuple(_at_periapsis(problem, stop, cruise) for stop, cruise in zip(stops, cruises, strict=True))
    return Draft(encounters, {k: _arc(sky, start, end, cruises[k]) for k, start, end in numbered_arcs(encounters)})
