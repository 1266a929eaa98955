"""The Sun, the planets and the Moon, as the integrator of small bodies reads them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kernels.constants import AU_KM, SUN_GM
from kernels.nbody.forces import LONGEST_STEP_DAYS, PERTURBER, Sky, fill_frames
from kernels.nbody.lanes import WIDTH
from survey.bodies import TERMS, Tracks
from survey.dates import calendar
from survey.ephemeris.catalogue import open_source
from survey.ephemeris.fitting import fitted
from survey.ephemeris.source import Span, covered
from survey.errors import SurveyError
from survey.planets import KNOWN_BODIES

# The kernels know the places of the first two. Pluto moves no near-Earth asteroid by a metre in a century, and is
# itself in the catalogues.
_PLANETS = ("earth", "moon", "mercury", "venus", "mars", "jupiter", "saturn", "uranus", "neptune")
NAMES = ("sun", *_PLANETS)
_SUN_RADIUS_KM = 695700.0
_WATCHED_HILL_RADII = 5.0  # for the Earth, the 0.05 au of the usual tables of close approaches
_SHARED_LEVELS = 4  # steps of 32 down to 4 days, which are nearly all those of near-Earth asteroids


def _properties() -> np.ndarray:
    rows = [(SUN_GM, _SUN_RADIUS_KM, 2.0 * _SUN_RADIUS_KM)]
    for planet in map(KNOWN_BODIES.__getitem__, _PLANETS):
        hill_km = planet.semimajor_axis_au * AU_KM * (planet.system_gm_km3_s2 / (3.0 * SUN_GM)) ** (1.0 / 3.0)
        rows.append((planet.system_gm_km3_s2, planet.radius_km, _WATCHED_HILL_RADII * hill_km))
    return np.array(rows, PERTURBER)


PROPERTIES = _properties()


@dataclass(frozen=True, eq=False)
class Perturbers(Tracks):
    """The bodies of `NAMES` over the days of `span`."""

    span: Span

    @classmethod
    def load(cls, ephemeris: str, span: Span) -> "Perturbers":
        """From DE440, to which orbits are fitted; from the mission's `ephemeris` only for dates that DE440 lacks."""
        for name in dict.fromkeys(("de440", ephemeris)):
            source = open_source(name)
            try:
                begins, ends = covered(source, _PLANETS, span)
            except SurveyError:
                continue
            wide = max(begins, span[0] - 1.0), min(ends, span[1] + 1.0)  # never empty
            sun = Tracks.even(wide[0], wide[1] - wide[0], np.zeros((1, TERMS, 3)))
            tracks = Tracks.joined([sun, *(fitted(source, planet, wide) for planet in _PLANETS)])
            return cls(tracks.bodies, tracks.records, wide)
        raise SurveyError(
            f"the planets and the Moon are needed from {calendar(span[0])} to {calendar(span[1])}, which no ephemeris "
            "here covers; get an orbit for a nearer epoch, or set ephemeris to a longer SPK file"
        )

    def __getstate__(self) -> dict:
        return {key: value for key, value in self.__dict__.items() if key != "shared_sky"}

    def sky(self, levels: int = 0) -> Sky:
        """With the planets' positions made ready for steps of this many lengths."""
        first, last = math.floor(self.span[0] / LONGEST_STEP_DAYS), math.ceil(self.span[1] / LONGEST_STEP_DAYS)
        frames = np.empty(((last - first) * (2**levels - 1), len(NAMES), 3, WIDTH))
        sky = Sky(PROPERTIES, self.bodies, self.records, frames, first * LONGEST_STEP_DAYS, last - first)
        if levels:
            fill_frames(sky)
        return sky

    @cached_property
    def shared_sky(self) -> Sky:
        """Pays for itself with a dozen bodies."""
        return self.sky(_SHARED_LEVELS)
