"""What the grids and the islands each give: how much of the best known answer they find, and how fast.

The best known answer of a season is the best that any method found from any seed.
"""

import sys
import time

import numpy as np
import pandas as pd
from harness import ROOT, one_core, stamp

import survey
from survey.scenario import Scenario
from survey.seasons import label_seasons

sys.path.insert(0, str(ROOT))
from tests.independent import config

MISSIONS = [
    "mars-free-returns",
    "venus-mars-free-returns",
    "jupiter-mega",
    "saturn-1997",
    "jupiter-dsm-2011",
    "mercury-dsm",
]
METHODS = {"grid": range(1), "islands": range(5), "both": range(3)}  # the seed hardly touches the grids
TOLERANCE_KM_S = 0.001


def compare(name):
    tables, seconds = [], {}
    for method, seeds in METHODS.items():
        start = time.process_time()
        for seed in seeds:
            found = survey.find_trajectories(config(name, search={"method": method, "seed": seed})).trajectories
            tables.append(found.assign(method=method, seed=seed))
        seconds[method] = (time.process_time() - start) / len(seeds)
    table = pd.concat(tables, ignore_index=True).sort_values("objective")
    table["season"] = label_seasons(Scenario.of(config(name)), table["launch_jd_tdb"] - 2451545.0)
    hits = table[table["objective"] <= table.groupby("season")["objective"].transform("min") + TOLERANCE_KM_S]
    for method, seeds in METHODS.items():
        mine = hits[hits["method"] == method].drop_duplicates(["seed", "season"])
        bests = table[table["method"] == method].groupby("seed")["objective"].min()
        print(
            f"{name:<26}{method:<9}{len(mine) / len(seeds) / table['season'].nunique():>8.0%}"
            f"{(mine['season'] == table['season'].iloc[0]).sum():>7} of {len(seeds)}"
            f"{np.median(bests) if len(bests) else np.nan:>13.4f}{seconds[method]:>9.1f}",
            flush=True,
        )


one_core()
stamp()
survey.find_trajectories(config("jupiter-dsm-2011"))  # compiles, or loads from the cache
print(f"{'':<35}{'seasons':>8}{'the best':>12}{'median km/s':>13}{'CPU s':>9}")
for name in sys.argv[1:] or MISSIONS:
    compare(name)
