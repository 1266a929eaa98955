"""Canonical units, in which the au and the Sun's GM are one."""

import math

import numpy as np

from kernels.constants import AU_KM, DAY_S, SUN_GM

SPEED_KM_S = math.sqrt(SUN_GM / AU_KM)
TIME_S = AU_KM / SPEED_KM_S
TIME_DAYS = TIME_S / DAY_S
STATE_UNITS = np.repeat([AU_KM, SPEED_KM_S], 3)
