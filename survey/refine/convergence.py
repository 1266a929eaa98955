"""Solve, fly again and refine the mesh, until the solution is one of the real dynamics."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kernels.jit import Array, Floats
from survey.mission.refinement import RefineSettings
from survey.refine.mesh import local_errors, pieces_for, split
from survey.refine.motion import Draft
from survey.refine.problem import Problem, solve
from survey.refine.program import Effort, NotSolvedError
from survey.refine.samples import as_trajectory
from survey.refine.transcription import METHODS
from survey.refine.verification import arc_errors
from survey.scenario import Scenario
from survey.trajectory import Trajectory

_MOST_INTERVALS, _MOST_PIECES, _PIECES_WHILE_MOVING = 40000, 16, 2
_GOOD_MISS, _AIMED_MISS = 0.7, 0.25  # as fractions of the greatest miss
_SETTLED_DAYS, _MOST_RESTARTS = 0.02, 4  # a coast whose dates move leaves its reference conic behind
_STIFFENING = 4.0  # a date that moves drags the mesh off the switches, so dates are held ever more firmly
_FIRST_ANCHOR_KM_S = 10.0
_STALE = 0.25  # as a fraction of the mesh's own error
_TRIES_TO_CLOSE = 2  # refinements granted to a trajectory that lacks delta-v
_LACKING_KM_S = 1e-4  # less than this is the solver's rounding


def settings_of(scenario: Scenario) -> RefineSettings:
    return scenario.mission.refine or RefineSettings()


def settled(problem: Problem, draft: Draft, effort: Effort, within_days: float) -> Draft:
    """Solve, and solve again from there for as long as some date moves by more than `within_days`."""
    for _ in range(_MOST_RESTARTS):
        days = np.array([encounter.day for encounter in draft.encounters])
        draft = solve(problem, replace(draft, phases=tuple(map(draft.motion.recentred, draft.phases))), effort)
        if np.abs(days - [encounter.day for encounter in draft.encounters]).max() < within_days:
            break
    return draft


def _effort(settings: RefineSettings, draft: Draft) -> Effort:
    return Effort(
        tolerance=max(1e-3 * settings.objective_tolerance, 1e-10),
        barrier=min(1e-6, 1e-4 / sum(len(phase.mesh) for phase in draft.phases)),
        max_iterations=settings.max_iterations,
        max_evaluations=settings.max_function_evaluations,
        verbosity=settings.verbosity,
    )


@dataclass(frozen=True)
class _Review:
    """A solved draft, with each phase's local errors and its miss in km."""

    draft: Draft
    trajectory: Trajectory
    errors: list[Floats]
    misses: Floats

    @classmethod
    def of(cls, scenario: Scenario, draft: Draft) -> "_Review":
        trajectory = as_trajectory(scenario, draft)
        km, km_s = np.linalg.norm(arc_errors(scenario, trajectory).reshape(-1, 2, 3), axis=2).T
        errors = [local_errors(phase) for phase in draft.phases]
        if not np.isfinite(np.concatenate([km, *errors])).all():
            raise NotSolvedError("the dynamics are singular along it")
        return cls(draft, replace(trajectory, miss_km=float(km.max()), miss_km_s=float(km_s.max())), errors, km)

    @property
    def intervals(self) -> int:
        return sum(map(len, self.errors))

    @cached_property
    def stale(self) -> Array:
        """For each phase, whether much of its error comes of the planets' pull being that of another path."""
        errors = np.array([error.sum() for error in self.errors])
        return np.array([*map(self.draft.motion.stale_error, self.draft.phases)]) > _STALE * errors

    @property
    def error(self) -> float:
        return max(error.max() for error in self.errors)

    def __str__(self) -> str:
        return f"{self.intervals} intervals, local error {self.error:.1e}, miss {self.misses.max():.3g} km"

    def meets(self, tolerance: float, most_km: float) -> bool:
        return self.error <= tolerance and self.misses.max() <= most_km

    def pieces(self, problem: Problem, tolerance: float, most_km: float) -> list[Array]:
        """The mesh grows slowly while the next solve will remove much of the error by itself:
        while the controls are unresolved, and under deferred correction. Nor does it grow for a miss
        that is `stale`."""
        steering = [self.draft.motion.control_pieces(phase) for phase in self.draft.phases]
        order = METHODS[problem.method].order
        moving = problem.corrected or any(np.mean(pieces) > 1.3 for pieces in steering)
        most = _PIECES_WHILE_MOVING if moving else _MOST_PIECES
        too_coarse = (self.misses > _GOOD_MISS * most_km) & ~self.stale
        reductions = np.where(too_coarse, _AIMED_MISS * most_km / (self.misses + 1e-12), 1)
        return [
            np.maximum(np.minimum(pieces_for(errors, order, tolerance, reduction), most), least)
            for errors, reduction, least in zip(self.errors, reductions, steering, strict=True)
        ]


def _stiffened(problem: Problem, wandering: bool) -> Problem:
    """Hold the dates more firmly, and the whole path too once it has been seen `wandering`.

    Where the optimum is flat, the solver gains by moving to where the model is wrong: to where a near
    planet's expansion fails, or with a strong burn into the next long interval. Left free, it never settles.
    """
    return replace(
        problem,
        inertia_km_s_day2=_STIFFENING * problem.inertia_km_s_day2,
        anchor_km_s=max(_STIFFENING * problem.anchor_km_s, _FIRST_ANCHOR_KM_S * wandering),
    )


def converge(problem: Problem, draft: Draft) -> Trajectory:
    """The trajectory near `draft`, within the tolerances and with its miss. Raises `NotSolvedError`."""
    scenario, settings = problem.scenario, settings_of(problem.scenario)
    most_km = settings.max_miss_km or (100.0 if scenario.mission.spacecraft else 1.0)
    within_days = math.inf if scenario.mission.spacecraft else _SETTLED_DAYS
    cure, before, error_before = "raise refine.max_mesh_refinements", math.nan, math.inf
    for refinements in range(settings.max_mesh_refinements + 1):
        draft = settled(problem, draft, _effort(settings, draft), within_days)
        review, short = _Review.of(scenario, draft), draft.lacking_km_s > _LACKING_KM_S
        objective = review.trajectory.objective
        if settings.verbosity:
            print(f"mesh {refinements}: {review}, objective {objective:.10g}", flush=True)
        if short and refinements >= min(_TRIES_TO_CLOSE, settings.max_mesh_refinements):
            raise NotSolvedError(f"it needs {draft.lacking_km_s:.3g} km/s more than the engine can give")
        pieces = review.pieces(problem, settings.ode_tolerance, math.inf if short else most_km)
        wanted = sum(piece.sum() for piece in pieces)
        size = review.trajectory.duration_days if scenario.mission.objective == "arrival_date" else objective
        steady = wanted == review.intervals or abs(objective - before) <= settings.objective_tolerance * size
        if steady and review.meets(settings.ode_tolerance, _GOOD_MISS * most_km):
            break
        if wanted > _MOST_INTERVALS:
            cure = "the mesh can grow no further, so try another refine.method"
            break
        phases = (phase.on(split(phase.mesh, piece)) for phase, piece in zip(draft.phases, pieces, strict=True))
        slipped = refinements >= 2 and review.error > max(error_before, settings.ode_tolerance)
        if scenario.mission.spacecraft:
            problem = _stiffened(problem, slipped or bool((review.stale & (review.misses > most_km)).any()))
        draft, before, error_before = replace(draft, phases=tuple(phases)), objective, review.error
    if not review.meets(settings.ode_tolerance, most_km):
        raise NotSolvedError(f"it stopped at {review}; {cure}, or loosen refine.max_miss_km or ode_tolerance")
    return review.trajectory
