"""The planets: GM from DE440, IAU equatorial radii and mean orbits."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Planet:
    naif_id: int
    gm_km3_s2: float
    radius_km: float
    semimajor_axis_au: float
    eccentricity: float


# `earth` is the geocentre and `earth-moon` the barycentre; the others are system barycentres.
PLANETS = {
    "mercury": Planet(1, 22031.868551, 2440.53, 0.387099, 0.2056),
    "venus": Planet(2, 324858.592, 6051.8, 0.723332, 0.0068),
    "earth": Planet(399, 398600.435507, 6378.1366, 1.000001, 0.0167),
    "earth-moon": Planet(3, 403503.235625, 6378.1366, 1.000001, 0.0167),
    "mars": Planet(4, 42828.375816, 3396.19, 1.523679, 0.0934),
    "jupiter": Planet(5, 126712764.1, 71492.0, 5.2026, 0.0485),
    "saturn": Planet(6, 37940584.8418, 60268.0, 9.5549, 0.0555),
    "uranus": Planet(7, 5794556.4, 25559.0, 19.2184, 0.0464),
    "neptune": Planet(8, 6836527.10058, 24764.0, 30.1104, 0.0095),
    "pluto": Planet(9, 975.5, 1188.3, 39.482, 0.2488),
}
