"""The integrated paths of small bodies, one or thousands at a time."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kernels.constants import DAY_S
from kernels.jit import Record
from kernels.nbody.forces import LONGEST_STEP_DAYS, NON_GRAVITATIONAL, Sky
from kernels.nbody.integrator import ARC, NONE, WORK, integrate_arcs
from survey.bodies import TERMS, Tracks
from survey.ephemeris.perturbers import NAMES, PROPERTIES, Perturbers
from survey.ephemeris.source import Floats, Span

UNCERTAIN = 10.0  # the magnification of an approach after which an orbit is not to be trusted
_YEAR_S = 365.25 * DAY_S
_MANY_BODIES = 12
_STEPS_PER_LONGEST = 2  # a first allowance of memory; near-Earth asteroids take 1.1 on average


class Approach(NamedTuple):
    """The nearest point of a passage by a planet, the Moon or the Sun, or an impact on it."""

    planet: str
    day: float
    distance_km: float
    speed_km_s: float

    @property
    def hits(self) -> bool:
        return self.distance_km <= PROPERTIES[NAMES.index(self.planet)].radius

    @property
    def magnification(self) -> float:
        """About how many times an error in position before the passage has grown a year after it.

        An error δb in the distance b changes the deflection by 2 GM δb / (b² v), and the body then drifts along its
        orbit at three times that speed.
        """
        gm = PROPERTIES[NAMES.index(self.planet)].gm * (self.planet != "sun")
        return float(6.0 * gm * _YEAR_S / (self.distance_km**2 * self.speed_km_s))

    @property
    def leaves_orbit_uncertain(self) -> bool:
        return self.magnification > UNCERTAIN and not self.hits


def new_arcs(days: ArrayLike, states: ArrayLike, until: ArrayLike, keep: Span, terms: ArrayLike | None) -> np.ndarray:
    """Arcs in the shape of `until`. `terms` has the fields of `NonGravitational` along its last axis."""
    arcs = np.zeros(np.shape(until), ARC)
    arcs["day"], arcs["state"], arcs["until"], arcs["keep"] = days, states, until, keep
    if terms is not None:
        arcs["non_gravitational"] = np.ascontiguousarray(terms, dtype=float).view(NON_GRAVITATIONAL)[..., 0]
    return arcs


def _approach(arc: Record, k: int) -> Approach:
    return Approach(NAMES[k], float(arc.closest_day[k]), float(arc.closest_km[k]), float(arc.closest_km_s[k]))


def steps_of(sky: Sky, arcs: np.ndarray) -> tuple[Floats, Floats]:
    """Integrate arcs, which get their results. Returns each kept step's record, and its first and last day."""
    kept_days = np.abs(np.clip(arcs["until"], *arcs["keep"].T) - np.clip(arcs["day"], *arcs["keep"].T))
    room = _STEPS_PER_LONGEST * (math.ceil(kept_days.sum() / LONGEST_STEP_DAYS) + len(arcs))
    records, bounds, work = np.empty((0, TERMS, 3)), np.empty((0, 2)), np.zeros(1, WORK)[0]
    done = used = 0
    while done < len(arcs):
        full, records, bounds = (records, bounds), np.empty((room, TERMS, 3)), np.empty((room, 2))
        records[:used], bounds[:used] = full[0][:used], full[1][:used]
        done += integrate_arcs(sky, arcs[done:], used, records, bounds, work)
        used, room = int(arcs["record_count"][:done].sum()), 2 * room
    return records[:used], bounds[:used]


@dataclass(frozen=True, eq=False)
class Paths(Tracks):
    """`arcs` is shaped (body, 2): each one's integration backwards and forwards from where it is given."""

    arcs: np.ndarray

    @classmethod
    def of(cls, arcs: np.ndarray, records: Floats, bounds: Floats, counts: ArrayLike) -> "Paths":
        """From the steps of all the bodies in turn, of which each has `counts`."""
        last = arcs[:, 1]
        bodies = Tracks.conics(last["end_day"], last["end_state"]).bodies
        first = np.cumsum(counts) - counts
        bodies["record_count"], bodies["first_record"], bodies["first_bound"] = counts, first, records.size + 2 * first
        padded = np.pad(bounds.ravel(), (0, -bounds.size % (TERMS * 3))).reshape(-1, TERMS, 3)
        return cls(bodies, np.concatenate([records, padded]), arcs)

    @property
    def known_days(self) -> Floats:
        """For each body, the first and last day on which it is known; infinite unless a planet ends its path."""
        return np.where(self.arcs["stopped_by"] == NONE, [-np.inf, np.inf], self.arcs["end_day"])

    def states(self, days: ArrayLike) -> Floats:
        """Shaped (body, day, 6), and NaN outside `known_days`."""
        days = np.ravel(days)
        out = np.empty((len(self.bodies), len(days), 6))
        for k in range(len(out)):
            out[k] = self.states_of(k, days)
        first, last = self.known_days.T[..., None]
        out[(days < first) | (days > last)] = np.nan
        return out

    def approaches(self, number: int) -> list[Approach]:
        """In order of time, a body's closest approach to each planet, both before and after where it is given."""
        found = (_approach(arc, k) for arc in self.arcs[number] for k in range(len(NAMES)))
        return sorted((near for near in found if math.isfinite(near.distance_km)), key=lambda near: near.day)

    def impacts(self, number: int) -> list[Approach]:
        """What ends a body's path, before or after: it `hits` a planet, or else circles one too long to be followed."""
        stopped = (arc for arc in self.arcs[number] if arc.stopped_by != NONE)
        return [_approach(arc, arc.stopped_by)._replace(day=float(arc.end_day)) for arc in stopped]

    def impact(self, number: int) -> Approach | None:
        """The later of `impacts`."""
        return next(reversed(self.impacts(number)), None)


def integrate(
    perturbers: Perturbers,
    epochs: ArrayLike,
    states: ArrayLike,
    span: Span,
    non_gravitational: ArrayLike | None = None,
    two_body: ArrayLike | None = None,
) -> Paths:
    """The paths over `span` of bodies with these `states` on the days `epochs`, all of which `perturbers` must cover.

    `non_gravitational` has a row of the fields of `NonGravitational` for each body. Any marked `two_body` is a conic.
    """
    days = np.asarray(epochs, dtype=float)[:, None]
    until = np.hstack([np.minimum(days, span[0]), np.maximum(days, span[1])])
    if two_body is not None:
        until = np.where(np.asarray(two_body)[:, None], days, until)
    needed = until[(until != days).any(axis=1)]
    if (needed < perturbers.span[0]).any() or (needed > perturbers.span[1]).any():
        raise ValueError("the perturbers do not cover these dates")
    terms = None if non_gravitational is None else np.asarray(non_gravitational)[:, None]
    arcs = new_arcs(days, np.asarray(states)[:, None], until, span, terms)
    sky = perturbers.shared_sky if len(days) >= _MANY_BODIES else perturbers.sky()
    return Paths.of(arcs, *steps_of(sky, arcs.reshape(-1)), arcs["record_count"].sum(axis=1))
