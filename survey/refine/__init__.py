"""Direct collocation: from patched conics to n-body and full-gravity flight, and low thrust from no guess at all.

Each folder builds on those before it:

- `transcription`: phases of any dynamics as a sparse nonlinear program;
- `dynamics`: gravity, the engine, and the kinds of flight;
- `problem`: phases joined at a mission's events within its limits, solved until they fly;
- `full_gravity`: the planet-centred phases' first guess, and the corrections that a path may need;
- `low_thrust`: starts, their screening, and each season's best.
"""

from survey.refine.dynamics.gravity import perturbers
from survey.refine.problem.verification import arc_errors
from survey.refine.stage import refine_trajectories, run_refine

__all__ = ["arc_errors", "perturbers", "refine_trajectories", "run_refine"]
