"""The planets' north poles, from the 2015 report of the IAU Working Group on Cartographic Coordinates and Rotational
Elements (Archinal and others, 2018), as NAIF's pck00011 gives them. The Earth's is that of the 2009 report, the last
to give one. Periodic terms under 0.003° are left out. Pluto's is its positive pole.
"""

import math
from functools import lru_cache
from typing import NamedTuple

from kernels.constants import COS_OBLIQUITY, SIN_OBLIQUITY

Direction = tuple[float, float, float]
Pole = tuple[Direction, Direction]  # a line that follows the ecliptic unit vector: its value at J2000, and daily change
NO_POLE: Pole = ((math.nan,) * 3, (0.0,) * 3)
_CENTURY_DAYS = 36525.0


class _Angle(NamedTuple):
    """An angle in the J2000 equator: a line, and a sine wave. In degrees, and centuries from J2000."""

    start: float
    rate: float = 0.0
    amplitude: float = 0.0
    phase: float = 0.0
    frequency: float = 0.0

    def radians(self, centuries: float) -> float:
        wave = self.amplitude * math.sin(math.radians(self.phase + self.frequency * centuries))
        return math.radians(self.start + self.rate * centuries + wave)


_EARTH = (_Angle(0.0, -0.641), _Angle(90.0, -0.557))
# Right ascension and declination. The report's waves in declination are cosines, and so gain 90° of phase here.
_ANGLES = {
    "mercury": (_Angle(281.0103, -0.0328), _Angle(61.4155, -0.0049)),
    "venus": (_Angle(272.76), _Angle(67.16)),
    "earth": _EARTH,
    "earth-moon": _EARTH,
    "mars": (
        _Angle(317.269202, -0.10927547, 0.419057, 79.398797, 0.5042615),
        _Angle(54.432516, -0.05827105, 1.591274, 166.325722 + 90.0, 0.5042615),
    ),
    "jupiter": (_Angle(268.056595, -0.006499), _Angle(64.495303, 0.002413)),
    "saturn": (_Angle(40.589, -0.036), _Angle(83.537, -0.004)),
    "uranus": (_Angle(257.311), _Angle(-15.175)),
    "neptune": (_Angle(299.36, 0.0, 0.70, 357.85, 52.316), _Angle(43.46, 0.0, -0.51, 357.85 + 90.0, 52.316)),
    "pluto": (_Angle(132.993), _Angle(-6.163)),
}


def _direction(name: str, day: float) -> Direction:
    ascension, declination = (angle.radians(day / _CENTURY_DAYS) for angle in _ANGLES[name])
    y, z = math.sin(ascension) * math.cos(declination), math.sin(declination)
    return (
        math.cos(ascension) * math.cos(declination),
        COS_OBLIQUITY * y + SIN_OBLIQUITY * z,
        COS_OBLIQUITY * z - SIN_OBLIQUITY * y,
    )


@lru_cache(maxsize=256)
def pole_of(name: str, span: tuple[float, float] = (0.0, _CENTURY_DAYS)) -> Pole:
    """The line that best follows a pole between two days: the one through it at their two Chebyshev nodes."""
    if name not in _ANGLES:
        return NO_POLE
    middle, reach = 0.5 * (span[0] + span[1]), max((span[1] - span[0]) / math.sqrt(8.0), 1.0)
    early, late = _direction(name, middle - reach), _direction(name, middle + reach)
    dx, dy, dz = rate = [(b - a) / (2.0 * reach) for a, b in zip(early, late, strict=True)]
    x, y, z = (a - (middle - reach) * change for a, change in zip(early, rate, strict=True))
    return (x, y, z), (dx, dy, dz)
