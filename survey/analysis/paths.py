"""What a picture of a trajectory shows."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kernels.constants import AU_KM, SUN_GM
from kernels.jit import Floats
from survey.analysis.arcs import body_state, conic_states, fine_days, spread_by_motion, state_after
from survey.analysis.orbits import orbit_state
from survey.analysis.sampling import states_on
from survey.analysis.thrust import engine_on
from survey.analysis.wording import body_name, event_name, route_title
from survey.dates import calendar
from survey.trajectory import Trajectory

_MOST_MISSIONS_AN_ORBIT = 30.0  # an orbit that takes longer than this many missions is drawn only in part


@dataclass(frozen=True)
class Stop:
    kind: str
    name: str
    date: str
    elapsed_days: float
    position_au: Floats


@dataclass(frozen=True, eq=False)
class Flight:
    """`samples` is the table of `sample_states`, with `engine_on` for low thrust.

    `orbits_au` holds the osculating orbit of each body when it is first met, and `final_orbit_au` the spacecraft's
    after a last flyby. `node_days` are a refinement's mesh nodes, in days since launch.
    """

    title: str
    subtitle: str
    samples: pd.DataFrame
    stops: tuple[Stop, ...]
    orbits_au: dict[str, Floats]
    final_orbit_au: Floats | None
    node_days: Floats


def _orbit_au(state: Floats, mission_days: float, behind: float) -> Floats:
    """A whole orbit or, of one far longer than the mission, a stretch with this share `behind` the state."""
    period = orbit_state(state[:3], state[3:], SUN_GM).period_days
    days = min(period if math.isfinite(period) else math.inf, _MOST_MISSIONS_AN_ORBIT * mission_days)
    start = conic_states(state, np.array([-behind * days]))[0]
    return conic_states(start, spread_by_motion(start, days))[:, :3] / AU_KM


def subtitle_of(trajectory: Trajectory) -> str:
    launch = calendar(trajectory.encounters[0].day)
    return f"Trajectory {trajectory.id}, {trajectory.model}: launch {launch}, {trajectory.duration_days:,.1f} days"


def flight(trajectory: Trajectory) -> Flight:
    samples = states_on(trajectory, fine_days(trajectory))
    if "thrust_n" in samples:
        samples["engine_on"] = engine_on(samples["thrust_n"].to_numpy())
    (launch, *_, last), days = trajectory.encounters, trajectory.duration_days
    stops = tuple(
        Stop(str(e.kind), event_name(e), calendar(e.day), e.jd_tdb - launch.jd_tdb, np.divide(e.position_km, AU_KM))
        for e in trajectory.encounters
    )
    first_met = {e.body: body_state(e) for e, _ in reversed(trajectory.visits)}
    orbits = {body_name(body): _orbit_au(first_met[body], days, 0.5) for body in dict.fromkeys(trajectory.bodies)}
    final = _orbit_au(state_after(last), days, 0.0) if math.isfinite(last.speed_out_km_s) else None
    nodes = [np.empty(0)] if trajectory.states is None else fine_days(trajectory, nodes_only=True)
    return Flight(
        route_title(trajectory.bodies), subtitle_of(trajectory), samples, stops, orbits, final, np.concatenate(nodes)
    )
