"""All that a program may rely on, as plain data. As a script, this prints it for the code that is installed:

    python tests/released/interface.py > tests/released/VERSION.json

Add a file for each release, and never change one.
"""

import dataclasses
import inspect
import json
import shutil
import tempfile
import typing
from pathlib import Path

import pandas as pd
import typer
from pydantic import BaseModel

import pipelines
import survey
import survey.refine
from pipelines.cli import app
from pipelines.export import export

STORED = Path(__file__).parents[1] / "pipelines/stored/format-1"


def parameters(function):
    """Each as it would be written, under its place if it can be given by place, or else under `*`."""
    found = {}
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        default = "required" if each.default is each.empty else repr(each.default)
        found[each.name] = f"{'*' if each.kind is each.KEYWORD_ONLY else place}, {default}"
    return found


def members(kind):
    names = [name for name in dir(kind) if not name.startswith("_") and not hasattr(BaseModel, name)]
    return {
        name: parameters(f) if inspect.isroutine(f := getattr(kind, name)) and callable(f) else {} for name in names
    }


def public_names():
    functions = {
        "survey.refine.arc_errors": survey.refine.arc_errors,
        "survey.refine.perturbers": survey.refine.perturbers,
    }
    things = {f"{p.__name__}.{name}": getattr(p, name) for p in (survey, pipelines) for name in p.__all__} | functions
    found = {}
    for name, thing in things.items():
        if not isinstance(thing, type):
            found[name] = {"parameters": parameters(thing)}
        elif issubclass(thing, BaseException):
            found[name] = {"bases": {base.__name__: {} for base in thing.__mro__}}
        else:
            found[name] = {"members": members(thing)}
            if dataclasses.is_dataclass(thing):
                found[name]["parameters"] = parameters(thing)
    found["survey.describe"]["returns"] = described(typing.get_type_hints(survey.describe)["return"])
    return found


def described(kind):
    """The attributes of what `describe` returns, all the way down."""
    found = {name: {} for name in members(kind)}
    for name, annotation in typing.get_type_hints(kind).items():
        inner = [part for part in parts_of(annotation) if dataclasses.is_dataclass(part)]
        found[name] = described(inner[0]) if inner else {}
    return found


def commands():
    found = {}
    group = typer.main.get_command(app)
    for name, command in {"": group, **group.commands}.items():
        given = found[f"survey {name}".strip()] = {}
        for place, each in enumerate(command.params):
            flags = [*each.opts, *each.secondary_opts] if each.param_type_name == "option" else [f"argument {place}"]
            given |= dict.fromkeys(flags, f"{each.nargs}, {'required' if each.required else each.default}")
    return {name: {"parameters": given} for name, given in found.items()}


def parts_of(annotation):
    yield annotation
    for argument in typing.get_args(annotation):
        yield from parts_of(argument)


def mission_keys(table=survey.Mission, prefix=""):
    found = {}
    for name, field in table.model_fields.items():
        parts = list(parts_of(field.annotation))
        default = field.get_default(call_default_factory=True)
        default = "required" if field.is_required() else "table" if isinstance(default, BaseModel) else repr(default)
        found[prefix + name] = {"default": default, "choices": {part: {} for part in parts if isinstance(part, str)}}
        for part in parts:
            if typing.get_origin(part) is None and isinstance(part, type) and issubclass(part, BaseModel):
                found |= mission_keys(part, f"{prefix}{name}.")
    return found


def columns():
    def typed(table):
        return {name: str(kind) for name, kind in table.dtypes.items()}

    mission = survey.Mission(sequence=["earth", "mars"], launch="2030-01-01", leg_days=200)
    tables = {"porkchop": survey.porkchop_grid(mission), "windows": survey.launch_windows(mission)}
    with tempfile.TemporaryDirectory() as scratch:
        run = pipelines.open_run(shutil.copytree(STORED, Path(scratch, "run")))
        tables |= {Path(path).name: pd.read_csv(path, nrows=0).astype(object) for path in export(run, 2)}
    tables["sample_states"] = survey.sample_states(run.results.trajectory(2))
    return {name: typed(table) for name, table in (tables | vars(survey.Results())).items()}


def interface():
    return {"names": public_names(), "commands": commands(), "mission keys": mission_keys(), "columns": columns()}


if __name__ == "__main__":
    sections = (
        f'"{name}": {{\n' + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) + "\n}"
        for name, part in interface().items()
    )
    print("{\n" + ",\n".join(sections) + "\n}")
