"""Long porkchops to Parquet: time against pyarrow alone, memory, two workers, and a billion cells."""

import json
import shutil
from dataclasses import dataclass

import pyarrow.parquet as pq
from harness import best_seconds, finish, report, run_command, scratch_folder, stamp

from pipelines.store.tables import parquet_options

MISSION = """
[mission]
sequence = ["earth", "mars"]
launch = [2000-01-01, {last_year}-01-01]
leg_days = [100, 500]
objective = "launch"

[limits]
{limits}

[porkchop]
step_days = {step_days}
"""
LIMITS_ON = "max_c3_km2_s2 = 30"
REPEATS = 5


@dataclass(frozen=True)
class Survey:
    cells: int
    stage_seconds: float  # from the first tile to the windows table: the command less its start-up
    command_seconds: float
    peak_mb: float


def run(years: int, workers: int, step_days: float = 1.0, limits: str = "", keep_in=None) -> Survey:
    path = scratch_folder() / "mission.toml"
    path.write_text(MISSION.format(last_year=2000 + years, limits=limits, step_days=step_days))
    measured = run_command(path, workers, "--no-report")
    stage = json.loads((measured.folder / "run.json").read_text())["stages"]["porkchop"]
    if keep_in:
        shutil.move(measured.folder / "porkchop", keep_in)
    shutil.rmtree(measured.folder)
    return Survey(stage["cells"], stage["seconds"], measured.seconds, measured.peak_mb)


def pyarrow_seconds(folder) -> list[float]:
    """The time to write the finished table from memory: with our settings, and with pyarrow's own."""
    table, path = pq.read_table(folder), scratch_folder() / "table.parquet"

    def write(**options) -> None:
        path.unlink(missing_ok=True)
        pq.write_table(table, path, **options)

    return best_seconds(lambda: write(**parquet_options(table.schema)), write, repeats=3)


def century() -> None:
    kept = scratch_folder() / "porkchop"
    run(100, 1, keep_in=kept)  # also fills the cache of compiled code
    pairs = [(run(100, 1), run(100, 2)) for _ in range(REPEATS)]
    one, two = (min(runs, key=lambda survey: survey.stage_seconds) for runs in zip(*pairs, strict=True))
    tuned, default = pyarrow_seconds(kept)
    print(f"100 years of Earth-Mars by day, {one.cells:,} cells, no limits")
    report("one worker, less start-up", one.stage_seconds, unit="s")
    report("one worker, whole command", one.command_seconds, unit="s")
    report("over pyarrow writing that table with the same settings", one.stage_seconds / tuned, 2.0, "x")
    report("over pyarrow writing that table with its defaults", one.stage_seconds / default, 2.0, "x")
    report("two workers against one", one.stage_seconds / two.stage_seconds, 1.7, "x", at_least=True)
    report("peak memory, two workers", two.peak_mb, 1000, "MB")
    report("peak memory at four times the span", run(400, 2).peak_mb, 1000, "MB")


def billion() -> None:
    for years in (43, 430):
        survey = run(years, 2, step_days=0.25, limits=LIMITS_ON)
        print(f"{years} years by quarter days, {survey.cells:,} cells, {LIMITS_ON}, two workers")
        report("whole command", survey.command_seconds, unit="s")
        report("peak memory", survey.peak_mb, 1000, "MB")


if __name__ == "__main__":
    stamp()
    century()
    billion()
    finish()
