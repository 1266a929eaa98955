"""What a picture of a trajectory shows."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kernels.constants import AU_KM, SUN_GM
from kernels.jit import Floats
from survey.analysis.arcs import conic_states, fine_days, spread_by_motion
from survey.analysis.description import event_kinds
from survey.analysis.orbits import orbit_state
from survey.analysis.sampling import states_on
from survey.analysis.thrust import engine_on
from survey.analysis.wording import body_name, route_name
from survey.dates import calendar
from survey.trajectory import DSM, Encounter, Trajectory


@dataclass(frozen=True)
class Stop:
    kind: str
    body: str
    date: str
    elapsed_days: float
    position_au: Floats


@dataclass(frozen=True, eq=False)
class Flight:
    """`samples` is the table of `sample_states`, with `engine_on` for low thrust.

    `orbits_au` holds the osculating orbit of each body when it is first met. `node_days` are a refinement's
    mesh nodes, in days since launch.
    """

    title: str
    subtitle: str
    samples: pd.DataFrame
    stops: tuple[Stop, ...]
    orbits_au: dict[str, Floats]
    node_days: Floats


def _orbit_au(encounter: Encounter, mission_days: float) -> Floats:
    """A whole orbit or, of one far longer than the mission, the stretch about the encounter."""
    state = np.array([*encounter.position_km, *encounter.body_velocity_km_s])
    period = orbit_state(state[:3], state[3:], SUN_GM).period_days
    days = min(period if math.isfinite(period) else math.inf, 30.0 * mission_days)
    start = conic_states(state, np.array([-0.5 * days]))[0]
    return conic_states(start, spread_by_motion(start, days))[:, :3] / AU_KM


def flight(trajectory: Trajectory) -> Flight:
    samples = states_on(trajectory, fine_days(trajectory))
    if "thrust_n" in samples:
        samples["engine_on"] = engine_on(samples["thrust_n"].to_numpy())
    launch, days = trajectory.encounters[0], trajectory.duration_days
    stops = tuple(
        Stop(kind, body_name(e.body), calendar(e.day), e.jd_tdb - launch.jd_tdb, np.divide(e.position_km, AU_KM))
        for e, kind in zip(trajectory.encounters, event_kinds(trajectory), strict=True)
    )
    first_met = {e.body: e for e in reversed(trajectory.encounters) if e.body != DSM}
    orbits = {body_name(body): _orbit_au(first_met[body], days) for body in dict.fromkeys(trajectory.bodies)}
    subtitle = f"Trajectory {trajectory.id}, {trajectory.model}: launch {stops[0].date}, {days:,.1f} days"
    nodes = [np.empty(0)] if trajectory.states is None else fine_days(trajectory, nodes_only=True)
    return Flight(route_name(trajectory.bodies), subtitle, samples, stops, orbits, np.concatenate(nodes))
