"""The bodies that need no definition: the planets, the Moon, and the Sun-Earth L1 and L2 points.

Radii are the IAU's equatorial ones. A system's GM is DE440's, and Pluto's own is from NAIF's gm_de440.tpc.
"""

from dataclasses import dataclass

from kernels.constants import SUN_GM


@dataclass(frozen=True)
class Planet:
    """`gm_km3_s2` is the body's own, which is felt near its surface. `system_gm_km3_s2` is all the mass that its
    position stands for, moons included, which is felt from afar. The orbit is the mean one."""

    naif_id: int
    gm_km3_s2: float
    system_gm_km3_s2: float
    radius_km: float
    semimajor_axis_au: float
    eccentricity: float


# `earth` is the geocentre and `earth-moon` the barycentre; the others are system barycentres. Mars and the giants
# are each taken as one body with their moons, which hold at most 2.5e-4 of the mass and move the centre by under 1% of
# the radius.
PLANETS = {
    "mercury": Planet(1, 22031.868551, 22031.868551, 2440.53, 0.387099, 0.2056),
    "venus": Planet(2, 324858.592, 324858.592, 6051.8, 0.723332, 0.0068),
    "earth": Planet(399, 398600.435507, 398600.435507, 6378.1366, 1.000001, 0.0167),
    "earth-moon": Planet(3, 398600.435507, 403503.235625, 6378.1366, 1.000001, 0.0167),
    "mars": Planet(4, 42828.375816, 42828.375816, 3396.19, 1.523679, 0.0934),
    "jupiter": Planet(5, 126712764.1, 126712764.1, 71492.0, 5.2026, 0.0485),
    "saturn": Planet(6, 37940584.8418, 37940584.8418, 60268.0, 9.5549, 0.0555),
    "uranus": Planet(7, 5794556.4, 5794556.4, 25559.0, 19.2184, 0.0464),
    "neptune": Planet(8, 6836527.10058, 6836527.10058, 24764.0, 30.1104, 0.0095),
    "pluto": Planet(9, 869.6138177608748, 975.5, 1188.3, 39.482, 0.2488),
}
MOON = Planet(301, 4902.800118, 4902.800118, 1737.4, 1.000001, 0.0167)
_BARYCENTRE = PLANETS["earth-moon"]


def _collinear_point(side: float) -> Planet:
    """Where the pulls of the Sun and of the Earth and Moon together keep a body in line with them.

    In the restricted three-body problem its distance from the Sun is a fixed multiple of theirs, on an ellipse too.
    """
    mu = _BARYCENTRE.system_gm_km3_s2 / (SUN_GM + _BARYCENTRE.system_gm_km3_s2)
    x = 1.0 + side * (mu / 3.0) ** (1.0 / 3.0)  # Hill's approximation, then Newton's method
    for _ in range(5):
        imbalance = x - mu - (1.0 - mu) / x**2 - side * mu / (x - 1.0) ** 2
        x -= imbalance / (1.0 + 2.0 * (1.0 - mu) / x**3 + 2.0 * mu / abs(x - 1.0) ** 3)
    return Planet(
        391 if side < 0.0 else 392, 0.0, 0.0, 0.0, x * _BARYCENTRE.semimajor_axis_au, _BARYCENTRE.eccentricity
    )


LIBRATION_POINTS = {"sun-earth-l1": _collinear_point(-1.0), "sun-earth-l2": _collinear_point(1.0)}
PLACES = PLANETS | LIBRATION_POINTS  # what a sequence may name
KNOWN_BODIES = PLACES | {"moon": MOON}
