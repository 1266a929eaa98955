"""What must hold between the keys of a mission."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from survey.dates import J2000_JD, calendar
from survey.errors import SurveyError
from survey.mission.itinerary import (
    LEVERAGING_TURNS,
    SHORTEST_LEG_DAYS,
    direct_itinerary,
    for_leg,
    given_leg_days,
    itineraries,
    own_flybys,
)
from survey.mission.limits import Limits
from survey.mission.model import Specification
from survey.mission.orbit_warnings import warn_of_digits, warn_of_epoch
from survey.mission.resolution import body_of
from survey.mission.stages import SearchSettings
from survey.mission.target_checks import target_problems
from survey.planets import PLACES
from survey.poles import NO_POLE, pole_of

_LOW_THRUST_OBJECTIVES = ("final_mass", "flight_time", "arrival_date")
_LONGEST_LEG_DAYS, _YEAR_DAYS = 1e6, 365.25


def _legs(mission: Specification) -> Iterator[str]:
    legs, flights = len(mission.sequence) - 1, np.array(mission.leg_days or ())
    if mission.leg_days is None and mission.encounters is None:
        yield "mission: no flight times are given; add leg_days = [100, 400], or encounters with dates"
    if flights.ndim == 2 and len(flights) != legs:
        yield (
            f"mission.leg_days: give one range for each of the {legs} legs, not {len(flights)}; "
            "or give [shortest, longest] once, for all"
        )
    if ((flights <= 0.0) | (flights > _LONGEST_LEG_DAYS)).any():
        yield f"mission.leg_days: flight times must be above 0 and at most {_LONGEST_LEG_DAYS:.0f} days"
    if mission.encounters is not None and len(mission.encounters) != legs:
        yield (
            f"mission.encounters: give one range of dates for each of {', '.join(mission.sequence[1:])}, "
            f"not {len(mission.encounters)} in all"
        )
    by_leg = {"mission.max_revs": mission.max_revs, "limits.max_dsm_km_s": mission.limits.max_dsm_km_s}
    for key, values in (by_leg | {"mission.resonances": mission.resonances}).items():
        if isinstance(values, tuple) and len(values) != legs:
            yield f"{key}: give one value for each of the {legs} legs, not {len(values)}"
    if mission.max_flybys is not None and mission.max_flybys < own_flybys(mission):
        yield f"mission.max_flybys: it counts the {own_flybys(mission)} flybys of the sequence too; raise it"
    if not mission.via and (mission.max_flybys or 0) > own_flybys(mission):
        yield "mission.max_flybys: there is no body to add; list the candidates in via, or remove max_flybys"


def _objective(mission: Specification) -> Iterator[str]:
    objective, limits = mission.objective, mission.limits
    if mission.spacecraft and objective not in _LOW_THRUST_OBJECTIVES:
        yield (
            f"mission.objective: {objective} is for ballistic missions; with a [spacecraft], "
            f"use one of {', '.join(_LOW_THRUST_OBJECTIVES)}"
        )
    if not mission.spacecraft and objective in _LOW_THRUST_OBJECTIVES:
        yield f"mission.objective: {objective} is for low thrust; add a [spacecraft], or use launch or total"
    if objective == "none" and limits.max_objective_km_s is not None:
        yield 'limits.max_objective_km_s: objective = "none" has no cost to limit; remove it, or use max_burns_km_s'
    if objective == "delivered_mass" and not mission.launcher:
        yield "mission.objective: delivered_mass needs a launcher; add one, with c3_km2_s2 and mass_kg"
    burns = np.any(limits.max_dsm_km_s) or limits.max_flyby_burn_km_s or mission.stays
    if objective == "arrival" and mission.arrival != "rendezvous" and not (burns or mission.brake_to_entry_speed_km_s):
        how = "a flyby" if mission.arrival == "flyby" else "an entry"
        yield f'mission.objective: {how} arrival costs nothing; use "launch", or arrival = "rendezvous"'
    if objective == "delta_v" and not mission.park_orbit and body_of(mission, mission.sequence[0]).gm_km3_s2:
        yield "mission.objective: delta_v starts from a park orbit; add park_orbit = { altitude_km = 200 }"


def _low_thrust(mission: Specification) -> Iterator[str]:
    if not mission.spacecraft:
        return
    if mission.via:
        yield "mission.via: low thrust does not choose its own flybys; name them in sequence"
    if mission.direction == "retrograde":
        yield "mission.direction: low thrust flies prograde only; remove direction"
    if mission.capture:
        yield 'mission.capture: low thrust makes no burn; use arrival = "flyby" and max_arrival_vinf_km_s'
    for name in (name for name, stay in mission.stays.items() if stay.orbit):
        yield f"stays.{name}.orbit: low thrust makes no burn, so its stay is a rendezvous; remove orbit"
    if mission.limits.max_objective_km_s is not None:
        yield "limits.max_objective_km_s: a low-thrust objective is not in km/s; remove this limit"


def _ends(mission: Specification) -> Iterator[str]:
    origin, target = mission.sequence[0], body_of(mission, mission.sequence[-1])
    if mission.park_orbit and not body_of(mission, origin).gm_km3_s2:
        yield f"mission.park_orbit: {origin} has no gravity; remove park_orbit, or give the body gm_km3_s2"
    if mission.launcher and (mission.limits.min_c3_km2_s2 or 0.0) > (most := mission.launcher.c3_km2_s2[-1]):
        yield f"limits.min_c3_km2_s2: the launcher's table stops at {most:g}; lower this, or extend it"
    speeds = {"limits.max": mission.limits.max_entry_speed_km_s, "mission.brake_to": mission.brake_to_entry_speed_km_s}
    for key, limit in speeds.items() if target.gm_km3_s2 else ():
        escape = math.sqrt(2.0 * target.gm_km3_s2 / (target.radius_km + mission.entry_altitude_km))
        if limit and limit < escape:
            yield (
                f"{key}_entry_speed_km_s: nothing enters {mission.sequence[-1]} slower than its escape "
                f"speed, {escape:.3f} km/s; raise the limit"
            )


def _arrival(mission: Specification) -> Iterator[str]:
    name, braked = mission.sequence[-1], mission.brake_to_entry_speed_km_s
    gm = body_of(mission, name).gm_km3_s2
    if mission.arrival == "entry" and not gm:
        yield f'mission.arrival: {name} has no atmosphere to enter; use "rendezvous" or "flyby"'
    if braked and mission.arrival != "entry":
        yield 'mission.brake_to_entry_speed_km_s: it is for an entry; add arrival = "entry", or remove it'
    if mission.final_orbit and mission.arrival != "flyby":
        yield 'mission.final_orbit: it is the orbit after a flyby of the last body; set arrival = "flyby"'
    for key, body, table in (
        ("limits", name, mission.limits),
        *((f"stays.{n}", n, s) for n, s in mission.stays.items()),
    ):
        for side in ("min", "max"):
            if getattr(table, f"{side}_arrival_declination_deg") is not None and pole_of(body) is NO_POLE:
                yield f"{key}.{side}_arrival_declination_deg: the pole of {body} is not known; remove this limit"


def _stays(mission: Specification) -> Iterator[str]:
    for name in mission.stays:
        if name not in mission.sequence[1:-1]:
            yield (
                f"stays.{name}: a stay is in mid-sequence, and {name} is not; name it once between two other "
                f'bodies, as in sequence = ["earth", "{name}", "earth"]'
            )


def _fits(mission: Specification, leg: int, turns: int, period_days: float) -> bool:
    """A leveraging leg may be well off its resonance, and a real planet's period varies a little."""
    if any(_legs(mission)):
        return True  # the legs are refused for themselves
    shortest, longest = given_leg_days(mission, leg)
    spare = LEVERAGING_TURNS if for_leg(mission.limits.max_dsm_km_s, leg) else 0.01 * turns
    return shortest <= (turns + spare) * period_days and (turns - spare) * period_days <= longest


def _resonances(mission: Specification) -> Iterator[str]:
    for k, (origin, target) in enumerate(itertools.pairwise(mission.sequence)):
        if k < len(mission.resonances or ()) and (turns := (mission.resonance(k) or (0, 0))[0]):
            if origin != target:
                yield f'mission.resonances, item {k + 1}: {origin} to {target} is no return; write "any"'
            elif origin in PLACES and not _fits(
                mission, k, turns, period := _YEAR_DAYS * PLACES[origin].semimajor_axis_au ** 1.5
            ):
                days = turns * period
                yield f"mission.resonances, item {k + 1}: it takes about {days:.0f} days; widen this leg's leg_days"
            elif mission.direction == "retrograde":
                yield f'mission.resonances, item {k + 1}: a resonance is prograde; write "any", or remove direction'


def _guess(mission: Specification) -> Iterator[str]:
    search = mission.search or SearchSettings()
    if search.guess is not None:
        count = 2 * len(mission.sequence) - 2 - own_flybys(mission)
        if len(search.guess) != count:
            twice = ", and two for a stay" if mission.stays else ""
            yield f"search.guess: give {count} dates, one for each body of the sequence{twice}, not {len(search.guess)}"
        elif any(later < earlier for earlier, later in itertools.pairwise(search.guess)):
            yield "search.guess: the dates are out of order; list them from launch to arrival"
        if search.restart:
            yield "search.guess: search.restart gives the guesses too; remove one of the two"
    if search.restart_ids and not search.restart:
        yield "search.restart_ids: they are trajectories of a stored run; name its folder in search.restart"


def _flybys(mission: Specification) -> Iterator[str]:
    for name in dict.fromkeys((*mission.sequence[1 : None if mission.final_orbit else -1], *mission.via)):
        surface = body_of(mission, name).radius_km
        lows, highs = [(surface, "the surface")], [(math.inf, "")]
        for end, bounds in (("min", lows), ("max", highs)):
            for key, base in ((f"{end}_flyby_radius_km", 0.0), (f"{end}_flyby_altitude_km", surface)):
                limit = getattr(mission.limits, key)
                if (value := limit.get(name) if isinstance(limit, dict) else limit) is not None:
                    bounds.append((base + value, key))
        (low, floor), (high, ceiling) = max(lows), min(highs)
        if low > high:
            yield (
                f"limits.{ceiling}: at {name} it allows a radius of {high:g} km, below {floor} "
                f"({low:g} km); raise it, or give a table by body"
            )


def _why_no_dates(mission: Specification) -> str:
    legs = len(mission.sequence) - 1
    flights = np.broadcast_to(mission.leg_days or (SHORTEST_LEG_DAYS, math.inf), (legs, 2))
    first, last = mission.launch
    for name, flight, dates in zip(mission.sequence[1:], flights, mission.encounters or (), strict=False):
        first, last = first + flight[0], last + flight[1]
        if first > dates[1] or last < dates[0]:
            side, reach = ("before", first) if first > dates[1] else ("after", last)
            return (
                f"mission.encounters: {name} is to be met from {calendar(dates[0] - J2000_JD)} to "
                f"{calendar(dates[1] - J2000_JD)}, but cannot be reached {side} "
                f"{calendar(reach - J2000_JD)}; move these dates, or widen launch and leg_days"
            )
        stay = mission.stays[name].days if name in mission.stays else (0.0, 0.0)
        first, last = max(first, dates[0]) + stay[0], min(last, dates[1]) + stay[1]
    shortest, longest = direct_itinerary(mission.model_copy(update={"limits": Limits()})).duration_days
    too_short = (mission.limits.max_duration_days or math.inf) < shortest
    return (
        f"limits.{'max' if too_short else 'min'}_duration_days: the dates and flight times give a duration "
        f"of {shortest:g} to {longest:g} days; change the limit, or leg_days and encounters"
    )


def _dates(mission: Specification) -> Iterator[str]:
    # Which body is added makes no difference to the dates.
    if next(itineraries(mission.model_copy(update={"via": mission.via[:1]})), None) is None:
        yield _why_no_dates(mission)


def check(mission: Specification) -> None:
    """Refuse a mission whose keys contradict each other, and warn of orbits that are not to be trusted."""
    tests = (target_problems, _legs, _objective, _low_thrust, _ends, _arrival, _stays, _resonances, _guess, _flybys)
    problems = [problem for test in tests for problem in test(mission)]
    if problems := problems or list(_dates(mission)):
        raise SurveyError("\n".join(problems))
    dates = [jd for ends in (mission.launch, *(mission.encounters or ())) for jd in ends]
    for name, orbit in mission.bodies.items():
        if name in (*mission.sequence, *mission.via):
            warn_of_digits(name, orbit)
            warn_of_epoch(name, orbit, dates)
