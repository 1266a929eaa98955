"""Settings for a process that is ours alone: the command or a local worker, and never a user's script."""

import gc
import os
import sys

_M_TOP_PAD, _M_MMAP_THRESHOLD = -2, -3  # glibc's malloc.h


def tune_process() -> None:
    """Call this before NumPy is imported."""
    # Dask owns the cores, and a sum that is split among threads would depend on how many there are.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    gc.set_threshold(100_000)  # the imports make many objects and little garbage
    sys.setswitchinterval(2e-4)  # a thread that leaves a kernel should not wait 5 ms for the GIL
    if sys.platform == "linux":
        import ctypes

        # Keep one task's freed arrays for the next: fetching fresh pages is a tenth of a porkchop's time.
        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            mallopt(_M_MMAP_THRESHOLD, 32 << 20)
            mallopt(_M_TOP_PAD, 64 << 20)
