"""The broad searches as whole commands on two cores: from five seeds, each confirmed by integration."""

import re
import statistics
import sys

from harness import CONFIGS, ROOT, finish, report, run_command, scratch_folder, stamp

from pipelines import open_run

sys.path.insert(0, str(ROOT))
from tests.independent import confirm
from tests.survey.search.reference import BROAD_SEARCHES

SEEDS = range(1, 6)
SECONDS = {
    "jupiter-mega": 4,
    "mars-free-returns": 20,
    "venus-mars-free-returns": 20,
    "saturn-1997": 30,
    "jupiter-1989": 120,
    "jupiter-dsm-2011": None,
    "mercury-dsm": None,
    "rosetta": 15,
    "mars-conjunction": 10,
    "mars-opposition": 10,
}


def run(name, seed, launch=None):
    path = CONFIGS / f"{name}.toml"
    if launch:
        text, path = path.read_text(encoding="utf-8"), scratch_folder() / path.name
        path.write_text(re.sub(r"^launch = .*", f"launch = {launch}", text, flags=re.MULTILINE), encoding="utf-8")
    return run_command(path, 2, "--seed", str(seed))


def broad(name):
    runs, successes = [run(name, seed) for seed in SEEDS], 0
    for measured in runs:
        stored = open_run(measured.folder)
        confirm(stored.mission, stored.results, most=20)
        successes += BROAD_SEARCHES[name](stored.results)
    table = stored.results.trajectories
    print(f"{name}: {len(table)} results in {table['season'].nunique()} seasons, best {table['objective'].min():.6f}")
    report("  seeds that find the reference answers", successes, len(SEEDS), at_least=True)
    report("  whole command, median", statistics.median(m.seconds for m in runs), SECONDS[name], "s")
    report("  peak memory", max(m.peak_mb for m in runs), 2000, "MB")


def scaling():
    short, long = (run("venus-mars-free-returns", 1, f"[2015-01-01, {end}-01-01]") for end in (2060, 2465))
    report("venus-mars-free-returns over 450 years against 45, whole command", long.seconds / short.seconds, 12, "×")
    stage = [open_run(m.folder).manifest["stages"]["search"]["seconds"] for m in (short, long)]
    report("  the search stage alone", stage[1] / stage[0], 12, "×")


stamp()
run("jupiter-dsm-2011", 0)  # fills the cache of compiled code
for name in sys.argv[1:] or SECONDS:
    broad(name)
if not sys.argv[1:]:
    scaling()
finish()
