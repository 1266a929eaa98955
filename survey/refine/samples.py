"""A draft as a trajectory, with the rows of its `states` table."""

import math

import numpy as np
import pandas as pd

from kernels.jit import Array, Floats
from survey.dates import J2000_JD
from survey.mission.refinement import Spacecraft
from survey.refine.engine import engine, rating
from survey.refine.gravity import STATE_UNITS, TIME_DAYS
from survey.refine.mesh import split
from survey.refine.motion import Draft, Motion, observed, state_after, turning_rate
from survey.refine.objectives import reported
from survey.refine.thrusting import THROTTLE_RESERVE
from survey.refine.transcription import Phase, each_row
from survey.scenario import Scenario
from survey.trajectory import Model, Trajectory

CARTESIAN = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]
THRUST = ["thrust_x_n", "thrust_y_n", "thrust_z_n"]
_STEP_RAD, _STEP_DAYS = 0.02, 8.0  # cubic Hermite interpolation is then good to well under a kilometre
_LEAST_STEP_DAYS = 1e-5


def _pieces(motion: Motion, phase: Phase, spacecraft: Spacecraft | None) -> Array:
    """How many rows each mesh interval needs."""
    seen = observed(motion, phase, split(phase.mesh, np.full(len(phase.mesh) - 1, 2)))
    steps = np.diff(phase.mesh) * (phase.times[1] - phase.times[0])
    rate = turning_rate(seen)
    rate = np.maximum.reduce([rate[:-1:2], rate[1::2], rate[2::2]])
    pieces = steps * np.maximum(rate / _STEP_RAD, TIME_DAYS / _STEP_DAYS)
    if not spacecraft:
        return np.ceil(pieces).astype(int)
    thrust = seen[:, 7:]
    bend = np.linalg.norm(thrust[:-1:2] - 2.0 * thrust[1::2] + thrust[2::2], axis=1)
    available = each_row(engine(spacecraft), np.linalg.norm(seen[1::2, :3], axis=1))[0][:, 0]
    available = np.maximum(available, 0.1 * 1e3 * rating(spacecraft)[0] * spacecraft.mass_kg)
    pieces = np.maximum(pieces, np.sqrt(bend / (available * spacecraft.throttle_range[1] * THROTTLE_RESERVE)))
    return 2 * np.ceil(np.minimum(pieces, steps * TIME_DAYS / _LEAST_STEP_DAYS) / 2).astype(int)


def _engine_columns(seen: Floats, spacecraft: Spacecraft, dense: bool) -> dict[str, Floats]:
    thrust = seen[:, 7:].copy()
    if dense:  # move every second row so that straight lines between rows give the curve's own impulse
        thrust[1::2] += (2.0 * thrust[1::2] - thrust[:-1:2] - thrust[2::2]) / 6.0
    radius = np.linalg.norm(seen[:, :3], axis=1)
    available, _, power = (column[:, 0] for column in each_row(engine(spacecraft), radius))
    size = np.maximum(np.linalg.norm(thrust, axis=1), 1e-300)
    allowed = np.minimum(size, available * spacecraft.throttle_range[1])
    return dict(zip(THRUST, thrust.T * (allowed / size), strict=True)) | {
        "mass_kg": seen[:, 6] * spacecraft.mass_kg,
        "throttle": allowed / np.maximum(available, 1e-300),
        "power_kw": power,
    }


def _arc_rows(draft: Draft, arc: int, spacecraft: Spacecraft | None, dense: bool) -> pd.DataFrame:
    phase, (start, end) = draft.phases[arc], draft.encounters[arc : arc + 2]
    pieces = _pieces(draft.motion, phase, spacecraft) if dense else np.ones(len(phase.mesh) - 1, dtype=int)
    fractions = split(phase.mesh, pieces)
    seen = observed(draft.motion, phase, fractions)
    states = seen[:, :6] * STATE_UNITS
    states[0] = state_after(start)
    columns = {
        "arc": arc,
        "jd_tdb": J2000_JD + np.interp(fractions, [0.0, 1.0], [start.day, end.day]),
        "node": np.isin(fractions, phase.mesh),
        **dict(zip(CARTESIAN, states.T, strict=True)),
    }
    return pd.DataFrame(columns | (_engine_columns(seen, spacecraft, dense) if spacecraft else {}))


def as_trajectory(scenario: Scenario, draft: Draft, *, dense: bool = True) -> Trajectory:
    """The draft with no id and no miss yet. Unless `dense`, its rows are the mesh nodes alone."""
    spacecraft = scenario.mission.spacecraft
    arcs = [_arc_rows(draft, arc, spacecraft, dense) for arc in range(len(draft.phases))]
    states = pd.concat(arcs, ignore_index=True)
    final_mass_kg = float(states["mass_kg"].iloc[-1]) if spacecraft else math.nan
    objective = reported(scenario, draft.encounters, final_mass_kg)
    model: Model = "low-thrust" if spacecraft else "n-body"
    return Trajectory(0, model, objective, draft.encounters, final_mass_kg=final_mass_kg, states=states)
