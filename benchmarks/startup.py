"""The wait around small work, against importing the libraries that it cannot do without, and the first run's."""

import compileall
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from harness import CONFIGS, ROOT, best_seconds, finish, report, run_command, scratch_folder, stamp

SURVEY = Path(sys.executable).with_name("survey")
FIRST_LOOK = ["porkchop", "earth", "mars", "--launch", "2026-08-01", "2027-02-01", "--days", "120", "400"]
MAIN_JOB = CONFIGS / "free-return-2018.toml"


def command(*words: object) -> Callable[[], object]:
    return lambda: subprocess.run(list(map(str, words)), cwd=scratch_folder(), capture_output=True, check=True)


stamp()
for package in ("kernels", "survey", "pipelines"):  # as an installation does
    compileall.compile_dir(ROOT / package, quiet=1)
os.environ["NUMBA_CACHE_DIR"] = str(scratch_folder())
cold, warm = (run_command(MAIN_JOB) for _ in range(2))
report("free-return-2018, all three stages, warm", warm.seconds, unit="s")
report("the first run's compiling, on two cores", cold.seconds - warm.seconds, 30, "s")

CASES = {
    "a first look, with its report": (command(SURVEY, *FIRST_LOOK), 2.5),
    "a first look, without": (command(SURVEY, *FIRST_LOOK, "--no-report"), 1.6),
    "survey show, a refined trajectory": (command(SURVEY, "show", warm.folder), 1.5),
    "survey show, a conic": (command(SURVEY, "show", warm.folder, 1), 1.5),
    "survey run jupiter-mega": (command(SURVEY, "run", CONFIGS / "jupiter-mega.toml"), 2.5),
    "survey --help": (command(SURVEY, "--help"), None),
}
imports = command(sys.executable, "-c", "import numba, pandas, pyarrow.parquet")
imports_s, *taken_s = best_seconds(imports, *(work for work, _ in CASES.values()))
report("import numba, pandas, pyarrow.parquet", imports_s, unit="s")
for (name, (_, target)), seconds in zip(CASES.items(), taken_s, strict=True):
    report(f"{name} ({seconds:.2f} s), over those imports", seconds / imports_s, target, "x")
finish()
