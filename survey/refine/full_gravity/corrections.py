"""Trial manoeuvres at a price, with which a path through the real hyperbolas always exists.

A patched conic ignores where each flyby really passes. That matters most on a resonant leg, which comes back to the
point that it left: the aim point of one flyby then fixes a part of the next one's (Valsecchi and others 2003).
The solver may have far to go to meet that, and corrections let it go there by way of paths that fly. If their price
drives them to nothing they are taken out again. What remains is the least that the path needs.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import casadi as ca
import numpy as np

from kernels.model.limits import DSM as MANOEUVRE
from survey.dates import J2000_JD, calendar
from survey.refine.dynamics.flight import Flight
from survey.refine.dynamics.units import STATE_UNITS, TIME_DAYS
from survey.refine.problem.draft import Arc, Draft
from survey.refine.problem.events import Event
from survey.refine.problem.schedule import Stop
from survey.refine.problem.transcript import Problem
from survey.refine.transcription.conditions import Conditions
from survey.trajectory import DSM, Encounter

_END_SHARE = 0.1  # of a cruise, at each end, where a correction is not first put


@dataclass(frozen=True)
class Priced:
    """The manoeuvres with these numbers cost `price` times their size, with the corner at zero rounded."""

    numbers: frozenset[int]
    price: float
    rounding_km_s: float

    def __call__(self, conditions: Conditions, number: int, stop: Stop) -> Event | None:
        if number not in self.numbers:
            return None
        before, after = conditions.unknown(stop.guess.vinf_in_km_s), conditions.unknown(stop.guess.vinf_out_km_s)
        conditions.cost += self.price * ca.sqrt(ca.sumsqr(after - before) + self.rounding_km_s**2)
        return Event(before, after)

    def worth(self, correction: Encounter) -> float:
        """What one more km/s of a solved correction would save: the slope of its price there."""
        return self.price * size_km_s(correction) / math.hypot(size_km_s(correction), self.rounding_km_s)


def size_km_s(correction: Encounter) -> float:
    return math.dist(correction.vinf_in_km_s, correction.vinf_out_km_s)


def _part(cruise: Flight, mesh: np.ndarray) -> Flight:
    first, last = (cruise.times[0] + cruise.duration * mesh[[0, -1]]).tolist()
    return cruise.rerouted(cruise.sky, (first, last), (mesh - mesh[0]) / (mesh[-1] - mesh[0]), cruise.path_at(mesh))


def _divided(arc: Arc) -> tuple[Arc, Encounter, Arc]:
    """At the node farthest from the line through the Sun and the arc's end, where a burn tilts the plane most."""
    cruise, path = arc.cruise, arc.cruise.path_at(arc.cruise.mesh)
    lever = np.linalg.norm(np.cross(path[:, :3], path[-1, :3]), axis=1)
    node = 1 + int(np.argmax((lever * (np.abs(cruise.mesh - 0.5) < 0.5 - _END_SHARE))[1:-1]))
    before, after = _part(cruise, cruise.mesh[: node + 1]), _part(cruise, cruise.mesh[node:])
    x, y, z, vx, vy, vz = (path[node] * STATE_UNITS).tolist()
    jd_tdb, velocity = J2000_JD + after.times[0] * TIME_DAYS, (vx, vy, vz)
    correction = Encounter(DSM, jd_tdb, (x, y, z), (0.0, 0.0, 0.0), velocity, velocity, kind="dsm")
    return Arc(before, departure=arc.departure), correction, Arc(after, approach=arc.approach)


def _joined(before: Arc, after: Arc) -> Arc:
    a, b = before.cruise, after.cruise
    elapsed = np.r_[a.mesh * a.duration, a.duration + b.mesh[1:] * b.duration]
    path = np.vstack([a.path_at(a.mesh), b.path_at(b.mesh[1:])])
    return Arc(
        a.rerouted(a.sky, (a.times[0], b.times[1]), elapsed / elapsed[-1], path), before.departure, after.approach
    )


def with_corrections(draft: Draft, on_arcs: Collection[int]) -> tuple[Draft, frozenset[int]]:
    """The draft with a manoeuvre of no size on each of these arcs, and the numbers of those new encounters."""
    encounters, arcs, added = [], {}, set()
    for k, encounter in enumerate(draft.encounters):
        encounters.append(encounter)
        if k in on_arcs:
            number = len(encounters)
            arcs[number - 1], correction, arcs[number] = _divided(draft.arcs[k])
            encounters.append(correction)
            added.add(number)
        elif k in draft.arcs:
            arcs[len(encounters) - 1] = draft.arcs[k]
    return Draft(tuple(encounters), arcs), frozenset(added)


def without(draft: Draft, corrections: Collection[int]) -> Draft:
    """The draft with these corrections taken out. Any others become ordinary manoeuvres."""
    encounters: list[Encounter] = []
    arcs: dict[int, Arc] = {}
    for k, encounter in enumerate(draft.encounters):
        if k in corrections:
            arcs[len(encounters) - 1] = _joined(arcs[len(encounters) - 1], draft.arcs[k])
            continue
        encounters.append(replace(encounter, burn_km_s=size_km_s(encounter)) if encounter.kind == "dsm" else encounter)
        if k in draft.arcs:
            arcs[len(encounters) - 1] = draft.arcs[k]
    return Draft(tuple(encounters), arcs)


def allowed_among(problem: Problem, draft: Draft, corrections: Collection[int]) -> frozenset[int]:
    """Those that would be the only manoeuvre of a leg which may have one."""
    stops = problem.stops(draft)

    def allowed(k: int) -> bool:
        leg = stops[k].leg
        return leg is not None and leg.high[MANOEUVRE] > 0.0 and None not in (stops[k - 1].node, stops[k + 1].node)

    return frozenset(filter(allowed, corrections))


def shortfall(draft: Draft, corrections: Collection[int]) -> str:
    """What the path needs, as the reason that it was not refined."""
    needed = []
    for k in sorted(corrections):
        start = next(e for e in reversed(draft.encounters[:k]) if e.kind != "dsm")
        end, correction = next(e for e in draft.encounters[k:] if e.kind != "dsm"), draft.encounters[k]
        needed.append(
            f"{1e3 * size_km_s(correction):.3g} m/s on {calendar(correction.day)}, from {start.body} to {end.body}"
        )
    return (
        "no path near it was found to fly in full gravity within the limits. The least correction found to make one "
        f"is {'; and '.join(needed)}. Allow it with limits.max_dsm_km_s, or loosen a limit that the conic sits on"
    )
