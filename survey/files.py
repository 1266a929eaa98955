"""A mission's files: paths made absolute, and small bodies read, so that it stands alone."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from survey.dates import J2000_JD
from survey.ephemeris.catalogue import MODULES
from survey.ephemeris.tables import MARGIN_DAYS
from survey.errors import SurveyError
from survey.mission.itinerary import Span, mission_span
from survey.mission.model import Specification
from survey.mission.orbit import Orbit
from survey.planets import PLANETS
from survey.text import about, folded, hint, quoted, spelling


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


def _span_jd(mission: Specification) -> Span | None:
    """The dates of the mission's ephemeris. None where its keys are at odds, which its checks will say."""
    try:
        first, last = mission_span(mission)
    except (ValueError, IndexError):
        return None
    return (first + J2000_JD - MARGIN_DAYS, last + J2000_JD + MARGIN_DAYS) if math.isfinite(last) else None


def _orbit(mission: Specification, name: str, folder: Path) -> Orbit:
    if taken := spelling(name, [*PLANETS, "dsm"]):
        meaning = "a deep-space manoeuvre" if taken == "dsm" else "a planet of the ephemeris"
        raise SurveyError(f"{taken} already names {meaning}; give this body another name, or its number")
    orbit = mission.bodies[name]
    if not orbit.file:
        return orbit
    from survey.catalogs.lookup import look_up

    later = dict(zip(map(folded, mission.sequence[1:]), mission.encounters or (), strict=False))
    met = later.get(folded(name), mission.launch)
    span = _span_jd(mission)
    found = look_up(_absolute(orbit.file, folder), name, sum(met) / 2.0, span)
    if orbit.motion == "n-body" and not found.epoch_jd_tdb:
        raise SurveyError("n-body motion starts from an epoch, and the file gives none; remove motion")
    needed = {"states": found.rows_around(*span)} if found.states and span else {}
    unused = {"states": None, "non_gravitational": None} if (orbit.motion or found.motion) != "n-body" else {}
    given = {key: value for key, value in orbit if value is not None and key != "file"}
    return found.model_copy(update=needed | given | unused)


def read_files(mission: Specification, folder: Path) -> Iterator[tuple[str, Any]]:
    """Fields and their final values. Paths start from `folder`."""
    with about("ephemeris"):
        yield "ephemeris", _ephemeris(mission.ephemeris, folder)
    for table, key in (("search", "restart"), ("refine", "restart"), ("targets", "file")):
        settings = getattr(mission, table)
        if (path := getattr(settings, key, None)) and "://" not in path:
            with about(f"{table}.{key}"):
                yield table, settings.model_copy(update={key: str(_absolute(path, folder))})
    orbits = {}
    for name in mission.bodies:
        with about(f"bodies.{name}"):
            orbits[name] = _orbit(mission, name, folder)
    yield "bodies", orbits
