"""One writer to a folder, on any file system, with no lock left to clear by hand after a crash.

A writer files a claim, then looks for others and withdraws if one is alive. Of two that start together, at
least one sees the other. A claim is alive while its process is or, seen from another machine, while its file
keeps changing, so no clocks are compared.
"""

import os
import random
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from pipelines.progress import SILENT, Progress
from pipelines.store.folder import WORK, Folder, digest
from survey.errors import SurveyError

CLAIMS = f"{WORK}/lock"
BEAT_S = 2.0
SILENCE_S = 30.0  # after which a claim from another machine has lapsed
_ATTEMPTS = 6


def _machine() -> str:
    """Equal for two processes only if their process ids mean the same."""
    namespace = Path("/proc/self/ns/pid")
    return digest(f"{socket.gethostname()} {namespace.readlink() if namespace.exists() else ''}".encode())[:12]


def _birth(process: psutil.Process) -> str:
    return f"{process.create_time():.2f}"


def _runs_here(claim: str) -> bool | None:
    """Whether the claim's process is running, or None if this machine cannot tell."""
    try:
        machine, pid, birth, _ = claim.rpartition("/")[2].split("-")
        if machine != _machine():
            return None
        process = psutil.Process(int(pid))
        if process.status() == psutil.STATUS_ZOMBIE:
            return False
        return _birth(process) == birth or None
    except (ValueError, psutil.NoSuchProcess):
        return False
    except psutil.AccessDenied:
        return None


def _keeps_changing(folder: Folder, claim: str, progress: Progress) -> bool:
    first, deadline = folder.read(claim), time.monotonic() + SILENCE_S
    with progress.step("Waiting to see whether another machine is still writing here"):
        while (now := folder.read(claim)) is not None and time.monotonic() < deadline:
            if now != first:
                return True
            time.sleep(BEAT_S / 4.0)
    return False


def _living_rival(folder: Folder, own: str, progress: Progress) -> str | None:
    for claim in folder.files(CLAIMS):
        if claim != own:
            running = _runs_here(claim)
            if running:
                return f"process {claim.split('-')[1]}"
            if running is None and _keeps_changing(folder, claim, progress):
                return "a process on another machine"
            folder.remove(claim)
    return None


def _acquire(folder: Folder, own: str, progress: Progress) -> None:
    for _ in range(_ATTEMPTS):
        folder.write(own, b"")
        rival = _living_rival(folder, own, progress)
        if rival is None:
            return
        folder.remove(own)
        time.sleep(random.SystemRandom().uniform(0.0, 0.3))
    raise SurveyError(
        f"{folder.location} is being written by another run ({rival}); wait for it, or choose another folder"
    )


def _beat(folder: Folder, own: str, stop: threading.Event) -> None:
    while not stop.wait(BEAT_S):
        with suppress(SurveyError):  # the run itself meets and reports a fault that lasts
            folder.write(own, uuid.uuid4().bytes)


@contextmanager
def locked(folder: Folder, progress: Progress = SILENT) -> Iterator[None]:
    own = f"{CLAIMS}/{_machine()}-{os.getpid()}-{_birth(psutil.Process())}-{uuid.uuid4().hex[:8]}"
    stop = threading.Event()
    heart = threading.Thread(target=_beat, args=(folder, own, stop), daemon=True)
    try:
        _acquire(folder, own, progress)
        heart.start()
        yield
    finally:
        stop.set()
        if heart.is_alive():
            heart.join()
        with suppress(SurveyError):
            folder.remove(own)
