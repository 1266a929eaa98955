"""A source made of Chebyshev segments, each of one body about another, as JPL's ephemerides are."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from survey.ephemeris.source import Floats, Span
from survey.errors import SurveyError
from survey.planets import KNOWN_BODIES

SUN = 10
_TOUCHING_DAYS = 1e-6
# Mercury, Venus and Mars lie within a metre of their systems' barycentres.
_CENTRES = {1: 199, 2: 299, 4: 499}


@dataclass(frozen=True, eq=False)
class Segment:
    """Coefficients are shaped (record, axis, term). `to_ecliptic` turns, and may scale, what they give."""

    target: int
    centre: int
    span: Span
    start_day: float
    record_days: float
    coefficients: Floats
    to_ecliptic: Floats

    def positions(self, days: Floats) -> Floats:
        """Copies only the records that `days` fall in."""
        from kernels.astro.series import series_positions

        ends = (days[[0, -1]] - self.start_day) // self.record_days
        first, last = np.clip(ends, 0, len(self.coefficients) - 1).astype(int)
        records = np.array(self.coefficients[first : last + 1], dtype=float, order="C")
        positions, start = np.empty((len(days), 3)), self.start_day + first * self.record_days
        series_positions(records, start, self.record_days, days, positions)
        return positions @ self.to_ecliptic.T

    def from_sun(self) -> "Segment":
        """A segment of the Sun is turned about, so that every chain of centres ends at the Sun."""
        if self.target != SUN:
            return self
        return replace(self, target=self.centre, centre=SUN, to_ecliptic=-self.to_ecliptic)


def _merged(spans: Iterable[Span]) -> list[Span]:
    whole: list[Span] = []
    for first, last in sorted(span for span in spans if span[0] < span[1]):
        if whole and first <= whole[-1][1] + _TOUCHING_DAYS:
            whole[-1] = (whole[-1][0], max(whole[-1][1], last))
        else:
            whole.append((first, last))
    return whole


class Segments:
    """`faults` says, by body, why one of its segments cannot be read. It matters if the body is needed."""

    def __init__(self, name: str, files: Sequence[Path], segments: Iterable[Segment], faults: dict[int, str]) -> None:
        self.name, self._files, self._faults = name, files, faults
        self._segments: dict[int, list[Segment]] = {}
        for segment in map(Segment.from_sun, segments):
            self._segments.setdefault(segment.target, []).append(segment)

    def _target(self, planet: str) -> int:
        """The planet's NAIF number, once every link from it to the Sun is known to be there."""
        target = KNOWN_BODIES[planet].naif_id
        if target not in self._segments and _CENTRES.get(target) in (*self._segments, *self._faults):
            target = _CENTRES[target]
        self._check(planet, (target,))
        return target

    def _check(self, planet: str, chain: tuple[int, ...]) -> None:
        body = chain[-1]
        if fault := self._faults.get(body) or self._faults.get(SUN):
            raise SurveyError(f"{self.name} cannot give {planet}: {fault}")
        if body != SUN and (body not in self._segments or body in chain[:-1]):
            what = f"body {body}" if body else f"the Sun (body {SUN})"
            raise SurveyError(
                f"{self.name} cannot give {planet}: it lacks {what}; use a whole planetary ephemeris, "
                f"or leave {planet} out of the sequence and of refine.perturbers"
            )
        for centre in {segment.centre for segment in self._segments.get(body, ())}:
            self._check(planet, (*chain, centre))

    def _spans(self, body: int) -> list[Span]:
        if body == SUN:
            return [(-np.inf, np.inf)]
        centres = {centre: self._spans(centre) for centre in {s.centre for s in self._segments[body]}}
        return _merged(
            (max(segment.span[0], first), min(segment.span[1], last))
            for segment in self._segments[body]
            for first, last in centres[segment.centre]
        )

    def _during(self, body: int, span: Span) -> Iterator[Segment]:
        used = [s for s in self._segments.get(body, ()) if s.span[0] <= span[1] and span[0] <= s.span[1]]
        yield from used
        for centre in sorted({segment.centre for segment in used}):
            yield from self._during(centre, span)

    def _positions(self, body: int, days: Floats) -> Floats:
        """A later segment takes precedence. A day just outside them all continues the nearest."""
        total = np.zeros((len(days), 3))
        if body == SUN:
            return total
        segments = self._segments[body]
        owner, nearest = np.zeros(len(days), dtype=int), np.full(len(days), np.inf)
        for k, segment in enumerate(segments if len(segments) > 1 else ()):
            outside = np.abs(days - np.clip(days, *segment.span))
            owner[outside <= nearest] = k
            nearest = np.minimum(nearest, outside)
        for k in np.flatnonzero(np.bincount(owner)).tolist():
            own = owner == k if len(segments) > 1 else slice(None)
            total[own] = segments[k].positions(days[own]) + self._positions(segments[k].centre, days[own])
        return total

    def spans(self, planet: str) -> list[Span]:
        return self._spans(self._target(planet))

    def mesh(self, planet: str, span: Span) -> tuple[float, float]:
        finest = min(self._during(self._target(planet), span), key=lambda segment: segment.record_days)
        return finest.start_day, finest.record_days

    def positions(self, planet: str, days: Floats) -> Floats:
        return self._positions(self._target(planet), days)

    def sha256(self) -> str:
        digest = hashlib.sha256()
        for path in self._files:
            with path.open("rb") as file:
                hashlib.file_digest(file, lambda: digest)
        return digest.hexdigest()
