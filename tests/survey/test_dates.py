import tomllib
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from survey.dates import J2000_JD, calendar, calendar_day, compact_day, parse_day

SPELLINGS = ["%Y-%m-%d", "%Y/%m/%d", "%Y-%b-%d", "%d %B %Y", "%d-%b-%Y", "%b. %d, %Y", "A.D. %Y-%b-%d"]
CLOCKS = ["T%H:%M:%S.%f", " %H:%M:%S.%f TDB", " %I:%M:%S.%f %p"]


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.datetimes(datetime(1000, 1, 1), datetime(3000, 1, 1)),
    st.sampled_from(SPELLINGS),
    st.sampled_from(CLOCKS),
    st.sampled_from([str, str.upper, str.lower]),
)
def test_every_spelling_gives_the_day_that_the_standard_library_counts(moment, spelling, clock, case):
    day = (moment - datetime(2000, 1, 1, 12)) / timedelta(days=1)
    assert parse_day(case(moment.strftime(spelling + clock))) == pytest.approx(day, abs=1e-9)
    assert calendar(parse_day(moment.strftime(spelling))) == moment.date().isoformat()


@pytest.mark.parametrize(
    "value",
    [
        date(2030, 1, 25), datetime(2030, 1, 25), np.datetime64("2030-01-25"), pd.Timestamp("2030-01-25"),
        2462526.5, "2462526,5", "JD 2462526.5", "jd2462526.5", 62526, "MJD 62526", 20300125,
        "25/01/2030", "1/25/2030", "25.1.2030", "'2030-Jan-25.0'", "January 25th, 2030",
    ],
)  # fmt: skip
def test_one_day_in_many_forms(value):
    assert parse_day(value) + J2000_JD == 2462526.5


@pytest.mark.parametrize(
    "value",
    [
        "2020-03-28T12:00:00Z", "2020-03-28 12:00 UTC", "28 March 2020 12:00 GMT", "2020-03-28T17:30+05:30",
        "2020-03-28 07:00:00-0500", "2020-03-28 14:00 UTC+2", "2020-03-28 14:00:00+02", "2020-03-28.5 UTC",
        "JD 2458937.0 UTC", "MJD 58936.5 utc", datetime(2020, 3, 28, 12, tzinfo=UTC),
        datetime(2020, 3, 28, 7, tzinfo=timezone(timedelta(hours=-5))), pd.Timestamp("2020-03-28 12:00", tz="UTC"),
        pd.Timestamp("2020-03-28 21:00+09:00"), tomllib.loads("at = 2020-03-28T12:00:00Z")["at"],
    ],
    ids=str,
)  # fmt: skip
def test_a_date_in_utc_is_ahead_in_tdb_by_what_horizons_prints(value):
    assert 86400 * (parse_day(value) - parse_day("2020-03-28 12:00")) == pytest.approx(69.185671, abs=5e-5)


@pytest.mark.filterwarnings("error")
def test_leap_seconds_are_counted_and_none_is_foreseen():
    times = ["2016-12-31T23:59:59Z", "2016-12-31T23:59:60Z", "2017-01-01T00:00:00Z", "2017-01-01T01:00:01+01:00"]
    assert 86400 * np.diff([parse_day(time) for time in times]) == pytest.approx([1, 1, 1], abs=1e-6)
    for date_text, seconds in {"2000-01-01": 64.184, "2150-01-01": 69.184}.items():
        assert 86400 * (parse_day(f"{date_text} UTC") - parse_day(date_text)) == pytest.approx(seconds, abs=0.002)


def test_an_astropy_time_is_taken_in_its_own_scale():
    time = pytest.importorskip("astropy.time").Time
    assert parse_day(time("2030-01-25", scale="tdb")) + J2000_JD == 2462526.5
    assert parse_day(time("2020-03-28T12:00:37", scale="tai")) == pytest.approx(
        parse_day("2020-03-28T12:00Z"), abs=1e-11
    )
    with pytest.raises(ValueError, match="holds 2 dates"):
        parse_day(time([2462526.5, 2462527.5], format="jd", scale="tdb"))


def test_a_time_with_the_attributes_of_skyfields_is_taken_to_its_full_precision():
    time = SimpleNamespace(tdb=2462526.5, whole=2462526.0, tdb_fraction=0.5 + 1e-11)
    assert parse_day(time) == pytest.approx(10981.5 + 1e-11, abs=2e-12, rel=0)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("03/04/2030", "ambiguous.*2030-03-04 or 2030-04-03"),
        ("4.3.2030", "ambiguous"),
        (2030, "could be a year"),
        (10962.0, "is not a date"),
        ("JD 62526", "JD against MJD"),
        ("2100-02-29", "no day 29 in month 2"),
        ("2030-13-01", "no day 1 in month 13"),
        ("2030-01-05 25:00", "no such time"),
        ("2030-01-05 12:00+25:00", "no such offset"),
        (pd.NaT, "NaT"),
        ("1/2/30", "is not a date"),
        (float("nan"), "is not a date"),
        (True, "is not a date"),
    ],
)
def test_an_unclear_or_impossible_date_is_refused(value, message):
    with pytest.raises(ValueError, match=message):
        parse_day(value)


def test_historical_dates_give_meeus_julian_days():
    for (year, month, day), jd in {(1957, 10, 4.81): 2436116.31, (333, 1, 27.5): 1842713.0}.items():
        assert calendar_day(year, month, day, historical=True) + J2000_JD == pytest.approx(jd, abs=1e-8)
    assert compact_day(-10000229.0) + J2000_JD == 1355866.5
    assert compact_day(15821015.0) - compact_day(15821004.0) == 1.0


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.text("0123456789-/.,: TjJdDmMan", max_size=14) | st.floats() | st.integers())
def test_anything_is_a_finite_day_or_a_value_error(value):
    with suppress(ValueError):
        assert np.isfinite(parse_day(value))
