"""Carry a patched draft into full gravity: optimise it on a coarse mesh, with corrections if need be, then refine."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from survey.refine.full_gravity.corrections import Priced, allowed_among, shortfall, with_corrections, without
from survey.refine.full_gravity.descent import MOST_STEPS, coarsely, finely, first_step
from survey.refine.full_gravity.guess import unpatched
from survey.refine.problem.convergence import converge
from survey.refine.problem.draft import Draft
from survey.refine.problem.patch_points import ends_resonance
from survey.refine.problem.transcript import Problem
from survey.refine.transcription.program import NotSolvedError
from survey.trajectory import Trajectory

# Each price of a correction, its rounding in km/s, and the steps taken at it. Any cheaper, and the solver would use
# the correction for leverage, and leave the conic's family.
_PRICES = ((30.0, 3e-3, 2), (300.0, 1e-3, 3), (3000.0, 3e-4, MOST_STEPS))
_LAST_REACH_DAYS = 2.0  # a long move of a correction leaves an error in the mesh that could pass for a part of it
_NEEDLESS = 0.45  # of its price: a correction that is worth less has all but vanished
_WORTH_A_MANOEUVRE = 1.5  # on a leg that may have one, it stays if it saves well over its own size


def _by_corrections(problem: Problem, draft: Draft, on_arcs: Collection[int]) -> Draft:
    draft, numbers = with_corrections(draft, on_arcs)
    allowed, cheapest = allowed_among(problem, draft, numbers), _PRICES[0][0]
    for price, rounding_km_s, steps in _PRICES:
        priced = Priced(numbers, price, rounding_km_s)
        dear, dearer = replace(problem, manoeuvre=priced), price / cheapest
        if price == cheapest:
            draft = first_step(dear, draft, firmly=True)
        with suppress(NotSolvedError):  # the last path that flew still bounds the correction
            draft = coarsely(dear, draft, steps, dearer)
            draft = coarsely(replace(dear, reach_days=_LAST_REACH_DAYS), draft, 1, dearer)
        worth = {k: priced.worth(draft.encounters[k]) for k in numbers}
        needed = {k for k in numbers if worth[k] > _NEEDLESS * price}
        if needed <= allowed:
            with suppress(NotSolvedError):
                return coarsely(
                    problem, without(draft, numbers - {k for k in allowed if worth[k] > _WORTH_A_MANOEUVRE})
                )
    raise NotSolvedError(shortfall(draft, needed or {max(numbers, key=worth.__getitem__)}))


def _optimised(problem: Problem, draft: Draft) -> Draft:
    """Low thrust needs no corrections: it has its engine, and beyond that the excess."""
    if problem.scenario.mission.spacecraft:
        return coarsely(problem, draft)
    if resonant := [k for k in draft.arcs if ends_resonance(problem.scenario, draft.encounters[: k + 2])]:
        return _by_corrections(problem, draft, resonant)
    with suppress(NotSolvedError):
        return coarsely(problem, first_step(problem, draft))
    return _by_corrections(problem, draft, draft.arcs)


def fly_in_full_gravity(problem: Problem, patched: Draft) -> Trajectory:
    """The trajectory through real hyperbolas that is nearest to a patched draft. Raises `NotSolvedError`."""
    problem = replace(problem, corrected=True)  # so that even the coarse mesh finds the true optimum
    return converge(problem, _optimised(problem, unpatched(problem, patched)), finely)
