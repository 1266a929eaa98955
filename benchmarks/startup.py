"""The wait before any work: the first run's compilation, and `survey --help`."""

import os
import subprocess
import sys
from pathlib import Path

from harness import CONFIGS, best_seconds, finish, report, run_command, scratch_folder, stamp

stamp()
os.environ["NUMBA_CACHE_DIR"] = str(scratch_folder())
cold, warm = (run_command(CONFIGS / "free-return-2018.toml").seconds for _ in range(2))
report("free-return-2018, all three stages, warm", warm, unit="s")
report("the first run's compilation", cold - warm, 60, "s")
command = [Path(sys.executable).with_name("survey"), "--help"]
report("survey --help", *best_seconds(lambda: subprocess.run(command, capture_output=True, check=True)), unit="s")
finish()
