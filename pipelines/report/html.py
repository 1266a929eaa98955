"""`report.html`: the template, styles, scripts, plotly.js and data in one file."""

import json
from dataclasses import asdict
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from jinja2 import Environment, StrictUndefined

from kernels.constants import AU_KM, SUN_GM
from pipelines.inputs import mission_toml
from pipelines.report import about
from pipelines.report.grids import porkchop_charts, trip_maps
from pipelines.report.trajectories import select
from survey.analysis.charts import COLOURS, LINES, OTHER_COLOUR
from survey.analysis.families import leading
from survey.analysis.objectives import burns_name, measure, what_counts
from survey.analysis.options import Options, gather
from survey.analysis.wording import PROVISIONAL, mission_name
from survey.errors import SurveyError

if TYPE_CHECKING:
    from pipelines import Run

MOST_BYTES = 14_500_000
_SHARES = (1.0, 0.7, 0.4, 0.1, 0.01)  # of each budget: long names can make the first too much
_SCRIPTS = ("common", "kepler", "best", "overview", "table", "detail", "flybys", "trades", "trips", "porkchop", "main")


def _asset(name: str) -> str:
    return (files("pipelines.report") / "page" / name).read_text(encoding="utf-8")


def _plotly_js() -> str:
    """Read from the package's folder, since importing plotly takes longer than all the rest."""
    spec = find_spec("plotly")
    if not (spec and spec.origin):
        raise SurveyError("the report needs the plotly package; install it with `pip install plotly`")
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def _page(run: "Run", options: Options, share: float) -> bytes:
    mission, selection = run.mission, select(run.scenario, options, share)
    rows, goal = selection.tables["rows"], measure(mission)
    charts, coarsened = porkchop_charts(run.scenario, options, share)
    maps, unmapped = trip_maps(run.scenario, options, share)
    settings = {
        "measure": asdict(goal) | {"label": goal.label},
        "are_windows": options.are_windows,
        "window_cost": "The leg's Δv" if len(mission.sequence) > 2 or mission.spacecraft else goal.name,
        "launch_jd": mission.launch,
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
    data = {
        name: table.to_json(orient="split", index=False, double_precision=12 if name == "rows" else 6)
        for name, table in selection.tables.items()
    }
    data |= {
        "settings": json.dumps(settings),
        "porkchops": json.dumps(charts, allow_nan=False),
        "trips": json.dumps(maps),
    }
    template = Environment(autoescape=True, undefined=StrictUndefined).from_string(_asset("report.html"))
    return template.render(
        title=mission_name(mission),
        headline=about.headline(mission, options),
        found=len(rows),
        are_windows=options.are_windows,
        ballistic=not (options.are_windows or mission.spacecraft),
        has_porkchops=bool(charts),
        has_trips=bool(maps) or (bool(mission.stays) and not options.are_windows and len(rows) > 0),
        has_curves=len(selection.tables["curves"]) > 0,
        provisional=PROVISIONAL * run.provisional,
        measure=goal,
        counts=what_counts(mission),
        burns_name=burns_name(mission),
        notices=about.notices(options),
        thinned=selection.thinned + coarsened + unmapped,
        assumptions=about.assumptions(run.scenario, options),
        mission=mission_toml(mission),
        manifest=run.manifest,
        data={name: text.replace("<", "\\u003c") for name, text in data.items()},  # no name can end its script
        style=_asset("report.css"),
        plotly=_plotly_js(),
        script="\n".join(_asset(f"{name}.js") for name in _SCRIPTS),
    ).encode(errors="replace")


def write_report(run: "Run", options: Options | None = None) -> str:
    """Write `report.html` into the run's folder, and return its path. `options` are the run's, if they are at hand."""
    options = options or gather(run.scenario, run.results, run.windows)
    for share in _SHARES:
        page = _page(run, options, share)
        if len(page) <= MOST_BYTES:
            break
    return run.write("report.html", page)
