"""The dates in one solve: how far each may move, what binds them together, and where the bodies then are."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np
from scipy.interpolate import make_interp_spline

from kernels.route import LEAST_SHARE
from survey.mission.itinerary import Itinerary, Span
from survey.refine.gravity import STATE_UNITS, TIME_DAYS
from survey.refine.motion import turning_rate
from survey.scenario import Scenario
from survey.trajectory import DSM, Encounter

_SHORTEST_ARC_DAYS = 0.01
_FIXED_DAYS = 1e-7  # a range narrower than this is one value


def date_spans(itinerary: Itinerary, encounters: Sequence[Encounter], reach_days: float) -> list[Span]:
    whole, allowed, spans = (itinerary.days[0][0], itinerary.days[-1][1]), iter(itinerary.days), []
    for encounter in encounters:
        low, high = whole if encounter.body == DSM else next(allowed)
        day = min(max(encounter.day, low), high)
        reach = 0.0 if high - low < _FIXED_DAYS else reach_days
        spans.append((min(day, max(low, day - reach)), min(high, day + reach)))
    return spans


def _inside(inner: Span, outer: Span) -> bool:
    return inner[0] >= outer[0] - _FIXED_DAYS and inner[1] <= outer[1] + _FIXED_DAYS


def duration_limits(
    itinerary: Itinerary, encounters: Sequence[Encounter], spans: Sequence[Span]
) -> dict[tuple[int, int], Span]:
    """The days allowed between pairs of encounters.

    Those that other bounds imply are left out, because a repeated equality makes the program singular.
    """
    bodies = [k for k, encounter in enumerate(encounters) if encounter.body != DSM]
    limits = dict.fromkeys(itertools.pairwise(range(len(spans))), (_SHORTEST_ARC_DAYS, math.inf))
    for k in (k for k, encounter in enumerate(encounters) if encounter.body == DSM):  # as in the search
        least = LEAST_SHARE * (encounters[k + 1].day - encounters[k - 1].day)
        limits[k - 1, k] = limits[k, k + 1] = (least, math.inf)
    limits |= zip(itertools.pairwise(bodies), itinerary.leg_days, strict=True)
    if not _inside(np.sum(itinerary.leg_days, axis=0), itinerary.duration_days):
        limits[0, bodies[-1]] = itinerary.duration_days
    return {
        (a, b): (low, low if high - low < _FIXED_DAYS else high)
        for (a, b), (low, high) in limits.items()
        if not _inside((spans[b][0] - spans[a][1], spans[b][1] - spans[a][0]), (low, high))
    }


def body_state(scenario: Scenario, name: str, span: Span, time: ca.SX) -> ca.SX:
    """A body's state as a smooth function of time: a quintic spline, good to centimetres."""
    first, last = scenario.ephemeris.span
    if span[1] - span[0] < _FIXED_DAYS:
        return ca.SX(scenario.ephemeris.states(name, span[0]) / STATE_UNITS)
    first, last = max(first, span[0] - 2.0), min(last, span[1] + 2.0)
    days = np.linspace(first, last, round(4 * (last - first)))
    fastest = turning_rate(scenario.ephemeris.states(name, days) / STATE_UNITS).max() / TIME_DAYS
    days = np.linspace(first, last, round(len(days) * np.clip(fastest / 0.04, 1.0, 30.0)))
    spline = make_interp_spline(days / TIME_DAYS, scenario.ephemeris.states(name, days) / STATE_UNITS, k=5)
    options: dict[str, Any] = {"never_inline": True, "lookup_mode": ["binary"]}
    return ca.Function.bspline("body", [spline.t.tolist()], spline.c.ravel().tolist(), [5], 6, options)(time)
