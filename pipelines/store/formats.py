"""Tables that an earlier release stored, as this one would have them. The files themselves are never changed.

Format 2 added `encounters.kind`, stays, `trade_curves` and columns of the arrival's geometry. A table is known by its
columns rather than by its folder's format, as a finished porkchop may outlive the run that made it. A column that
is not filled in here cannot be worked out from the stored ones, and reads as missing values.
"""

from typing import TYPE_CHECKING

import pandas as pd

from survey.trajectory import implied_kind

if TYPE_CHECKING:
    import dask.dataframe as dd

_CELL_COLUMNS_SINCE_2 = ("arrival_declination_deg", "arrival_phase_deg", "arrival_earth_range_au")


def upgraded(table: str, frame: pd.DataFrame) -> pd.DataFrame:
    """A part of a small table."""
    if table == "encounters" and "kind" not in frame:
        counts = frame.groupby("trajectory_id")["order"].transform("size")
        return frame.assign(kind=list(map(implied_kind, frame["body"], frame["order"], counts)))
    if table == "trajectories" and "stay_days" not in frame:
        return frame.assign(stay_days=0.0)
    return frame


def upgraded_cells(cells: "dd.DataFrame") -> "dd.DataFrame":
    missing = cells["c3_km2_s2"] * float("nan")  # of the porkchop's own precision
    absent = [name for name in _CELL_COLUMNS_SINCE_2 if name not in cells.columns]
    return cells.assign(**dict.fromkeys(absent, missing)) if absent else cells
