"""Time to within 0.5% of a GTOP record, beside fcmaes' coordinated retry on the same two cores.

Ours is the whole command, which goes on to list every season. The peer is stopped as soon as it is there, or once it
has taken `PATIENCE` times as long, which makes its time a lower bound.
"""

import multiprocessing
import os
import signal
import statistics
import sys
import time

from fcmaes import advretry, astro
from harness import CONFIGS, ROOT, finish, report, run_command, stamp

from pipelines import open_run

sys.path.insert(0, str(ROOT))
from tests.survey.search.reference import GTOP

# The peer's problem, and GTOP's record for it.
PEERS = {
    "gtop-rosetta": (astro.Rosetta, 1.3433),
    "gtop-cassini2": (astro.Cassini2, 8.383),
    "gtop-messenger": (astro.Messenger, 8.6299),
}
WITHIN, RUNS, PATIENCE = 1.005, int(os.environ.get("RUNS", 3)), float(os.environ.get("PATIENCE", 30))


def retry(name):
    os.setsid()  # so that its workers end with it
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
    runs = [run_command(CONFIGS / f"{name}.toml", 2, "--seed", str(seed)) for seed in range(RUNS)]
    assert all(open_run(run.folder).results.trajectories["objective"].min() < WITHIN * GTOP[name] for run in runs)
    ours = statistics.mean(run.seconds for run in runs)
    theirs = [peer_seconds(name, PATIENCE * ours) for _ in range(RUNS)]
    print(f"{name}: ours {ours:.1f} s; fcmaes", *(f"{'over ' * (s >= PATIENCE * ours)}{s:.0f} s" for s in theirs))
    report("  ratio of the means", statistics.mean(theirs) / ours, 10, "×", at_least=True)
finish()
