"""A trajectory as files for other programs."""

from typing import TYPE_CHECKING

from pipelines.export.oem import oem_text
from pipelines.export.tables import planets_csv, trajectory_csv
from survey.analysis.arcs import even_days, fine_days, with_ends
from survey.analysis.options import gather
from survey.analysis.sampling import sample_states
from survey.errors import SurveyError

if TYPE_CHECKING:
    from pipelines import Run

__all__ = ["export"]


def export(
    run: "Run",
    trajectory_id: int | None = None,
    format: str = "csv",
    points: int | None = None,
    step_days: float | None = None,
) -> list[str]:
    """Write one trajectory, by default the best, into the run's `exports` folder. Returns the paths."""
    if format not in ("csv", "oem"):
        raise SurveyError(f"there is no export format {format!r}; choose csv or oem")
    trajectory = gather(run.scenario, run.results, run.windows).choose(trajectory_id)
    if format == "csv":
        samples = sample_states(trajectory, points=points, step_days=step_days)
        planets = planets_csv(run.scenario.ephemeris, trajectory, samples)
        files = {".csv": trajectory_csv(samples), "-planets.csv": planets}
    elif points is None and step_days is None:
        files = {".oem": oem_text(run.mission, trajectory, fine_days(trajectory))}
    else:
        days = with_ends(trajectory, even_days(trajectory, points, step_days))
        files = {".oem": oem_text(run.mission, trajectory, days)}
    return [run.write(f"exports/trajectory-{trajectory.id}{end}", text.encode()) for end, text in files.items()]
