"""Where a patched path meets a planet: at its centre, but for the end of a resonant leg."""

import math
from collections.abc import Sequence

import casadi as ca
import numpy as np

from kernels.constants import AU_KM
from survey.refine.transcription.conditions import Conditions
from survey.scenario import Scenario
from survey.trajectory import Encounter

_PATCH_SPHERES = 0.25  # how far off-centre a patch point may lie, in spheres of influence
_PATCH_COST_KM_S = 100.0  # so dear that no burn is saved by an offset which the dates could close
_SAME_PLACE_KM = 0.035 * AU_KM  # two days of the Earth's motion


def ends_resonance(scenario: Scenario, encounters: Sequence[Encounter]) -> bool:
    """Whether the last encounter ends a resonant leg, or whole turns that only pass massless bodies."""
    *earlier, end = encounters
    if end.kind in ("launch", "stay_end"):
        return False
    start = next(e for e in reversed(earlier) if e.kind != "flyby" or scenario.body(e.body).gm_km3_s2)
    returns = start.body == end.body and math.dist(start.position_km, end.position_km) < _SAME_PLACE_KM
    return bool(earlier[-1].resonance) or (start is not earlier[-1] and returns)


def patch_offset(conditions: Conditions, scenario: Scenario, encounters: Sequence[Encounter]) -> ca.SX:
    """Where the last of these encounters lies, from its body's centre.

    A resonant leg's period and date can close a gap in the plane of the planet's and spacecraft's velocities,
    but nothing closes one across it. So the offset is free across that plane and dear within it.
    """
    guess = encounters[-1]
    sphere_km = scenario.body(guess.body).sphere_of_influence_km(guess.position_km)
    if not (sphere_km and ends_resonance(scenario, encounters)):
        return ca.SX.zeros(3)
    centre = scenario.ephemeris.states(guess.body, guess.day)[:3]
    offset = conditions.unknown((guess.position_km - centre) / sphere_km)
    conditions.require(ca.sumsqr(offset), -math.inf, _PATCH_SPHERES**2)
    across = np.cross(guess.body_velocity_km_s, guess.vinf_in_km_s)
    across /= np.linalg.norm(across) + 1e-12
    conditions.cost += _PATCH_COST_KM_S * ca.sumsqr(ca.cross(offset, ca.DM(across)))
    return offset * sphere_km / AU_KM
