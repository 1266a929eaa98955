"""A trajectory as a table of states, elements and controls against time."""

from collections.abc import Sequence
from contextlib import suppress
from operator import attrgetter

import numpy as np
import pandas as pd

from kernels.constants import AU_KM, SUN_GM
from kernels.jit import Array, Floats
from survey.analysis.arcs import (
    POSITION,
    VELOCITY,
    arc_states,
    encounter_days,
    even_days,
    fine_days,
    is_stay,
    stored_days,
)
from survey.analysis.orbits import orbit_state
from survey.analysis.thrust import ENGINE, THRUST, accumulated_delta_v_km_s, engine_states, steering
from survey.dates import timestamps
from survey.ephemeris import Ephemeris
from survey.ephemeris.states import body_states
from survey.errors import SurveyError
from survey.planets import PLACES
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
_SAME_PLACE_KM = 1.0  # a stay whose ends are this near DE440's planet is taken to follow it
_SAME_TIME_DAYS = 1e-8  # twenty times the rounding of a Julian date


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
    """Through a stay the engine is off, and the mass is that on reaching the body."""
    stored, arcs = stored.assign(delta_v_km_s=accumulated_delta_v_km_s(stored)), []
    for arc, part in enumerate(days):
        rows = stored[stored["arc"] == arc]
        if is_stay(trajectory, arc):
            reached = stored[stored["arc"] == arc - 1].tail(1)
            rows = reached.assign(**dict.fromkeys([*THRUST, "throttle"], 0.0), power_kw=np.nan)
        arcs.append((part, rows))
    return {
        name: np.concatenate([np.interp(part, stored_days(trajectory, rows), rows[name]) for part, rows in arcs])
        for name in (*ENGINE, "delta_v_km_s")
    }


def path_states(trajectory: Trajectory, arc: int, days: Floats, ephemeris: Ephemeris | None = None) -> Floats:
    """`arc_states`, but through a stay those of the body in `ephemeris`; or in DE440, if both ends agree with it."""
    if is_stay(trajectory, arc):
        launch, (start, end) = trajectory.encounters[0], trajectory.encounters[arc : arc + 2]
        if ephemeris is not None:
            return ephemeris.states(start.body, launch.day + days)
        if start.body in PLACES:
            with suppress(SurveyError):  # dates beyond DE440
                states = body_states(start.body, np.r_[start.jd_tdb, end.jd_tdb, launch.jd_tdb + days])
                if np.abs(states[:2, :3] - [start.position_km, end.position_km]).max() < _SAME_PLACE_KM:
                    return states[2:]
    return arc_states(trajectory, arc, days)


def _events(trajectory: Trajectory, arcs: Array, elapsed: Floats) -> dict[str, Array]:
    kinds, ends = np.array([encounter.kind for encounter in trajectory.encounters]), encounter_days(trajectory)
    at_start, at_end = (np.abs(elapsed - ends[arcs + side]) < _SAME_TIME_DAYS for side in (0, 1))
    return {
        "event": np.select([at_start, at_end], [kinds[arcs], kinds[arcs + 1]], ""),
        "staying": kinds[arcs] == "stay_start",
    }


def states_on(trajectory: Trajectory, days: Sequence[Floats], ephemeris: Ephemeris | None = None) -> pd.DataFrame:
    """The table of `sample_states`, on the given days of each arc."""
    days = [np.unique(part) for part in days]  # a stay may take no time
    elapsed, launch = np.concatenate(days), trajectory.encounters[0]
    arcs = np.repeat(np.arange(len(days)), list(map(len, days)))
    states = np.concatenate([path_states(trajectory, arc, part, ephemeris) for arc, part in enumerate(days)])
    table = pd.DataFrame(
        {
            "date": timestamps(launch.day + elapsed),
            "jd_tdb": launch.jd_tdb + elapsed,
            "elapsed_days": elapsed,
            "arc": arcs,
            **dict(zip(POSITION + VELOCITY, states.T, strict=True)),
            "distance_au": np.linalg.norm(states[:, :3], axis=1) / AU_KM,
            "speed_km_s": np.linalg.norm(states[:, 3:], axis=1),
        }
    ).join(_elements(states))
    if (stored := engine_states(trajectory)) is not None:
        table = table.assign(**_equinoctial(table), **_engine(trajectory, stored, days))
        table = table.assign(**steering(table))
    return table.assign(**_events(trajectory, arcs, elapsed))


def sample_days(trajectory: Trajectory, points: int | None, step_days: float | None) -> list[Floats]:
    if points is None and step_days is None:
        return fine_days(trajectory, nodes_only=True)
    return even_days(trajectory, points, step_days)


def sample_states(trajectory: Trajectory, *, points: int | None = None, step_days: float | None = None) -> pd.DataFrame:
    """Heliocentric ecliptic J2000 states and osculating elements; for low thrust, mass and controls too.

    Give `points` for that many evenly spaced rows, or `step_days` for a fixed step and then the arrival.
    With neither, the rows are a refinement's mesh nodes, or about one to a degree of a conic's motion, and
    each event on the way has two: before and after. Through a stay the spacecraft rides with the body.
    """
    return states_on(trajectory, sample_days(trajectory, points, step_days))
