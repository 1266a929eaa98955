"""Time. Inside, a `day` is TDB days from J2000: a Julian date in a double resolves only 40 µs."""

from datetime import date, datetime, timedelta

import numpy as np
from numpy.typing import ArrayLike, NDArray

J2000_JD = 2451545.0
_J2000 = datetime(2000, 1, 1, 12)
_J2000_UNIX_MS = 946728000000


def parse_day(value: object) -> float:
    """The day of a date, a date-time, an ISO string or a Julian date."""
    if isinstance(value, str):
        value = datetime.fromisoformat(value)
    if isinstance(value, datetime):
        return (value.replace(tzinfo=None) - _J2000) / timedelta(days=1)
    if isinstance(value, date):
        return (value - _J2000.date()).days - 0.5
    if isinstance(value, int | float):
        return float(value) - J2000_JD
    raise ValueError(f"{value!r} is not a date; write it as 2030-01-05")


def timestamps(days: ArrayLike) -> NDArray[np.datetime64]:
    """Calendar timestamps (TDB, proleptic Gregorian) to the millisecond."""
    return (np.rint(np.asarray(days) * 86400e3).astype(np.int64) + _J2000_UNIX_MS).view("datetime64[ms]")


def calendar(day: float) -> str:
    """The date on which `day` falls, as 2030-01-05."""
    return str(timestamps([day])[0].astype("datetime64[D]"))
