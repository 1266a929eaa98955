"""Compiling the search's kernels ahead of its tasks, in parts that can each have a process."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from kernels.jit import Array
from kernels.model.chain import LINK
from kernels.model.genes import FORM, PLACES, fitness
from kernels.model.route import Route
from kernels.model.rows import Scoring, blank_scoring, totals
from kernels.model.score import rows_address
from kernels.optimise.descent import make_descent
from kernels.optimise.growth import grow
from kernels.optimise.hopping import hop
from kernels.optimise.polish import VERDICT, polish
from kernels.optimise.proposals import make_proposals
from kernels.optimise.sqp import make_quadratic
from survey.loading import Mission
from survey.mission.itinerary import added_flybys, direct_itinerary
from survey.scenario import Scenario
from survey.search.lattice.joining import Room, join_legs
from survey.search.plan import may_manoeuvre, plan_joins
from survey.search.routes import search_route
from survey.search.tasks import LONG_CHAIN_LEGS


@cache
def _scenario() -> Scenario:
    keys = {"sequence": ["earth", "earth", "earth"], "launch": "2018-01-05", "leg_days": 365}
    return Scenario.of(Mission.from_dict({"mission": keys, "limits": {"max_c3_km2_s2": 1}}))


def _example() -> tuple[Route, Array, Scoring]:
    """The arguments' types are all that matter: the optimisers get no chain, and so never call the model."""
    route = search_route(_scenario(), direct_itinerary(_scenario().mission))
    return route, np.zeros((1, len(route.nodes)), LINK), blank_scoring(route)


def derivatives() -> None:
    route, _, scoring = _example()
    rows_address(route, scoring, with_jacobian=True)


def rows_and_islands() -> None:
    route, chains, scoring = _example()
    rows_address(route, scoring, with_jacobian=False)
    totals(scoring.rows, 0, 0.0)
    problem: tuple[Any, ...] = (
        *route,
        *scoring,
        np.zeros(1, PLACES),
        np.zeros((1, 1), FORM),
        np.zeros((0, 1)),
        chains,
        np.zeros(0),
    )
    fitness(*problem)


def joins() -> None:
    itinerary = direct_itinerary(_scenario().mission)
    for join in plan_joins(_scenario(), [itinerary]):
        join_legs(_scenario(), search_route(_scenario(), itinerary), join.grids, Room(100, 100, 1))


def polishing() -> None:
    route, chains, scoring = _example()
    polish(route, chains[:0], scoring, make_quadratic(scoring), 0, 0.0, np.zeros(0, VERDICT))


def beams() -> None:
    route, chains, scoring = _example()
    work, none = (scoring, make_descent(scoring, 1.0), make_proposals(0)), np.zeros(0)
    grow(route, chains[:0], 0, *work, 0, 0.0, chains[:0], none, np.zeros((0, 3)))
    hop(route, chains[:0], none, *work, chains[:0], none)


def warm_ups(mission: Mission) -> tuple[Callable[[], None], ...]:
    """What this mission's search is sure to need, the longest first."""
    itinerary, search = direct_itinerary(mission), mission.search
    long = len(itinerary.legs) + added_flybys(mission) >= LONG_CHAIN_LEGS
    guessed = search is not None and bool(search.guess or search.restart)
    return (beams,) * (long or guessed or may_manoeuvre(itinerary)) + (joins, derivatives, polishing, rows_and_islands)
