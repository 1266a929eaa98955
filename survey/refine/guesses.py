"""Low-thrust drafts from a rough start, or from the rows of a stored trajectory."""

import itertools

import numpy as np
import pandas as pd

from kernels.jit import Floats
from survey.dates import J2000_JD
from survey.refine.equinoctial import from_cartesian, local_axes
from survey.refine.gravity import SPEED_KM_S, STATE_UNITS, TIME_DAYS, TIME_S
from survey.refine.least_energy import LeastEnergy
from survey.refine.mesh import evenly_in
from survey.refine.motion import Draft, state_after, state_before
from survey.refine.samples import CARTESIAN, THRUST
from survey.refine.spirals import Spirals
from survey.refine.starts import Start
from survey.refine.thrusting import Thrusting
from survey.refine.transcription import Phase, linear
from survey.trajectory import Trajectory

_STEP_RAD, _MORE_INTERVALS = 0.35, 12


def _coarse_mesh(fractions: Floats, longitudes: Floats) -> Floats:
    """Mostly even in longitude, and partly in time."""
    steps = longitudes / _STEP_RAD + _MORE_INTERVALS * fractions
    return evenly_in(steps, fractions, round(steps[-1] - steps[0]))


def draft_from_start(start: Start) -> Draft:
    """Coasting along the start's spirals, which a least-energy solve then makes good."""
    motion, phases = LeastEnergy(), []
    for (a, b), revs in zip(itertools.pairwise(start.encounters), start.revs, strict=True):
        leaves, arrives = np.array([[state_after(a)], [state_before(b)]]) / STATE_UNITS
        (elements,), (times,) = Spirals.between(leaves, arrives, np.array([revs])).sampled(200 * (revs + 1))
        fractions = times / times[-1]
        mesh = _coarse_mesh(fractions, elements[:, 5])
        phases.append(motion.phase((a.day / TIME_DAYS, b.day / TIME_DAYS), mesh, linear(mesh, fractions, elements)))
    return Draft(motion, start.encounters, tuple(phases))


def _phase_from_rows(motion: Thrusting, rows: pd.DataFrame, launch_mass_kg: float) -> Phase:
    times = (rows["jd_tdb"].to_numpy() - J2000_JD) / TIME_DAYS
    cartesian, mass_kg = rows[CARTESIAN].to_numpy() / STATE_UNITS, rows[["mass_kg"]].to_numpy()
    states = np.hstack([from_cartesian(cartesian), mass_kg / launch_mass_kg])
    states[:, 5] = np.unwrap(states[:, 5])
    thrust_n = np.einsum("nij,nj->ni", local_axes(cartesian), rows[THRUST].to_numpy())
    pushes = 1e-3 * thrust_n / mass_kg * TIME_S / SPEED_KM_S
    fractions = (times - times[0]) / (times[-1] - times[0])
    mesh = fractions if rows["node"].all() else _coarse_mesh(fractions, states[:, 5])
    states, pushes = linear(mesh, fractions, states), linear(mesh, fractions, pushes)
    return motion.accelerating((times[0], times[-1]), mesh, states, pushes)


def draft_from_states(motion: Thrusting, trajectory: Trajectory) -> Draft:
    """On a coarse mesh: the trajectory's own, if its rows are no more than that."""
    assert trajectory.states is not None
    launch_mass_kg = trajectory.states["mass_kg"].iloc[0]
    phases = (_phase_from_rows(motion, rows, launch_mass_kg) for _, rows in trajectory.states.groupby("arc"))
    return Draft(motion, trajectory.encounters, tuple(phases))
