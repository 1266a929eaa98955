"""What all the tables of a mission share."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, PlainSerializer

from survey.dates import J2000_JD, parse_day


class Table(BaseModel):
    """One table of a mission file: frozen, finite, and strict about unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _in_order(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError("the range ends before it starts; swap its two values")
    return pair


def _julian_date(value: Any) -> float:
    return parse_day(value) + J2000_JD


JulianDate = Annotated[float, BeforeValidator(_julian_date), PlainSerializer(float)]
Range = Annotated[tuple[float, float], AfterValidator(_in_order)]
DateRange = Annotated[tuple[JulianDate, JulianDate], AfterValidator(_in_order)]
