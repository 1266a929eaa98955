"""What the broad searches must find. The free returns were listed by plain enumeration."""

import numpy as np
import pandas as pd

# Each season's launch (JD) and least cost.
MARS_FREE_RETURNS = [
    (2457314.7, 17.511649), (2457509.7, 20.311427), (2458101.2, 14.758606), (2458842.9, 15.183294),
    (2462766.8, 19.454617), (2463563.6, 15.376252), (2464312.9, 14.696492), (2465126.1, 18.965803),
    (2468220.0, 21.481073), (2469016.9, 16.602608), (2469210.8, 19.670211), (2469790.3, 14.621979),
    (2470541.4, 15.691198),
]  # fmt: skip
VENUS_MARS_FREE_RETURNS = [
    (2459537.5, 4.418643), (2464194.3, 4.491274), (2464851.8, 4.846727), (2468890.5, 5.616154),
    (2471230.8, 4.830252),
]  # fmt: skip
GALILEO = pd.to_datetime(["1990-02-10", "1990-12-08", "1992-12-08"])


def _has_seasons(seasons, margin, days=30):
    def check(results):
        table = results.trajectories
        return all(
            (table["objective"][np.abs(table["launch_jd_tdb"] - jd) < days] <= cost + margin).any()
            for jd, cost in seasons
        )

    return check


def _has_galileo(results):
    table = results.trajectories
    for id in table["id"][table["sequence"] == "earth > venus > earth > earth > jupiter"]:
        flybys = results.encounters[results.encounters["trajectory_id"] == id].iloc[1:4]
        on_time = (abs(flybys["date"].to_numpy() - GALILEO.to_numpy()) < np.timedelta64(30, "D")).all()
        if on_time and flybys["resonance"].iloc[1] == "2:1":
            return True
    return False


def _costs_at_most(cost):
    return lambda results: bool((results.trajectories["objective"] <= cost).any())


BROAD_SEARCHES = {
    "mars-free-returns": _has_seasons(MARS_FREE_RETURNS, 0.001),
    "venus-mars-free-returns": _has_seasons(VENUS_MARS_FREE_RETURNS, 0.001),
    "jupiter-mega": _has_seasons([(2460615.5, 12.38), (2461345.5, 11.78)], 0.0, days=60),
    "jupiter-1989": _has_galileo,
    "saturn-1997": _costs_at_most(5.3040),
    "jupiter-dsm-2011": _costs_at_most(6.1477),
}
