"""Constants that compiled code needs."""

import math

DAY_S = 86400.0
AU_KM = 149597870.7
SUN_GM = 132712440041.279419  # km³/s², DE440
OBLIQUITY = math.radians(84381.448 / 3600.0)
COS_OBLIQUITY = math.cos(OBLIQUITY)
SIN_OBLIQUITY = math.sin(OBLIQUITY)
