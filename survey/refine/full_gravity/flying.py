"""Carry a patched draft into full gravity."""

from dataclasses import replace

import numpy as np

from survey.refine.dynamics.flight import turning_rate
from survey.refine.dynamics.units import STATE_UNITS, TIME_DAYS
from survey.refine.full_gravity.guess import unpatched
from survey.refine.problem.convergence import converge
from survey.refine.problem.draft import Draft
from survey.refine.problem.transcript import Problem
from survey.trajectory import Trajectory

_REACH_RAD = 0.09


def fly_in_full_gravity(problem: Problem, patched: Draft) -> Trajectory:
    draft = unpatched(problem, patched)
    places = np.array([e.position_km + e.body_velocity_km_s for e in draft.encounters]) / STATE_UNITS
    reach = tuple((_REACH_RAD * TIME_DAYS / turning_rate(places)).tolist())
    return converge(replace(problem, reach_days=reach, inertia_km_s_day2=1e-7), draft)
