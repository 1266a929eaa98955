"""Saying why a search found nothing: which limit removed the candidates that got furthest."""

import dataclasses

import pandas as pd

from kernels import route as limit
from kernels.polish import FEASIBLE
from kernels.settle import STATUS, WORST_EXCESS, WORST_LIMIT
from survey.mapping import Mapper
from survey.mission.itinerary import Itinerary, itineraries
from survey.results import SEQUENCE_SEPARATOR
from survey.scenario import Scenario
from survey.search.optima import Polished, polish
from survey.search.plan import Block
from survey.search.routes import make_route
from survey.search.tasks import find_dead_end

# The ends of the names of the mission keys behind each of the kernels' limits.
_KEYS = {
    limit.ARRIVAL_SPEED: ("_arrival_vinf_km_s", "max_entry_speed_km_s"),
    limit.DURATION: ("_duration_days",),
    limit.FLYBY_TOO_HIGH: ("max_flyby_altitude_km", "max_flyby_radius_km"),
    limit.FLYBY_TOO_LOW: ("min_flyby_altitude_km", "min_flyby_radius_km"),
    limit.LAUNCH_DECLINATION: ("_dla_deg",),
    limit.LAUNCH_ENERGY: ("_c3_km2_s2",),
}


def _given(scenario: Scenario, which: int) -> dict[str, object]:
    given = scenario.mission.limits.model_dump(exclude_none=True)
    return {key: value for key, value in given.items() if key.endswith(_KEYS.get(which, ()))}


def _name(scenario: Scenario, which: int) -> str:
    limits = scenario.mission.limits
    keys = [f"limits.{key} = {value}" for key, value in _given(scenario, which).items()]
    if which == limit.LAUNCH_ENERGY and scenario.mission.launcher:
        keys.append("the end of the table in mission.launcher")
    unnamed = {
        limit.FLYBY_SPEED: f"the match of v-infinity (limits.max_flyby_burn_km_s = {limits.max_flyby_burn_km_s})",
        limit.FLYBY_TOO_LOW: "the surface of a flyby body, which cannot turn the path far enough",
        limit.MANOEUVRE_SIZE: f"limits.max_dsm_km_s = {limits.max_dsm_km_s}",
    }
    return " and ".join(keys) or unnamed.get(which, "the dates (mission.launch, leg_days and encounters)")


def _lifting_would_do(scenario: Scenario, misses: dict[Itinerary, Polished], which: int) -> tuple[str, ...] | None:
    """The sequence of a near miss that becomes feasible without one of the limits."""
    limits = scenario.mission.limits.model_copy(update=dict.fromkeys(_given(scenario, which)))
    lifted = dataclasses.replace(scenario, mission=scenario.mission.model_copy(update={"limits": limits}))
    for itinerary, polished in misses.items():
        route = make_route(lifted, itinerary)
        if which == limit.DURATION:  # which has also narrowed the ranges of days
            loose = next(other for other in itineraries(lifted.mission) if other.bodies == itinerary.bodies)
            route = make_route(
                lifted,
                dataclasses.replace(
                    loose,
                    nodes=tuple(
                        dataclasses.replace(n, arrive_days=d)
                        for n, d in zip(loose.nodes, _within(loose, lifted.ephemeris.span), strict=True)
                    ),
                ),
            )
        if (polish(route, polished.chains).verdicts[:, STATUS] <= FEASIBLE).any():
            return itinerary.bodies
    return None


def _within(itinerary: Itinerary, span: tuple[float, float]) -> tuple[tuple[float, float], ...]:
    return tuple((first, min(last, span[1])) for first, last in itinerary.days)


def _culprit(
    scenario: Scenario, misses: dict[Itinerary, Polished], blocks: list[Block], mapper: Mapper
) -> tuple[int, str]:
    """The limit to blame, and where it was met."""
    for which in _KEYS:
        if _given(scenario, which) and (bodies := _lifting_would_do(scenario, misses, which)):
            return which, f"without it, {SEQUENCE_SEPARATOR.join(bodies)} can be flown"
    tables = mapper("Looking for the limit in the way", find_dead_end, scenario, blocks)
    ends = pd.concat([table["dead_end"] for table in tables], ignore_index=True)
    furthest = ends.sort_values(["legs_short", "limit"], ascending=[True, False]).index[0]
    legs_short, which = ends.loc[furthest]
    nearest = [(v[WORST_EXCESS], v[WORST_LIMIT], key.bodies) for key, near in misses.items() for v in near.verdicts]
    if legs_short == 0 and nearest:
        _, which, bodies = min(nearest)
        return int(which), f"{SEQUENCE_SEPARATOR.join(bodies)} came nearest"
    bodies = blocks[furthest].itinerary.bodies
    origin, target = bodies[-1 - max(legs_short, 1) :][:2]
    return which, f"none got past the leg from {origin} to {target} of {SEQUENCE_SEPARATOR.join(bodies)}"


def why_nothing(
    scenario: Scenario, optima: dict[Itinerary, Polished], blocks: list[Block], pruned_by: set[int], mapper: Mapper
) -> str:
    """`pruned_by` holds the limits by which sequences were ruled out on energy, before any block was made."""
    if blocks:
        misses = {key: found.take(found.verdicts[:, STATUS] > FEASIBLE) for key, found in optima.items()}
        which, where = _culprit(scenario, misses, blocks, mapper)
    else:
        which, where = (max(pruned_by, default=limit.DATES), "on no date is there the energy to link the orbits")
    cure = "Relax it, widen" if _given(scenario, which) else "Allow burns in [limits], widen"
    return (
        f"No trajectory meets every limit. The last candidates were removed by {_name(scenario, which)}: "
        f"{where}. {cure} the dates, or add flybys with mission.via."
    )
