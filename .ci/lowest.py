"""Install the wheel with each dependency at its lowest allowed version, and run the main job away from the source."""

import json
import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BIN = ROOT / ".venv-lowest/bin"
MISSION = ROOT / "configs/free-return-2018.toml"
BEST = "import pandas; print(pandas.read_parquet('run/trajectories').groupby('model')['objective'].min().to_json())"
EXPECTED_KM_S = {"conic": 14.918603, "n-body": 14.917566}  # as in the README


def lowest(requirement: str) -> str:
    pinned, count = re.subn(r">=([^,;]+)(,[^;]*)?", r"==\1", requirement)
    if count != 1:
        sys.exit(f"pyproject.toml gives no lowest version in {requirement!r}")
    return pinned


def run(*words: object, **options: object) -> str:
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    return subprocess.check_output(list(map(str, words)), env=clean, text=True, **options)


def main(scratch: str) -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    run(sys.executable, "-m", "venv", BIN.parent)
    run(BIN / "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", scratch, ROOT)
    (wheel,) = Path(scratch).glob("*.whl")
    run(BIN / "pip", "install", "--quiet", wheel, *map(lowest, project["dependencies"]))
    run(BIN / "pip", "install", "--quiet", "--no-deps", "--force-reinstall", wheel)  # its version may not have changed
    commands = [
        ["run", MISSION, "--out", "run"],
        ["run", ROOT / "configs/low-thrust-mars.toml", "--workers", 2],  # which starts a Dask cluster
        ["plan", MISSION],
        ["show", "run"],
        ["plot", "run"],
        *(["export", "run", "--format", format] for format in ("csv", "oem", "spk")),
        ["init"],
        ["--help"],
    ]
    for command in commands:
        done = run(BIN / "survey", *command, cwd=scratch, stderr=subprocess.STDOUT)
        if re.search("Traceback|could not", done):  # a fault in the report or the cluster is only a note
            sys.exit(done)
    best = json.loads(run(BIN / "python", "-c", BEST, cwd=scratch))
    if any(abs(best[model] - expected) > 1e-5 for model, expected in EXPECTED_KM_S.items()):
        sys.exit(f"the main job gave {best}, and not {EXPECTED_KM_S}")
    print(f"At the lowest versions, the wheel ran {len(commands)} commands and gave the README's results.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        try:
            main(folder)
        except subprocess.CalledProcessError as failure:
            sys.exit(f"{failure}\n{failure.output}")
