"""`survey plan` against the run itself, on one worker: time within three times, and memory below its bound."""

import json
import sys
from pathlib import Path

from harness import CONFIGS, finish, report, run_command, stamp

from pipelines import read_mission
from pipelines.plan import PROCESS_BYTES, plan_needs, with_stages
from survey.scenario import Scenario

MISSIONS = (
    "free-return-2018", "mars-windows", "venus-mars-2009", "jupiter-mega", "jupiter-1989", "saturn-1997", "mercury-dsm",
    "inspiration-mars", "low-thrust-mars", "low-thrust-tempel1", "low-thrust-dionysus",
)  # fmt: skip
LEAST_S = 1.0  # the plan prints no shorter time

stamp()
for path in map(Path, sys.argv[1:]) if sys.argv[1:] else (CONFIGS / f"{name}.toml" for name in MISSIONS):
    needs = plan_needs(Scenario.of(with_stages(read_mission(path))))
    measured = run_command(path, 1, "--no-report")
    stages = json.loads((measured.folder / "run.json").read_text())["stages"]
    for need in needs:
        planned, taken = max(need.core_seconds, LEAST_S), max(stages[need.stage]["seconds"], LEAST_S)
        name = f"{path.stem}, {need.stage}: {planned:.1f} s planned, {taken:.1f} taken"
        report(name, max(planned / taken, taken / planned), 3.0, "x")
    bound_mb = (PROCESS_BYTES + max(need.memory_bytes for need in needs)) / 1e6
    report(f"{path.stem}, peak memory", measured.peak_mb, round(bound_mb), "MB")
finish()
