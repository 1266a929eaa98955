"""The pruned grid against every trip, priced here from the mission's words."""

import numpy as np
import pandas as pd
import pytest

from survey import find_targets
from tests.survey.targets.catalogues import every_trip, nhats

GM, RADIUS = 398600.435507, 6378.1366
ONE_WAY = {"sequence": ["earth", "target"], "brake_to_entry_speed_km_s": None, "park_orbit": None}
LAUNCHER = {"c3_km2_s2": [0, 20, 45], "mass_kg": [3000, 2000, 900], "isp_s": 300}
OPEN = {"max_c3_km2_s2": None, "max_duration_days": None, "max_objective_km_s": None}


def injection(trips):
    return np.sqrt(trips["vinf"] ** 2 + 2 * GM / (RADIUS + 400)) - np.sqrt(GM / (RADIUS + 400))


def braking(trips):
    return np.maximum(trips["home"] - np.sqrt(12**2 - 2 * GM / (RADIUS + 125)), 0)


def crewed(trips):
    return injection(trips) + trips["there"] + trips["away"] + braking(trips)


def lost_mass(trips):
    launched = np.interp(trips["vinf"] ** 2, LAUNCHER["c3_km2_s2"], LAUNCHER["mass_kg"])
    return trips["there"] - 300 * 9.80665e-3 * np.log(launched / 3000)


CASES = {
    "the rules of NHATS": ({}, {}, crewed, "vinf**2 <= 60 and days <= 450 and cost <= 12"),
    "no limit at all": ({}, OPEN, crewed, "cost > 0"),
    "long trips with small burns": (
        {"objective": "launch", "arrival": "rendezvous", "brake_to_entry_speed_km_s": None},
        OPEN | {"min_duration_days": 500, "max_duration_days": 700, "max_burns_km_s": 11, "min_c3_km2_s2": 9},
        lambda trips: trips["vinf"] + trips["there"] + trips["away"],
        "500 <= days <= 700 and there + away + home <= 11 and vinf >= 3",
    ),
    "revolutions, declination and the Sun": (
        {"max_revs": 1, "leg_days": [100, 580]},
        OPEN | {"min_dla_deg": -10, "max_dla_deg": 28.5, "min_sun_distance_au": 0.8, "max_sun_distance_au": 1.35,
                "max_arrival_vinf_km_s": 6, "max_objective_km_s": 14},
        crewed,
        "-10 <= dla <= 28.5 and home <= 6 and cost <= 14",
    ),
    "flyby": (
        ONE_WAY | {"objective": "launch", "arrival": "flyby"},
        OPEN | {"min_arrival_vinf_km_s": 4, "max_arrival_vinf_km_s": 9},
        lambda trips: trips["vinf"],
        "4 <= there <= 9",
    ),
    "rendezvous by a launcher": (
        ONE_WAY | {"objective": "delivered_mass", "arrival": "rendezvous", "launcher": LAUNCHER},
        OPEN | {"max_objective_km_s": 6},
        lost_mass,
        "vinf**2 <= 45 and cost <= 6",
    ),
    "retrograde flyby": (
        ONE_WAY | {"objective": "launch", "arrival": "flyby", "direction": "retrograde"},
        OPEN | {"max_objective_km_s": 45},
        lambda trips: trips["vinf"],
        "cost <= 45",
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_every_feasible_trip_is_counted_and_each_years_best_is_found(case):
    keys, limits, cost, within = CASES[case]
    names = ["101955", "613400", "2000SG344"]
    mission = nhats(
        mission={"launch": ["2035-03-01", "2037-06-01"], "leg_days": [21, 441]} | keys,
        targets={"names": names, "motion": "two-body", "step_days": 30, "full_trajectories": 1},
        stays=None if "sequence" in keys else {"target": {"days": [8, 100]}},
        limits=limits,
    )
    found, total = find_targets(mission), 0
    for name in names:
        trips = every_trip(mission, name).assign(cost=cost).query(within)
        expected = trips.groupby(pd.to_datetime(trips["launch"], unit="D", origin="julian").dt.year)["cost"]
        years = found.target_years[found.target_years["name"] == name].set_index("launch_year").sort_index()
        assert years["grid_trips"].to_dict() == expected.size().to_dict()
        assert years["grid_objective"].to_dict() == pytest.approx(expected.min().to_dict(), abs=1e-7)
        assert (years["objective"] <= years["grid_objective"]).all()
        assert (years["launch"].dt.year == years.index).all()
        total += len(trips)
    assert total == found.targets["grid_trips"].sum() > 20
    polished = found.target_years.rename(
        columns={"target_vinf_in_km_s": "there", "target_vinf_out_km_s": "away", "arrival_vinf_km_s": "home"}
    ).assign(vinf=lambda years: np.sqrt(years["c3_km2_s2"]))
    np.testing.assert_allclose(cost(polished), polished["objective"], atol=1e-7)
