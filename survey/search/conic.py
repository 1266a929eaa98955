"""A polished chain as a trajectory that users read."""

import itertools
import math

import numpy as np

from kernels import route as column
from kernels.astro.flyby import flyby_burn, periapsis_for_turn
from kernels.astro.kepler import propagate
from kernels.chain import fly
from kernels.constants import DAY_S, SUN_GM
from kernels.jit import Floats
from kernels.numerics.vector import Vector, add, cross
from kernels.route import MANOEUVRE, RESONANT, Route
from survey.dates import J2000_JD
from survey.scenario import Scenario
from survey.text import roman
from survey.trajectory import DSM, NO_VECTOR, Encounter, Trajectory


def _vector(values: list[float], at: int) -> Vector:
    return values[at], values[at + 1], values[at + 2]


def _pass(gm: float, powered: bool, vinf_in: Vector, vinf_out: Vector) -> tuple[float, float]:
    """A flyby's periapsis and burn."""
    if gm == 0.0:
        return math.nan, math.dist(vinf_in, vinf_out) * powered
    speeds = math.hypot(*vinf_in), math.hypot(*vinf_out)
    turn = math.atan2(math.hypot(*cross(vinf_in, vinf_out)), np.dot(vinf_in, vinf_out))
    periapsis = periapsis_for_turn(*speeds, turn, gm)
    return periapsis, abs(flyby_burn(*speeds, periapsis, gm)) * powered


def _encounters(scenario: Scenario, route: Route, bodies: tuple[str, ...], chain: Floats) -> list[Encounter]:
    flown = np.zeros((len(chain), column.FLOWN_COLUMNS))
    fly(route, chain, flown, False)
    capture, last, encounters = scenario.mission.capture, len(bodies) - 1, []
    powered = scenario.mission.limits.max_flyby_burn_km_s > 0.0
    for k, (name, leg, here) in enumerate(zip(bodies, chain.tolist(), flown.tolist(), strict=True)):
        vinf_in = _vector(here, column.VINF_IN) if k > 0 else NO_VECTOR
        vinf_out = _vector(here, column.VINF_OUT) if k < last else NO_VECTOR
        periapsis, burn, kind = math.nan, 0.0, leg[column.KIND] if k < last else None
        if k == last:
            periapsis = capture.periapsis_radius_km if capture else math.nan
            burn = scenario.arrival_burn_km_s(math.hypot(*vinf_in))
        elif k > 0:
            periapsis, burn = _pass(route.stops[k, column.GM], powered, vinf_in, vinf_out)
        resonance = f"{leg[column.BRANCH]:.0f}:{leg[column.REVS]:.0f}" if kind == RESONANT else ""
        state = _vector(here, column.POSITION), _vector(here, column.BODY_VELOCITY)
        jd = leg[column.DAY] + J2000_JD
        encounters.append(Encounter(name, jd, *state, vinf_in, vinf_out, periapsis, burn, resonance))
        if kind == MANOEUVRE:
            jd += leg[column.EXTRA] * float(chain[k + 1, column.DAY] - leg[column.DAY])
            state = _vector(here, column.DSM_POSITION), (0.0, 0.0, 0.0)
            before, after = _vector(here, column.DSM_BEFORE), _vector(here, column.DSM_AFTER)
            encounters.append(Encounter(DSM, jd, *state, before, after, math.nan, here[column.DSM]))
    return encounters


def _worst_miss(encounters: list[Encounter]) -> tuple[float, float]:
    """Fly each arc again by Kepler's equation, which shares nothing with the Lambert solver."""
    miss_km = miss_km_s = 0.0
    for start, end in itertools.pairwise(encounters):
        leaving, seconds = (add(start.body_velocity_km_s, start.vinf_out_km_s), (end.jd_tdb - start.jd_tdb) * DAY_S)
        r, v = propagate(start.position_km, leaving, seconds, SUN_GM)
        miss_km = max(miss_km, math.dist(r, end.position_km))
        miss_km_s = max(miss_km_s, math.dist(v, add(end.body_velocity_km_s, end.vinf_in_km_s)))
    return miss_km, miss_km_s


def conic_trajectory(scenario: Scenario, route: Route, bodies: tuple[str, ...], chain: Floats) -> Trajectory:
    """The chain's encounters and objective; its id, season and family are yet to be given."""
    encounters = _encounters(scenario, route, bodies, chain)
    objective = scenario.objective_km_s(
        math.hypot(*encounters[0].vinf_out_km_s),
        sum(encounter.burn_km_s for encounter in encounters[1:-1]),
        math.hypot(*encounters[-1].vinf_in_km_s),
    )
    miss_km, miss_km_s = _worst_miss(encounters)
    return Trajectory(0, "conic", float(objective), tuple(encounters), miss_km=miss_km, miss_km_s=miss_km_s)


def leg_names(trajectory: Trajectory, chain: Floats) -> list[str]:
    """Each leg's form: its type, with s or l for the short- or long-period branch; a resonance; or `dsm`
    and the type of the arc that follows it."""
    arcs = [pair for pair in itertools.pairwise(trajectory.encounters) if pair[1].body != DSM]
    names = []
    for (start, end), leg in zip(arcs, chain, strict=False):
        pole = cross(start.position_km, add(start.body_velocity_km_s, start.vinf_out_km_s))
        long_way = bool(np.dot(pole, cross(start.position_km, end.position_km)) < 0.0)
        revs = int(leg[column.REVS])
        arc = roman(2 * revs + 1 + long_way) + ("sl"[int(leg[column.BRANCH] > 0)] if revs else "")
        names.append(start.resonance or (f"dsm+{arc}" if start.body == DSM else arc))
    return names
