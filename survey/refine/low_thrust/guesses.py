"""Low-thrust drafts from a rough start, from sketches, or from the rows of a stored trajectory."""

from dataclasses import replace

import numpy as np
import pandas as pd

from kernels.jit import Floats
from survey.dates import J2000_JD
from survey.refine.dynamics.equinoctial import ELEMENTS, along_path, local_axes
from survey.refine.dynamics.gravity import Sky
from survey.refine.dynamics.thrust import STATES, Sketch, Thrust
from survey.refine.dynamics.units import SPEED_KM_S, STATE_UNITS, TIME_DAYS, TIME_S
from survey.refine.low_thrust.least_energy import LeastEnergy
from survey.refine.low_thrust.spirals import Spirals
from survey.refine.low_thrust.starts import Start
from survey.refine.problem.draft import Arc, Draft, numbered_arcs, state_after, state_before
from survey.refine.problem.samples import CARTESIAN, THRUST
from survey.refine.transcription.arrays import linear
from survey.refine.transcription.mesh import evenly_in
from survey.trajectory import NO_VECTOR, Encounter, Trajectory

_STEP_RAD, _MORE_INTERVALS = 0.35, 12  # a mesh that ranks starts to about a thousandth of their propellant
_SAMPLES_PER_TURN = 200


def _coarse_mesh(fractions: Floats, elements: Floats) -> Floats:
    """Mostly even in longitude, and partly in time."""
    steps = ELEMENTS.split(elements).longitude / _STEP_RAD + _MORE_INTERVALS * fractions
    return evenly_in(steps, fractions, round(steps[-1] - steps[0]))


def draft_from_start(sky: Sky, start: Start) -> Draft:
    """Coasting along the start's spirals, which a least-energy solve then makes good."""
    arcs = {}
    for (k, a, b), revs in zip(numbered_arcs(start.encounters), start.revs, strict=True):
        leaves, arrives = np.array([[state_after(a)], [state_before(b)]]) / STATE_UNITS
        (elements,), (times,) = Spirals.between(leaves, arrives, np.array([revs])).sampled(
            _SAMPLES_PER_TURN * (revs + 1)
        )
        fractions = times / times[-1]
        mesh, ends = _coarse_mesh(fractions, elements), (a.day / TIME_DAYS, b.day / TIME_DAYS)
        arcs[k] = Arc(LeastEnergy.coasting(sky, ends, mesh, linear(mesh, fractions, elements)))
    return Draft(start.encounters, arcs)


def draft_from_sketches(sky: Sky, fade: float, encounters: tuple[Encounter, ...], arcs: dict[int, Sketch]) -> Draft:
    spacecraft = sky.scenario.mission.spacecraft
    assert spacecraft
    return Draft(encounters, {k: Arc(Thrust.following(sketch, spacecraft, sky, fade)) for k, sketch in arcs.items()})


def _sketch(rows: pd.DataFrame, start: Encounter, end: Encounter, launch_mass_kg: float) -> Sketch:
    times, mass_kg = (rows["jd_tdb"].to_numpy() - J2000_JD) / TIME_DAYS, rows["mass_kg"].to_numpy()
    path = np.vstack([state_after(start), rows[CARTESIAN].iloc[1:-1], state_before(end)]) / STATE_UNITS
    elements, fractions = along_path(path), (times - times[0]) / (times[-1] - times[0])
    states, mesh = (
        STATES.rows(len(rows), elements=elements, mass=mass_kg / launch_mass_kg),
        _coarse_mesh(fractions, elements),
    )
    thrust_n = np.einsum("nij,nj->ni", local_axes(path), rows[THRUST].to_numpy())
    pushes = 1e-3 * thrust_n / mass_kg[:, None] * TIME_S / SPEED_KM_S
    return Sketch((times[0], times[-1]), mesh, linear(mesh, fractions, states), linear(mesh, fractions, pushes))


def draft_from_stored(sky: Sky, fade: float, stored: Trajectory) -> Draft:
    """A patched draft on a coarse mesh. Of a trajectory in full gravity, the rows near the planets are left out."""
    assert stored.states is not None
    unswung = {"periapsis_position_km": NO_VECTOR, "periapsis_velocity_km_s": NO_VECTOR}
    encounters, arcs = tuple(replace(e, **unswung) for e in stored.encounters), {}  # type: ignore[arg-type]
    for k, start, end in numbered_arcs(encounters):
        rows = stored.states[stored.states["arc"] == k]
        keep = np.ones(len(rows), dtype=bool)
        for near in (start, end) if stored.model == "full-gravity" else ():
            body, days = sky.scenario.body(near.body), rows["jd_tdb"].to_numpy() - J2000_JD
            apart_km = np.linalg.norm(rows[CARTESIAN[:3]] - body.states(days)[:, :3], axis=1)
            keep[1:-1] &= apart_km[1:-1] >= body.sphere_of_influence_km(near.position_km)
        arcs[k] = _sketch(rows[keep], start, end, stored.states["mass_kg"].iloc[0])
    return draft_from_sketches(sky, fade, encounters, arcs)
