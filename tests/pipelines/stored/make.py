"""Store a run in today's format: `python tests/pipelines/stored/make.py`, once for each new format.

Each folder here is a run that every later release must open. Never change one that has been released.
"""

import shutil
import sys
from pathlib import Path

from pipelines import run_mission
from pipelines.store.folder import WORK
from pipelines.store.manifest import FORMAT

if __name__ == "__main__":
    folder = Path(__file__).with_name(f"format-{FORMAT}")
    if folder.exists():
        sys.exit(f"{folder} is there already")
    run_mission(Path(__file__).with_name("round-trip.toml"), folder, report=False)
    shutil.rmtree(folder / WORK)
