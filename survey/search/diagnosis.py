"""Saying why a search found nothing: how near it came, and which limit would have to give, by how much.

Each limit in turn is eased, by bisection, until one of the nearest misses polishes to a feasible trajectory.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from kernels.jit import Array
from kernels.model.limits import BURNS, DATE, DSM, DURATION, FLYBY_BURN, FLYBY_RADIUS, OBJECTIVE
from kernels.model.node_rows import PER_DAY
from survey.dates import calendar
from survey.mapping import Mapper
from survey.mission.itinerary import Itinerary, itineraries
from survey.results import SEQUENCE_SEPARATOR
from survey.route import DATES, Bound, bounds
from survey.scenario import Scenario
from survey.search.beam import Explorer, polish_descended
from survey.search.plan import beam, blocks
from survey.search.polishing import Polished, Polisher
from survey.search.records import stacked
from survey.search.routes import has_manoeuvres, search_route
from survey.search.tasks import Beam

_RESORT_BEAMS, _RESORT_SIZE = 8, 0.3
_TRIED_ITINERARIES, _TRIED_MISSES = 3, 4
_EASING_KM_S, _BISECTIONS = (1e-6, 30.0), 13  # which find it to 0.2%
_EASED_WIDTH = 40  # of a beam
_MOST_CURES = 5
_MOST_DAYS = 100.0  # by which dates are eased: the ephemeris reaches little further
_WEIGHTS = {DURATION: PER_DAY, DATE: PER_DAY, FLYBY_RADIUS: 5e-4}  # km/s for each day or km; other quantities have 1


@dataclass(frozen=True)
class Easing:
    """Some near misses, and the key to ease for them."""

    itinerary: Itinerary
    chains: Array
    key: str


def _violations(scenario: Scenario, polished: Polished) -> Array:
    over = polished.verdicts["cost"] - (scenario.mission.limits.max_objective_km_s or math.inf)
    return polished.verdicts["violation"] + over.clip(0.0)


def last_resort(scenario: Scenario, found: Mapping[Itinerary, Polished]) -> list[Beam]:
    """Beams, which follow chains that break the limits too: first where the misses were nearest."""

    def nearest(itinerary: Itinerary) -> float:
        return _violations(scenario, found[itinerary]).min(initial=math.inf) if itinerary in found else math.inf

    ranked = sorted(itineraries(scenario.mission), key=lambda each: (nearest(each), -len(each.legs)))[:_RESORT_BEAMS]
    tasks = []
    for itinerary in ranked:
        parts = blocks(scenario, itinerary)
        parts = parts if len(parts) * len(ranked) <= _RESORT_BEAMS else [itinerary.launch_days]
        tasks += [beam(itinerary, days, 0, _RESORT_SIZE) for days in parts]
    return tasks


def _without_duration(scenario: Scenario, itinerary: Itinerary) -> Itinerary:
    """The itinerary before the limits on its duration narrowed its ranges of days."""
    limits = scenario.mission.limits.model_copy(update={"min_duration_days": None, "max_duration_days": None})
    numbers = [leg.number for leg in itinerary.legs]
    loose = (
        other
        for other in itineraries(scenario.mission.model_copy(update={"limits": limits}))
        if other.bodies == itinerary.bodies and [leg.number for leg in other.legs] == numbers
    )
    nodes, last = (found := next(loose, itinerary)).nodes, scenario.ephemeris.span[1]
    return replace(found, nodes=(*nodes[:-1], replace(nodes[-1], leave_days=(-math.inf, last)))).tightened()


def _bounds_of(scenario: Scenario, itinerary: Itinerary) -> dict[str, Bound]:
    """One bound for each key: for a table by body or by leg, the tightest."""
    given = bounds(scenario, itinerary, search_route(scenario, itinerary))
    return {bound.key: bound for bound in sorted(given, key=lambda each: each.value * (-1 if each.is_upper else 1))}


def least_easing(scenario: Scenario, task: Easing) -> tuple[float, float]:
    """The easing that makes a miss feasible, weighed like km/s and in its quantity's own unit; infinite if none."""
    bound = _bounds_of(scenario, task.itinerary).get(task.key)
    weight = _WEIGHTS.get(bound.limit.quantity if bound else DATE, 1.0)
    itinerary, starts = _without_duration(scenario, task.itinerary), task.chains

    def closes(amount: float) -> bool:
        nonlocal starts
        polisher = Polisher(search_route(scenario, itinerary, {task.key: amount / weight}))
        if has_manoeuvres(polisher.route):
            polished = polish_descended(polisher, *Explorer(polisher.route, np.random.default_rng(0)).hop(starts, 0))
        else:
            polished = polisher(starts)
        good = polished.chains[polished.feasible & (polished.verdicts["cost"] <= polisher.route.trip.high[OBJECTIVE])]
        starts = stacked([good[:1], starts[: 1 + _TRIED_MISSES]])
        return len(good) > 0

    low, most = _EASING_KM_S[0], _EASING_KM_S[1] if bound else _MOST_DAYS * weight
    high = next((amount for amount in (most / 100.0, most / 10.0, most) if closes(amount)), math.inf)
    if high == math.inf and bound and bound.value:  # what the limit hides may be far from any miss
        explorer = Explorer(search_route(scenario, itinerary, {task.key: most / weight}), np.random.default_rng(0))
        starts = explorer.hop(explorer.beam(_EASED_WIDTH), 0)[0][:_TRIED_MISSES]
        high = most if closes(most) else math.inf
    for _ in range(_BISECTIONS if high < math.inf else 0):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if closes(middle) else (middle, high)
    return high, high / weight


def _rounded_up(amount: float) -> float:
    """To three figures, and never down."""
    step = 10.0 ** (math.floor(math.log10(amount)) - 2)
    return math.ceil(amount / step) * step


def _cure(scenario: Scenario, task: Easing, amount: float) -> str:
    if task.key == DATES:
        return f"widen the dates, flight times and stays by {_rounded_up(amount):.3g} days each way"
    bound, route = _bounds_of(scenario, task.itinerary)[task.key], search_route(scenario, task.itinerary)
    node, scale, sign = route.nodes[bound.at], bound.limit.scale, 1 if bound.is_upper else -1
    eased = scale.to_unit(scale.to_quantity(bound.value, node) + sign * amount, node)
    if not math.isfinite(eased):
        return f"remove {bound.key}"
    change = _rounded_up(abs(eased - bound.value) + 1e-12)
    small = bound.limit.quantity in (FLYBY_BURN, DSM, BURNS, OBJECTIVE) and change < 0.1
    by = f"{1e3 * change:.3g} m/s" if small else f"{change:g} {bound.limit.unit}"
    verb, needed = "raise" if bound.is_upper else "lower", bound.value + sign * change
    if any(each.key == bound.key and each.value != bound.value for each in bounds(scenario, task.itinerary, route)):
        return f"{verb} each value of {bound.key} by {by}"
    return f"{verb} {bound.key} = {bound.value:g} by {by}, to {needed:.8g}"


def why_nothing(scenario: Scenario, found: Mapping[Itinerary, Polished], mapper: Mapper) -> str:
    misses = {
        itinerary: polished.take(np.argsort(_violations(scenario, polished), kind="stable")[:_TRIED_MISSES])
        for itinerary, polished in found.items()
        if len(polished)
    }
    nearest = sorted(misses, key=lambda itinerary: _violations(scenario, misses[itinerary])[0])[:_TRIED_ITINERARIES]
    other_cures = "widen the dates, or add flybys with mission.via"
    if not nearest:
        return f"No trajectory meets every limit: no arcs link the bodies. Raise max_revs, {other_cures}."
    tasks = [Easing(each, misses[each].chains, key) for each in nearest for key in (*_bounds_of(scenario, each), DATES)]
    answers = mapper("Looking for the limit in the way", least_easing, scenario, tasks)
    ranked = [k for k in sorted(range(len(tasks)), key=answers.__getitem__) if answers[k][0] < math.inf]
    itinerary = tasks[ranked[0]].itinerary if ranked else nearest[0]
    cures = [_cure(scenario, tasks[k], answers[k][1]) for k in ranked if tasks[k].itinerary == itinerary][:_MOST_CURES]
    miss = (
        f"{SEQUENCE_SEPARATOR.join(itinerary.bodies)}, launching near {calendar(misses[itinerary].chains[0, 0].leave)}"
    )
    if not cures:
        gap = _violations(scenario, misses[itinerary])[0]
        return (
            f"No trajectory meets every limit. The nearest miss, {miss}, breaks them by about {gap:.3g} km/s, "
            f"and no one limit closes that. Relax several, {other_cures}."
        )
    others = f" Or else {'; or '.join(cures[1:])}." if cures[1:] else ""
    return f"No trajectory meets every limit. The nearest miss is {miss}. To close it, {cures[0]}.{others}"
