"""CCSDS Orbit Ephemeris Messages (502.0-B, version 2.0) in keyword form."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from kernels.jit import Floats
from survey.analysis.arcs import arc_states
from survey.analysis.wording import body_name, mission_name
from survey.ephemeris.source import EQUATOR_TO_ECLIPTIC
from survey.loading import Mission
from survey.trajectory import Trajectory

_J2000 = np.datetime64("2000-01-01T12:00:00", "us")
_DAY_US = 86400e6
_SAME_TIME_US = 1000  # closer samples than this would only spoil a reader's interpolation


def _value(text: str) -> str:
    """Text as the standard wants it: one short line of ASCII, with no = or bracket to trip a parser."""
    letters = unicodedata.normalize("NFKD", text.replace("→", "to")).encode("ascii", "ignore").decode()
    return " ".join(re.sub(r"[^\w.,()/+'-]", " ", letters).split())[:80] or "UNNAMED"


def _segment(name: str, trajectory: Trajectory, arc: int, days: Floats) -> list[str]:
    """One arc. Each has its own segment, so that no reader interpolates across a flyby or a burn."""
    ticks = np.rint(days * _DAY_US).astype(np.int64)
    inside = (np.diff(ticks[:-1]) >= _SAME_TIME_US) & (ticks[-1] - ticks[1:-1] >= _SAME_TIME_US)
    ticks = ticks[np.r_[True, inside, True]]
    launch = _J2000 + np.timedelta64(round(trajectory.encounters[0].day * _DAY_US), "us")
    epochs = np.datetime_as_string(launch + ticks.astype("timedelta64[us]"))
    states = (arc_states(trajectory, arc, ticks / _DAY_US).reshape(-1, 3) @ EQUATOR_TO_ECLIPTIC).reshape(-1, 6)
    start, end = (_value(body_name(encounter.body)) for encounter in trajectory.encounters[arc : arc + 2])
    return [
        "",
        "META_START",
        f"COMMENT From {start} to {end}",
        f"OBJECT_NAME = {name}",
        f"OBJECT_ID = TRAJECTORY-{trajectory.id}",
        "CENTER_NAME = SUN",
        "REF_FRAME = ICRF",
        "TIME_SYSTEM = TDB",
        f"START_TIME = {epochs[0]}",
        f"STOP_TIME = {epochs[-1]}",
        "INTERPOLATION = HERMITE",
        "INTERPOLATION_DEGREE = 3",
        "META_STOP",
        "",
        *("{} {:.5f} {:.5f} {:.5f} {:.12f} {:.12f} {:.12f}".format(t, *s) for t, s in zip(epochs, states, strict=True)),
    ]


def oem_text(mission: Mission, trajectory: Trajectory, days: Sequence[Floats]) -> str:
    """The message for these days of each arc, which include its ends."""
    lines = [
        "CCSDS_OEM_VERS = 2.0",
        f"COMMENT Model: {trajectory.model}. Flybys and burns are instants between segments.",
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = launch-window-survey",
    ]
    for arc, part in enumerate(days):
        lines += _segment(_value(mission_name(mission)), trajectory, arc, part)
    return "\n".join(lines) + "\n"
