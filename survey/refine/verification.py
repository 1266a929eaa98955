"""Fly a stored trajectory again, from its `states` table alone.

Nothing is shared with the transcription but the engine's data: the state is plain Cartesian, the planets
come straight from the ephemeris, and each row is one step of Dormand and Prince's eighth-order method.
"""

from functools import cache

import casadi as ca
import numpy as np
import pandas as pd
from scipy.integrate import DOP853

from kernels.constants import AU_KM, DAY_S, SUN_GM
from kernels.jit import Floats
from survey.dates import J2000_JD
from survey.errors import SurveyError
from survey.mission.refinement import Spacecraft
from survey.planets import PLANETS
from survey.refine.engine import engine
from survey.refine.gravity import perturbers
from survey.refine.motion import state_before
from survey.refine.samples import CARTESIAN, THRUST
from survey.refine.transcription import evaluate_into
from survey.scenario import Scenario
from survey.trajectory import Trajectory


def _rates(state: ca.SX, thrust_n: ca.SX, planets: dict[str, ca.SX], spacecraft: Spacecraft | None) -> ca.SX:
    r = state[:3]
    acceleration, flow = -SUN_GM / ca.norm_2(r) ** 3 * r, ca.SX(0.0)
    for name, s in planets.items():
        acceleration += PLANETS[name].gm_km3_s2 * ((s - r) / ca.norm_2(s - r) ** 3 - s / ca.norm_2(s) ** 3)
    if spacecraft:
        full_n, full_kg_s, _ = engine(spacecraft)(ca.norm_2(r) / AU_KM)
        flow = ca.if_else(full_n > 0.0, full_kg_s * ca.norm_2(thrust_n) / full_n, 0.0)
        acceleration += 1e-3 * thrust_n / state[6]
    return ca.vertcat(state[3:6], acceleration, -flow)


@cache
def _step(names: tuple[str, ...], spacecraft: Spacecraft | None) -> ca.Function:
    state, seconds, thrust = ca.SX.sym("state", 7), ca.SX.sym("seconds"), ca.SX.sym("thrust", 3, 2)
    positions = {name: ca.SX.sym(name, 3, DOP853.n_stages) for name in names}
    slopes: list[ca.SX] = []
    for k, (weights, c) in enumerate(zip(DOP853.A, DOP853.C, strict=True)):
        trial = state + seconds * sum(w * slope for w, slope in zip(weights, slopes, strict=False))
        planets = {name: position[:, k] for name, position in positions.items()}
        slopes.append(_rates(trial, thrust @ ca.DM([1.0 - c, c]), planets, spacecraft))
    after = state + seconds * sum(w * slope for w, slope in zip(DOP853.B, slopes, strict=True))
    return ca.Function("step", [state, ca.veccat(seconds, thrust, *positions.values())], [after])


def _fly(scenario: Scenario, names: tuple[str, ...], rows: pd.DataFrame) -> Floats:
    values = np.nan_to_num(rows.reindex(columns=[*CARTESIAN, "mass_kg", *THRUST]).to_numpy(dtype=float))
    days, thrust = rows["jd_tdb"].to_numpy() - J2000_JD, values[:, 7:]
    steps = np.diff(days)[:, None]
    stages = days[:-1, None] + steps * DOP853.C
    planets = [scenario.ephemeris.states(name, stages)[..., :3].reshape(len(steps), -1) for name in names]
    inputs, path = np.hstack([steps * DAY_S, thrust[:-1], thrust[1:], *planets]), np.empty((len(steps), 7))
    flight = _step(names, scenario.mission.spacecraft).mapaccum(len(steps))
    evaluate_into(flight, [values[0, :7], inputs], [path])
    return path[-1, :6]


def arc_errors(scenario: Scenario, trajectory: Trajectory) -> Floats:
    """For each arc of a refined trajectory, where it ends when flown again less where it should.

    A row holds the position in km and the velocity in km/s.
    """
    if trajectory.states is None:
        raise SurveyError(f"trajectory {trajectory.id} has no states to fly again; choose a refined one")
    names, errors = perturbers(scenario, trajectory.bodies), []
    for (_, rows), end in zip(trajectory.states.groupby("arc"), trajectory.encounters[1:], strict=True):
        errors.append(_fly(scenario, names, rows) - state_before(end))
    return np.array(errors)
