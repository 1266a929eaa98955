"""The launch period of an optimum: its least cost on each launch day around it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kernels.astro.asymptote import asymptote_deg
from kernels.jit import Floats
from kernels.polish import FEASIBLE
from kernels.route import DAY, FIRST_DAY, LAST_DAY, Route
from kernels.settle import STATUS
from survey.dates import timestamps
from survey.mission.itinerary import Itinerary
from survey.results import LAUNCH_PERIOD_COLUMNS, Tables, typed_table
from survey.scenario import Scenario
from survey.search.conic import conic_trajectory
from survey.search.optima import chains_from_bytes, polish
from survey.search.routes import make_route

_REACH_DAYS, _HALVINGS = 45, 3


@dataclass(frozen=True)
class Period:
    trajectory_id: int
    itinerary: Itinerary
    chain: bytes


def _moved(route: Route, chain: Floats, rates: Floats, day: float, halvings: int) -> Floats | None:
    """The optimum next to `chain` that launches on `day`, reached in smaller steps if one is too far.

    `rates` says how fast each stop's day follows the launch's.
    """
    route.stops[0, FIRST_DAY] = route.stops[0, LAST_DAY] = day
    guesses = np.stack([chain] * 3)
    guesses[:, :, DAY] += (day - chain[0, DAY]) * np.stack([rates, 0.0 * rates, np.ones_like(rates)])
    for guess in guesses:
        polished = polish(route, guess[None])
        if polished.verdicts[0, STATUS] <= FEASIBLE:
            return polished.chains[0]
    halfway = _moved(route, chain, rates, 0.5 * (chain[0, DAY] + day), halvings - 1) if halvings else None
    return None if halfway is None else _moved(route, halfway, rates, day, halvings - 1)


def _follow(route: Route, chain: Floats, days: Floats) -> Iterator[Floats]:
    """The optimum with its launch held to each day in turn, until one cannot meet the limits."""
    rates = np.zeros(len(chain))
    for day in days:
        moved = _moved(route, chain, rates, day, _HALVINGS)
        if moved is None:
            return
        if abs(day - chain[0, DAY]) > 0.01:
            rates = ((moved - chain)[:, DAY] / (day - chain[0, DAY])).clip(-5.0, 5.0)
        chain = moved
        yield chain


def launch_period(scenario: Scenario, task: Period) -> Tables:
    """A row for each day, at 0 h, on which the trajectory can launch; or the optimum alone, if on none."""
    itinerary = task.itinerary
    route, optimum = make_route(scenario, itinerary), chains_from_bytes(task.chain, len(itinerary.bodies))
    midnight, (first, last) = math.floor(optimum[0, 0, DAY] - 0.5) + 0.5, itinerary.days[0]
    earlier, later = midnight - np.arange(_REACH_DAYS), midnight + 1.0 + np.arange(_REACH_DAYS)
    chains = [*_follow(route, optimum[0], earlier[earlier >= first])][::-1]
    chains += _follow(route, optimum[0], later[later <= last])
    rows = []
    for chain in chains or optimum:
        trajectory = conic_trajectory(scenario, route, itinerary.bodies, chain)
        launch, arrival = trajectory.encounters[0], trajectory.encounters[-1]
        rows.append(
            {
                "launch": timestamps([launch.day])[0],
                "trajectory_id": task.trajectory_id,
                "launch_jd_tdb": launch.jd_tdb,
                "duration_days": trajectory.duration_days,
                "objective": trajectory.objective,
                "c3_km2_s2": math.hypot(*launch.vinf_out_km_s) ** 2,
                "dla_deg": asymptote_deg(launch.vinf_out_km_s)[1],
                "arrival_vinf_km_s": math.hypot(*arrival.vinf_in_km_s),
            }
        )
    return {"launch_periods": typed_table(LAUNCH_PERIOD_COLUMNS, rows)}
