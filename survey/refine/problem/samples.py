"""A draft as a trajectory, with the rows of its `states` table."""

import math
from types import SimpleNamespace

import numpy as np
import pandas as pd

from kernels.jit import Array, Floats
from survey.dates import J2000_JD
from survey.mission.refinement import Spacecraft
from survey.refine.dynamics.engine import engine, rating
from survey.refine.dynamics.flight import Flight, turning_rate
from survey.refine.dynamics.gravity import Sky
from survey.refine.dynamics.hyperbola import Hyperbola
from survey.refine.dynamics.thrust import THROTTLE_RESERVE, Thrust
from survey.refine.dynamics.units import STATE_UNITS, TIME_DAYS
from survey.refine.problem.draft import Draft, state_after
from survey.refine.problem.objectives import reported
from survey.refine.problem.transcript import Problem
from survey.refine.transcription.arrays import each_row
from survey.refine.transcription.mesh import split
from survey.trajectory import Model, Trajectory

CARTESIAN = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]
THRUST = ["thrust_x_n", "thrust_y_n", "thrust_z_n"]
# Cubic Hermite interpolation is then good to well under a kilometre: about the Sun, and passing a planet.
_STEP_RAD, _STEP_DAYS = 0.02, 8.0
_PASSING_SCALE_KM, _PASSING_RAD = 0.5, 0.2
_LEAST_STEP_DAYS = 1e-5  # a Julian date resolves a twenty-thousandth of this
_FAINT_SHARE = 0.1  # of the rated thrust: an engine that gives less is not worth finer rows


def _thrust_pieces(flight: Thrust, outputs: SimpleNamespace) -> Floats:
    """For straight lines between rows to follow the thrust within the throttle's reserve."""
    spacecraft, thrust = flight.spacecraft, outputs.thrust_n
    bend = np.linalg.norm(thrust[:-1:2] - 2.0 * thrust[1::2] + thrust[2::2], axis=1)
    available = each_row(engine(spacecraft), np.linalg.norm(outputs.position[1::2], axis=1))[0][:, 0]
    rated_n = 1e3 * rating(spacecraft).acceleration_km_s2 * spacecraft.mass_kg
    return np.sqrt(
        bend / (np.maximum(available, _FAINT_SHARE * rated_n) * spacecraft.throttle_range[1] * THROTTLE_RESERVE)
    )


def _pieces(flight: Flight, sky: Sky) -> Array:
    """How many rows each mesh interval needs."""
    outputs = flight.outputs_at(split(flight.mesh, np.full(len(flight.mesh) - 1, 2)))
    path, steps = np.hstack([outputs.position, outputs.velocity]), np.diff(outputs.time[::2])
    rate = np.maximum(turning_rate(path) / _STEP_RAD, TIME_DAYS / _STEP_DAYS)
    if sky.near_bodies:
        rate = np.maximum(rate, sky.step_rate(outputs.time, path, _PASSING_SCALE_KM, _PASSING_RAD))
    pieces = steps * np.maximum.reduce([rate[:-1:2], rate[1::2], rate[2::2]])
    if not isinstance(flight, Thrust):
        return np.ceil(pieces).astype(int)
    pieces = np.minimum(np.maximum(pieces, _thrust_pieces(flight, outputs)), steps * TIME_DAYS / _LEAST_STEP_DAYS)
    return 2 * np.ceil(pieces / 2).astype(int)


def _engine_columns(position: Floats, mass: Floats, thrust: Floats, spacecraft: Spacecraft) -> dict[str, Floats]:
    available, _, power = (column[:, 0] for column in each_row(engine(spacecraft), np.linalg.norm(position, axis=1)))
    size = np.maximum(np.linalg.norm(thrust, axis=1), 1e-300)
    allowed = np.minimum(size, available * spacecraft.throttle_range[1])
    return dict(zip(THRUST, thrust.T * (allowed / size), strict=True)) | {
        "mass_kg": mass * spacecraft.mass_kg,
        "throttle": np.where(thrust.any(axis=1), allowed / np.maximum(available, 1e-300), 0.0),
        "power_kw": power,
    }


def _flight_rows(flight: Flight, cruise: Flight, dense: bool) -> pd.DataFrame:
    """A hyperbola leaves its far end to the cruise, and takes its mass from there."""
    nodes = flight.mesh
    if dense and cruise.sky.near_bodies:
        flight = flight.recentred().subdivided()  # which also puts a hyperbola's rows on the planet's exact path
    fractions = split(flight.mesh, _pieces(flight, cruise.sky)) if dense else nodes
    if isinstance(flight, Hyperbola):
        fractions = np.delete(fractions, flight.far_node)
    outputs = flight.outputs_at(fractions)
    path = np.hstack([outputs.position, outputs.velocity]) * STATE_UNITS
    columns = {"jd_tdb": J2000_JD + outputs.time * TIME_DAYS, "node": np.isin(fractions, nodes)}
    columns |= zip(CARTESIAN, path.T, strict=True)
    if isinstance(cruise, Thrust):
        if isinstance(flight, Hyperbola):
            mass, thrust = cruise.state.mass[flight.periapsis_node], np.zeros((len(fractions), 3))
        else:
            mass, thrust = outputs.mass, outputs.thrust_n.copy()
            if dense:  # move every second row so that straight lines between rows give the curve's own impulse
                thrust[1::2] += (2.0 * thrust[1::2] - thrust[:-1:2] - thrust[2::2]) / 6.0
        columns |= _engine_columns(outputs.position, mass, thrust, cruise.spacecraft)
    return pd.DataFrame(columns)


def _arc_rows(draft: Draft, k: int, dense: bool) -> pd.DataFrame:
    arc, (start, end) = draft.arcs[k], draft.encounters[k : k + 2]
    rows = pd.concat([_flight_rows(flight, arc.cruise, dense) for flight in arc.flights], ignore_index=True)
    rows.loc[0, CARTESIAN] = state_after(start)
    rows.loc[[0, len(rows) - 1], "jd_tdb"] = start.jd_tdb, end.jd_tdb
    return rows.assign(arc=k)


def as_trajectory(problem: Problem, draft: Draft, *, dense: bool = True) -> Trajectory:
    """The draft with no id and no miss yet. Unless `dense`, its rows are the mesh nodes alone."""
    mission = problem.scenario.mission
    states = pd.concat([_arc_rows(draft, k, dense) for k in draft.arcs], ignore_index=True)
    final_mass_kg = float(states["mass_kg"].iloc[-1]) if mission.spacecraft else math.nan
    objective = reported(mission, problem.route, draft.encounters, final_mass_kg)
    model: Model = "low-thrust" if mission.spacecraft else "n-body"
    model = "full-gravity" if draft.arcs[0].cruise.sky.near_bodies else model
    return Trajectory(0, model, objective, draft.encounters, final_mass_kg=final_mass_kg, states=states)
