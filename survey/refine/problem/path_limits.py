"""The limits that bind all along a leg, such as those on the distance from the Sun.

They are constraints at the mesh nodes, drawn in by a hair. The mesh is then split wherever the path between two nodes
crosses the limit itself.
"""

from collections.abc import Iterator
from functools import cache

import casadi as ca
import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import maximum_filter1d

from kernels.constants import AU_KM
from kernels.jit import Array, Record
from kernels.model.limits import ASYMPTOTE_QUANTITIES, MEASURED_QUANTITIES, is_bounded, measure_path
from survey.refine.dynamics.flight import Flight
from survey.refine.problem.schedule import limits_of
from survey.refine.transcription.collocation import PathQuantity, Placed
from survey.refine.transcription.mesh import split

_MARGIN = 2e-6  # in a quantity's units, which are worth about 1 km/s; of the distance from the Sun, 30 km
_SAMPLES_PER_INTERVAL, _MOST_PIECES = 4, 16


def _bounded(leg: Record) -> Iterator[tuple[int, float, float]]:
    for quantity in range(ASYMPTOTE_QUANTITIES, MEASURED_QUANTITIES):
        if is_bounded(leg, quantity):
            yield quantity, *limits_of(leg, quantity)


@cache
def _of_outputs(quantity: int) -> PathQuantity:
    return lambda outputs: measure_path(quantity, ca.norm_2(outputs.position) * AU_KM)


def limit_path(placed: Placed, leg: Record) -> None:
    for quantity, low, high in _bounded(leg):
        placed.add_path_constraint(_of_outputs(quantity), low + _MARGIN, high - _MARGIN)


def pieces_for_limits(flight: Flight, leg: Record) -> Array:
    """More than one for each interval in which the path crosses a limit, and for those beside it."""
    crossed = np.zeros(len(flight.mesh) - 1)
    for quantity, low, high in _bounded(leg):
        fractions = split(flight.mesh, np.full(len(crossed), _SAMPLES_PER_INTERVAL))
        radii_km = np.linalg.norm(flight.outputs_at(fractions).position, axis=1) * AU_KM
        curve = CubicSpline(fractions, measure_path(quantity, radii_km))
        extremes = curve.derivative().roots(extrapolate=False)
        extremes = extremes[np.isfinite(extremes)]
        intervals = np.clip(np.searchsorted(flight.mesh, extremes) - 1, 0, len(crossed) - 1)
        np.maximum.at(crossed, intervals, np.maximum(low - curve(extremes), curve(extremes) - high))
    # The depth of a crossing falls with the square of the step. The next solve may move it to a neighbour.
    pieces = np.where(crossed > 0.0, np.ceil(2.0 * np.sqrt(1.0 + crossed / _MARGIN)), 1)
    return maximum_filter1d(np.minimum(pieces, _MOST_PIECES).astype(int), 3)
