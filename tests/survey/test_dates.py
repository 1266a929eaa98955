from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from survey.dates import J2000_JD, calendar, calendar_day, compact_day, parse_day

SPELLINGS = ["%Y-%m-%d", "%Y/%m/%d", "%Y-%b-%d", "%d %B %Y", "%d-%b-%Y", "%b. %d, %Y", "A.D. %Y-%b-%d"]
CLOCKS = ["T%H:%M:%S.%f", " %H:%M:%S.%f TDB", " %I:%M:%S.%f %p", "T%H:%M:%S.%fZ"]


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
        date(2030, 1, 25), datetime(2030, 1, 25, tzinfo=UTC), np.datetime64("2030-01-25"),
        datetime(2030, 1, 24, 19, tzinfo=timezone(timedelta(hours=-5))), "2030-01-25T05:30+05:30",
        2462526.5, "2462526,5", "JD 2462526.5", "jd2462526.5", 62526, "MJD 62526", 20300125,
        "25/01/2030", "1/25/2030", "25.1.2030", "'2030-Jan-25.0'", "January 25th, 2030",
    ],
)  # fmt: skip
def test_one_day_in_many_forms(value):
    assert parse_day(value) + J2000_JD == 2462526.5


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
