"""A trajectory as a table of states, elements and controls against time."""

from collections.abc import Sequence
from operator import attrgetter

import numpy as np
import pandas as pd

from kernels.constants import AU_KM, SUN_GM
from kernels.jit import Floats
from survey.analysis.arcs import POSITION, VELOCITY, arc_states, even_days, fine_days, stored_days
from survey.analysis.orbits import orbit_state
from survey.analysis.thrust import ENGINE, accumulated_delta_v_km_s, steering
from survey.dates import timestamps
from survey.trajectory import Trajectory

_ELEMENTS = {
    "semimajor_axis_au": "semimajor_axis_km",
    "eccentricity": "eccentricity",
    "inclination_deg": "inclination_deg",
    "node_deg": "node_deg",
    "perihelion_argument_deg": "periapsis_argument_deg",
    "true_anomaly_deg": "true_anomaly_deg",
    "period_days": "period_days",
}


def _elements(states: Floats) -> pd.DataFrame:
    read = attrgetter(*_ELEMENTS.values())
    table = pd.DataFrame([read(orbit_state(s[:3], s[3:], SUN_GM)) for s in states], columns=list(_ELEMENTS))
    table["semimajor_axis_au"] /= AU_KM
    return table


def _equinoctial(table: pd.DataFrame) -> dict[str, Floats]:
    """The modified equinoctial elements of Walker, Ireland and Owens."""
    node, eccentricity = np.radians(table["node_deg"]), table["eccentricity"]
    perihelion = node + np.radians(table["perihelion_argument_deg"])
    tilt = np.tan(0.5 * np.radians(table["inclination_deg"]))
    return {
        "equinoctial_p_au": np.sum(np.cross(table[POSITION], table[VELOCITY]) ** 2, axis=1) / SUN_GM / AU_KM,
        "equinoctial_f": eccentricity * np.cos(perihelion),
        "equinoctial_g": eccentricity * np.sin(perihelion),
        "equinoctial_h": tilt * np.cos(node),
        "equinoctial_k": tilt * np.sin(node),
        "true_longitude_deg": (np.degrees(perihelion) + table["true_anomaly_deg"]) % 360.0,
    }


def _engine(trajectory: Trajectory, stored: pd.DataFrame, days: Sequence[Floats]) -> dict[str, Floats]:
    stored = stored.assign(delta_v_km_s=accumulated_delta_v_km_s(stored))
    arcs = [(part, stored[stored["arc"] == arc]) for arc, part in enumerate(days)]
    return {
        name: np.concatenate([np.interp(part, stored_days(trajectory, rows), rows[name]) for part, rows in arcs])
        for name in (*ENGINE, "delta_v_km_s")
    }


def states_on(trajectory: Trajectory, days: Sequence[Floats]) -> pd.DataFrame:
    """The table of `sample_states`, on the given days of each arc."""
    elapsed, launch = np.concatenate(days), trajectory.encounters[0]
    states = np.concatenate([arc_states(trajectory, arc, part) for arc, part in enumerate(days)])
    table = pd.DataFrame(
        {
            "date": timestamps(launch.day + elapsed),
            "jd_tdb": launch.jd_tdb + elapsed,
            "elapsed_days": elapsed,
            "arc": np.repeat(np.arange(len(days)), list(map(len, days))),
            **dict(zip(POSITION + VELOCITY, states.T, strict=True)),
            "distance_au": np.linalg.norm(states[:, :3], axis=1) / AU_KM,
            "speed_km_s": np.linalg.norm(states[:, 3:], axis=1),
        }
    ).join(_elements(states))
    if trajectory.model != "low-thrust" or trajectory.states is None:
        return table
    table = table.assign(**_equinoctial(table), **_engine(trajectory, trajectory.states, days))
    return table.assign(**steering(table))


def sample_states(trajectory: Trajectory, *, points: int | None = None, step_days: float | None = None) -> pd.DataFrame:
    """Heliocentric ecliptic J2000 states and osculating elements; for low thrust, mass and controls too.

    Give `points` for that many evenly spaced rows, or `step_days` for a fixed step and then the arrival.
    With neither, the rows are a refinement's mesh nodes, or about one to a degree of a conic's motion, and
    each flyby or manoeuvre has two: before and after.
    """
    if points is None and step_days is None:
        return states_on(trajectory, fine_days(trajectory, nodes_only=True))
    return states_on(trajectory, even_days(trajectory, points, step_days))
