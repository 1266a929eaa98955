"""The mission, whole: its keys resolved, its files read, and all of it checked together."""

from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import Any, Self

from pydantic import ModelWrapValidatorHandler, ValidationError, ValidationInfo, model_validator

from survey.errors import SurveyError
from survey.files import read_files
from survey.mission.base import respelt
from survey.mission.checks import check
from survey.mission.model import Specification
from survey.mission.problems import OWN_TABLES, describe, unknown_key
from survey.mission.resolution import resolutions
from survey.text import spelling


class Mission(Specification):
    """What to look for. Dates are held as Julian dates, TDB. Bad input raises `SurveyError`."""

    @model_validator(mode="wrap")
    @classmethod
    def _whole(cls, data: Any, validate: ModelWrapValidatorHandler[Self], info: ValidationInfo) -> Self:
        if isinstance(data, cls):
            return data
        try:
            mission = validate(data)
        except ValidationError as failure:
            raise SurveyError(describe(failure, cls)) from None
        for key, value in chain(resolutions(mission), read_files(mission, Path(info.context or "."))):
            mission.__dict__[key] = value
        check(mission)
        return mission

    @classmethod
    def from_dict(cls, tables: Mapping[str, Any], folder: str | Path = ".") -> "Mission":
        """The mission in tables laid out as in a mission file, whose paths start from `folder`."""
        try:
            top = respelt(tables, ("mission", *OWN_TABLES))
        except ValueError as error:
            raise SurveyError(str(error)) from None
        keys = top.pop("mission", None)
        for key in top:
            if key not in OWN_TABLES:
                raise SurveyError(f"{key}: {unknown_key(key, '', cls)}")
        if not isinstance(keys, Mapping):
            raise SurveyError("there is no [mission] table; `survey init` writes an example to start from")
        for key in map(str, keys):
            if spelling(key, OWN_TABLES):
                raise SurveyError(f"mission.{key}: {unknown_key(key, 'mission', cls)}")
        return cls.model_validate({**keys, **top}, context=folder)
