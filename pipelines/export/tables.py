"""The trajectory and planet CSV files."""

import re

import numpy as np
import pandas as pd

from kernels.constants import AU_KM
from survey.analysis.arcs import POSITION, VELOCITY
from survey.ephemeris import Ephemeris
from survey.trajectory import Trajectory

_POSITION_AU = ["x_au", "y_au", "z_au"]


def _csv(table: pd.DataFrame) -> str:
    return table.assign(date=np.datetime_as_string(table["date"].to_numpy())).to_csv(index=False, lineterminator="\n")


def trajectory_csv(samples: pd.DataFrame) -> str:
    """The columns of `sample_states`, and the position in au."""
    table, place = samples.copy(), list(samples).index(POSITION[0])
    for offset, (in_au, in_km) in enumerate(zip(_POSITION_AU, POSITION, strict=True)):
        table.insert(place + offset, in_au, table[in_km] / AU_KM)
    return _csv(table)


def _prefix(body: str, taken: list[str]) -> str:
    """The letters and digits of a name, which no spreadsheet can take for a formula."""
    prefix = "_".join(re.findall(r"[^\W_]+", body.lower())) or "body"
    while prefix in taken:
        prefix += f"_{len(taken) + 1}"
    return prefix


def planets_csv(ephemeris: Ephemeris, trajectory: Trajectory, samples: pd.DataFrame) -> str:
    """The state of each body that the trajectory meets, at the times of `samples`."""
    columns = {name: samples[name].to_numpy() for name in ("date", "jd_tdb", "elapsed_days")}
    taken: list[str] = []
    for body in dict.fromkeys(trajectory.bodies):
        taken.append(_prefix(body, taken))
        states = ephemeris.states(body, trajectory.encounters[0].day + columns["elapsed_days"])
        position, velocity = states[:, :3] / AU_KM, states[:, 3:]
        values = [*position.T, np.linalg.norm(position, axis=1), *velocity.T, np.linalg.norm(velocity, axis=1)]
        names = [*_POSITION_AU, "distance_au", *VELOCITY, "speed_km_s"]
        columns |= {f"{taken[-1]}_{name}": column for name, column in zip(names, values, strict=True)}
    return _csv(pd.DataFrame(columns))
