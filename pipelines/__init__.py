"""Missions from files, stages on Dask, results in Parquet, and the `survey` command."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pipelines.run import Run as Run

# Each name is imported on first use, so that `survey --help` answers at once.
_HOMES = {
    "Ceilings": "pipelines.ceilings",
    "Run": "pipelines.run",
    "open_run": "pipelines.run",
    "read_mission": "pipelines.inputs",
    "run_mission": "pipelines.runner",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pipelines' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
