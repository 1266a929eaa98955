"""Lambert's and Kepler's problems on NumPy arrays."""

import math
import numbers
import warnings

import numpy as np
from numpy.typing import ArrayLike

from kernels.astro.lambert import COLLINEAR
from kernels.constants import SUN_GM
from kernels.jit import Array, Floats
from kernels.porkchop.geometry import work_buffer
from kernels.porkchop.lanes import time_floors
from kernels.porkchop.pairs import propagate_pairs, solve_pairs
from survey.errors import SurveyError, SurveyWarning


def _refuse(name: str, values: Array, wrong: Array, cure: str) -> None:
    if wrong.any():
        place = tuple(np.argwhere(wrong)[0].tolist())
        raise SurveyError(f"{name}{list(place) if place else ''} is {values[place]}; {cure}")


def _numbers(name: str, given: ArrayLike) -> Floats:
    """Quantities with units of their own, and spans of time, would lose them silently."""
    try:
        values = np.asarray(given)
    except ValueError:
        raise SurveyError(f"{name} has rows of different lengths; give a NumPy array") from None
    if values.dtype.kind not in "iuf" or hasattr(given, "unit") or hasattr(given, "units"):
        raise SurveyError(f"{name} is not made of plain numbers; give floats, in the unit that its name ends with")
    _refuse(name, values, np.isinf(values), "give a finite number, or NaN to leave a case out")
    return values.astype(float, copy=False)


def _vectors(name: str, given: ArrayLike) -> Floats:
    values = _numbers(name, given)
    if values.shape[-1:] != (3,):
        hint = ", such as states[..., :3] or states[..., 3:]" if values.shape[-1:] == (6,) else ""
        raise SurveyError(f"{name} has the shape {values.shape}; give x, y and z along its last axis{hint}")
    return values


def _positions(name: str, given: ArrayLike) -> Floats:
    values = _vectors(name, given)
    at_centre = (values[..., 0] == 0.0) & (values[..., 1] == 0.0) & (values[..., 2] == 0.0)
    _refuse(name, values, at_centre, "give a position away from the centre of attraction")
    return values


def _gm(gm_km3_s2: float) -> float:
    if not isinstance(gm_km3_s2, numbers.Real) or not 0.0 < gm_km3_s2 < math.inf:
        raise SurveyError(f"gm_km3_s2 is {gm_km3_s2!r}; give one number above 0")
    return float(gm_km3_s2)


def _rows(first: Floats, second: Floats, days: Floats) -> tuple[tuple[int, ...], list[Floats]]:
    """The shape to which two arrays of vectors and one of times broadcast, and each with a row for every case."""
    try:
        shape = np.broadcast_shapes(first.shape[:-1], second.shape[:-1], days.shape)
    except ValueError:
        raise SurveyError(
            f"vectors shaped {first.shape} and {second.shape} and times shaped {days.shape} do not broadcast; "
            "give as many of each, or add axes, as in r1[:, None] and r2[None, :] for a grid"
        ) from None
    # The kernels are compiled once, for arrays that are contiguous and writable.
    wanted = ((first, (3,)), (second, (3,)), (days, ()))
    whole = ((a if a.shape == shape + axis else np.broadcast_to(a, shape + axis), axis) for a, axis in wanted)
    return shape, [np.require(a, requirements=["C", "A", "W"]).reshape(-1, *axis) for a, axis in whole]


def lambert(
    r1_km: ArrayLike,
    r2_km: ArrayLike,
    flight_days: ArrayLike,
    *,
    revs: int = 0,
    branch: int = 0,
    retrograde: bool = False,
    gm_km3_s2: float = SUN_GM,
) -> tuple[Floats, Floats]:
    """The velocities in km/s at both ends of the conic that joins two positions in a given time.

    Vectors lie along a last axis of three, and all other axes broadcast with the times. The arc makes `revs` whole
    revolutions; with any, `branch` 0 is the arc of shorter period and 1 that of longer. Prograde is anticlockwise about
    +z. The velocities are NaN where there is no such arc, where an input is NaN, and, with a warning, where the
    positions are in line with the centre.
    """
    if not isinstance(revs, numbers.Integral) or revs < 0:
        raise SurveyError(f"revs is {revs!r}; give one whole number, from 0")
    if not isinstance(branch, numbers.Integral) or branch not in ((0, 1) if revs else (0,)):
        raise SurveyError(f"branch is {branch!r}; give 0, or with revs of 1 or more, 0 or 1")
    if not isinstance(retrograde, bool | np.bool_):
        raise SurveyError(f"retrograde is {retrograde!r}; give True or False")
    times = _numbers("flight_days", flight_days)
    _refuse("flight_days", times, times <= 0.0, "give a time above 0, or NaN to leave a case out")
    shape, (r1, r2, days) = _rows(_positions("r1_km", r1_km), _positions("r2_km", r2_km), times)
    status, (v1, v2) = np.empty(len(days), np.int8), np.empty((2, *r1.shape))
    arc = _gm(gm_km3_s2), int(revs), int(branch), bool(retrograde)
    solve_pairs(r1, r2, days, *arc, time_floors(int(revs)), work_buffer(), status, v1, v2)
    if undefined := np.count_nonzero(~np.isnan(days[status == COLLINEAR])):
        message = f"The velocities are NaN for {undefined} transfer(s) of exactly 0° or 180°, whose plane is undefined."
        warnings.warn(message, SurveyWarning, stacklevel=2)
    return v1.reshape(*shape, 3), v2.reshape(*shape, 3)


def propagate(
    position_km: ArrayLike, velocity_km_s: ArrayLike, days: ArrayLike, *, gm_km3_s2: float = SUN_GM
) -> tuple[Floats, Floats]:
    """The position and velocity after `days`, which may be negative, on an ellipse, a parabola or a hyperbola.

    Vectors lie along a last axis of three, and all other axes broadcast with the times. NaN gives NaN.
    """
    given = _positions("position_km", position_km), _vectors("velocity_km_s", velocity_km_s), _numbers("days", days)
    shape, (r, v, times) = _rows(*given)
    positions, velocities = np.empty((2, *r.shape))
    propagate_pairs(r, v, times, _gm(gm_km3_s2), positions, velocities)
    return positions.reshape(*shape, 3), velocities.reshape(*shape, 3)
