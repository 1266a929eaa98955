"""Solve, fly again and refine the mesh, until the solution is one of the real dynamics."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kernels.jit import Array, Floats
from survey.mission.refinement import RefineSettings
from survey.refine.dynamics.flight import Flight
from survey.refine.problem.draft import Draft
from survey.refine.problem.path_limits import pieces_for_limits
from survey.refine.problem.samples import as_trajectory
from survey.refine.problem.transcript import Problem, solve
from survey.refine.problem.verification import Miss, misses
from survey.refine.transcription.mesh import carrying_errors, local_errors, pieces_for, split
from survey.refine.transcription.methods import METHODS
from survey.refine.transcription.program import Effort, NotSolvedError
from survey.scenario import Scenario
from survey.trajectory import Trajectory

_MOST_MISS_KM, _MOST_LOW_THRUST_MISS_KM = 1.0, 100.0  # unless `refine.max_miss_km` is given
_MOST_INTERVALS = 40000  # a solve then takes minutes and gigabytes
_MOST_PIECES, _PIECES_WHILE_MOVING = 16, 2  # an error measured on a coarse mesh predicts no further
_UNRESOLVED_PIECES = 1.3  # controls that want their mesh to grow by this much are still moving
_GOOD_MISS, _AIMED_MISS = 0.7, 0.25  # as fractions of the greatest miss, which leave room for another integrator
_GOOD_FULL_MISS, _AIMED_FULL_MISS = 0.08, 0.03  # flown from far off its middle, an arc misses by ten times as much
_SETTLED_DAYS, _MOST_RESTARTS = 0.02, 4  # a coast whose dates move leaves its reference conic behind
_STIFFENING = 4.0  # a date that moves drags the mesh off the switches, so dates are held ever more firmly
_FIRST_ANCHOR_KM_S = 10.0  # moving the whole path by 0.01 au then costs 1 m/s
_STALE = 0.25  # as a fraction of the mesh's own error
_TRIES_TO_CLOSE = 2  # refinements granted to a trajectory that lacks delta-v
_LACKING_KM_S = 1e-4  # less than this is the solver's rounding


def settings_of(scenario: Scenario) -> RefineSettings:
    return scenario.mission.refine or RefineSettings()


def settled(problem: Problem, draft: Draft, effort: Effort, within_days: float) -> Draft:
    """Solve, and solve again from there for as long as some date moves by more than `within_days`."""
    for _ in range(_MOST_RESTARTS):
        days, draft = draft.days, solve(problem, draft.with_each(lambda flight: flight.recentred()), effort)
        if np.abs(days - draft.days).max() < within_days:
            break
    return draft


def effort_for(settings: RefineSettings, draft: Draft) -> Effort:
    """The barrier's bias grows with the number of bounds, and so with the mesh."""
    return Effort(
        tolerance=max(1e-3 * settings.objective_tolerance, 1e-10),
        barrier=min(1e-6, 1e-4 / sum(len(flight.mesh) for flight in draft.flights)),
        max_iterations=settings.max_iterations,
        max_evaluations=settings.max_function_evaluations,
        verbosity=settings.verbosity,
    )


def _with_misses(trajectory: Trajectory, flown: dict[int, Miss]) -> Trajectory:
    encounters = list(trajectory.encounters)
    for k, (error, _) in flown.items():
        x, y, z, vx, vy, vz = error.tolist()
        encounters[k + 1] = replace(encounters[k + 1], miss_position_km=(x, y, z), miss_velocity_km_s=(vx, vy, vz))
    km, km_s = np.linalg.norm(np.reshape([miss.error for miss in flown.values()], (-1, 2, 3)), axis=2).max(axis=0)
    return replace(trajectory, encounters=tuple(encounters), miss_km=float(km), miss_km_s=float(km_s))


@dataclass(frozen=True)
class _Review:
    """A solved draft, with each flight's local errors and the pieces that its limits need, and each arc's miss."""

    draft: Draft
    trajectory: Trajectory
    errors: dict[Flight, Floats]
    for_limits: dict[Flight, Array]
    misses_km: dict[int, float]

    @classmethod
    def of(cls, problem: Problem, draft: Draft) -> "_Review":
        trajectory, stops = as_trajectory(problem, draft), problem.stops(draft)
        flown = dict(zip(draft.arcs, misses(problem.scenario, trajectory), strict=True))
        km = {k: math.hypot(*miss.error[:3]) for k, miss in flown.items()}
        errors = {flight: local_errors(flight) for flight in draft.flights}
        if trajectory.model == "full-gravity":  # which is solved with deferred correction
            km = {k: miss.greatest_km for k, miss in flown.items()}
            errors = {flight: error + carrying_errors(flight) for flight, error in errors.items()}
        if not np.isfinite(np.concatenate([list(km.values()), *errors.values()])).all():
            raise NotSolvedError("the dynamics are singular along it")
        for_limits = {f: pieces_for_limits(f, stops[k].leg) for k, arc in draft.arcs.items() for f in arc.flights}
        return cls(draft, _with_misses(trajectory, flown), errors, for_limits, km)

    @property
    def intervals(self) -> int:
        return sum(map(len, self.errors.values()))

    @cached_property
    def stale(self) -> dict[int, bool]:
        """For each arc, whether much of its error comes of the planets' pull being that of another path."""
        return {
            k: arc.cruise.stale_error() > _STALE * self.errors[arc.cruise].sum() for k, arc in self.draft.arcs.items()
        }

    @property
    def error(self) -> float:
        return max(error.max() for error in self.errors.values())

    @property
    def miss_km(self) -> float:
        return max(self.misses_km.values())

    @property
    def miss_shares(self) -> tuple[float, float]:
        """Of the greatest miss: that which is good enough, and that which a finer mesh aims at."""
        return (
            (_GOOD_FULL_MISS, _AIMED_FULL_MISS)
            if self.trajectory.model == "full-gravity"
            else (_GOOD_MISS, _AIMED_MISS)
        )

    @property
    def crosses_limit(self) -> bool:
        return any(pieces.max() > 1 for pieces in self.for_limits.values())

    def __str__(self) -> str:
        crossing = ", outside a limit between two nodes" * self.crosses_limit
        return f"{self.intervals} intervals, local error {self.error:.1e}, miss {self.miss_km:.3g} km{crossing}"

    def meets(self, tolerance: float, most_km: float) -> bool:
        return self.error <= tolerance and self.miss_km <= most_km and not self.crosses_limit

    def pieces(self, problem: Problem, tolerance: float, most_km: float) -> dict[Flight, Array]:
        """The mesh grows slowly while the next solve will remove much of the error by itself:
        while the controls are unresolved, and under a low-order method's deferred correction. Nor does it grow for
        a miss that is `stale`."""
        steering = {flight: flight.control_pieces() for flight in self.errors}
        order, (good, aimed), pieces = METHODS[problem.method].order, self.miss_shares, {}
        unresolved = any(np.mean(each) > _UNRESOLVED_PIECES for each in steering.values())
        most = _PIECES_WHILE_MOVING if unresolved or (problem.corrected and order < 4) else _MOST_PIECES
        for k, arc in self.draft.arcs.items():
            too_coarse = self.misses_km[k] > good * most_km and not self.stale[k]
            reduction = aimed * most_km / self.misses_km[k] if too_coarse else 1.0
            errors = [self.errors[flight] for flight in arc.flights]
            wanted = np.minimum(pieces_for(np.concatenate(errors), order, tolerance, reduction), most)
            for flight, own in zip(arc.flights, np.split(wanted, np.cumsum([*map(len, errors)])), strict=False):
                pieces[flight] = np.maximum.reduce([own, steering[flight], self.for_limits[flight]])
        return pieces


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


def _split(draft: Draft, pieces: dict[Flight, Array]) -> Draft:
    return draft.with_each(lambda flight: flight.on(split(flight.mesh, pieces[flight])))


def _on_one_mesh(problem: Problem, draft: Draft, effort: Effort) -> Draft:
    return settled(problem, draft, effort, math.inf if problem.scenario.mission.spacecraft else _SETTLED_DAYS)


def converge(
    problem: Problem, draft: Draft, settle: Callable[[Problem, Draft, Effort], Draft] = _on_one_mesh
) -> Trajectory:
    """The trajectory near `draft`, within the tolerances and with its miss. Raises `NotSolvedError`."""
    mission, settings = problem.scenario.mission, settings_of(problem.scenario)
    most_km = settings.max_miss_km or (_MOST_LOW_THRUST_MISS_KM if mission.spacecraft else _MOST_MISS_KM)
    cure, before, error_before, miss_before = "raise refine.max_mesh_refinements", math.nan, math.inf, math.inf
    for refinements in range(settings.max_mesh_refinements + 1):
        draft = settle(problem, draft, effort_for(settings, draft))
        review, short = _Review.of(problem, draft), draft.lacking_km_s > _LACKING_KM_S
        objective = review.trajectory.objective
        if settings.verbosity:
            print(f"mesh {refinements}: {review}, objective {objective:.10g}", flush=True)
        if short and refinements >= min(_TRIES_TO_CLOSE, settings.max_mesh_refinements):
            raise NotSolvedError(f"it needs {draft.lacking_km_s:.3g} km/s more than the engine can give")
        pieces = review.pieces(problem, settings.ode_tolerance, math.inf if short else most_km)
        wanted = sum(piece.sum() for piece in pieces.values())
        size = review.trajectory.duration_days if mission.objective == "arrival_date" else objective
        steady = wanted == review.intervals or abs(objective - before) <= settings.objective_tolerance * size
        good = review.miss_shares[0] if review.miss_km < miss_before / 2 else _GOOD_MISS  # until rounding stops it
        if steady and review.meets(settings.ode_tolerance, good * most_km):
            break
        if wanted > _MOST_INTERVALS:
            cure = "the mesh can grow no further, so try another refine.method"
            break
        slipped = refinements >= 2 and review.error > max(error_before, settings.ode_tolerance)
        adrift = any(review.stale[k] and km > most_km for k, km in review.misses_km.items())
        problem = _stiffened(problem, bool(mission.spacecraft) and (slipped or adrift))
        draft, before, error_before, miss_before = _split(draft, pieces), objective, review.error, review.miss_km
    if not review.meets(settings.ode_tolerance, most_km):
        raise NotSolvedError(f"it stopped at {review}; {cure}, or loosen refine.max_miss_km or ode_tolerance")
    return review.trajectory
