"""Meeus' mean planetary elements (Astronomical Algorithms, tables 31.A and 31.B), from PyMeeus."""

from importlib import import_module

import numpy as np

from kernels.constants import AU_KM
from survey.ephemeris.mean_elements import MeanElements
from survey.ephemeris.source import Floats, Source
from survey.planets import PLANETS


def _published(planet: str) -> Floats:
    """Cubics for a, e, mean longitude, inclination, node and longitude of perihelion, for J2000."""
    tables = import_module(f"pymeeus.{planet.removesuffix('-moon').title()}")
    return np.array([*tables.ORBITAL_ELEM[1:3], *tables.ORBITAL_ELEM_J2000])


def read_meeus(others: Source) -> MeanElements:
    published = {planet: _published(planet) for planet in PLANETS if planet != "pluto"}
    cubics = {
        planet: np.array([a, e, inclination, node, perihelion - node, longitude - perihelion])
        for planet, (a, e, longitude, inclination, node, perihelion) in published.items()
    }
    return MeanElements("meeus", cubics, 0.0, AU_KM, others, np.array(list(published.values())))
