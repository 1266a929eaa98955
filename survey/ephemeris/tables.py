"""A mission's bodies over its span, in the form that compiled code reads.

It is small and needs no file, so it travels to the workers of a cluster.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kernels.constants import AU_KM, SUN_GM
from survey.bodies import Body, Tracks
from survey.ephemeris.source import Floats, Source, Span, covered
from survey.ephemeris.tracks import Passage, known_track, small_track
from survey.errors import SurveyError
from survey.mission.orbit import Orbit
from survey.mission.targets import TARGET
from survey.planets import KNOWN_BODIES
from survey.poles import pole_of

MARGIN_DAYS = 128.0  # for grid cells and trial points just outside a mission's dates


@dataclass(frozen=True, eq=False)
class Ephemeris(Tracks):
    """Heliocentric ecliptic J2000 states of `names`, from day `span[0]` to day `span[1]`.

    `source` names where the planets are from, `orbits` defines the small bodies, and `passages` says what befalls them.
    """

    names: tuple[str, ...]
    span: Span
    source: str
    orbits: Mapping[str, Orbit]
    passages: Mapping[str, Passage]

    @classmethod
    def load(
        cls, source: Source, names: Iterable[str], orbits: Mapping[str, Orbit], span: Span, optional: Iterable[str] = ()
    ) -> "Ephemeris":
        """The bodies of `names`, and the Earth and those of `optional` where the source has them.

        The word that stands for each body of a catalogue is passed over.
        """
        wanted = [name for name in dict.fromkeys(names) if name != TARGET or name in orbits]
        begins, ends = covered(source, (name for name in wanted if name not in orbits), span)
        for name in ("earth", *optional):
            if name not in (*wanted, *orbits):
                with suppress(SurveyError):
                    first, last = covered(source, [name], span)
                    begins, ends, wanted = max(begins, first), min(ends, last), [*wanted, name]
        wide = max(begins, span[0] - MARGIN_DAYS), min(ends, span[1] + MARGIN_DAYS)
        known = tuple(name for name in wanted if name not in orbits)
        tracks = Tracks.joined([known_track(source, name, wide) for name in known])
        ephemeris = cls(tracks.bodies, tracks.records, known, wide, source.name, {}, {})
        for name in wanted:
            if name in orbits:
                ephemeris = ephemeris.with_orbit(name, orbits[name])
        return ephemeris

    def with_orbit(self, name: str, orbit: Orbit) -> "Ephemeris":
        """The same with one more small body, or another of this name. The others' records keep their places."""
        kept = [k for k, other in enumerate(self.names) if other != name]
        track, passage = small_track(self.source, orbit, self.span)
        tracks = Tracks.joined([Tracks(self.bodies[kept], self.records), track])
        return replace(
            self,
            bodies=tracks.bodies,
            records=tracks.records,
            names=(*(self.names[k] for k in kept), name),
            orbits={**self.orbits, name: orbit},
            passages={**self.passages, name: passage},
        )

    def __getstate__(self) -> dict:
        return {key: value for key, value in self.__dict__.items() if key != "_described"}

    @cached_property
    def _described(self) -> dict[str, Body]:
        return {}

    def _describe(self, name: str) -> Body:
        from kernels.astro.kepler import elements_from_state

        number = self.names.index(name)
        track = Tracks(self.bodies[number : number + 1], self.records)
        if not (orbit := self.orbits.get(name)):
            known = KNOWN_BODIES[name]
            shape = known.semimajor_axis_au * (1.0 - known.eccentricity), known.eccentricity
            return Body(
                known.gm_km3_s2, known.radius_km, *shape, pole_of(name, self.span), known.system_gm_km3_s2, track=track
            )
        is_conic = not track.bodies[0].record_count
        x, y, z, vx, vy, vz = track.bodies[0].state if is_conic else track.states_of(0, np.mean(self.span))
        perihelion, eccentricity = elements_from_state((x, y, z), (vx, vy, vz), SUN_GM)[:2]
        return Body(
            orbit.gm_km3_s2,
            orbit.radius_km,
            perihelion / AU_KM,
            eccentricity,
            system_gm_km3_s2=orbit.gm_km3_s2,
            kind="conic" if is_conic else "tabulated" if orbit.states else "integrated",
            track=track,
        )

    def __getitem__(self, name: str) -> Body:
        """The mean orbit of a perturbed small body is its osculating one in the middle of the span."""
        if name not in self._described:
            self._described[name] = self._describe(name)
        return self._described[name]

    def body(self, name: str) -> Any:
        """The record that `kernels.astro.ephemeris` takes for this body."""
        return self.bodies[self.names.index(name)]

    def states(self, name: str, days: ArrayLike) -> Floats:
        """Position (km) and velocity (km/s) along a last axis of six, for one day or an array of days."""
        return self.states_of(self.names.index(name), days)
