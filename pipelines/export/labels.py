"""The words and dates in an ephemeris file."""

import re
import unicodedata

import numpy as np

from kernels.jit import Array
from pipelines.export.segments import DAY_US
from survey.analysis.arcs import encounter_days
from survey.analysis.wording import event_name
from survey.trajectory import Trajectory

_J2000 = np.datetime64("2000-01-01T12:00:00", "us")


def plain(text: str) -> str:
    """Text as CCSDS and SPICE want it: one short line of ASCII, with no = or bracket to trip a parser."""
    letters = unicodedata.normalize("NFKD", text.replace("→", "to")).encode("ascii", "ignore").decode()
    return " ".join(re.sub(r"[^\w.,()/+'-]", " ", letters).split())[:80] or "UNNAMED"


def epochs(trajectory: Trajectory, elapsed_us: Array) -> Array:
    launch = _J2000 + np.timedelta64(round(trajectory.encounters[0].day * DAY_US), "us")
    return np.datetime_as_string(launch + elapsed_us.astype("timedelta64[us]"))


def comments(trajectory: Trajectory, ephemeris: str) -> list[str]:
    """What the path is, and its events."""
    full = trajectory.model == "full-gravity"
    meetings = "Events at planets are periapses" if full else "Flybys and burns are instants between segments"
    lines = [f"Model: {trajectory.model}. {meetings}.", f"Planets: {plain(ephemeris)}"]
    if trajectory.stay_days:
        lines.append("Through a stay, the states are those of the body.")
    dates = epochs(trajectory, np.rint(encounter_days(trajectory) * DAY_US))
    return lines + [f"{date} TDB {plain(event_name(e))}" for date, e in zip(dates, trajectory.encounters, strict=True)]
