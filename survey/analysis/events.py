"""What pictures and tables show of many encounters at once, from rows of the `encounters` table."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from kernels.astro.flyby import turn_angle
from kernels.constants import AU_KM
from kernels.jit import Floats, Number
from kernels.model.limits import conic_shape
from survey.analysis.flyby import aim_point, conic_periapsis, gm_of
from survey.analysis.objectives import is_burned
from survey.analysis.orbits import angle_deg, dot, unit
from survey.bodies import Body
from survey.loading import Mission
from survey.trajectory import implied_kind


def vectors(events: pd.DataFrame, pattern: str) -> Floats:
    """The columns of one vector, whose names have {} for the axis."""
    return np.column_stack([events[pattern.format(axis)].to_numpy(dtype=float) for axis in "xyz"])


def with_kinds(events: pd.DataFrame) -> pd.DataFrame:
    """The same rows with their `kind`, which runs of format 1 did not store."""
    if not events["kind"].isna().any():
        return events
    counts = events.groupby("trajectory_id")["order"].transform("size")
    implied = list(map(implied_kind, events["body"].tolist(), events["order"].tolist(), counts.tolist()))
    return events.assign(kind=events["kind"].fillna(pd.Series(implied, events.index)))


def engine_burns(mission: Mission, events: pd.DataFrame) -> pd.Series:
    """`burn_km_s`, but for what is only counted."""
    pairs = list(zip(events["kind"].tolist(), events["body"].tolist(), strict=True))
    burned = {pair: is_burned(mission, *pair) for pair in set(pairs)}
    return events["burn_km_s"] * [burned[pair] for pair in pairs]


def final_orbits(events: pd.DataFrame) -> pd.DataFrame:
    """The orbit that follows each trajectory's last encounter, by its ID; NaN where nothing does."""
    last = events.sort_values("order").drop_duplicates("trajectory_id", keep="last")
    position, velocity = vectors(last, "{}_km"), vectors(last, "body_v{}_km_s") + vectors(last, "vinf_out_{}_km_s")
    p, e = conic_shape(position.T, velocity.T)  # type: ignore[arg-type]
    columns = {
        "final_inclination_deg": angle_deg(np.cross(position, velocity), (0.0, 0.0, 1.0)),
        "final_perihelion_au": p / (1.0 + e) / AU_KM,
        "final_aphelion_au": p / np.where(e < 1.0, 1.0 - e, math.nan) / AU_KM,
    }
    return pd.DataFrame(columns, last["trajectory_id"])


def close_ups(events: pd.DataFrame, body_of: Callable[[str], Body]) -> pd.DataFrame:
    """For each row that is a flyby with a hyperbola, what its picture needs.

    The picture is of the hyperbola's plane, with periapsis straight up and the spacecraft passing it to the right.
    `sun_*` and `motion_*` are the unit vectors to the Sun and along the body's own velocity, as they fall on it.
    """
    events = events[events["periapsis_km"].between(0.0, math.inf, "neither") & events["vinf_in_x_km_s"].notna()]
    events = events[events["vinf_out_x_km_s"].notna() & (events["kind"] != "dsm")]
    bodies = {name: body_of(name) for name in events["body"].unique()}
    met = [bodies[name] for name in events["body"].tolist()]
    are_flown = events["periapsis_x_km"].notna().tolist()
    gm: Number = np.array([gm_of(body, flown=flown) or math.nan for body, flown in zip(met, are_flown, strict=True)])
    vinf_in, vinf_out = vectors(events, "vinf_in_{}_km_s"), vectors(events, "vinf_out_{}_km_s")
    periapsis, stored = events["periapsis_km"].to_numpy(), ("periapsis_{}_km", "periapsis_v{}_km_s")
    position, velocity = (
        np.where(np.isnan(flown := vectors(events, pattern)), conic, flown)
        for pattern, conic in zip(stored, conic_periapsis(vinf_in, vinf_out, periapsis, gm), strict=True)
    )
    radius = np.array([body.radius_km for body in met])
    columns = {"radius_km": radius, "altitude_km": periapsis - radius, "turn_deg": angle_deg(vinf_in, vinf_out)}
    columns["b_dot_t_km"], columns["b_dot_r_km"] = aim_point(position, velocity, vinf_in)
    for way, vinf in (("in", vinf_in), ("out", vinf_out)):
        speed = np.linalg.norm(vinf, axis=1)
        columns[f"eccentricity_{way}"] = 1.0 / np.sin(0.5 * turn_angle(speed, speed, periapsis, gm))
    for name, direction in (("sun", -vectors(events, "{}_km")), ("motion", vectors(events, "body_v{}_km_s"))):
        columns[f"{name}_x"], columns[f"{name}_y"] = (dot(unit(direction), unit(axis)) for axis in (velocity, position))
    return pd.DataFrame({"order": events["order"].to_numpy(), **columns}, events.index).dropna()
