import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from survey.planets import PLANETS
from survey.text import hint, parse_number, spelling


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_number_reads_back_in_every_notation(number):
    text = f"{number:+.17e}"
    for spelt in (repr(number), text, text.replace("e", "D"), text.replace(".", ","), text.replace("-", "−")):
        assert parse_number(spelt) == number


@pytest.mark.parametrize("text", ["2,461,200.5", "2.461.200,5", "2 461 200,5", "2'461'200.5", " 2461200,5 "])
def test_thousands_may_be_grouped(text):
    assert parse_number(text) == 2461200.5


def test_a_comma_before_three_digits_needs_the_callers_word():
    with pytest.raises(ValueError, match=r"write 4\.625 or 4625"):
        parse_number("4,625")
    assert parse_number("4,625", decimal_comma=True) == parse_number("4.625") == 4.625
    assert parse_number("0,625") == 0.625


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1,2,3", "1.2.3", "12 km", "1_000"])
def test_what_is_no_finite_number_is_refused(text):
    with pytest.raises(ValueError, match="not a finite number"):
        parse_number(text)


def test_names_are_matched_loosely_and_hinted_at():
    assert spelling(" Earth_Moon", PLANETS) == "earth-moon"
    assert spelling("eart", PLANETS) is None
    assert [hint(word, PLANETS) for word in ("Jupyter", "nep")] == [
        "did you mean 'jupiter'?",
        "did you mean 'neptune'?",
    ]
    assert hint("xyz", ["a", "b"]) == "use one of a, b"
