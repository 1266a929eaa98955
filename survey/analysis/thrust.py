"""What the engine of a low-thrust trajectory does. Thrust is linear in time between the stored samples."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kernels.constants import DAY_S
from kernels.jit import Floats
from survey.analysis.arcs import POSITION, VELOCITY
from survey.analysis.orbits import unit
from survey.trajectory import Trajectory

THRUST = ["thrust_x_n", "thrust_y_n", "thrust_z_n"]
ENGINE = ["mass_kg", *THRUST, "throttle", "power_kw"]
_OFF = 0.01  # of the greatest thrust: an optimiser leaves a coasting engine not quite at zero


@dataclass(frozen=True)
class ThrustArc:
    """A stretch with the engine on."""

    start_jd_tdb: float
    end_jd_tdb: float
    delta_v_km_s: float
    propellant_kg: float


def engine_states(trajectory: Trajectory) -> pd.DataFrame | None:
    """The stored samples of a low-thrust trajectory, in either model of gravity; None for a ballistic one."""
    return trajectory.states if math.isfinite(trajectory.final_mass_kg) else None


def engine_on(thrust_n: Floats) -> Floats:
    """1 where the engine burns and 0 where it coasts."""
    return (thrust_n > _OFF * thrust_n.max()).astype(float)


def accumulated_delta_v_km_s(states: pd.DataFrame) -> Floats:
    """The integral of thrust over mass up to each stored sample, by Simpson's rule."""
    thrust, mass = states[THRUST].to_numpy(), states["mass_kg"].to_numpy()
    at_samples = np.linalg.norm(thrust, axis=1) / mass
    between = np.linalg.norm(thrust[1:] + thrust[:-1], axis=1) / (mass[1:] + mass[:-1])
    seconds = np.diff(states["jd_tdb"].to_numpy()) * DAY_S
    seconds[np.diff(states["arc"].to_numpy()) != 0] = 0.0  # a stay lies between two arcs
    return np.append(0.0, np.cumsum((at_samples[1:] + 4.0 * between + at_samples[:-1]) * seconds)) / 6e3


def thrust_arcs(states: pd.DataFrame) -> tuple[ThrustArc, ...]:
    jd, mass, delta_v = (states["jd_tdb"].tolist(), states["mass_kg"].tolist(), accumulated_delta_v_km_s(states))
    on = engine_on(np.linalg.norm(states[THRUST], axis=1))
    stays = (np.diff(states["arc"]) != 0) & (np.diff(jd) > 0.0)
    # An arc takes in the ramps to the coasting samples on either side of it.
    switches = np.diff(np.maximum(on[1:], on[:-1]) * ~stays, prepend=0.0, append=0.0)
    return tuple(
        ThrustArc(jd[a], jd[b], float(delta_v[b] - delta_v[a]), mass[a] - mass[b])
        for a, b in zip(np.flatnonzero(switches > 0), np.flatnonzero(switches < 0), strict=True)
    )


def steering(samples: pd.DataFrame) -> dict[str, Floats]:
    """The thrust's size, and its direction in the radial, tangential and normal frame (NaN on a coast).

    The direction is (sin pitch, cos pitch·cos yaw, cos pitch·sin yaw).
    """
    thrust = samples[THRUST].to_numpy()
    size = np.linalg.norm(thrust, axis=1)
    outward, pole = unit(samples[POSITION]), unit(np.cross(samples[POSITION], samples[VELOCITY]))
    direction = np.where(engine_on(size)[:, None], unit(thrust), math.nan)
    radial, tangential, normal = ((direction * a).sum(axis=1) for a in (outward, np.cross(pole, outward), pole))
    return {
        "thrust_n": size,
        "acceleration_m_s2": size / samples["mass_kg"].to_numpy(),
        "direction_radial": radial,
        "direction_tangential": tangential,
        "direction_normal": normal,
        "pitch_deg": np.degrees(np.arctan2(radial, np.hypot(tangential, normal))),
        "yaw_deg": np.degrees(np.arctan2(normal, tangential)),
    }
