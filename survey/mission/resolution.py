"""From keys as written to their final values: names as defined, and orbits by radius and eccentricity."""

from collections.abc import Iterator
from typing import Any

from survey.errors import SurveyError
from survey.mission.ends import Capture, Stay
from survey.mission.limits import LIMITS_BY_BODY, Limits
from survey.mission.model import Specification
from survey.mission.orbit import Orbit
from survey.mission.targets import TARGET
from survey.planets import PLACES, Planet
from survey.text import about, guess, quoted, spelling


def body_of(mission: Specification, name: str) -> Orbit | Planet:
    if mission.targets and name == TARGET:
        return Orbit(file=mission.targets.file)
    return mission.bodies.get(name) or PLACES[name]


def _body_name(mission: Specification, given: str) -> str:
    known = [*PLACES, *mission.bodies, *([TARGET] if mission.targets else [])]
    if name := spelling(given, known):
        return name
    cure = guess(given, known) or f"use one of {', '.join(known)}, or define it under [bodies.NAME]"
    raise SurveyError(f"{quoted(given)} is not a known body; {cure}")


def _limits(mission: Specification) -> Limits:
    tables = {}
    for key in LIMITS_BY_BODY:
        if isinstance(given := getattr(mission.limits, key), dict):
            with about(f"limits.{key}"):
                tables[key] = {_body_name(mission, name): limit for name, limit in given.items()}
                if len(tables[key]) < len(given):
                    raise SurveyError("a body is given twice, in two spellings; remove one")
    return mission.limits.model_copy(update=tables)


def _about_body(mission: Specification, name: str, orbit: Capture, key: str) -> Capture:
    body = body_of(mission, name)
    if not body.gm_km3_s2:
        raise SurveyError(f"{name} has no gravity; remove {key}, or give the body gm_km3_s2 and radius_km")
    return orbit.around(body.gm_km3_s2, body.radius_km)


def _capture(mission: Specification, capture: Capture) -> Capture:
    if mission.arrival != "rendezvous":
        how = "a flyby" if mission.arrival == "flyby" else "an entry"
        raise SurveyError(f'{how} arrival enters no orbit; remove capture, or arrival = "{mission.arrival}"')
    return _about_body(mission, mission.sequence[-1], capture, "capture")


def _stays(mission: Specification) -> dict[str, Stay]:
    stays: dict[str, Stay] = {}
    for given, stay in mission.stays.items():
        with about(f"stays.{given}"):
            name = _body_name(mission, given)
            if name in stays:
                raise SurveyError(f"{name} is given twice, in two spellings; remove one")
            stays[name] = stay.model_copy(
                update={"orbit": stay.orbit and _about_body(mission, name, stay.orbit, "orbit")}
            )
    return stays


def resolutions(mission: Specification) -> Iterator[tuple[str, Any]]:
    """Fields and their final values. Each must be set before the next is asked for."""
    for key in ("sequence", "via"):
        with about(f"mission.{key}"):
            names = [_body_name(mission, name) for name in getattr(mission, key)]
        yield key, tuple(dict.fromkeys(names) if key == "via" else names)
    yield "limits", _limits(mission)
    yield "stays", _stays(mission)
    if mission.final_orbit and "arrival" not in mission.model_fields_set:
        yield "arrival", "flyby"
    if mission.spacecraft and "objective" not in mission.model_fields_set:
        yield "objective", "final_mass"
    if mission.capture:
        with about("mission.capture"):
            yield "capture", _capture(mission, mission.capture)
