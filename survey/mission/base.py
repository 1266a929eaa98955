"""What all the tables of a mission share: keys in any letter case, and values as people write them."""

import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    ValidationInfo,
    field_validator,
    model_validator,
)

from survey.dates import J2000_JD, calendar, parse_day
from survey.text import hint, parse_number, quoted, spelling


def kinds(annotation: Any) -> Iterator[Any]:
    """The types and containers that an annotation is made of, and the words that it allows."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        yield from arguments
        return
    yield origin or annotation
    for argument in arguments[:1] if origin is Annotated else arguments:
        yield from kinds(argument)


def respelt(table: Mapping[Any, Any], known: Any) -> dict[str, Any]:
    """The table with each key that spells a known one written as that one."""
    result = {}
    for key, value in table.items():
        name = spelling(str(key), known) or str(key)
        if name in result:
            raise ValueError(f"{name} is given twice, in two spellings; remove one")
        result[name] = value
    return result


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or bool(getattr(value, "shape", ()))


def _numbers(value: Any) -> Any:
    """Quoted numbers as numbers. Other text is left for the field's own rules."""
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number; write a number or a date here")
    if is_list(value):
        return [_numbers(item) for item in value]
    if isinstance(value, str):
        with suppress(ValueError):
            return parse_number(value)
    return value


class Table(BaseModel):
    """One table of a mission file: frozen, finite, and strict about unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _keys_as_written(cls, table: Any) -> Any:
        return respelt(table, cls.model_fields) if isinstance(table, Mapping) else table

    @field_validator("*", mode="before")
    @classmethod
    def _values_as_written(cls, value: Any, info: ValidationInfo) -> Any:
        made_of = list(kinds(cls.model_fields[info.field_name or ""].annotation))
        words = [kind for kind in made_of if isinstance(kind, str)]
        if words and isinstance(value, str):
            if word := spelling(value, words):
                return word
            raise ValueError(f"{quoted(value)} is not a choice here; {hint(value, words)}")
        if float not in made_of and int not in made_of:
            return [value] if tuple in made_of and isinstance(value, str) else value
        if isinstance(value, Mapping):
            return {key: _numbers(item) for key, item in value.items()}
        return value if tuple in made_of and isinstance(value, str) else _numbers(value)


def _name(value: Any) -> Any:
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str):
        return value
    name = unicodedata.normalize("NFC", value.strip())
    if not name or any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name):
        raise ValueError(f"{quoted(value)} cannot be a name; write one line of ordinary text")
    return name


def _pair(value: Any) -> Any:
    """One value stands for a range that starts and ends with it."""
    values = list(value) if is_list(value) else [value]
    if len(values) not in (1, 2) or any(map(is_list, values)):
        raise ValueError("a range is two values, [first, last], or one alone to fix it")
    return values[0], values[-1]


def _number_pair(value: Any) -> Any:
    if isinstance(value, str) and "," in value:
        raise ValueError(f"the comma in {quoted(value)} is ambiguous; write a range as [100, 400.5]")
    return _pair(value)


def _in_order(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError(f"the range [{pair[0]:g}, {pair[1]:g}] is reversed; swap its two values")
    return pair


def _dates_in_order(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        first, last = (calendar(jd - J2000_JD) for jd in pair)
        raise ValueError(f"the range from {first} to {last} is reversed; swap its two dates")
    return pair


def _julian_date(value: Any) -> float:
    jd = parse_day(value) + J2000_JD
    parse_day(jd)  # refuses what could not be read back
    return jd


Name = Annotated[str, BeforeValidator(_name)]
JulianDate = Annotated[float, BeforeValidator(_julian_date), PlainSerializer(float)]
Range = Annotated[tuple[float, float], BeforeValidator(_number_pair), AfterValidator(_in_order)]
DateRange = Annotated[tuple[JulianDate, JulianDate], BeforeValidator(_pair), AfterValidator(_dates_in_order)]
