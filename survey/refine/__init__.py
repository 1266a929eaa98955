"""Direct collocation: from patched conics to n-body flight, and low thrust from no guess at all."""

from survey.refine.gravity import perturbers
from survey.refine.stage import refine_trajectories, run_refine
from survey.refine.verification import arc_errors

__all__ = ["arc_errors", "perturbers", "refine_trajectories", "run_refine"]
