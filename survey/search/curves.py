"""Following an optimum as one of its figures is held at other values: its launch period and its trade curves."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from kernels.astro.asymptote import asymptote_deg
from kernels.jit import Array, Floats, Record
from kernels.model.chain import LAMBERT
from kernels.model.limits import DATE, DURATION, FLYBY_BURN, SPEED
from kernels.model.route import FLYBY
from kernels.numerics.vector import cross
from survey.mission.itinerary import Itinerary
from survey.route import objective_km_s
from survey.scenario import Scenario
from survey.search.conic import Conics
from survey.search.polishing import Polisher
from survey.search.records import stacked, vectors
from survey.search.routes import has_manoeuvres, search_route

Row = dict[str, Any]
_PERIOD_DAYS = 45  # each way from the best launch
# Each way from the optimum, closer near it: from 0.62 to 1.6 times its duration, or its launch v-infinity ± 35%.
_SPREAD = np.sign(np.arange(-10, 11)) * np.abs(np.linspace(-1.0, 1.0, 21)) ** 1.5
_DURATION_RATIO, _VINF_SHARE, _LEAST_VINF_REACH = 1.6, 0.35, 1.2
_HALVINGS, _PATIENCE = 3, 10  # of a step that is too far, and of the polish that finds it so
_USEFUL_KM_S, _FALL_KM_S = 3.0, 0.01  # a cost is of use up to twice its optimum, or this far above it
_SMOOTH = ("arrive", "leave", "vinf", "tilt", "share")


@dataclass(frozen=True)
class Curves:
    """One trajectory's trade curves, and its launch period too if it is its season's best."""

    trajectory_id: int
    itinerary: Itinerary
    chain: Array
    season_best: bool


class _Continuation:
    """Holds one quantity of a route, on `holder`, at value after value."""

    def __init__(self, polisher: Polisher, holder: Record, quantity: int, *, one_valley: bool = False) -> None:
        """With `one_valley`, a curve ends where its cost falls again, towards another optimum, or is of no use."""
        self._polisher, self._holder, self._quantity, self._one_valley = polisher, holder, quantity, one_valley
        self._allowed = holder.low[quantity], holder.high[quantity]

    def _sides(self, chain: Array) -> Array:
        """For each Lambert leg, whether it is under or over 180°: to cross the ridge between is to change family."""
        flown = self._polisher.fly(chain)[0]
        r1, r2 = vectors(flown["start"]["position"]), vectors(flown["end"]["position"])
        return np.sign(cross(r1, r2)[2]) * (chain["kind"] == LAMBERT)

    def _step(self, points: list[tuple[float, Array]], value: float, halvings: int) -> bool:
        """Append the optimum at `value`, starting from the line through the last two points."""
        (before, older), (at, chain) = points[-2:] if len(points) > 1 else points * 2
        guesses = [chain[None]]
        if abs(at - before) > 0.01 * abs(value - at) and (older["kind"] == chain["kind"]).all():
            guesses.insert(0, stacked(guesses))
            for field in _SMOOTH:
                guesses[0][field] += (chain[field] - older[field]) * (value - at) / (at - before)
        self._holder.low[self._quantity] = self._holder.high[self._quantity] = value
        for guess in guesses[: 1 + (halvings == 0)]:
            polished = self._polisher(guess, _PATIENCE)
            if polished.feasible[0] and not (self._sides(polished.chains[0]) * self._sides(chain) < 0).any():
                points.append((value, polished.chains[0]))
                return True
        return halvings > 0 and all(self._step(points, to, halvings - 1) for to in (0.5 * (at + value), value))

    def _follow(self, start: float, chain: Array, values: Iterable[float]) -> Iterator[Array]:
        points, cost = [(start, chain)], self._polisher.fly(chain)[1]
        useless = cost + max(abs(cost), _USEFUL_KM_S)
        for value in values:
            if not self._step(points, value, _HALVINGS):
                return
            before, cost = cost, self._polisher.fly(points[-1][1])[1]
            if self._one_valley and not before - _FALL_KM_S <= cost <= useless:
                return
            yield points[-1][1]

    def both_ways(self, start: float, chain: Array, values: Floats, *, to_limits: bool) -> list[Array]:
        """The optima at those of the rising `values` that can be reached from `start`."""
        low, high = self._allowed
        values = np.unique(values.clip(low, high)) if to_limits else values[(low <= values) & (values <= high)]
        below, above = values[values < start][::-1], values[values >= start]
        return [*list(self._follow(start, chain, below))[::-1], *self._follow(start, chain, above)]


def _rows(scenario: Scenario, conics: Conics, chains: Iterable[Array]) -> Iterator[Row]:
    most = scenario.mission.limits.max_objective_km_s
    for encounters in map(conics.encounters, chains):
        launch, arrival, objective = encounters[0], encounters[-1], objective_km_s(conics.route, encounters)
        if most is None or objective <= most:
            yield {
                "launch_jd_tdb": launch.jd_tdb,
                "duration_days": arrival.jd_tdb - launch.jd_tdb,
                "objective": objective,
                "c3_km2_s2": launch.speed_out_km_s**2,
                "dla_deg": asymptote_deg(launch.vinf_out_km_s)[1],
                "burns_km_s": sum(encounter.burn_km_s for encounter in encounters),
                "arrival_vinf_km_s": arrival.speed_in_km_s,
            }


def _launch_period(polisher: Polisher, chain: Array) -> list[Array]:
    """Each day, at 0 h, on which the trajectory can launch; or the optimum alone, if on none."""
    days = math.floor(chain[0].leave - 0.5) + 0.5 + np.arange(1 - _PERIOD_DAYS, _PERIOD_DAYS + 1)
    held = _Continuation(polisher, polisher.route.nodes[0].outbound, DATE)
    return held.both_ways(chain[0].leave, chain, days, to_limits=False) or [chain]


def _against_duration(polisher: Polisher, chain: Array) -> list[Array]:
    days = chain[-1].arrive - chain[0].leave
    values = days * _DURATION_RATIO**_SPREAD
    return _Continuation(polisher, polisher.route.trip, DURATION, one_valley=True).both_ways(
        days, chain, values, to_limits=True
    )


def _against_c3(polisher: Polisher, chain: Array) -> list[Array]:
    """The least that the spacecraft itself must burn; nothing if it makes no burn at any C3."""
    route = polisher.route._replace(launcher=polisher.route.launcher[:0])
    ends, launch = route.nodes["inbound"], route.nodes[0].outbound
    powered = route.nodes["high"][route.nodes["kind"] == FLYBY, FLYBY_BURN].any()
    if not (ends["burns"].any() or powered or has_manoeuvres(route)):
        return []
    ends["weight"], launch.weight = ends["burns"], 0.0
    vinf = math.hypot(*polisher.fly(chain)[0][0].start.vinf)
    values = vinf + max(_VINF_SHARE * vinf, _LEAST_VINF_REACH) * _SPREAD
    return _Continuation(Polisher(route), launch, SPEED).both_ways(vinf, chain, values[values > 0.0], to_limits=True)


def follow_curves(scenario: Scenario, task: Curves) -> dict[str, list[Row]]:
    """The rows of each curve, by its name."""
    curves: dict[str, Callable[[Polisher, Array], list[Array]]] = {"duration": _against_duration, "c3": _against_c3}
    if task.season_best:
        curves["launch"] = _launch_period
    conics, rows = Conics(scenario, task.itinerary), {}
    for name, follow in curves.items():
        chains = follow(Polisher(search_route(scenario, task.itinerary)), task.chain)
        rows[name] = [
            {"trajectory_id": task.trajectory_id, "curve": name, **row} for row in _rows(scenario, conics, chains)
        ]
    return rows
