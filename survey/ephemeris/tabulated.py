"""The path of a body through the rows of a table, and beyond its ends.

From each row the body is integrated to the date of the next. What it then misses by, in position and in velocity, is
made up along the way by a cubic. So the path meets every row, and follows a close approach that falls between two.
"""

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from kernels.constants import DAY_S, J2000_JD
from kernels.nbody.forces import Sky
from kernels.nbody.integrator import NONE
from survey.ephemeris.paths import Paths, new_arcs, steps_of
from survey.ephemeris.perturbers import Perturbers
from survey.ephemeris.source import Floats, Span

_SUSPECT_KM = 1.0  # a greater miss suggests a table that was made without the planets
_CUBIC_POINTS = chebyshev.chebpts1(4)
_CUBIC_FIT = np.linalg.inv(chebyshev.chebvander(_CUBIC_POINTS, 3))


def _misses_km(arcs: np.ndarray, goals: Floats) -> Floats:
    distances = np.linalg.norm(goals[:, :3] - arcs["end_state"][:, :3], axis=1)
    return np.where(arcs["stopped_by"] == NONE, distances, np.inf)


def _better_as_conics(sky: Sky, arcs: np.ndarray, goals: Floats) -> np.ndarray:
    """Which of these integrated arcs come nearer to their goals under the Sun alone."""
    misses = _misses_km(arcs, goals)
    suspects = np.flatnonzero(misses > _SUSPECT_KM)
    conics = arcs[suspects]
    conics["two_body"] = True
    steps_of(sky, conics)
    return suspects[_misses_km(conics, goals[suspects]) < misses[suspects]]


def _corrections(arcs: np.ndarray, goals: Floats, bounds: Floats) -> Floats:
    """The first four terms to add to each step of these arcs: Hermite's cubic, from no change to the whole miss."""
    first, length, miss = (
        np.repeat(of, arcs["record_count"], axis=0)[:, None]
        for of in (arcs["day"], arcs["until"] - arcs["day"], goals - arcs["end_state"])
    )
    days = bounds[:, :1] + np.diff(bounds) * 0.5 * (_CUBIC_POINTS + 1.0)
    u, seconds = ((days - first) / length)[..., None], length[..., None] * DAY_S
    return _CUBIC_FIT @ (u * u * ((3.0 - 2.0 * u) * miss[..., :3] + (u - 1.0) * seconds * miss[..., 3:]))


def follow_table(perturbers: Perturbers, rows: Floats, span: Span, terms: ArrayLike | None) -> tuple[Paths, float]:
    """The path over `span` through rows of a Julian date and a state, and its greatest miss of a row in km."""
    days, states, sky = rows[:, 0] - J2000_JD, rows[:, 1:], perturbers.sky()
    starts = [0, *range(len(days))]  # the first row starts two arcs
    until = [min(span[0], days[0]), *days[1:], max(span[1], days[-1])]
    arcs = new_arcs(days[starts], states[starts], until, span, terms)
    between, goals = arcs[1:-1], states[1:]
    records, bounds = steps_of(sky, arcs)
    if np.size(conics := _better_as_conics(sky, between, goals)):
        between["two_body"][conics] = True
        records, bounds = steps_of(sky, arcs)
    inner = slice(arcs[0].record_count, arcs[-1].first_record)
    records[inner, :4] += _corrections(between, goals, bounds[inner])
    path = Paths.of(arcs[None, [0, -1]], records, bounds, [len(records)])
    return path, float(_misses_km(between, goals).max(initial=0.0))
