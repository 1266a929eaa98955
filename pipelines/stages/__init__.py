"""The stages of a run. Each is a module here, named for its table in a mission, and imported when it is needed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol, cast

from kernels.sources import source_digest

STAGES = ("porkchop", "search", "targets", "refine")  # in the order in which they run


@dataclass(frozen=True)
class Need:
    """What one stage needs. Memory bounds one task's, and `cure` names the settings that shrink it all."""

    stage: str
    cure: str
    cells: int = 0
    sequences: int = 0
    tasks: int = 0
    disk_bytes: float = 0.0
    memory_bytes: float = 0.0
    core_seconds: float = 0.0
    bodies: int = 0


class Stage(Protocol):
    def need(self, scenario: Any) -> Need: ...

    def warm_ups(self, mission: Any) -> Sequence[Callable[[], object]]:
        """Module-level functions that compile the stage's kernels, longest first: see `pipelines.warming`."""

    def run(self, work: Any) -> None:
        """Do what is left of the stage, given the run's `pipelines.stages.work.Work`."""


def stages_of(mission: object) -> list[str]:
    return [name for name in STAGES if getattr(mission, name)]


def stage(name: str) -> Stage:
    return cast(Stage, import_module(f"{__name__}.{name}"))


def source_of(name: str) -> str:
    """A digest of the stage's code, and of all that it imports."""
    return source_digest(Path(__file__).with_name(f"{name}.py"))
