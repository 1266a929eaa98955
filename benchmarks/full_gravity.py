"""Full gravity: two timings, and how many of the first ten results of each ballistic example converge.

Give the names of examples to try only those.
"""

import sys
import time
import tomllib
from dataclasses import replace

from harness import CONFIGS, finish, report, stamp

import survey

FIRST = 10
TIMED = {"free-return-2018": ("one flyby", 10), "saturn-1997": ("five legs", 60)}  # with the seconds allowed


def examples() -> dict[str, dict]:
    """The tables of each ballistic example that flies one sequence of bodies on a real ephemeris."""
    every = {path.stem: tomllib.loads(path.read_text(encoding="utf-8")) for path in sorted(CONFIGS.glob("*.toml"))}
    return {
        name: tables
        for name, tables in every.items()
        if not tables.keys() & {"spacecraft", "targets"} and tables.get("ephemeris", "de440") == "de440"
    }


def first_results(name: str, tables: dict) -> None:
    tables = {key: table for key, table in tables.items() if key != "porkchop"}
    mission = survey.Mission.from_dict(tables | {"refine": {"gravity": "full"}}, CONFIGS)
    found = survey.find_trajectories(mission)
    conics = found.trajectories.sort_values(["objective", "id"]).head(FIRST)
    misses, corrections = [], 0
    for rank in range(len(conics)):
        start = time.perf_counter()
        results = survey.refine_trajectories(mission, replace(found, trajectories=conics.iloc[[rank]]))
        seconds, flown = time.perf_counter() - start, results.trajectories.query("model == 'full-gravity'")
        misses += flown["miss_km"].tolist()
        corrections += results.notices["message"].str.contains("least correction").sum()
        if rank == 0:
            report(f"{name}: the best converges", len(flown), 1, at_least=True)
            report(f"  its objective, from {conics['objective'].iloc[0]:.6f}", flown["objective"].min(), unit="km/s")
            what, most = TIMED.get(name, ("its refinement", None))
            report(f"  {what}", seconds, most, "s")
    report(f"  converged, of the first {len(conics)}", len(misses))
    report("  shown to need a correction", corrections)
    report("  greatest miss", max(misses, default=float("nan")), 1, "km")


if __name__ == "__main__":
    stamp()
    for name, tables in examples().items():
        if name in sys.argv[1:] or not sys.argv[1:]:
            first_results(name, tables)
    finish()
