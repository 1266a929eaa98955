"""Low-thrust drafts from a rough start, or from the rows of a stored trajectory."""

import numpy as np
import pandas as pd

from kernels.jit import Floats
from survey.dates import J2000_JD
from survey.refine.equinoctial import from_cartesian, local_axes
from survey.refine.gravity import STATE_UNITS, TIME_DAYS
from survey.refine.mesh import evenly_in
from survey.refine.motion import Draft
from survey.refine.samples import CARTESIAN, THRUST
from survey.refine.spirals import Spirals
from survey.refine.starts import Start
from survey.refine.thrusting import Thrusting
from survey.refine.transcription import Phase
from survey.trajectory import Trajectory

_STEP_RAD, _MORE_INTERVALS = 0.35, 12


def _coarse_mesh(fractions: Floats, longitudes: Floats) -> Floats:
    """Mostly even in longitude, and partly in time."""
    steps = longitudes / _STEP_RAD + _MORE_INTERVALS * fractions
    return evenly_in(steps, fractions, round(steps[-1] - steps[0]))


def _at(mesh: Floats, fractions: Floats, values: Floats) -> Floats:
    return np.column_stack([np.interp(mesh, fractions, column) for column in values.T])


def draft_from_start(motion: Thrusting, start: Start) -> Draft:
    phases = []
    for a, b, revs in zip(start.encounters, start.encounters[1:], start.revs, strict=False):
        leaves = np.array([[*a.position_km, *np.add(a.body_velocity_km_s, a.vinf_out_km_s)]]) / STATE_UNITS
        arrives = np.array([[*b.position_km, *np.add(b.body_velocity_km_s, b.vinf_in_km_s)]]) / STATE_UNITS
        (elements,), (times,) = Spirals.between(leaves, arrives, np.array([revs])).sampled(200 * (revs + 1))
        mesh = _coarse_mesh(times / times[-1], elements[:, 5])
        states = np.column_stack([_at(mesh, times / times[-1], elements), np.ones(len(mesh))])
        controls = np.tile([0.0, 0.0, 0.0, 0.5], (len(mesh), 1))
        phases.append(motion.phase((a.day / TIME_DAYS, b.day / TIME_DAYS), mesh, states, controls))
    return Draft(motion, start.encounters, tuple(phases))


def _phase_from_rows(motion: Thrusting, rows: pd.DataFrame, launch_mass_kg: float) -> Phase:
    days = rows["jd_tdb"].to_numpy() - J2000_JD
    cartesian, throttle = rows[CARTESIAN].to_numpy() / STATE_UNITS, rows[["throttle"]].to_numpy()
    states = np.column_stack([from_cartesian(cartesian), rows["mass_kg"] / launch_mass_kg])
    states[:, 5] = np.unwrap(states[:, 5])
    thrust = np.einsum("nij,nj->ni", local_axes(cartesian), rows[THRUST].to_numpy())
    thrust *= 0.999 * throttle / np.maximum(np.linalg.norm(thrust, axis=1, keepdims=True), 1e-300)
    fractions = (days - days[0]) / (days[-1] - days[0])
    mesh = _coarse_mesh(fractions, states[:, 5])
    controls = _at(mesh, fractions, np.hstack([thrust, throttle]))
    return motion.phase(
        (days[0] / TIME_DAYS, days[-1] / TIME_DAYS), mesh, _at(mesh, fractions, states), controls
    )


def draft_from_states(motion: Thrusting, trajectory: Trajectory) -> Draft:
    assert trajectory.states is not None
    launch_mass_kg = trajectory.states["mass_kg"].iloc[0]
    phases = (_phase_from_rows(motion, rows, launch_mass_kg) for _, rows in trajectory.states.groupby("arc"))
    return Draft(motion, trajectory.encounters, tuple(phases))
