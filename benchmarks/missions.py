"""GTOP's problems and flown missions as whole commands on two cores, from many seeds, each best flown again.

`python benchmarks/missions.py parker:2` runs one case from two seeds.
"""

import statistics
import sys
import warnings

from harness import CONFIGS, ROOT, finish, report, run_command, stamp

from pipelines import open_run, read_mission
from pipelines.plan import PROCESS_BYTES, plan_needs, with_stages
from survey.scenario import Scenario

sys.path.insert(0, str(ROOT))
from tests.independent import confirm
from tests.survey.search.reference import GTOP

TOLERANCE_KM_S = 0.001
# The cost to reach, the seconds allowed, and from how many seeds of how many. Where no cost is known from
# elsewhere, the seeds are held against the best of them.
CASES = {
    "gtop-rosetta": (GTOP["gtop-rosetta"], 15, 9, 10),
    "gtop-cassini2": (GTOP["gtop-cassini2"], 20, 9, 10),
    "gtop-messenger": (GTOP["gtop-messenger"], 30, 9, 10),
    "gtop-messenger-full": (1.9581, 600, 3, 5),
    "parker": (11.5548, 30, 4, 5),
    "parker-perihelion": (12.2119, 60, 4, 5),  # what the flown dates polish to
    "messenger": (4.7892, 120, 4, 5),
    "lucy": (1.5092, 120, 4, 5),
    "juice": (None, 15, 4, 5),
    "cycler": (None, 300, 1, 1),
    "neptune": (None, 60, 1, 1),
}


def path_of(name):
    return next(
        path for folder in (CONFIGS, ROOT / "benchmarks" / "missions") if (path := folder / f"{name}.toml").exists()
    )


def case(name, seeds=None):
    cost, seconds, least, usual = CASES[name]
    runs, bests = [run_command(path_of(name), 2, "--seed", str(seed)) for seed in range(1, int(seeds or usual) + 1)], []
    for measured in runs:
        stored = open_run(measured.folder)
        confirm(stored.mission, stored.results, most=3)
        bests.append(stored.results.trajectories["objective"].min())
    reached = sum(best <= (cost or min(bests)) + TOLERANCE_KM_S for best in bests)
    (need,) = plan_needs(Scenario.of(with_stages(read_mission(path_of(name)))))
    median, peak_mb = statistics.median(m.seconds for m in runs), max(m.peak_mb for m in runs)
    print(f"{name}: best {min(bests):.6f}, worst {max(bests):.6f}; median {median:.1f} s")
    report(f"  seeds of {len(runs)} that reach it", reached, round(least * len(runs) / usual), at_least=True)
    report("  whole command, slowest", max(m.seconds for m in runs), seconds, "s")
    report("  peak memory", peak_mb, 2000, "MB")
    planned = need.core_seconds / 2 / stored.manifest["stages"]["search"]["seconds"]
    report(
        f"  factor by which the planned time is {'over' if planned > 1 else 'under'}", max(planned, 1 / planned), 3, "×"
    )
    report("  peak memory over the planned", peak_mb * 1e6 / (PROCESS_BYTES + need.memory_bytes), 1, "×")


if __name__ == "__main__":
    stamp()
    warnings.filterwarnings("ignore", "the two-body orbit")
    run_command(CONFIGS / "jupiter-dsm-2011.toml")  # fills the cache of compiled code
    for wanted in sys.argv[1:] or CASES:
        case(*wanted.split(":"))
    finish()
