"""Meeus' mean planetary elements (Astronomical Algorithms, tables 31.A and 31.B), from PyMeeus."""

from importlib import import_module

import numpy as np

from kernels.constants import AU_KM
from survey.ephemeris.mean_elements import MeanElements
from survey.ephemeris.source import Floats, Source

_PLANETS = ("mercury", "venus", "earth", "mars", "jupiter", "saturn", "uranus", "neptune")


def _cubics(planet: str) -> Floats:
    tables = import_module(f"pymeeus.{planet.title()}")
    longitude, inclination, node, perihelion = np.array(tables.ORBITAL_ELEM_J2000)
    return np.array([*tables.ORBITAL_ELEM[1:3], inclination, node, perihelion - node, longitude - perihelion])


def read_meeus(others: Source) -> MeanElements:
    return MeanElements("meeus", {planet: _cubics(planet) for planet in _PLANETS}, 0.0, AU_KM, others)
