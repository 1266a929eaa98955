"""Faults that strike at a known moment: as a stage's task is about to leave its checkpoint.

As a script: `faults.py SIGNAL STAGE ARGUMENTS...` runs the command, and signals its whole process group at
the stage's second checkpoint, as a terminal or a batch system would. As a Dask preload, it kills the worker
once in each stage for which a file of that name is in the working folder.
"""

import itertools
import os
import signal
import sys
import time
from pathlib import Path

from pipelines.store.folder import Folder


def before_checkpoint(strike):
    """A replacement for `Folder.write` that first calls `strike(stage)`."""
    write = Folder.write

    def faulty(self, name, data, **options):
        if "/checkpoints/" in name:
            strike(name.split("/")[2])
        write(self, name, data, **options)

    return faulty


def dask_setup(worker):
    def die(stage):
        if Path(stage).exists():
            Path(stage).unlink()
            os.kill(os.getpid(), signal.SIGKILL)

    Folder.write = before_checkpoint(die)


def _run_until_signalled(name, target):
    from pipelines.cli import main

    count = itertools.count(1)

    def strike(stage):
        if stage == target and next(count) == 2:
            os.killpg(os.getpid(), getattr(signal, name))  # fails unless this process leads its own group
            time.sleep(600)

    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it as ignored
    Folder.write = before_checkpoint(strike)
    main()


if __name__ == "__main__":
    _run_until_signalled(sys.argv.pop(1), sys.argv.pop(1))
