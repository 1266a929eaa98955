"""The planets' north poles, from the IAU Working Group on Cartographic Coordinates and Rotational Elements."""

import math

from kernels.constants import COS_OBLIQUITY, SIN_OBLIQUITY

Direction = tuple[float, float, float]
Pole = tuple[Direction, Direction]  # the ecliptic unit vector at J2000, and its change in a day
NO_POLE: Pole = ((math.nan,) * 3, (0.0,) * 3)
_CENTURY_DAYS = 36525.0
# Right ascension and declination in the J2000 equator, each with its change in a century, in degrees.
_ANGLES = {
    "mercury": (281.0097, -0.0328, 61.4143, -0.0049),
    "venus": (272.76, 0.0, 67.16, 0.0),
    "earth": (0.0, -0.641, 90.0, -0.557),
    "earth-moon": (0.0, -0.641, 90.0, -0.557),
    "mars": (317.68143, -0.1061, 52.88650, -0.0609),
    "jupiter": (268.056595, -0.006499, 64.495303, 0.002413),
    "saturn": (40.589, -0.036, 83.537, -0.004),
    "uranus": (257.311, 0.0, -15.175, 0.0),
    "neptune": (299.334, 0.564, 42.950, 0.184),
    "pluto": (132.993, 0.0, -6.163, 0.0),
}


def _ecliptic(ascension_deg: float, declination_deg: float) -> Direction:
    ascension, declination = math.radians(ascension_deg), math.radians(declination_deg)
    y, z = math.sin(ascension) * math.cos(declination), math.sin(declination)
    return (
        math.cos(ascension) * math.cos(declination),
        COS_OBLIQUITY * y + SIN_OBLIQUITY * z,
        COS_OBLIQUITY * z - SIN_OBLIQUITY * y,
    )


def pole_of(name: str) -> Pole:
    if name not in _ANGLES:
        return NO_POLE
    ascension, ascension_rate, declination, declination_rate = _ANGLES[name]
    now, later = (
        _ecliptic(ascension, declination),
        _ecliptic(ascension + ascension_rate, declination + declination_rate),
    )
    x, y, z = ((b - a) / _CENTURY_DAYS for a, b in zip(now, later, strict=True))
    return now, (x, y, z)
