"""What the command prints about a run: its plan beforehand, and its best results afterwards."""

import posixpath
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from rich import box
from rich.filesize import decimal
from rich.table import Table
from rich.text import Text

from pipelines.ceilings import Ceilings
from pipelines.inputs import read_mission
from pipelines.plan import PROCESS_BYTES, Need, check_needs, likely_porkchop_bytes, plan_needs, with_stages
from pipelines.run import Run
from pipelines.terminal import console, notice, say
from survey.analysis.options import gather
from survey.analysis.wording import measure, mission_name, one_line, route_name, type_name
from survey.results import SEQUENCE_SEPARATOR
from survey.scenario import Scenario
from survey.text import about

_MOST_ROWS = 10
_MOST_SEASONS = 25
_MOST_NOTICES = 8


def _print_table(title: str, columns: dict[str, Sequence[str]], left: Iterable[str] = ()) -> None:
    """Columns with nothing in them are left out. Cells are text, never markup, and are never cut short."""
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in columns:
        table.add_column(Text(name), justify="left" if name in left else "right")
    for row in zip(*columns.values(), strict=True):
        table.add_row(*(Text(one_line(cell)) for cell in row))
    say(title, style="bold")
    console(width=1000).print(table)
    say("")


def _cells(values: Iterable[Any], form: str = "") -> list[str]:
    return ["" if pd.isna(value) else format(value, form) for value in values]


def _dates(values: Iterable[Any]) -> list[str]:
    return _cells(values, "%Y-%m-%d")


def _speeds(rows: pd.DataFrame) -> dict[str, Sequence[str]]:
    return {
        "C3\nkm²/s²": _cells(rows["c3_km2_s2"], ".3f"),
        "arrival\nv∞ km/s": _cells(rows["arrival_vinf_km_s"], ".3f"),
    }


def _print_windows(run: Run) -> None:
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
    _print_table(f"{mission_name(run.mission)}: the best of each season{some}", columns, ["leg", "transfer"])


def _print_trajectories(run: Run, ranked: pd.DataFrame) -> None:
    """Each season's best comes before any season's second best."""
    chosen = ranked.sort_values("season_best", ascending=False, kind="stable").head(_MOST_ROWS)
    rows, goal = ranked.loc[chosen.index.sort_values()], measure(run.mission)
    routes = [route_name(sequence.split(SEQUENCE_SEPARATOR)) for sequence in rows["sequence"]]
    columns = {
        "ID": _cells(rows["id"]),
        "model": _cells(rows["model"]),
        "launch": _dates(rows["launch"]),
        "days": _cells(rows["duration_days"], ".1f"),
        f"{goal.name}\n{goal.unit}": _cells(rows["objective"], f".{goal.digits}f"),
        **_speeds(rows),
        "delivered\nkg": _cells(rows["delivered_mass_kg"], ".1f"),
        "miss\nkm": _cells(rows["miss_km"].where(rows["model"] != "conic"), ".2g"),
        "route": routes if run.mission.via else [""] * len(rows),
    }
    count = f"{len(rows)} of {len(ranked):,} trajectories, each season's best among them"
    count = count if len(rows) < len(ranked) else "trajectories, best first"
    _print_table(f"{mission_name(run.mission)}: {count}", columns, ["model", "launch", "route"])


def _print_notices(notices: pd.DataFrame) -> None:
    for stage, id, message in notices.head(_MOST_NOTICES).itertuples(index=False):
        notice(f"{stage}{'' if pd.isna(id) else f', trajectory {id}'}: {message}")
    if len(notices) > _MOST_NOTICES:
        notice(f"{len(notices) - _MOST_NOTICES} more are in the notices table")


def _print_paths(run: Run) -> None:
    rows = {name: len(table) for name, table in {"windows": run.windows, **vars(run.results)}.items()}
    rows = {"porkchop": run.manifest["stages"].get("porkchop", {}).get("rows", 0), **rows}
    lines = {f"{name}/": f"{count:,} row{'s' * (count != 1)}" for name, count in rows.items() if count}
    for name in run.manifest["files"]:
        folder = posixpath.dirname(name)
        lines[f"{folder}/" if folder else name] = ""
    say("Written", style="bold")
    for name, remark in (lines | {"run.json": ""}).items():
        say(f"  {run.location}/{name:<16}{remark}".rstrip())


def print_results(run: Run) -> None:
    if len(run.results.trajectories):
        _print_trajectories(run, gather(run.scenario, run.results, run.windows).ranked)
    else:
        _print_windows(run)
    _print_notices(run.results.notices)
    _print_paths(run)


def print_plan(path: Path, ceilings: Ceilings) -> None:
    mission = with_stages(read_mission(path))
    with about(path):
        scenario = Scenario.of(mission)
        needs = plan_needs(scenario)
        _print_needs(mission_name(mission), needs)
        check_needs(needs, ceilings)
    if mission.porkchop:
        size = decimal(int(likely_porkchop_bytes(scenario)))
        say(f"With the mission's limits applied, the porkchop will take about {size}.")


def _print_needs(name: str, needs: list[Need]) -> None:
    def counts(field: str) -> list[str]:
        return [f"{count:,}" if (count := getattr(need, field)) else "" for need in needs]

    columns: dict[str, Sequence[str]] = {
        "stage": [need.stage for need in needs],
        **{field: counts(field) for field in ("cells", "sequences", "tasks")},
        "disk, at most": [decimal(int(need.disk_bytes)) if need.disk_bytes else "a few MB" for need in needs],
        "memory a worker": [decimal(int(PROCESS_BYTES + need.memory_bytes)) for need in needs],
    }
    _print_table(f"{name}: what a run needs", columns, ["stage"])
