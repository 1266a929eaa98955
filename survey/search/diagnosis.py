"""Saying why a search found nothing."""

from kernels import route as limit
from kernels.score import PER_DAY
from survey.results import SEQUENCE_SEPARATOR
from survey.scenario import Scenario

_OPENING = "No trajectory meets every limit."


def _keys(scenario: Scenario, which: int) -> str:
    """The mission keys behind one of the kernels' limits."""
    mission = scenario.mission
    given = mission.limits.model_dump(exclude_none=True)
    suffixes = {
        limit.LAUNCH_ENERGY: ("_c3_km2_s2",),
        limit.LAUNCH_DECLINATION: ("_dla_deg",),
        limit.FLYBY_SPEED: ("max_flyby_burn_km_s",),
        limit.FLYBY_TOO_LOW: ("min_flyby_altitude_km", "min_flyby_radius_km"),
        limit.FLYBY_TOO_HIGH: ("max_flyby_altitude_km", "max_flyby_radius_km"),
        limit.MANOEUVRE_SIZE: ("max_dsm_km_s",),
        limit.DURATION: ("_duration_days",),
        limit.ARRIVAL_SPEED: ("_arrival_vinf_km_s", "max_entry_speed_km_s"),
    }.get(which, ())
    keys = [f"limits.{key} = {value}" for key, value in given.items() if key.endswith(suffixes)]
    if which == limit.LAUNCH_ENERGY and mission.launcher:
        keys.append("the end of the table in mission.launcher")
    if which == limit.FLYBY_SPEED:
        return f"the match of v-infinity at a flyby ({keys[0]})"
    if which == limit.FLYBY_TOO_LOW and not keys:
        return "the surface of a flyby body (limits.min_flyby_altitude_km = 0)"
    return " and ".join(keys) or "the dates (mission.launch, mission.leg_days and mission.encounters)"


def nearest_miss(scenario: Scenario, bodies: tuple[str, ...], which: int, excess: float) -> str:
    in_days = which in (limit.DATES, limit.DURATION)
    amount = f"{excess / PER_DAY:.3g} days" if in_days else f"the equal of {excess:.3g} km/s"
    return (
        f"{_OPENING} The last candidates were removed by {_keys(scenario, which)}: the nearest, "
        f"{SEQUENCE_SEPARATOR.join(bodies)}, misses it by {amount}. Relax it, or widen the dates."
    )


def dead_end(scenario: Scenario, bodies: tuple[str, ...], leg: int, which: int) -> str:
    return (
        f"{_OPENING} The last candidates were removed by {_keys(scenario, which)}, on the leg from "
        f"{bodies[leg]} to {bodies[leg + 1]} of {SEQUENCE_SEPARATOR.join(bodies)}. Relax it, or widen the dates."
    )


def too_little_energy(scenario: Scenario, which: int) -> str:
    return (
        f"{_OPENING} Every sequence was removed by {_keys(scenario, which)}: on no date does the energy "
        "suffice to link the orbits. Relax it, or add flybys with mission.via."
    )
