"""Orbits of comets and asteroids, from the files of the Minor Planet Center and JPL."""

from survey.catalogs.lookup import find_orbit

__all__ = ["find_orbit"]
