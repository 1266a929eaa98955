"""Time. Inside, a `day` is TDB days from J2000: a Julian date in a double resolves only 40 µs."""

import re
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kernels.constants import DAY_S, J2000_JD, J2000_UNIX_MS
from survey.text import parse_number, plain, quoted

MJD_ZERO_JD = 2400000.5
_TT_MINUS_TAI_S = 32.184
_LONGEST_OFFSET_MINUTES = 24 * 60
_J2000 = datetime(2000, 1, 1, 12)
# What a bare number means. Below 1900, an MJD would pass for a year or a count of days from 2000.
JULIAN_DATES, _BARE_MJDS, _COMPACT_DATES = (1e6, 1e7), (15020.0, 3e5), (1e7, 1e8)
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905

_YEAR, _DAY, _GAP = r"(?P<year>\d{4})", r"(?P<day>\d\d?(?:[.,]\d+)?)(?:st|nd|rd|th)?", r"[-/., ]{1,3}"
_MONTH_NAME = rf"(?P<month>{'|'.join(f'{name[:3]}(?:{name[3:]})?' for name in _MONTHS)}|sept)"
_CLOCK = (
    r"(?:(?:t|_|,? )(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]m)?)?"
    r" ?(?:tdb|tt|(?P<utc>z|utc?|gmt)|(?:utc|gmt)?(?P<zone>[+-]\d\d:?\d\d|(?<=:\d\d|utc|gmt)[+-]\d\d?))?"
)
_CALENDAR_FORMS = (
    rf"{_YEAR}[-/. ](?P<month>\d\d?)[-/. ]{_DAY}",
    rf"{_YEAR}{_GAP}{_MONTH_NAME}{_GAP}{_DAY}",
    rf"{_DAY}{_GAP}{_MONTH_NAME}{_GAP}{_YEAR}",
    rf"{_MONTH_NAME}{_GAP}{_DAY}{_GAP}{_YEAR}",
    rf"(?P<first>\d\d?)[-/.](?P<next>\d\d?)[-/.]{_YEAR}",
)
_COUNTED = r"(?P<scale>m?jd)[ =:]*(?P<count>[-\d][\d., ]*?) ?(?:tdb|tt|(?P<utc>utc?))?"


def calendar_day(year: int, month: int, day: float, *, historical: bool = False) -> float:
    """The day of a Gregorian date, whose day of the month may have a fraction.

    Astronomers' `historical` dates are in the Julian calendar before 1582-10-15, and have a year 0.
    """
    gregorian = not historical or (year, month, day) >= (1582, 10, 15)

    def start(month: int) -> int:
        years, months = divmod(12 * year + month - 3, 12)  # from March, so that a leap day comes last
        days = 365 * years + years // 4 + (153 * months + 2) // 5
        return days + (2 - years // 100 + years // 400 if gregorian else 0)

    if not (1 <= month <= 12 and 1 <= day < 1 + start(month + 1) - start(month)):
        raise ValueError(f"there is no day {day:g} in month {month} of {year}; check the day and the month")
    return start(month) - 730428.5 + day


def utc_to_tdb(days: ArrayLike) -> NDArray[np.float64]:
    """TDB days from J2000 at these days of UTC, by ERFA. No leap second is assumed beyond those it knows."""
    from erfa import ufunc  # these return a status where the wrappers warn of a year beyond the table

    utc = np.asarray(days, float)
    leap_seconds, _ = ufunc.dat(*ufunc.jd2cal(J2000_JD, utc)[:4])
    tt = utc + (leap_seconds + _TT_MINUS_TAI_S) / DAY_S
    return np.asarray(tt + ufunc.dtdb(J2000_JD, tt, 0.0, 0.0, 0.0, 0.0) / DAY_S)


def compact_day(number: float) -> float:
    """The day of a historical date written as the number YYYYMMDD.ddd."""
    years, rest = divmod(abs(number), 10000.0)
    month, day = divmod(rest, 100.0)
    return calendar_day(int(-years if number < 0 else years), int(month), day, historical=True)


def _number_day(number: float) -> float:
    if JULIAN_DATES[0] <= number < JULIAN_DATES[1]:
        return number - J2000_JD
    if _BARE_MJDS[0] <= number < _BARE_MJDS[1]:
        return number + (MJD_ZERO_JD - J2000_JD)
    if _COMPACT_DATES[0] <= number < _COMPACT_DATES[1]:
        return compact_day(number)
    if 1000 <= number <= 3000 and number == int(number):
        raise ValueError(f"{number:g} could be a year or a count of days; write a date, as {number:g}-01-01")
    raise ValueError(f'{number:g} is not a date; write it as 2030-01-05, "JD 2462506.5" or "MJD 62506"')


def _counted_day(parts: dict[str, str], text: str) -> float:
    jd = parse_number(parts["count"]) + (MJD_ZERO_JD if parts["scale"] == "mjd" else 0.0)
    if not JULIAN_DATES[0] <= jd < JULIAN_DATES[1]:
        raise ValueError(f"{quoted(text)} is thousands of years away; check its digits, and JD against MJD")
    return float(utc_to_tdb(jd - J2000_JD)) if parts["utc"] else jd - J2000_JD


def _offset_minutes(zone: str, text: str) -> int:
    digits = zone[1:].replace(":", "")
    hours, minutes = int(digits[:2]), int(digits[2:] or 0)
    if minutes >= 60 or 60 * hours + minutes >= _LONGEST_OFFSET_MINUTES:
        raise ValueError(f"{quoted(text)} has no such offset from UTC; write it as 2030-01-05 18:30:00+02:00")
    return int(zone[0] + "1") * (60 * hours + minutes)


def _at_time(midnight: float, parts: dict[str, str], text: str) -> float:
    hour, minute, second = (float(parts[k].replace(",", ".") or 0) for k in ("hour", "minute", "second"))
    if hour > (12 if parts["half"] else 24) or minute >= 60 or second >= 61:
        raise ValueError(f"{quoted(text)} has no such time of day; write it as 2030-01-05 18:30:00")
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"] == "pm")
    if parts["zone"]:
        minute -= _offset_minutes(parts["zone"], text)
    if not (parts["zone"] or parts["utc"]):
        return midnight + (3600.0 * hour + 60.0 * minute + second) / DAY_S
    # The seconds are added last, so that a leap second, 23:59:60, stays in the day that it ends.
    return float(utc_to_tdb(midnight + (60.0 * hour + minute) / 1440.0)) + second / DAY_S


def _written_day(parts: dict[str, str], text: str) -> float:
    year = int(parts["year"])
    if "first" in parts:
        low, high = sorted((int(parts["first"]), int(parts["next"])))
        if 0 < low < high <= 12:
            raise ValueError(
                f"{quoted(text)} is ambiguous, as either number could be the month; "
                f"write {year}-{low:02}-{high:02} or {year}-{high:02}-{low:02}"
            )
        month, day = low, float(high)
    else:
        name = parts["month"]
        month = int(name) if name.isdigit() else 1 + [m[:3] for m in _MONTHS].index(name[:3])
        day = float(parts["day"].replace(",", "."))
    return _at_time(calendar_day(year, month, day), parts, text)


def date_parts(text: str) -> dict[str, str] | None:
    """The parts of a text that is laid out as a calendar date, a JD or an MJD, be it a real date or not."""
    words = " ".join(plain(text).lower().split()).strip("'\" ").removeprefix("a.d. ")
    for form in (_COUNTED, *(form + _CLOCK for form in _CALENDAR_FORMS)):
        if match := re.fullmatch(form, words):
            return match.groupdict("")
    return None


def _text_day(text: str) -> float:
    if parts := date_parts(text):
        return _counted_day(parts, text) if "scale" in parts else _written_day(parts, text)
    try:
        number = parse_number(text.strip("'\" "), decimal_comma=True)
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a date; write it as 2030-01-05") from None
    return _number_day(number)


def _library_day(time: Any) -> float:
    """The day of an astropy or a Skyfield `Time`, each of which keeps a Julian date in two parts."""
    tdb = time.tdb
    whole, fraction = (tdb.jd1, tdb.jd2) if hasattr(tdb, "jd1") else (time.whole, time.tdb_fraction)
    if np.size(fraction) != 1:
        raise ValueError(f"this Time holds {np.size(fraction)} dates; give one here")
    return float(np.ravel(whole - J2000_JD + fraction)[0])


def parse_day(value: object) -> float:
    """The day of a date, a date-time, a JD, an MJD or a `Time`, or of any unambiguous spelling of one.

    One that is marked as UTC, or has an offset from it, is converted. Any other is TDB already.
    """
    if isinstance(value, np.generic):
        value = (value.astype("datetime64[us]") if isinstance(value, np.datetime64) else value).item()
    if isinstance(value, str):
        return _text_day(value)
    if isinstance(value, datetime):
        offset = value.utcoffset()
        day = (value.replace(tzinfo=None) - _J2000 - (offset or timedelta())) / timedelta(days=1)
        return day if offset is None else float(utc_to_tdb(day))
    if isinstance(value, date):
        return calendar_day(value.year, value.month, value.day)
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300:
        return _number_day(float(value))
    if hasattr(value, "tdb"):
        return _library_day(value)
    raise ValueError(f"{quoted(value)} is not a date; write it as 2030-01-05")


def timestamps(days: ArrayLike) -> NDArray[np.datetime64]:
    """Calendar timestamps (TDB, proleptic Gregorian) to the millisecond."""
    return (np.rint(np.asarray(days) * 86400e3).astype(np.int64) + J2000_UNIX_MS).view("datetime64[ms]")


def calendar(day: float) -> str:
    """The date on which `day` falls, as 2030-01-05."""
    return str(timestamps([day])[0].astype("datetime64[D]"))
