"""`report.html`: the template, styles, scripts, plotly.js and data in one file.

The template is a `string.Template`: importing Jinja and compiling it would take longer than all else that is done here.
"""

import json
from collections.abc import Iterable
from dataclasses import asdict
from html import escape
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING, Any

import pandas as pd

from kernels.constants import AU_KM, SUN_GM
from pipelines import targets
from pipelines.inputs import mission_toml
from pipelines.report import about
from pipelines.report.grids import porkchop_charts, trip_maps
from pipelines.report.trajectories import select
from survey.analysis.charts import COLOURS, LINES, OTHER_COLOUR
from survey.analysis.families import leading
from survey.analysis.objectives import LEG_MEASURE, burns_name, measure
from survey.analysis.options import Options, gather
from survey.analysis.wording import PROVISIONAL, mission_name
from survey.errors import SurveyError
from survey.loading import Mission

if TYPE_CHECKING:
    from pipelines import Run

MOST_BYTES = 14_500_000
_SHARES = (1.0, 0.7, 0.4, 0.1, 0.01)  # of each budget: long names can make the first too much
_DATA = '<script type="application/json" id="data-{}">{}</script>'
_SCRIPTS = (
    "common", "kepler", "best", "overview", "table", "detail", "flybys", "trades", "trips", "porkchop", "targets",
    "main",
)  # fmt: skip


def _asset(name: str) -> str:
    return (Path(__file__).with_name("page") / name).read_text(encoding="utf-8")


def _plotly_js() -> str:
    """Read from the package's folder, since importing plotly takes longer than all the rest."""
    spec = find_spec("plotly")
    if not (spec and spec.origin):
        raise SurveyError("the report needs the plotly package; install it with `pip install plotly`")
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def _each(tag: str, lines: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(line)}</{tag}>" for line in lines)


def _settings(mission: Mission, options: Options, rows: pd.DataFrame) -> dict[str, Any]:
    goal = options.measure
    return {
        "measure": asdict(goal) | {"label": goal.label},
        "are_windows": options.are_windows,
        "window_cost": LEG_MEASURE.name if len(mission.sequence) > 2 or mission.spacecraft else goal.name,
        "launch_jd": mission.launch,
        "trip_measure": measure(mission).name,
        "legs": len(mission.sequence) - 1,
        "enters": mission.arrival == "entry",
        "burns_name": burns_name(mission),
        "lines": {name: quantity._asdict() for name, quantity in LINES.items()},
        "colours": COLOURS,
        "other_colour": OTHER_COLOUR,
        "leading": {column: leading(rows, column) for column in ("family", "sequence")},
        "au_km": AU_KM,
        "sun_gm": SUN_GM,
    }


def _words(run: "Run", options: Options, thinned: list[str]) -> dict[str, str]:
    """What the template says of this run, as HTML."""
    mission, manifest, notices, found = run.mission, run.manifest, about.notices(options), len(options.ranked) > 0
    nothing = "No transfer is within the limits" if options.are_windows else "No feasible trajectory was found"
    texts = {
        "title": mission_name(mission),
        "headline": " · ".join(about.headline(mission, options, targets.tally(run))),
        "nouns": "windows" if options.are_windows else "trajectories",
        "provisional": PROVISIONAL * run.provisional,
        "nothing": nothing * (not found),
        "measure": options.measure.name,
        "counts": options.counts,
        "burns_name": burns_name(mission),
        "notice_count": about.counted(len(notices), "notice", "notices"),
        "notices_open": "open" * (len(notices) < 3),
        "mission": mission_toml(mission),
        "versions": " · ".join(f"{name}\N{NO-BREAK SPACE}{version}" for name, version in manifest["versions"].items()),
        "ephemeris": manifest["ephemeris"]["name"],
        "sha256": manifest["ephemeris"]["sha256"],
    }
    thinned = [*thinned, "The Parquet tables beside this page hold everything." if thinned else "Nothing was thinned."]
    return {name: escape(str(text)) for name, text in texts.items()} | {
        "notices": _each("p", notices * found),
        "targets": _asset("targets.html"),
        "reasons": _each("p", notices * (not found)),
        "assumptions": _each("li", about.assumptions(run.scenario, options)),
        "thinned": _each("li", thinned),
    }


def _page(run: "Run", options: Options, share: float) -> bytes:
    mission, selection = run.mission, select(run.scenario, options, share)
    charts, coarsened = porkchop_charts(run.scenario, options, share)
    maps, unmapped = trip_maps(run.scenario, options, share)
    rows, windows = selection.tables["rows"], options.are_windows
    bodies = targets.page_tables(run, share) if len(rows) and targets.is_catalogue(run) else {}
    has = {
        "nothing": rows.empty,
        "results": len(rows) > 0,
        "several": len(rows) > 1,
        "windows": windows,
        "trajectories": not windows,
        "ballistic": not (windows or mission.spacecraft),
        "porkchops": bool(charts),
        "trips": bool(maps or (mission.stays and not windows and len(rows))),
        "targets": bool(bodies),
        "curves": len(selection.tables["curves"]) > 0,
        "notices": len(options.results.notices) > 0,
        "provisional": run.provisional,
    }
    plain = {"settings": _settings(mission, options, rows) | {"has": has}, "porkchops": charts, "trips": maps}
    data = {name: json.dumps(value, allow_nan=False) for name, value in plain.items()} | {
        name: table.to_json(orient="split", index=False, double_precision=12 if name == "rows" else 6)
        for name, table in (selection.tables | bodies).items()
    }
    blocks = (_DATA.format(name, text.replace("<", "\\u003c")) for name, text in data.items())  # no name can end one
    page = Template(_asset("report.html")).substitute(
        _words(run, options, selection.thinned + coarsened + unmapped + targets.thinned(run, bodies)),
        data="\n".join(blocks),
        style=_asset("report.css"),
        plotly=_plotly_js(),
        script="\n".join(_asset(f"{name}.js") for name in _SCRIPTS),
    )
    return page.encode(errors="replace")


def write_report(run: "Run", options: Options | None = None) -> str:
    """Write `report.html` into the run's folder, and return its path. `options` are the run's, if they are at hand."""
    options = options or gather(run.scenario, run.results, run.windows)
    for share in _SHARES:
        page = _page(run, options, share)
        if len(page) <= MOST_BYTES:
            break
    return run.write("report.html", page)
