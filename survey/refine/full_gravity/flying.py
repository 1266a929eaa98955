"""Carry a patched draft into full gravity: optimise it on a coarse mesh, with corrections if need be, then refine."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from survey.refine.full_gravity.corrections import (
    Priced,
    allowed_among,
    shortfall,
    size_km_s,
    with_corrections,
    without,
)
from survey.refine.full_gravity.descent import MOST_STEPS, coarsely, finely
from survey.refine.full_gravity.guess import unpatched
from survey.refine.problem.convergence import converge
from survey.refine.problem.draft import Draft
from survey.refine.problem.patch_points import ends_resonance
from survey.refine.problem.transcript import Problem
from survey.refine.transcription.program import NotSolvedError
from survey.trajectory import Trajectory

# Each price of a correction, its rounding in km/s, and the steps taken at it. Any cheaper, and the solver would use
# the correction for leverage, and leave the conic's family.
_PRICES = ((30.0, 3e-3, 3), (300.0, 1e-3, 3), (3000.0, 3e-4, MOST_STEPS))
_NEEDLESS = 0.5  # of the rounding: the price is then over twice what the correction is worth


def _by_corrections(problem: Problem, draft: Draft, on_arcs: Collection[int]) -> Draft:
    draft, numbers = with_corrections(draft, on_arcs)
    allowed, needed = allowed_among(problem, draft, numbers), set[int]()
    for price, rounding_km_s, steps in _PRICES:
        priced = replace(problem, manoeuvre=Priced(numbers, allowed, price, rounding_km_s))
        draft = coarsely(priced, draft, steps, dearer=price / _PRICES[0][0])
        needed = {k for k in numbers if size_km_s(draft.encounters[k]) > _NEEDLESS * rounding_km_s}
        if needed <= allowed:
            with suppress(NotSolvedError):
                return coarsely(problem, without(draft, numbers - needed))
    raise NotSolvedError(shortfall(draft, needed or {max(numbers, key=lambda k: size_km_s(draft.encounters[k]))}))


def _optimised(problem: Problem, draft: Draft) -> Draft:
    """Low thrust needs no corrections: it has its engine, and beyond that the excess."""
    if problem.scenario.mission.spacecraft:
        return coarsely(problem, draft)
    if resonant := [k for k in draft.arcs if ends_resonance(problem.scenario, draft.encounters[: k + 2])]:
        return _by_corrections(problem, draft, resonant)
    with suppress(NotSolvedError):
        return coarsely(problem, draft)
    return _by_corrections(problem, draft, draft.arcs)


def fly_in_full_gravity(problem: Problem, patched: Draft) -> Trajectory:
    """The trajectory through real hyperbolas that is nearest to a patched draft. Raises `NotSolvedError`."""
    return converge(problem, _optimised(problem, unpatched(problem, patched)), finely)
