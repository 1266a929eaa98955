"""The validator's findings in a user's words: the key, the cause and the cure."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import ValidationError

from survey.mission.base import Table, kinds
from survey.text import folded, hint, nearest, parse_number, quoted

OWN_TABLES = ("ephemeris", "bodies", "stays", "targets", "limits", "porkchop", "search", "spacecraft", "refine")
_NAMED_TABLES = ("bodies", "stays")
_MOST_PROBLEMS = 8
_WORDS = {
    "missing": "it is missing; add it",
    "finite_number": "{value} is not a finite number; write one, or leave the key out",
    "greater_than": "{value} is too small; write a number above {gt:g}",
    "greater_than_equal": "{value} is too small; write {ge:g} or more",
    "less_than": "{value} is too large; write a number below {lt:g}",
    "less_than_equal": "{value} is too large; write {le:g} or less",
    "too_short": "the list is too short; give at least {min_length} values",
    "too_long": "the list is too long; give at most {max_length} values",
    "float_type": "{value} is not a number; write one number here",
    "string_type": "{value} is not text; write a name in quotation marks",
    "string_too_short": "it is empty; fill it in, or leave the key out",
    "tuple_type": "{value} is not a list; write the values in square brackets",
    "literal_error": "{value} is not a choice here; use {expected}",
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), "{value} is not a whole number; write one"),
    **dict.fromkeys(("model_type", "dict_type"), "{value} is not a table; write its keys as key = value"),
}


def key_paths(table: type[Table], at: str = "") -> Iterator[str]:
    """Every key of a table and of the tables beneath it, as `limits.max_c3_km2_s2`."""
    for name, field in table.model_fields.items():
        path = f"{at}.{name}" if at else _located((name,))
        yield path
        for kind in kinds(field.annotation):
            if isinstance(kind, type) and issubclass(kind, Table):
                yield from key_paths(kind, f"{path}.NAME" if path in _NAMED_TABLES else path)


def unknown_key(key: str, table: str, model: type[Table]) -> str:
    """Why a key is refused in `table`, which is empty for the top of the file."""
    homes: dict[str, list[str]] = {"mission": [""]}
    for path in key_paths(model):
        home, _, name = path.rpartition(".")
        homes.setdefault(name, []).append(home)
    here = [name for name, tables in homes.items() if table in tables]
    meant = nearest(key, homes)
    if not meant or meant in here or (nearest(key, here) and not folded(meant).startswith(folded(key))):
        return f"unknown key; {hint(key, here)}"
    places = " or ".join(f"under [{home}]" if home else "at the top level" for home in homes[meant])
    if folded(meant) == folded(key):
        return f"this key is in the wrong table; put it {places}"
    return f"unknown key; did you mean {quoted(meant)}, {places}?"


def _located(location: tuple[int | str, ...]) -> str:
    """A place in the model as a place in a mission file."""
    path = "" if location and location[0] in OWN_TABLES else "mission"
    for part in location:
        if isinstance(part, int):
            path += f", item {part + 1}"
        elif not re.fullmatch(r"<\w+>|\[key\]", part):
            path += f".{part if part.isprintable() and part else quoted(part)}"
    return path.lstrip(".")


def _cause(error: Mapping[str, Any], model: type[Table]) -> str:
    kind, location, value = error["type"], error["loc"], error["input"]
    if kind == "value_error":
        return str(error["ctx"]["error"])
    if kind == "extra_forbidden":
        named = location[0] in _NAMED_TABLES
        table = _located((location[0], "NAME", *location[2:-1]) if named else location[:-1])
        return unknown_key(location[-1], table, model)
    if kind == "float_parsing":
        try:
            parse_number(str(value))
        except ValueError as cause:
            return str(cause)
    if kind in _WORDS:
        return _WORDS[kind].format(value=quoted(value), **error.get("ctx", {}))
    return f"{quoted(value)} will not do: {error['msg'].lower()}"


def describe(failure: ValidationError, model: type[Table], *, located: bool = True) -> str:
    """A line for each problem. A key that is missing beside an unknown one is taken to be misspelt."""
    errors = failure.errors(include_url=False)
    misspelt = {error["loc"][:-1] for error in errors if error["type"] == "extra_forbidden"}
    holders = {error["loc"][:k] for error in errors for k in range(len(error["loc"]))}
    lines: dict[tuple[str, str], str] = {}
    for error in errors:
        location = error["loc"]
        if location not in holders and not (error["type"] == "missing" and location[:-1] in misspelt):
            place = _located(location) if located else ".".join(map(str, location))
            cause = _cause(error, model)
            lines.setdefault((place.partition(", item")[0], cause), f"{place}: {cause}".removeprefix(": "))
    return "\n".join(list(lines.values())[:_MOST_PROBLEMS])
