"""This machine's cores, and the processes that are ours alone: the command and its children, never a user's script."""

import atexit
import gc
import math
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

_M_TOP_PAD, _M_MMAP_THRESHOLD = -2, -3  # glibc's malloc.h
# The workers own the cores, and a sum that is split among threads would depend on how many there are.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_START_S = 2.0  # by when the imports are done, and a short command is over
_CGROUPS = Path("/sys/fs/cgroup")


def core_count() -> int:
    """The cores that this process may use, within any container's quota. Dask's count takes 0.1 s to import."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = [[_CGROUPS / "cpu.max"], [_CGROUPS / "cpu/cpu.cfs_quota_us", _CGROUPS / "cpu/cpu.cfs_period_us"]]
    with suppress(OSError):
        quotas.append([_CGROUPS / Path("/proc/self/cgroup").read_text().rpartition(":/")[2].strip() / "cpu.max"])
    for files in quotas:
        with suppress(OSError, ValueError):  # no such file, or no quota in it
            quota, period = map(int, " ".join(file.read_text() for file in files).split())
            count = min(count, math.ceil(quota / period)) if quota > 0 else count
    return count


def _collect_from_now_on() -> None:
    gc.freeze()  # the modules, which no collection need ever walk
    gc.enable()


def tune_process() -> None:
    """Call this before NumPy is imported."""
    os.environ.update(_ONE_THREAD | os.environ)
    gc.disable()  # the imports make many objects and little garbage
    gc.set_threshold(100_000)
    collector = threading.Timer(_START_S, _collect_from_now_on)
    collector.daemon = True
    collector.start()
    sys.setswitchinterval(2e-4)  # a thread that leaves a kernel should not wait 5 ms for the GIL
    if sys.platform == "linux":
        import ctypes

        # Keep one task's freed arrays for the next: fetching fresh pages is a tenth of a porkchop's time.
        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            mallopt(_M_MMAP_THRESHOLD, 32 << 20)
            mallopt(_M_TOP_PAD, 64 << 20)


def end_process(status: int) -> NoReturn:
    """Exit without taking every module apart, and without waiting for a task that is still on one of our threads."""
    atexit._run_exitfuncs()
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except (OSError, ValueError):
            status = status or 1
    os._exit(status)


def start_module(module: str, *arguments: str, **variables: str) -> "subprocess.Popen[bytes]":
    """Run one of our modules as a program, with this process' code. It should begin with `become_child`."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        env={**_ONE_THREAD, **os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path)), **variables},
        start_new_session=True,  # Ctrl-C is for this process, which then ends its children
    )


def become_child() -> None:
    """End with the parent, which holds our standard input open for as long as it lives, however it ends."""

    def watch() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    tune_process()
    threading.Thread(target=watch, daemon=True).start()
