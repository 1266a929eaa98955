"""Fly a stored trajectory again, from its `states` table alone.

Nothing is shared with the transcription but the engine's data: the state is plain Cartesian, the planets
come straight from the ephemeris, and each row is one step of Dormand and Prince's eighth-order method
(Hairer, Nørsett and Wanner 1993).
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import casadi as ca
import numpy as np
import pandas as pd
from scipy.integrate import DOP853

from kernels.constants import AU_KM, DAY_S, SUN_GM
from kernels.jit import Floats
from survey.dates import J2000_JD
from survey.errors import SurveyError
from survey.mission.refinement import Spacecraft
from survey.refine.dynamics.engine import engine
from survey.refine.dynamics.gravity import perturbers, point_mass
from survey.refine.problem.draft import numbered_arcs, state_after, state_before
from survey.refine.problem.samples import CARTESIAN, THRUST
from survey.refine.transcription.arrays import Layout, evaluate_into
from survey.scenario import Scenario
from survey.trajectory import Trajectory

_STATE = Layout(position=3, velocity=3, mass_kg=1)


def _rates(vector: ca.SX, thrust_n: ca.SX, planets: dict[str, ca.SX], spacecraft: Spacecraft | None) -> ca.SX:
    state = _STATE.split(vector)
    r = state.position
    acceleration, flow = -SUN_GM / ca.norm_2(r) ** 3 * r, ca.SX(0.0)
    for name, s in planets.items():
        acceleration += point_mass(name) * ((s - r) / ca.norm_2(s - r) ** 3 - s / ca.norm_2(s) ** 3)
    if spacecraft:
        full_n, full_kg_s, _ = engine(spacecraft)(ca.norm_2(r) / AU_KM)
        flow = ca.if_else(full_n > 0.0, full_kg_s * ca.norm_2(thrust_n) / full_n, 0.0)
        acceleration += 1e-3 * thrust_n / state.mass_kg
    return _STATE.column(position=state.velocity, velocity=acceleration, mass_kg=-flow)


@cache
def _step(names: tuple[str, ...], spacecraft: Spacecraft | None) -> ca.Function:
    state, seconds, thrust = ca.SX.sym("state", _STATE.size), ca.SX.sym("seconds"), ca.SX.sym("thrust", 3, 2)
    positions = {name: ca.SX.sym(name, 3, DOP853.n_stages) for name in names}
    slopes: list[ca.SX] = []
    for k, (weights, c) in enumerate(zip(DOP853.A, DOP853.C, strict=True)):
        trial = state + seconds * sum(w * slope for w, slope in zip(weights, slopes, strict=False))
        planets = {name: position[:, k] for name, position in positions.items()}
        slopes.append(_rates(trial, thrust @ ca.DM([1.0 - c, c]), planets, spacecraft))
    after = state + seconds * sum(w * slope for w, slope in zip(DOP853.B, slopes, strict=True))
    return ca.Function("step", [state, ca.veccat(seconds, thrust, *positions.values())], [after])


def _fly(scenario: Scenario, names: tuple[str, ...], rows: pd.DataFrame) -> Floats:
    """The position and velocity at each later row, flown from the first. The rows may run back in time."""
    start = np.nan_to_num(rows.iloc[:1].reindex(columns=[*CARTESIAN, "mass_kg"]).to_numpy(dtype=float))
    days, thrust = rows["jd_tdb"].to_numpy() - J2000_JD, np.nan_to_num(rows.reindex(columns=THRUST).to_numpy(float))
    steps = np.diff(days)[:, None]
    stages = days[:-1, None] + steps * DOP853.C
    planets = [scenario.ephemeris.states(name, stages)[..., :3].reshape(len(steps), -1) for name in names]
    inputs, path = np.hstack([steps * DAY_S, thrust[:-1], thrust[1:], *planets]), _STATE.rows(len(steps))
    evaluate_into(_step(names, scenario.mission.spacecraft).mapaccum(len(steps)), [start, inputs], [path])
    return path[:, : len(CARTESIAN)]


class Miss(NamedTuple):
    """An arc flown again, less what is stored: the `error` at its end, and the most at any row on the way."""

    error: Floats
    greatest_km: float


def misses(scenario: Scenario, trajectory: Trajectory) -> Iterator[Miss]:
    """A patched arc is flown from its start. One in full gravity is flown both ways from its middle, and has the
    error of its worse end: an error at one periapsis would be magnified thousands of times at the next."""
    if trajectory.states is None:
        raise SurveyError(f"trajectory {trajectory.id} has no states to fly again; choose a refined one")
    full = trajectory.model == "full-gravity"
    names = perturbers(scenario, trajectory.bodies, full=full)
    for k, start, end in numbered_arcs(trajectory.encounters):
        rows = trajectory.states[trajectory.states["arc"] == k]
        ways = [(rows, state_before(end))]
        if full:
            middle = 1 + int(np.abs(rows["jd_tdb"].to_numpy()[1:-1] - (start.jd_tdb + end.jd_tdb) / 2).argmin())
            ways = [(rows.iloc[middle:], state_before(end)), (rows.iloc[middle::-1], state_after(start))]
        errors = [_fly(scenario, names, way) - np.vstack([way[CARTESIAN].iloc[1:-1], goal]) for way, goal in ways]
        km = [np.linalg.norm(error[:, :3], axis=1) for error in errors]
        worse = int(np.argmax([each[-1] for each in km]))
        yield Miss(errors[worse][-1], float(np.concatenate(km).max()))


def arc_errors(scenario: Scenario, trajectory: Trajectory) -> Floats:
    """For each arc of a refined trajectory, where it ends when flown again less where it should.

    A row holds the position in km and the velocity in km/s.
    """
    return np.array([miss.error for miss in misses(scenario, trajectory)])
