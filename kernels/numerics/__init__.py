"""Arithmetic that knows nothing of orbits: vectors, dual numbers and elementary functions."""
