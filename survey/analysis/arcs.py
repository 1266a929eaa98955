"""The spacecraft's state at any time. Arc k joins encounters k and k + 1, so a stay is one too.

Times are days since launch.
"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from kernels.astro.kepler import propagate_many
from kernels.constants import DAY_S, SUN_GM
from kernels.jit import Floats
from survey.errors import SurveyError
from survey.trajectory import Encounter, Trajectory

POSITION = ["x_km", "y_km", "z_km"]
VELOCITY = ["vx_km_s", "vy_km_s", "vz_km_s"]
MOST_SAMPLES = 2_000_000
_FINE_STEP_RAD = 0.02
_LEAST_FINE_SAMPLES = 24


def encounter_days(trajectory: Trajectory) -> Floats:
    return np.array([e.jd_tdb for e in trajectory.encounters]) - trajectory.encounters[0].jd_tdb


def stored_days(trajectory: Trajectory, rows: pd.DataFrame) -> Floats:
    return rows["jd_tdb"].to_numpy() - trajectory.encounters[0].jd_tdb


def is_stay(trajectory: Trajectory, arc: int) -> bool:
    return trajectory.encounters[arc].kind == "stay_start"


def stored_rows(trajectory: Trajectory, arc: int) -> pd.DataFrame | None:
    """The samples that a refinement left on this arc; None for a conic, and for a stay."""
    states = trajectory.states
    if states is None or is_stay(trajectory, arc):
        return None
    return states[states["arc"] == arc].sort_values("jd_tdb", kind="stable")


def body_state(encounter: Encounter) -> Floats:
    return np.array([*encounter.position_km, *encounter.body_velocity_km_s])


def state_before(encounter: Encounter) -> Floats:
    return body_state(encounter) + np.append(np.zeros(3), encounter.vinf_in_km_s)


def state_after(encounter: Encounter) -> Floats:
    return body_state(encounter) + np.append(np.zeros(3), encounter.vinf_out_km_s)


def conic_states(state: Floats, days: Floats) -> Floats:
    """A heliocentric state carried along its conic."""
    out = np.empty((len(days), 6))
    propagate_many(state, days * DAY_S, SUN_GM, out)
    return out


def _hermite(known_s: Floats, states: Floats, seconds: Floats) -> Floats:
    """Cubic Hermite interpolation. SciPy has it, but takes longer to import than a summary may take in all."""
    at = np.clip(np.searchsorted(known_s, seconds) - 1, 0, len(known_s) - 2)
    step = np.diff(known_s)[at, None]
    u = (seconds - known_s[at])[:, None] / step
    r0, v0, r1, v1 = states[at, :3], states[at, 3:], states[at + 1, :3], states[at + 1, 3:]
    chord = (r1 - r0) / step
    square, cube = 3.0 * chord - 2.0 * v0 - v1, v0 + v1 - 2.0 * chord
    return np.hstack([r0 + step * u * (v0 + u * (square + u * cube)), v0 + u * (2.0 * square + 3.0 * u * cube)])


def _with_the_body(start: Encounter, end: Encounter, days: Floats) -> Floats:
    """A stay: the body's conic at its start, blended into that at its end. `days` count from the start."""
    length = end.jd_tdb - start.jd_tdb
    share = days[:, None] / (length or 1.0)
    return (1.0 - share) * conic_states(body_state(start), days) + share * conic_states(body_state(end), days - length)


def arc_states(trajectory: Trajectory, arc: int, days: Floats) -> Floats:
    """Positions and velocities: exact on a conic, and by cubic Hermite interpolation on a refined arc."""
    rows = stored_rows(trajectory, arc)
    if rows is not None:
        known, first = np.unique(stored_days(trajectory, rows), return_index=True)
        return _hermite(known * DAY_S, rows[POSITION + VELOCITY].to_numpy()[first], days * DAY_S)
    start, end = trajectory.encounters[arc : arc + 2]
    days = days - encounter_days(trajectory)[arc]
    return _with_the_body(start, end, days) if is_stay(trajectory, arc) else conic_states(state_after(start), days)


def spread_by_motion(state: Floats, duration_days: float) -> Floats:
    """Days along a conic, from 0 to the duration, that are closest together where it moves fastest."""
    days = np.linspace(0.0, duration_days, 256)
    for _ in range(3):
        states = conic_states(state, days)
        rate = np.linalg.norm(states[:, 3:], axis=1) / np.linalg.norm(states[:, :3], axis=1) * DAY_S
        swept = np.append(0.0, np.cumsum(0.5 * (rate[1:] + rate[:-1]) * np.diff(days)))
        count = max(_LEAST_FINE_SAMPLES, math.ceil(swept[-1] / _FINE_STEP_RAD))
        days = np.interp(np.linspace(0.0, swept[-1], count), swept, days)
    return days


def fine_days(trajectory: Trajectory, *, nodes_only: bool = False) -> list[Floats]:
    """For each arc, days from end to end that show all of its shape, or just a refinement's mesh nodes."""
    ends, days = encounter_days(trajectory), []
    for arc in range(len(ends) - 1):
        rows = stored_rows(trajectory, arc)
        if rows is None:
            state = arc_states(trajectory, arc, ends[arc : arc + 1])[0]
            days.append(ends[arc] + spread_by_motion(state, ends[arc + 1] - ends[arc]))
        else:
            days.append(stored_days(trajectory, rows[rows["node"]] if nodes_only else rows))
    return days


def _even_days(duration: float, points: int | None, step_days: float | None) -> Floats:
    if step_days is None:
        if points is None or not 2 <= points <= MOST_SAMPLES:
            raise SurveyError(f"points is {points}; give a number from 2 to {MOST_SAMPLES:,}")
        return np.linspace(0.0, duration, points)
    if points is not None:
        raise SurveyError("both a number of points and a step were given; give one of them")
    if not duration / MOST_SAMPLES <= step_days < math.inf:
        raise SurveyError(
            f"the step is {step_days:g} days; give at least {duration / MOST_SAMPLES:.2g}, "
            f"which makes {MOST_SAMPLES:,} samples of this trajectory"
        )
    return np.append(step_days * np.arange(max(1, math.ceil(duration / step_days - 1e-9))), duration)


def even_days(trajectory: Trajectory, points: int | None, step_days: float | None) -> list[Floats]:
    """For each arc, its share of evenly spaced days. Launch and arrival are always among them."""
    ends = encounter_days(trajectory)
    days = _even_days(ends[-1], points, step_days)
    return np.split(days, np.searchsorted(days, ends[1:-1]))


def with_ends(trajectory: Trajectory, days: Sequence[Floats]) -> list[Floats]:
    """The same days, with each arc's own two ends added."""
    ends = encounter_days(trajectory)
    return [np.union1d(part, ends[arc : arc + 2]) for arc, part in enumerate(days)]
