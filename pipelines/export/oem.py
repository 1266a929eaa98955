"""CCSDS Orbit Ephemeris Messages (502.0-B, version 2.0) in keyword form."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from pipelines.export.labels import comments, epochs, plain
from pipelines.export.segments import Segment
from survey.analysis.arcs import is_stay
from survey.analysis.wording import body_name, mission_name
from survey.loading import Mission
from survey.trajectory import Trajectory

_OWN_CENTRES = ("mercury", "venus", "earth", "mars")  # Mars is within a metre of its system's barycentre


def _centre_name(planet: str | None) -> str:
    if planet is None:
        return "SUN"
    return planet.upper() if planet in _OWN_CENTRES else f"{planet.removesuffix('-moon').upper()} BARYCENTER"


def _segment(name: str, trajectory: Trajectory, segment: Segment) -> list[str]:
    dates = epochs(trajectory, segment.elapsed_us)
    start, end = (plain(body_name(e.body)) for e in trajectory.encounters[segment.arc : segment.arc + 2])
    row = "{} {:.5f} {:.5f} {:.5f} {:.12f} {:.12f} {:.12f}"
    return [
        "",
        "META_START",
        f"COMMENT Staying at {start}" if is_stay(trajectory, segment.arc) else f"COMMENT From {start} to {end}",
        f"OBJECT_NAME = {name}",
        f"OBJECT_ID = TRAJECTORY-{trajectory.id}",
        f"CENTER_NAME = {_centre_name(segment.centre)}",
        "REF_FRAME = ICRF",
        "TIME_SYSTEM = TDB",
        f"START_TIME = {dates[0]}",
        f"STOP_TIME = {dates[-1]}",
        "INTERPOLATION = HERMITE",
        "INTERPOLATION_DEGREE = 3",
        "META_STOP",
        "",
        *(row.format(date, *state) for date, state in zip(dates, segment.states, strict=True)),
    ]


def oem_text(mission: Mission, trajectory: Trajectory, segments: Sequence[Segment]) -> str:
    lines = [
        "CCSDS_OEM_VERS = 2.0",
        *(f"COMMENT {line}" for line in comments(trajectory, Path(mission.ephemeris).name)),
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = launch-window-survey",
    ]
    for segment in segments:
        lines += _segment(plain(mission_name(mission)), trajectory, segment)
    return "\n".join(lines) + "\n"
