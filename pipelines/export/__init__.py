"""A trajectory as files for other programs."""

from typing import TYPE_CHECKING

from pipelines.export.oem import oem_text
from pipelines.export.segments import segments
from pipelines.export.spk import spk_bytes
from pipelines.export.tables import planets_csv, trajectory_csv
from survey.analysis.arcs import even_days, with_ends
from survey.analysis.options import gather
from survey.analysis.sampling import sample_days, states_on
from survey.errors import SurveyError
from survey.scenario import Scenario
from survey.trajectory import Trajectory

if TYPE_CHECKING:
    from pipelines import Run

__all__ = ["export"]
_MEAN_ELEMENTS = ("meeus", "gtop")  # ephemerides whose planets no reader's kernel has


def _csv(scenario: Scenario, trajectory: Trajectory, points: int | None, step_days: float | None) -> dict[str, bytes]:
    samples = states_on(trajectory, sample_days(trajectory, points, step_days), scenario.ephemeris)
    planets = planets_csv(scenario.ephemeris, trajectory, samples)
    return {".csv": trajectory_csv(samples).encode(), "-planets.csv": planets.encode()}


def _oem(scenario: Scenario, trajectory: Trajectory, points: int | None, step_days: float | None) -> dict[str, bytes]:
    chosen = points is not None or step_days is not None
    days = with_ends(trajectory, even_days(trajectory, points, step_days)) if chosen else None
    parts = segments(scenario, trajectory, days, about_planets=trajectory.model == "full-gravity")
    return {".oem": oem_text(scenario.mission, trajectory, parts).encode()}


def _spk(scenario: Scenario, trajectory: Trajectory, points: int | None, step_days: float | None) -> dict[str, bytes]:
    if points is not None or step_days is not None:
        raise SurveyError("an SPK file is sampled as finely as its accuracy needs; leave out the points or the step")
    about_planets = trajectory.model == "full-gravity" or scenario.mission.ephemeris not in _MEAN_ELEMENTS
    parts = segments(scenario, trajectory, about_planets=about_planets)
    return {".bsp": spk_bytes(scenario.mission, trajectory, parts)}


_WRITERS = {"csv": _csv, "oem": _oem, "spk": _spk}  # each gives its files by the ends of their names


def export(
    run: "Run",
    trajectory_id: int | None = None,
    format: str = "csv",
    points: int | None = None,
    step_days: float | None = None,
) -> list[str]:
    """Write one trajectory, by default the best, into the run's `exports` folder. Returns the paths."""
    if format not in _WRITERS:
        raise SurveyError(f"there is no export format {format!r}; choose csv or oem, or spk for SPICE")
    trajectory = gather(run.scenario, run.results, run.windows).choose(trajectory_id)
    files = _WRITERS[format](run.scenario, trajectory, points, step_days)
    return [run.write(f"exports/trajectory-{trajectory.id}{end}", data) for end, data in files.items()]
