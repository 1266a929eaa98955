"""The `survey` command. Each subcommand imports what it needs, so that `--help` answers at once."""

import io
import logging
import os
import re
import shlex
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

import pipelines
from pipelines.ceilings import Ceilings
from pipelines.environment import end_process, tune_process
from pipelines.terminal import plain_speaking, say
from survey.errors import SurveyError

if TYPE_CHECKING:
    from survey.loading import Mission

INTERRUPTED = 130
_OPTION_FOR = {
    "mission.sequence": "ORIGIN TARGET",
    "mission.launch": "--launch",
    "mission.leg_days": "--days",
    "mission.max_revs": "--max-revs",
    "mission.objective": "--objective",
    "limits.max_c3_km2_s2": "--max-c3",
    "porkchop.step_days": "--step-days",
}

app = typer.Typer(
    help="Find interplanetary launch opportunities: porkchops, gravity-assist search and refinement.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

MissionFile = Annotated[Path, Argument(metavar="MISSION", help="A TOML mission, or a Fortran program's .in file.")]
RunFolder = Annotated[str, Argument(metavar="DIR", help="The folder or URL that a run wrote.")]
Id = Annotated[int | None, Argument(metavar="[ID]", help="A trajectory's or window's ID; by default the best.")]
Out = Annotated[str | None, Option(metavar="DIR", help="A folder or fsspec URL; by default in results/.")]
Workers = Annotated[int | None, Option(metavar="N", help="Local workers; by default one for each core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Start afresh, removing what a run wrote in DIR.")]
Report = Annotated[bool, Option(help="End by writing report.html and the main figures.")]
Effort = Annotated[float | None, Option(metavar="X", help="Replace search.effort: more is slower and more thorough.")]
Seed = Annotated[int | None, Option(metavar="N", help="Replace search.seed.")]
MaxCells = Annotated[float, Option(metavar="N", help="Refuse a stage of more cells.")]
MaxSequences = Annotated[int, Option(metavar="N", help="Refuse a search of more sequences.")]
MaxDisk = Annotated[float, Option(metavar="GB", help="Refuse a run that may write more.")]
MaxMemory = Annotated[float, Option(metavar="GB", help="Refuse a task that may need more.")]


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"launch-window-survey {version('launch-window-survey')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    pass


def _run_and_summarise(mission: "Mission | Path", out: str | None, **options: Any) -> None:
    from pipelines.summary import print_results

    print_results(pipelines.run_mission(mission, out, progress=True, **options))


@app.command()
def run(
    mission: MissionFile,
    out: Out = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
    report: Report = True,
    effort: Effort = None,
    seed: Seed = None,
    max_cells: MaxCells = Ceilings.max_cells,
    max_sequences: MaxSequences = Ceilings.max_sequences,
    max_disk_gb: MaxDisk = Ceilings.max_disk_gb,
    max_memory_gb: MaxMemory = Ceilings.max_memory_gb,
) -> None:
    """Run a mission, or carry on where it stopped."""
    ceilings = Ceilings(max_cells, max_sequences, max_disk_gb, max_memory_gb)
    options = {"workers": workers, "scheduler": scheduler, "overwrite": overwrite, "report": report}
    _run_and_summarise(mission, out, ceilings=ceilings, effort=effort, seed=seed, **options)


def _small_bodies(names: list[str], files: list[Path]) -> dict[str, dict[str, str]]:
    """The `[bodies]` table for those ends of a first look that the ephemeris does not have."""
    from survey.planets import PLACES
    from survey.text import hint, quoted, spelling

    small = list(dict.fromkeys(name for name in names if not spelling(name, PLACES)))
    if small and not files:
        raise SurveyError(
            f"{quoted(small[0])} is not a planet; {hint(small[0], PLACES)} (for a comet or asteroid, give its --file)"
        )
    if len(files) > len(small):
        raise SurveyError("there are more --file options than small bodies; a planet needs none")
    return {name: {"file": str(files[min(k, len(files) - 1)])} for k, name in enumerate(small)}


@app.command()
def porkchop(
    origin: Annotated[str, Argument(metavar="ORIGIN", help="The body to leave.")],
    target: Annotated[str, Argument(metavar="TARGET", help="The body to reach.")],
    launch: Annotated[tuple[str, str], Option(metavar="FROM TO", help="The first and last launch date.")],
    days: Annotated[tuple[float, float], Option(metavar="MIN MAX", help="The range of flight times.")],
    file: Annotated[
        list[Path] | None, Option(metavar="PATH", help="A small body's orbit file; twice, if each end has its own.")
    ] = None,
    step_days: Annotated[float, Option(metavar="DAYS", help="The grid's step.")] = 1.0,
    max_revs: Annotated[int, Option(metavar="N", help="Whole revolutions allowed.")] = 0,
    max_c3: Annotated[float | None, Option(metavar="KM2/S2", help="Keep only cells up to this C3.")] = None,
    objective: Annotated[str, Option(metavar="launch|arrival|total", help="What is best.")] = "launch",
    out: Out = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
    report: Report = True,
    max_cells: MaxCells = Ceilings.max_cells,
    max_disk_gb: MaxDisk = Ceilings.max_disk_gb,
    max_memory_gb: MaxMemory = Ceilings.max_memory_gb,
) -> None:
    """Take a first look at two bodies, with no mission file."""
    if report:
        from pipelines.report.painter import warm_up

        warm_up()
    from survey.loading import Mission

    asked = {"launch": list(launch), "leg_days": list(days), "max_revs": max_revs, "objective": objective}
    tables = {
        "mission": {"sequence": [origin, target], **asked},
        "bodies": _small_bodies([origin, target], file or []),
        "limits": {} if max_c3 is None else {"max_c3_km2_s2": max_c3},
        "porkchop": {"step_days": step_days},
    }
    options = {"workers": workers, "scheduler": scheduler, "overwrite": overwrite, "report": report}
    ceilings = Ceilings(max_cells, max_disk_gb=max_disk_gb, max_memory_gb=max_memory_gb)
    try:
        _run_and_summarise(Mission.from_dict(tables), out, ceilings=ceilings, **options)
    except SurveyError as error:  # the user wrote options, not a mission's keys
        message = re.sub(r"^bodies\.[^:]*:", "--file", str(error))
        raise SurveyError(re.sub(r"\w+\.\w+", lambda key: _OPTION_FOR.get(key[0], key[0]), message)) from None


@app.command()
def plan(
    mission: MissionFile,
    effort: Effort = None,
    max_cells: MaxCells = Ceilings.max_cells,
    max_sequences: MaxSequences = Ceilings.max_sequences,
    max_disk_gb: MaxDisk = Ceilings.max_disk_gb,
    max_memory_gb: MaxMemory = Ceilings.max_memory_gb,
) -> None:
    """Check a mission, and say what a run of it will need."""
    from pipelines.summary import print_plan

    print_plan(mission, Ceilings(max_cells, max_sequences, max_disk_gb, max_memory_gb), effort)


@app.command()
def show(folder: RunFolder, id: Id = None) -> None:
    """Print one trajectory in full."""
    from pipelines.show import show

    show(pipelines.open_run(folder), id)


@app.command()
def export(
    folder: RunFolder,
    id: Id = None,
    format: Annotated[str, Option(metavar="csv|oem|spk", help="The files' format.")] = "csv",
    points: Annotated[int | None, Option(metavar="N", help="Sample at this many even times.")] = None,
    step_days: Annotated[float | None, Option(metavar="DAYS", help="Sample at this step.")] = None,
) -> None:
    """Write one trajectory as CSV, a CCSDS OEM or a SPICE kernel."""
    from pipelines.export import export

    say("\n".join(export(pipelines.open_run(folder), id, format.lower(), points, step_days)))


@app.command()
def plot(
    folder: RunFolder,
    id: Id = None,
    format: Annotated[str, Option(metavar="png|svg|pdf", help="The figures' format.")] = "png",
) -> None:
    """Draw every figure of a run."""
    from pipelines.report import write_figures

    say("\n".join(write_figures(pipelines.open_run(folder), format.lower(), id, everything=True)))


@app.command()
def report(folder: RunFolder) -> None:
    """Write a run's report.html again."""
    from pipelines.report import write_report

    say(write_report(pipelines.open_run(folder)))


def _create(path: Path, text: str) -> None:
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise SurveyError(f"{path} is already there; name another file, or remove it") from None
    except OSError as error:
        if os.path.isfile(path):  # noqa: PTH113 (unlike Path.is_file, it never raises)
            path.unlink()
        raise SurveyError(f"cannot write {path}: {error.strerror}; name another file") from None
    say(f"Wrote {path}. Next: survey run {shlex.quote(str(path))}")


@app.command()
def init(file: Annotated[Path, Argument(metavar="[FILE]", help="The new file.")] = Path("mission.toml")) -> None:
    """Write a commented example mission."""
    from pipelines.inputs import example_mission

    _create(file, example_mission())


@app.command()
def convert(
    file: Annotated[Path, Argument(metavar="FILE.in", help="A Fortran program's input file.")],
    out: Annotated[Path | None, Option(metavar="FILE", help="Write it here, instead of printing it.")] = None,
) -> None:
    """Turn a .in file into a TOML mission."""
    from pipelines.inputs import mission_toml, read_mission

    text = mission_toml(read_mission(file))
    if out is None:
        sys.stdout.write(text)
    else:
        _create(out, text)


def _interrupt(*_: object) -> None:
    logging.disable()  # Dask logs each call that is cut short
    raise KeyboardInterrupt


def main() -> None:
    tune_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a terminal that lacks ∞ or Δ still gets its table
    for number in (signal.SIGINT, signal.SIGTERM):  # a batch system sends the second at its time limit
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _interrupt)
    try:
        with plain_speaking():
            app()
    except SystemExit as ending:
        if ending.code == INTERRUPTED:
            say("Stopped. The same command carries on from the finished work.", stderr=True)
        if isinstance(ending.code, int):
            end_process(ending.code)
        raise
