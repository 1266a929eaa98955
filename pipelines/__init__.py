"""Missions from files, stages on Dask, results in Parquet, and the `survey` command."""

from typing import TYPE_CHECKING

from survey.lazy import importer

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
__getattr__ = importer(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
