"""Meeus' mean planetary elements (Astronomical Algorithms, tables 31.A and 31.B), from PyMeeus."""

import hashlib
from importlib import import_module

import numpy as np
from numpy.polynomial.polynomial import polyval

from kernels.constants import AU_KM
from survey.dates import calendar_day
from survey.ephemeris.source import Floats, Source, Span
from survey.planets import PLANETS

_CENTURY_DAYS = 36525.0
_SPAN = calendar_day(1000, 1, 1), calendar_day(3000, 1, 1)
_NEWTON_STEPS = 5  # converged to rounding at Mercury's eccentricity


def _cubics(planet: str) -> Floats:
    """Rows of a, e, mean longitude, inclination, node and longitude of perihelion, for J2000."""
    tables = import_module(f"pymeeus.{planet.removesuffix('-moon').title()}")
    return np.array([*tables.ORBITAL_ELEM[1:3], *tables.ORBITAL_ELEM_J2000])


def _positions(planet: str, days: Floats) -> Floats:
    elements = polyval(days / _CENTURY_DAYS, _cubics(planet).T)
    (axis, eccentricity), (tilt, node, perihelion) = elements[:2], np.radians(elements[3:])
    anomaly = mean = np.radians((elements[2] - elements[5]) % 360.0)
    for _ in range(_NEWTON_STEPS):
        anomaly = anomaly - (anomaly - eccentricity * np.sin(anomaly) - mean) / (1.0 - eccentricity * np.cos(anomaly))
    in_plane = np.cos(anomaly) - eccentricity + 1j * np.sqrt(1.0 - eccentricity**2) * np.sin(anomaly)
    from_node = AU_KM * axis * in_plane * np.exp(1j * (perihelion - node))
    flat = (from_node.real + 1j * from_node.imag * np.cos(tilt)) * np.exp(1j * node)
    return np.column_stack([flat.real, flat.imag, from_node.imag * np.sin(tilt)])


class MeanElements:
    """The tables have no Pluto, which comes from another source, and one orbit for the Earth and Moon."""

    name = "meeus"

    def __init__(self, pluto: Source) -> None:
        self._pluto = pluto

    def spans(self, planet: str) -> list[Span]:
        return self._pluto.spans(planet) if planet == "pluto" else [_SPAN]

    def mesh(self, planet: str, span: Span) -> tuple[float, float]:
        if planet == "pluto":
            return self._pluto.mesh(planet, span)
        return 0.0, 8.0 if planet == "mercury" else 32.0

    def positions(self, planet: str, days: Floats) -> Floats:
        return self._pluto.positions(planet, days) if planet == "pluto" else _positions(planet, days)

    def sha256(self) -> str:
        tables = np.array([_cubics(planet) for planet in PLANETS if planet != "pluto"], dtype="<f8")
        return hashlib.sha256(tables.tobytes() + self._pluto.sha256().encode()).hexdigest()
