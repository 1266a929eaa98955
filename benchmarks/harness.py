"""What the benchmarks share: timing, running the whole command, and reporting against a target."""

import contextlib
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parent.parent
CONFIGS = ROOT / "configs"
_SCRATCH = tempfile.TemporaryDirectory(prefix="survey-benchmark-")
missed: list[str] = []


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_mb: float  # of the largest process
    folder: Path


def scratch_folder() -> Path:
    """A new folder that is removed when the benchmark ends."""
    return Path(tempfile.mkdtemp(dir=_SCRATCH.name))


def one_core() -> None:
    """Hold this process to one core, where the system can."""
    with contextlib.suppress(AttributeError):
        process = psutil.Process()
        process.cpu_affinity(process.cpu_affinity()[-1:])


def best_seconds(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """The least time of each piece of work, taking them in turn so that all see the same machine."""
    times = [[] for _ in works]
    for _ in range(repeats + 1):
        for work, taken in zip(works, times, strict=True):
            start = time.perf_counter()
            work()
            taken.append(time.perf_counter() - start)
    return [min(taken[1:]) for taken in times]


def run_command(config_path: Path | str, workers: int = 2, *options: str) -> Measured:
    """Time `survey run` from start to exit, into a new folder."""
    folder = scratch_folder() / "run"
    survey = Path(sys.executable).with_name("survey")
    command = [survey, "run", config_path, "--out", folder, "--workers", str(workers), *options]
    peak, start = 0, time.perf_counter()
    with tempfile.TemporaryFile("w+") as output:
        process = psutil.Popen(list(map(str, command)), stdout=output, stderr=subprocess.STDOUT)
        code = None
        while code is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, *(p.memory_info().rss for p in [process, *process.children(recursive=True)]))
            with contextlib.suppress(psutil.TimeoutExpired):
                code = process.wait(0.1)
        seconds = time.perf_counter() - start
        if code:
            output.seek(0)
            sys.exit(f"survey run {config_path} failed:\n{output.read()}")
    return Measured(seconds, peak / 1e6, folder)


def stamp() -> None:
    """Print the commit and the processor, which every figure depends on."""
    git = subprocess.run(["git", "describe", "--always", "--dirty"], cwd=ROOT, capture_output=True, text=True)
    processor = platform.processor()
    with contextlib.suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line for line in lines if line.startswith("model name")).partition(":")[2].strip()
    print(f"commit {git.stdout.strip()}, {processor}, {psutil.cpu_count()} cores, Python {platform.python_version()}")


def report(name: str, value: float, target: float | None = None, unit: str = "", at_least: bool = False) -> None:
    """Print one figure beside its target, which is a ceiling unless `at_least` is set."""
    verdict = ""
    if target is not None:
        met = value >= target if at_least else value <= target
        verdict = f"{'at least' if at_least else 'at most'} {target:g}: {'met' if met else 'MISSED'}"
        if not met:
            missed.append(name)
    print(f"{name:<66}{value:>12.6g} {unit:<6}{verdict}", flush=True)


def finish() -> None:
    """Exit with an error if a target was missed."""
    sys.exit(f"missed: {'; '.join(missed)}" if missed else 0)
