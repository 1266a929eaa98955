"""Where a mesh is too coarse, and how to split it."""

import itertools

import numpy as np
from scipy.integrate import cumulative_trapezoid

from kernels.jit import Array, Floats
from survey.refine.transcription.phases import SUBSTEPS, Phase


def local_errors(phase: Phase) -> Floats:
    """For each interval, how far its end lies from where finer steps carry its start."""
    return np.abs(phase.carried - phase.states[1:]).max(axis=1)


def carrying_errors(phase: Phase) -> Floats:
    """The error of those finer steps, which deferred correction leaves, by Richardson's extrapolation."""
    return np.abs(phase.stepped(SUBSTEPS)[-1] - phase.carried).max(axis=1) / (SUBSTEPS**4 - 1)


def pieces_for(errors: Floats, order: int, tolerance: float, reduction: float = 1.0) -> Array:
    """Into how many pieces to split each interval.

    Enough to bring every error within `tolerance`, and their sum down to `reduction` of what it is,
    with the fewest nodes: that is, with the error spread evenly (de Boor's equidistribution).
    """
    roots = errors ** (1.0 / (order + 1))
    pieces = np.where(errors > tolerance, roots / (0.5 * tolerance) ** (1.0 / (order + 1)), 1.0)
    if reduction < 1.0 and errors.any():
        pieces = np.maximum(pieces, roots * (roots.sum() / (reduction * errors.sum())) ** (1.0 / order))
    return np.ceil(np.clip(pieces, 1, 1e6)).astype(int)


def split(mesh: Floats, pieces: Array) -> Floats:
    """The mesh with each interval cut into equal pieces. Its own nodes are kept exactly."""
    ends = list(itertools.accumulate(pieces, initial=0))
    return np.interp(np.arange(ends[-1] + 1), ends, mesh)


def evenly_in(measure: Floats, fractions: Floats, intervals: int) -> Floats:
    """A mesh with equal steps in a `measure` that grows along `fractions`."""
    return np.interp(np.linspace(measure[0], measure[-1], intervals + 1), measure, fractions)


def with_density(density: Floats, fractions: Floats, fewest: int) -> Floats:
    """A mesh that has about this many intervals for each unit of `fractions`."""
    steps = cumulative_trapezoid(density, fractions, initial=0.0)
    return evenly_in(steps, fractions, max(fewest, round(steps[-1])))
