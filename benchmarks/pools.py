"""The run's own workers against Dask's plain `LocalCluster`, of processes and of threads, and against threads alone.

Each run is a fresh script on two workers, so that every kind pays for its own start.
"""

import resource
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

MISSIONS = ("mars-windows", "jupiter-mega", "jupiter-1989", "mercury-dsm", "low-thrust-tempel1")
KINDS = ("ours", "threads alone", "LocalCluster of processes", "LocalCluster of threads")
REPEATS = 2


def run(kind: str, mission: str, out: str) -> None:
    from pipelines.environment import tune_process

    tune_process()
    from pipelines import run_mission
    from pipelines.cluster import local

    with ExitStack() as stack:
        where = {"workers": 2}
        if kind == "threads alone":
            local.TRIAL_S = local.ALONE_S = float("inf")
        elif kind != "ours":
            from distributed import Client, LocalCluster

            count = 2 if kind.endswith("processes") else 1
            cluster = LocalCluster(
                n_workers=count, threads_per_worker=2 // count, processes=count > 1, host="127.0.0.1", protocol="tcp://",
                dashboard_address=None, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            )  # fmt: skip
            where = {"scheduler": stack.enter_context(Client(stack.enter_context(cluster)))}
        run_mission(mission, out, report=False, **where)


def measure(kind: str, mission: Path, out: Path) -> tuple[float, float]:
    """Seconds, and core-seconds."""
    began, used = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([sys.executable, __file__, "--run", kind, mission, out], check=True, capture_output=True)
    return time.perf_counter() - began, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used


def main(names: list[str]) -> None:
    from harness import CONFIGS, finish, report, scratch_folder, stamp

    stamp()
    for name in names:
        mission = CONFIGS / f"{name}.toml"
        measure("ours", mission, scratch_folder())  # fills the cache of compiled code
        rounds = [[measure(kind, mission, scratch_folder()) for kind in KINDS] for _ in range(REPEATS)]
        (ours_s, ours_core_s), *others = map(min, zip(*rounds, strict=True))
        report(f"{name}, ours ({ours_core_s:.1f} core-seconds)", ours_s, unit="s")
        for kind, (seconds, core_s) in zip(KINDS[1:], others, strict=True):
            report(f"  {kind} ({core_s:.1f} core-seconds), over ours", seconds / ours_s, unit="x")
    finish()


if __name__ == "__main__":
    if sys.argv[1:2] == ["--run"]:
        run(*sys.argv[2:])
    else:
        main(sys.argv[1:] or list(MISSIONS))
