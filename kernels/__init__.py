"""Compiled astrodynamics on plain arrays: status codes, no exceptions, no allocation.

These are the engine of `survey`, which is the interface to program against.
"""

__all__: list[str] = []
