"""Time to within 0.5% of a GTOP record, beside fcmaes' coordinated retry on the same two cores.

Each is stopped as soon as it is there: ours when the command, start-up included, shows such a cost on its terminal.
The peer is also stopped once it has taken `PATIENCE` times as long, which makes its time a lower bound.
"""

import multiprocessing
import os
import pty
import re
import signal
import statistics
import subprocess
import sys
import time
from pathlib import Path

from fcmaes import advretry, astro
from harness import CONFIGS, ROOT, finish, report, run_command, scratch_folder, stamp
from loguru import logger

sys.path.insert(0, str(ROOT))
from tests.survey.search.reference import GTOP

# The peer's problem, and GTOP's record for it.
PEERS = {
    "gtop-rosetta": (astro.Rosetta, 1.3433),
    "gtop-cassini2": (astro.Cassini2, 8.383),
    "gtop-messenger": (astro.Messenger, 8.6299),
}
SEEDS = 3
WITHIN, RUNS, PATIENCE = 1.005, int(os.environ.get("RUNS", 3)), float(os.environ.get("PATIENCE", 20))


def our_seconds(name, seed):
    survey, (ours, its) = Path(sys.executable).with_name("survey"), pty.openpty()
    command = [survey, "run", CONFIGS / f"{name}.toml", "--out", scratch_folder() / "run", "--seed", str(seed)]
    terminal, start, shown = os.environ | {"TERM": "xterm", "COLUMNS": "160"}, time.perf_counter(), b""
    process = subprocess.Popen([*command, "--workers", "2"], stdout=its, stderr=its, env=terminal, process_group=0)
    os.close(its)
    while not any(float(cost) < WITHIN * GTOP[name] for cost in re.findall(rb"best ([\d.]+) km/s", shown)):
        shown = shown[-100:] + os.read(ours, 4096)  # which fails if the command ends without it
    seconds = time.perf_counter() - start
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    os.close(ours)
    return seconds


def retry(name):
    os.setsid()  # so that its workers end with it
    logger.remove()  # it logs every gain
    problem, record = PEERS[name][0](), PEERS[name][1]
    advretry.minimize(problem.fun, problem.bounds, workers=2, num_retries=20_000, stop_fitness=WITHIN * record)


def peer_seconds(name, most):
    process, start = multiprocessing.get_context("fork").Process(target=retry, args=(name,)), time.perf_counter()
    process.start()
    process.join(most)
    if process.is_alive():
        os.killpg(process.pid, signal.SIGKILL)
    return time.perf_counter() - start


stamp()
run_command(CONFIGS / "jupiter-dsm-2011.toml")  # fills the cache of compiled code
for name in sys.argv[1:] or PEERS:
    ours = statistics.mean(our_seconds(name, seed) for seed in range(SEEDS))
    theirs = [peer_seconds(name, PATIENCE * ours) for _ in range(RUNS)]
    print(f"{name}: ours {ours:.1f} s; fcmaes", *(f"{'over ' * (s >= PATIENCE * ours)}{s:.0f} s" for s in theirs))
    report("  ratio of the means", statistics.mean(theirs) / ours, 10, "×", at_least=True)
finish()
