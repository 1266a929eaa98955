"""Tiny problems that compile the stage's kernels."""

from collections.abc import Callable

import numpy as np

from survey.dates import J2000_JD
from survey.ephemeris.tracks import compile_integrator
from survey.loading import Mission
from survey.mission.targets import TARGET
from survey.route import make_route
from survey.scenario import Scenario
from survey.search import warm
from survey.targets.lattice import TripLattice


def _scan(**keys: object) -> None:
    tiny = {"launch": J2000_JD, "leg_days": 100, "targets": {"file": "unread"}}
    scenario = Scenario.of(Mission.model_validate(tiny | keys))
    lattice, ephemeris = TripLattice.of(scenario), scenario.ephemeris
    lattice.scan(make_route(scenario, lattice.itinerary), ephemeris, ephemeris.bodies[-1:], np.zeros((1, 2)))


def compile_round_trips() -> None:
    _scan(sequence=["earth", TARGET, "earth"], stays={TARGET: {"days": 10}})


def compile_one_way() -> None:
    _scan(sequence=["earth", TARGET])


def warm_ups(mission: Mission) -> tuple[Callable[[], None], ...]:
    """What this mission needs, the longest first."""
    scan = compile_round_trips if len(mission.sequence) > 2 else compile_one_way
    return scan, warm.derivatives, warm.polishing, warm.rows_and_islands, compile_integrator
