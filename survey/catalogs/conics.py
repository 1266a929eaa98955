"""From one set of elements to another, and between elements and states. Angles are in degrees."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from kernels.constants import AU_KM, COS_OBLIQUITY, DAY_S, SIN_OBLIQUITY, SUN_GM
from survey.errors import SurveyError

EQUATOR_TO_ECLIPTIC = np.array(
    [[1.0, 0.0, 0.0], [0.0, COS_OBLIQUITY, SIN_OBLIQUITY], [0.0, -SIN_OBLIQUITY, COS_OBLIQUITY]]
)
MOTION_AT_1_AU_DEG_DAY = math.degrees(math.sqrt(SUN_GM / AU_KM**3) * DAY_S)
_ANGLES = ("i", "om", "w")
_PARABOLIC = 1e-9  # nearer than this to e = 1, Barker's equation is more exact than Kepler's


def in_ecliptic(states: NDArray[np.float64]) -> NDArray[np.float64]:
    """Equatorial states, turned into the ecliptic."""
    return (states.reshape(-1, 3) @ EQUATOR_TO_ECLIPTIC.T).reshape(states.shape)


def ecliptic_angles(elements: Mapping[str, float]) -> dict[str, float]:
    """The three angles of an orbit, whose own were measured from the Earth's equator."""
    tilt, node, argument = (math.radians(elements[symbol]) for symbol in _ANGLES)
    towards_node = np.array([math.cos(node), math.sin(node), 0.0])
    pole = np.array([math.sin(tilt) * math.sin(node), -math.sin(tilt) * math.cos(node), math.cos(tilt)])
    apse = math.cos(argument) * towards_node + math.sin(argument) * np.cross(pole, towards_node)
    pole, apse = EQUATOR_TO_ECLIPTIC @ pole, EQUATOR_TO_ECLIPTIC @ apse
    node = math.atan2(pole[0], -pole[1])
    towards_node = np.array([math.cos(node), math.sin(node), 0.0])
    argument = math.atan2(apse @ np.cross(pole, towards_node), apse @ towards_node)
    angles = math.atan2(math.hypot(pole[0], pole[1]), pole[2]), node, argument
    return {symbol: math.degrees(angle) % 360.0 for symbol, angle in zip(_ANGLES, angles, strict=True)}


def from_equinoctial(a: float, h: float, k: float, p: float, q: float, mean_longitude: float) -> dict[str, float]:
    """h, k = e (sin, cos) of the longitude of perihelion; p, q = tan(i/2) (sin, cos) of that of the node."""
    perihelion, node = math.degrees(math.atan2(h, k)), math.degrees(math.atan2(p, q))
    angles = {"om": node, "w": perihelion - node, "ma": mean_longitude - perihelion}
    shape = {"a": a, "e": math.hypot(h, k), "i": 2.0 * math.degrees(math.atan(math.hypot(p, q)))}
    return shape | {symbol: angle % 360.0 for symbol, angle in angles.items()}


def state_of(elements: Mapping[str, float], days_since_perihelion: float, gm: float) -> tuple[float, ...]:
    """Position and velocity, in km and km/s, on the conic of q, e, i, om and w."""
    from kernels.astro.kepler import propagate, state_from_elements

    tilt, node, argument = (math.radians(elements[symbol]) for symbol in _ANGLES)
    r, v = state_from_elements(elements["q"] * AU_KM, elements["e"], tilt, node, argument, 0.0, gm)
    r, v = propagate(r, v, days_since_perihelion * DAY_S, gm)
    return (*r, *v)


def _days_since_perihelion(q: float, e: float, true_anomaly: float) -> float:
    half, motion = math.tan(true_anomaly / 2.0), math.sqrt(SUN_GM / q**3) * DAY_S
    if abs(e - 1.0) < _PARABOLIC:
        return math.sqrt(2.0) * (half + half**3 / 3.0) / motion
    scaled = math.sqrt(abs(1.0 - e) / (1.0 + e)) * half
    anomaly = 2.0 * (math.atan(scaled) if e < 1.0 else math.atanh(scaled))
    mean = anomaly - e * math.sin(anomaly) if e < 1.0 else e * math.sinh(anomaly) - anomaly
    return mean / (motion * abs(1.0 - e) ** 1.5)


def elements_of(jd: float, state: Sequence[float]) -> dict[str, float]:
    """The osculating elements of a heliocentric state in km and km/s."""
    from kernels.astro.kepler import elements_from_state

    x, y, z, vx, vy, vz = map(float, state)
    try:
        q, e, *angles, anomaly = elements_from_state((x, y, z), (vx, vy, vz), SUN_GM)
        since = _days_since_perihelion(q, e, anomaly)
    except (ArithmeticError, ValueError):
        raise SurveyError("this state is on no orbit about the Sun; check its units") from None
    degrees = dict(zip(_ANGLES, map(math.degrees, angles), strict=True))
    return {"q": q / AU_KM, "e": e, "tp": jd - since, "epoch": jd} | degrees
