"""The refine stage: whole commands on two cores, and the reference figures too slow for tests."""

import time

import pandas as pd
from harness import CONFIGS, finish, report, run_command, scratch_folder, stamp

import survey
from pipelines.inputs import read_mission

# Mission, seconds allowed, the published final mass with its tolerance, and the mass that the manual states, in kg.
LOW_THRUST = [
    ("low-thrust-mars", 30, 1041.74, 0.1, 1041.740),
    ("low-thrust-tempel1", 90, 388.95, 0.1, 388.959),
    ("low-thrust-dionysus", 300, 2718.33, 0.3, 2718.304),
]


def one_flyby() -> None:
    mission = read_mission(CONFIGS / "venus-mars-2009.toml")
    found = survey.find_trajectories(mission)
    start = time.perf_counter()
    refined = survey.refine_trajectories(mission, found).trajectories.query("model == 'n-body'").iloc[0]
    report("refining venus-mars-2009", time.perf_counter() - start, 5, "s")
    report("  error in the objective", abs(refined["objective"] - 9.668377), 1e-5, "km/s")
    report("  miss", refined["miss_km"], 1, "km")


def low_thrust(name: str, seconds: float, mass_kg: float, tolerance_kg: float, stated_kg: float) -> None:
    run = run_command(CONFIGS / f"{name}.toml")
    best = pd.read_parquet(run.folder / "trajectories").sort_values("objective").iloc[-1]
    report(f"{name}, whole command", run.seconds, seconds, "s")
    report(
        f"  error in the final mass of {best['objective']:.3f} kg", abs(best["objective"] - mass_kg), tolerance_kg, "kg"
    )
    report("  change from the stated figure", abs(best["objective"] - stated_kg), 0.005, "kg")
    report("  miss", best["miss_km"], 100, "km")


def impossible() -> None:
    text = (CONFIGS / "low-thrust-mars.toml").read_text(encoding="utf-8")
    path = scratch_folder() / "too-weak.toml"
    path.write_text(text.replace("thrust_n = 0.16831", "thrust_n = 0.02"), encoding="utf-8")
    report("low-thrust-mars on an eighth of its thrust, whole command", run_command(path).seconds, 120, "s")


if __name__ == "__main__":
    stamp()
    one_flyby()
    for case in LOW_THRUST:
        low_thrust(*case)
    impossible()
    finish()
