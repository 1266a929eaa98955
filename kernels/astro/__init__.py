"""Two-body astrodynamics and the states of bodies."""
