"""The dates in one solve: how far each may move, what binds them together, and where the bodies then are."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline

from kernels.jit import Record
from kernels.model.limits import DATE, DURATION, FLIGHT_TIME, STAY_TIME
from kernels.model.route import LEAST_DSM_SHARE, Route
from survey.mission.itinerary import Span
from survey.refine.dynamics.flight import turning_rate
from survey.refine.dynamics.units import STATE_UNITS, TIME_DAYS
from survey.scenario import Scenario
from survey.trajectory import Encounter

SHORTEST_ARC_DAYS = 0.01  # keeps a phase from running backwards
_FIXED_DAYS = 1e-7  # a range narrower than this is one value
# A body's spline has four knots a day, or one to this much of its motion, and overhangs the dates allowed.
_KNOTS_PER_DAY, _KNOT_RAD, _MOST_KNOTS_PER_DAY, _OVERHANG_DAYS = 4, 0.01, 120, 2.0


def limits_of(holder: Record, quantity: int) -> Span:
    return float(holder.low[quantity]), float(holder.high[quantity])


class Stop(NamedTuple):
    """An encounter's place on the route: its `node`, None at a manoeuvre, and the `leg` that leads on from it."""

    guess: Encounter
    node: Record | None
    leg: Record | None
    days: Span


def stops_on(route: Route, encounters: Sequence[Encounter], reach_days: ArrayLike) -> list[Stop]:
    """Each date may move by its `reach_days`, within the mission's dates."""
    stops, at = [], -1
    whole = limits_of(route.nodes[0].outbound, DATE)[0], limits_of(route.nodes[-1].inbound, DATE)[1]
    for guess, reach in zip(encounters, np.broadcast_to(reach_days, len(encounters)).tolist(), strict=True):
        at += guess.kind not in ("dsm", "stay_end")
        node = None if guess.kind == "dsm" else route.nodes[at]
        low, high = (
            whole if node is None else limits_of(node.outbound if guess.kind == "stay_end" else node.inbound, DATE)
        )
        day, reach = min(max(guess.day, low), high), 0.0 if high - low < _FIXED_DAYS else reach
        days = min(day, max(low, day - reach)), min(high, day + reach)
        stops.append(Stop(guess, node, route.legs[at] if at < len(route.legs) else None, days))
    return stops


def _inside(inner: Span, outer: Span) -> bool:
    return inner[0] >= outer[0] - _FIXED_DAYS and inner[1] <= outer[1] + _FIXED_DAYS


def duration_limits(route: Route, stops: Sequence[Stop]) -> dict[tuple[int, int], Span]:
    """The days allowed between pairs of encounters.

    Those that other bounds imply are left out, because a repeated equality makes the program singular.
    """
    limits = dict.fromkeys(itertools.pairwise(range(len(stops))), (SHORTEST_ARC_DAYS, math.inf))
    parts = {}
    for a, b in itertools.pairwise(k for k, stop in enumerate(stops) if stop.node is not None):
        staying = stops[a].guess.kind == "stay_start"
        parts[a, b] = limits_of(stops[a].node, STAY_TIME) if staying else limits_of(stops[a].leg, FLIGHT_TIME)
        least = LEAST_DSM_SHARE * (stops[b].guess.day - stops[a].guess.day)
        limits |= dict.fromkeys([(a, a + 1), (b - 1, b)], (least, math.inf))
    limits |= parts
    if not _inside(np.sum(list(parts.values()), axis=0), whole := limits_of(route.trip, DURATION)):
        limits[0, len(stops) - 1] = whole
    return {
        (a, b): (low, low if high - low < _FIXED_DAYS else high)
        for (a, b), (low, high) in limits.items()
        if not _inside((stops[b].days[0] - stops[a].days[1], stops[b].days[1] - stops[a].days[0]), (low, high))
    }


def body_state(scenario: Scenario, name: str, span: Span, time: ca.SX) -> ca.SX:
    """A body's state as a smooth function of time: a quintic spline, good to centimetres."""
    first, last = scenario.ephemeris.span
    if span[1] - span[0] < _FIXED_DAYS:
        return ca.SX(scenario.ephemeris.states(name, span[0]) / STATE_UNITS)
    first, last = max(first, span[0] - _OVERHANG_DAYS), min(last, span[1] + _OVERHANG_DAYS)
    days = np.linspace(first, last, round(_KNOTS_PER_DAY * (last - first)))
    fastest = turning_rate(scenario.ephemeris.states(name, days) / STATE_UNITS).max() / TIME_DAYS
    finer = np.clip(fastest / _KNOT_RAD, _KNOTS_PER_DAY, _MOST_KNOTS_PER_DAY) / _KNOTS_PER_DAY
    days = np.linspace(first, last, round(len(days) * finer))
    spline = make_interp_spline(days / TIME_DAYS, scenario.ephemeris.states(name, days) / STATE_UNITS, k=5)
    options: dict[str, Any] = {"never_inline": True, "lookup_mode": ["binary"]}
    return ca.Function.bspline("body", [spline.t.tolist()], spline.c.ravel().tolist(), [5], 6, options)(time)
