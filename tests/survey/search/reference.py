"""What the broad searches must find. The free returns and round trips were listed by plain enumeration."""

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
MARS_CONJUNCTION = [
    (2462860.8, 5.780895), (2463705.2, 5.889524), (2464507.4, 5.91127), (2465285.3, 6.000165),
    (2466050.8, 5.504209), (2466813.6, 5.294224), (2467567.7, 5.323792), (2468325.8, 5.602679),
    (2469159.2, 5.966109),
]  # fmt: skip
MARS_OPPOSITION = [
    (2457839.8, 7.700673), (2459517.4, 8.662732), (2460199.0, 8.739015),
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
    for id in table["id"][:1][table["sequence"][:1] == "earth > venus > earth > earth > jupiter"]:
        flybys = results.encounters[results.encounters["trajectory_id"] == id].iloc[1:4]
        on_time = (abs(flybys["date"].to_numpy() - GALILEO.to_numpy()) < np.timedelta64(30, "D")).all()
        if on_time and flybys["resonance"].iloc[1] == "2:1":
            return True
    return False


def costs_at_most(cost):
    return lambda results: bool((results.trajectories["objective"] <= cost).any())


def _lists(*costs):
    """Each cost, to the four decimals that the manual gives, and nothing cheaper than the first."""

    def check(results):
        objectives = results.trajectories["objective"].to_numpy()
        return objectives.min() > costs[0] - 1e-4 and all(np.abs(objectives - cost).min() < 1e-4 for cost in costs)

    return check


def _has_rosetta(results):
    """The flown family: launched in March 2004 on all the C3 there is, with about 1.45 km/s to burn."""
    table = results.trajectories
    return (
        (abs(table["launch_jd_tdb"] - 2453066.5) < 15) & (table["c3_km2_s2"] > 13.99) & (table["burns_km_s"] < 1.5)
    ).any()


BROAD_SEARCHES = {
    "mars-free-returns": _has_seasons(MARS_FREE_RETURNS, 1e-5),
    "venus-mars-free-returns": _has_seasons(VENUS_MARS_FREE_RETURNS, 1e-5),
    "jupiter-mega": _has_seasons([(2460615.5, 12.2994), (2461345.5, 11.4522)], 5e-5, days=60),
    "jupiter-1989": _has_galileo,
    "saturn-1997": _lists(4.8811, 5.3039),
    "jupiter-dsm-2011": _lists(6.0982),
    "mars-conjunction": _has_seasons(MARS_CONJUNCTION, 1e-5),
    "mars-opposition": _has_seasons(MARS_OPPOSITION, 1e-5),
    "mercury-dsm": costs_at_most(8.6936),
    "rosetta": _has_rosetta,
}
# GTOP's records, as they are on an ephemeris whose velocities are the derivatives of its positions.
GTOP = {"gtop-rosetta": 1.342974, "gtop-cassini2": 8.418503, "gtop-messenger": 8.631613}
