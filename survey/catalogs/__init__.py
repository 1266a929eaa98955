"""Orbits of comets and asteroids, from the files of the Minor Planet Center, JPL, NEODyS, ESA and Lowell."""

from survey.catalogs.lookup import find_orbit

__all__ = ["find_orbit"]
