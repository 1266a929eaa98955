"""From a mission as written to one that stands alone: names as defined, files read, paths absolute."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from survey.ephemeris.catalogue import MODULES
from survey.errors import SurveyError
from survey.mission.orbit import Orbit
from survey.mission.terms import LIMITS_BY_BODY, Capture, Limits
from survey.planets import PLANETS, Planet
from survey.text import about, folded, guess, hint, quoted, spelling

if TYPE_CHECKING:
    from survey.mission.model import Mission


def body_of(mission: "Mission", name: str) -> Orbit | Planet:
    return mission.bodies.get(name) or PLANETS[name]


def _absolute(path: str, folder: Path) -> Path:
    """Backslashes divide folders on every system, as missions travel between them."""
    if not path.isprintable():
        raise SurveyError(f"{quoted(path)} holds a control character; write paths with / for \\")
    return Path(os.path.abspath(folder / os.path.expanduser(path.replace("\\", "/"))))  # noqa: PTH100, PTH111


def _ephemeris(given: str, folder: Path) -> str:
    if name := spelling(given, MODULES):
        return name
    path = _absolute(given, folder)
    if re.search(r"[./\\]", given) or os.path.isfile(path):  # noqa: PTH113
        return str(path)
    raise SurveyError(
        f"{quoted(given)} is neither a known ephemeris nor a file; {hint(given, MODULES)} "
        "(for any other, give the path of its SPK file)"
    )


def _body_name(mission: "Mission", given: str) -> str:
    known = [*PLANETS, *mission.bodies]
    if name := spelling(given, known):
        return name
    cure = guess(given, known) or f"use one of {', '.join(known)}, or define it under [bodies.NAME]"
    raise SurveyError(f"{quoted(given)} is not a known body; {cure}")


def _orbit(mission: "Mission", name: str, folder: Path) -> Orbit:
    if taken := spelling(name, [*PLANETS, "dsm"]):
        meaning = "a deep-space manoeuvre" if taken == "dsm" else "a planet of the ephemeris"
        raise SurveyError(f"{taken} already names {meaning}; give this body another name, or its number")
    orbit = mission.bodies[name]
    if not orbit.file:
        return orbit
    from survey.catalogs.lookup import look_up

    later = dict(zip(map(folded, mission.sequence[1:]), mission.encounters or (), strict=False))
    met = later.get(folded(name), mission.launch)
    found = look_up(_absolute(orbit.file, folder), name, sum(met) / 2.0)
    return found.model_copy(update={"gm_km3_s2": orbit.gm_km3_s2, "radius_km": orbit.radius_km})


def _limits(mission: "Mission") -> Limits:
    tables = {}
    for key in LIMITS_BY_BODY:
        if isinstance(given := getattr(mission.limits, key), dict):
            with about(f"limits.{key}"):
                tables[key] = {_body_name(mission, name): limit for name, limit in given.items()}
                if len(tables[key]) < len(given):
                    raise SurveyError("a body is given twice, in two spellings; remove one")
    return mission.limits.model_copy(update=tables)


def _capture(mission: "Mission", capture: Capture) -> Capture:
    name = mission.sequence[-1]
    target = body_of(mission, name)
    if mission.arrival == "flyby":
        raise SurveyError('a flyby arrival enters no orbit; remove capture, or arrival = "flyby"')
    if not target.gm_km3_s2:
        raise SurveyError(f"{name} has no gravity; remove capture, or give the body gm_km3_s2 and radius_km")
    return capture.around(target.gm_km3_s2, target.radius_km)


def resolutions(mission: "Mission", folder: Path) -> Iterator[tuple[str, Any]]:
    """Fields and their final values. Each must be set before the next is asked for."""
    for key in ("sequence", "via"):
        with about(f"mission.{key}"):
            names = [_body_name(mission, name) for name in getattr(mission, key)]
        yield key, tuple(dict.fromkeys(names) if key == "via" else names)
    yield "limits", _limits(mission)
    if mission.spacecraft and "objective" not in mission.model_fields_set:
        yield "objective", "final_mass"
    if mission.capture:
        with about("mission.capture"):
            yield "capture", _capture(mission, mission.capture)
    with about("ephemeris"):
        yield "ephemeris", _ephemeris(mission.ephemeris, folder)
    if mission.refine and (restart := mission.refine.restart) and "://" not in restart:
        with about("refine.restart"):
            yield "refine", mission.refine.model_copy(update={"restart": str(_absolute(restart, folder))})
    orbits = {}
    for name in mission.bodies:
        with about(f"bodies.{name}"):
            orbits[name] = _orbit(mission, name, folder)
    yield "bodies", orbits
