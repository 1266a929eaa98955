"""What the command prints about a run: its plan beforehand, and its best results afterwards."""

import posixpath
import string
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from pipelines import targets
from pipelines.layout import Line, print_lines, prose, table
from pipelines.terminal import notice, say
from survey.analysis.families import labelled
from survey.analysis.objectives import LEG_COUNTS, measure, what_counts
from survey.analysis.options import gather
from survey.analysis.shortlist import shortlist
from survey.analysis.wording import mission_name, route_name, short_route_name, type_name
from survey.loading import Mission
from survey.scenario import Scenario
from survey.text import about

if TYPE_CHECKING:
    from pipelines.ceilings import Ceilings
    from pipelines.run import Run
    from pipelines.stages import Need

_MOST_SEASONS = 25
_MOST_BODIES = 20
_MOST_NOTICES = 8


def print_table(
    title: str, columns: dict[str, Sequence[str]], left: Iterable[str] = (), notes: Iterable[str] = ()
) -> None:
    """Columns with nothing in them are left out. `notes` follow the rows."""
    columns, left = {name: cells for name, cells in columns.items() if any(cells)}, set(left)
    lefts = [k for k, name in enumerate(columns) if name in left]
    rows = table(title, list(columns), zip(*columns.values(), strict=True), lefts)
    print_lines([*rows[:-1], *(line for note in notes for line in prose(note)), Line()])


def _cells(values: Iterable[Any], form: str = "") -> list[str]:
    return ["" if pd.isna(value) else format(value, form) for value in values]


def _dates(values: Iterable[Any]) -> list[str]:
    return _cells(values, "%Y-%m-%d")


def _speeds(rows: pd.DataFrame) -> dict[str, Sequence[str]]:
    return {
        "C3\nkm²/s²": _cells(rows["c3_km2_s2"], ".3f"),
        "arrival\nv∞ km/s": _cells(rows["arrival_vinf_km_s"], ".3f"),
    }


def _print_windows(run: "Run") -> None:
    seasons = run.windows[run.windows["season_best"]]
    if seasons.empty:
        return
    rows = seasons.nsmallest(_MOST_SEASONS, "objective").sort_values(["leg", "depart_jd_tdb"])
    many_legs = len(run.mission.sequence) > 2
    columns = {
        "leg": [route_name(pair) * many_legs for pair in zip(rows["origin"], rows["target"], strict=True)],
        "best launch": _dates(rows["depart"]),
        "days": _cells(rows["flight_days"], ".0f"),
        "transfer": [type_name(kind) for kind in rows["transfer_type"]],
        **_speeds(rows),
        "cost\nkm/s": _cells(rows["objective"], ".4f"),
        "opens": _dates(rows["opens"]),
        "closes": _dates(rows["closes"]),
    }
    some = f", for the best {len(rows)} of {len(seasons)}" if len(rows) < len(seasons) else ""
    counts = LEG_COUNTS if many_legs else what_counts(run.mission)
    print_table(f"{mission_name(run.mission)}: the best of each season{some}", columns, ["leg", "transfer"], [counts])


def _limit_marks(rows: pd.DataFrame) -> tuple[list[str], list[str]]:
    """A letter for each limit that a row sits on, and the key to them. The commonest limits have the first letters."""
    limits: list[list[str]] = [text.split("; ") if text else [] for text in rows["active_limits"].fillna("")]
    commonest = [name for name, _ in Counter(name for names in limits for name in dict.fromkeys(names)).most_common()]
    letters = dict(zip(commonest, string.ascii_letters, strict=False))
    marks = ["".join(letter for name, letter in letters.items() if name in names) for names in limits]
    key = "; ".join(f"{letter} {name}" for name, letter in letters.items())
    return marks, [f"Sits on: {key}."] * bool(key)


def _unlisted_seasons(ranked: pd.DataFrame, rows: pd.DataFrame) -> list[str]:
    others = ranked[ranked["season_best"] & ~ranked["season"].isin(rows["season"])].drop_duplicates("season")
    names = [f"{launch:%Y-%m-%d} (ID {id})" for launch, id in zip(others["launch"], others["id"], strict=True)]
    more = [f"and {len(names) - _MOST_SEASONS:,} more"] * (len(names) > _MOST_SEASONS)
    return [f"Other seasons' best: {', '.join(names[:_MOST_SEASONS] + more)}."] * bool(names)


def _print_trajectories(mission: Mission, ranked: pd.DataFrame) -> None:
    rows, goal = shortlist(ranked), measure(mission)
    (marks, key), nothing = _limit_marks(rows), [""] * len(rows)
    final = {"final\nincl. °": "final_inclination_deg", "perihelion\nau": "final_perihelion_au"}
    columns = {
        "ID": _cells(rows["id"]),
        "model": _cells(rows["model"]),
        "launch": _dates(rows["launch"]),
        "days": _cells(rows["duration_days"], ".1f"),
        f"{goal.name}\n{goal.unit}": _cells(rows["objective"], f".{goal.digits}f"),
        **_speeds(rows),
        "on board\nkm/s": _cells(rows["on_board_km_s"], ".3f"),
        "stay\ndays": _cells(rows["stay_days"], ".0f") if mission.stays else nothing,
        "entry\nkm/s": _cells(rows["entry_speed_km_s"], ".2f") if mission.arrival == "entry" else nothing,
        **{name: _cells(rows[column], ".2f") for name, column in final.items() if column in rows},
        "delivered\nkg": _cells(rows["delivered_mass_kg"], ".1f"),
        "miss\nkm": _cells(rows["miss_km"].where(rows["model"] != "conic"), ".2g"),
        "sits\non": marks,
        "family": labelled(rows, short_route_name, with_route=bool(mission.via or mission.targets))["family"].tolist(),
    }
    count = f"{len(rows)} of {len(ranked):,} trajectories, chosen to cover the Pareto fronts and the families"
    count = count if len(rows) < len(ranked) else "trajectories, best first"
    notes = [what_counts(mission), *key, *_unlisted_seasons(ranked, rows)]
    print_table(f"{mission_name(mission)}: {count}", columns, ["model", "launch", "sits\non", "family"], notes)


def _print_notices(notices: pd.DataFrame) -> None:
    for stage, id, message in notices.head(_MOST_NOTICES).itertuples(index=False):
        notice(f"{stage}{'' if pd.isna(id) else f', trajectory {id}'}: {message}")
    if len(notices) > _MOST_NOTICES:
        notice(f"{len(notices) - _MOST_NOTICES} more are in the notices table")


def _print_paths(run: "Run") -> None:
    rows = {name: len(table) for name, table in {"windows": run.windows, **vars(run.results)}.items()}
    porkchop, bodies = (run.manifest["stages"].get(stage, {}) for stage in ("porkchop", "targets"))
    rows = {
        "porkchop": porkchop.get("rows"),
        "targets": bodies.get("rows"),
        "target_years": bodies.get("year_rows"),
        **rows,
    }
    lines = {f"{name}/": f"{count:,} row{'s' * (count != 1)}" for name, count in rows.items() if count}
    for name in run.manifest["files"]:
        folder = posixpath.dirname(name)
        lines[f"{folder}/" if folder else name] = ""
    say("Written", style="bold")
    for name, remark in (lines | {"run.json": ""}).items():
        say(f"  {run.location}/{name:<16}{remark}".rstrip())


def _print_targets(run: "Run") -> None:
    """The best bodies, and then any refinements of their trajectories."""
    columns, title = targets.summary_columns(run, _MOST_BODIES), f"{mission_name(run.mission)}: {targets.tally(run)}"
    print_table(f"{title}, best first", columns, ["body", "launch"], [what_counts(run.mission)])
    if run.mission.refine:
        ranked = gather(run.scenario, run.results, run.windows).ranked
        if len(refined := ranked[ranked["model"] != "conic"]):
            _print_trajectories(run.mission, refined)


def print_results(run: "Run") -> None:
    if len(run.results.trajectories) and targets.is_catalogue(run):
        _print_targets(run)
    elif len(run.results.trajectories):
        _print_trajectories(run.mission, gather(run.scenario, run.results, run.windows).ranked)
    else:
        _print_windows(run)
    _print_notices(run.results.notices)
    _print_paths(run)


def print_plan(path: Path, ceilings: "Ceilings", effort: float | None = None) -> None:
    from rich.filesize import decimal

    from pipelines.inputs import read_mission
    from pipelines.plan import check_needs, plan_needs, with_search_options, with_stages
    from pipelines.stages.porkchop import likely_porkchop_bytes

    mission = with_search_options(with_stages(read_mission(path)), effort=effort)
    with about(path):
        scenario = Scenario.of(mission)
        needs = plan_needs(scenario)
        _print_needs(mission_name(mission), needs)
        check_needs(needs, ceilings)
    if mission.porkchop:
        size = decimal(int(likely_porkchop_bytes(scenario)))
        say(f"With the mission's limits applied, the porkchop will take about {size}.")


def _lasting(seconds: float) -> str:
    units = (("days", 86400.0), ("h", 3600.0), ("min", 60.0))
    name, size = next((unit for unit in units if seconds >= 2.0 * unit[1]), ("s", 1.0))
    return f"{max(seconds / size, 1.0):,.0f} {name}" if seconds else ""


def _print_needs(name: str, needs: list["Need"]) -> None:
    from rich.filesize import decimal

    from pipelines.plan import PROCESS_BYTES

    def counts(field: str) -> list[str]:
        return [f"{count:,}" if (count := getattr(need, field)) else "" for need in needs]

    columns: dict[str, Sequence[str]] = {
        "stage": [need.stage for need in needs],
        **{field: counts(field) for field in ("bodies", "cells", "sequences", "tasks")},
        "time on one core, about": [_lasting(need.core_seconds) for need in needs],
        "disk, at most": [decimal(int(need.disk_bytes)) if need.disk_bytes else "a few MB" for need in needs],
        "memory a worker": [decimal(int(PROCESS_BYTES + need.memory_bytes)) for need in needs],
    }
    print_table(f"{name}: what a run needs", columns, ["stage"])
