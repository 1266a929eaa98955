"""The motion of small bodies under the Sun, the planets and the Moon."""
