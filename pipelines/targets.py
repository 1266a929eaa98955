"""A stored catalogue's best bodies, as the terminal and the report show them, in the same memory for any catalogue."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from survey.analysis.objectives import measure
from survey.targets.tables import ranked

if TYPE_CHECKING:
    from pipelines.run import Run

_PAGE_BODIES, _PAGE_TRIPS = 12_000, 60_000  # the most in a report, which they then lengthen by about 6 MB
_BODY_FIELDS = [
    "name", "full_name", "magnitude", "diameter_km", "semimajor_axis_au", "eccentricity", "inclination_deg",
    "uncertain_after_jd_tdb", "trajectory_id",
]  # fmt: skip
_TRIP_FIELDS = {
    "body": 0, "launch_year": 0, "objective": 4, "launch_jd_tdb": 3, "duration_days": 1, "outbound_days": 1,
    "stay_days": 1, "c3_km2_s2": 2, "target_vinf_in_km_s": 3, "grid_trips": 0,
}  # fmt: skip


def is_catalogue(run: "Run") -> bool:
    """Whether the run has a catalogue's finished tables."""
    return "rows" in run.manifest["stages"].get("targets", {})


def tally(run: "Run") -> str:
    """How many bodies can be reached, in words; empty for any other run."""
    if not is_catalogue(run):
        return ""
    facts = run.manifest["stages"]["targets"]
    return f"{facts['rows']:,} of {facts['bodies']:,} {'body' if facts['bodies'] == 1 else 'bodies'} within reach"


def best_bodies(run: "Run", count: int) -> pd.DataFrame:
    """The first rows of `targets`, with the ID of any full trajectory."""
    kept: list[pd.DataFrame] = []
    for part in run._target_parts("targets"):
        kept.append(part)
        if sum(map(len, kept)) > 2 * count:
            kept = [ranked(kept).head(count)]
    return ranked(kept).head(count).merge(run._target_orbits[["name", "trajectory_id"]], "left", "name")


def summary_columns(run: "Run", count: int) -> dict[str, Sequence[str]]:
    rows, goal = best_bodies(run, count), measure(run.mission)

    def cells(column: str, form: str) -> list[str]:
        return ["" if pd.isna(value) else format(value, form) for value in rows[column]]

    rows["diameter_m"] = [float(f"{1000.0 * km:.2g}") for km in rows["diameter_km"]]
    return {
        "ID": cells("trajectory_id", ".0f"),
        "body": cells("full_name", ""),
        f"{goal.name}\n{goal.unit}": cells("objective", ".4f"),
        "launch": cells("launch", "%Y-%m-%d"),
        "days": cells("duration_days", ".1f"),
        "stay\ndays": cells("stay_days", ".0f"),
        "C3\nkm²/s²": cells("c3_km2_s2", ".2f"),
        "v∞ there\nkm/s": cells("target_vinf_in_km_s", ".3f"),
        "trips on\nthe grid": cells("grid_trips", ","),
        "H": cells("magnitude", ".1f"),
        "size\nm": cells("diameter_m", ",.0f"),
    }


def page_tables(run: "Run", share: float) -> dict[str, pd.DataFrame]:
    """The report's data, cut to a share of its budget. A body has all its years."""
    facts = run.manifest["stages"]["targets"]
    years_a_body = facts["year_rows"] / max(facts["rows"], 1)
    bodies = best_bodies(run, max(1, int(share * min(_PAGE_BODIES, _PAGE_TRIPS / max(years_a_body, 1.0)))))
    numbers = pd.Index(bodies["name"])
    parts = (
        part.assign(body=numbers.get_indexer(pd.Index(part["name"]))) for part in run._target_parts("target_years")
    )
    trips = ranked(part.loc[part["body"] >= 0, list(_TRIP_FIELDS)] for part in parts).round(_TRIP_FIELDS)
    return {"targets": bodies[_BODY_FIELDS], "target_years": trips}


def thinned(run: "Run", tables: dict[str, pd.DataFrame]) -> list[str]:
    """What the report's `tables` leave out."""
    if tables and (held := len(tables["targets"])) < (reached := run.manifest["stages"]["targets"]["rows"]):
        return [f"The best {held:,} of the {reached:,} bodies within reach are listed."]
    return []
