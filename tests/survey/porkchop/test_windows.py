import numpy as np
import pandas as pd
import pytest

import survey
from tests.independent import config

SEASONS = [
    ("2026-10-31", 293, 9.1835), ("2028-11-30", 315, 8.9954), ("2031-02-23", 320, 8.1705),
    ("2033-04-29", 274, 7.7055), ("2035-06-24", 195, 10.2622), ("2037-09-08", 398, 14.7576),
    ("2039-09-26", 358, 12.2040), ("2041-10-21", 316, 9.7601), ("2043-11-25", 239, 9.0253),
    ("2046-01-01", 314, 8.7907),
]  # fmt: skip


@pytest.mark.parametrize("most_c3", [30, 1e6])
def test_ten_seasons_of_mars(most_c3):
    windows = survey.launch_windows(config("mars-windows", limits={"max_c3_km2_s2": most_c3}))
    best = windows[windows["season_best"]]
    dates, flights, c3 = zip(*SEASONS, strict=True)
    assert best["depart"].tolist() == [pd.Timestamp(date) for date in dates]
    assert best["flight_days"].tolist() == list(flights)
    assert best["c3_km2_s2"].tolist() == pytest.approx(c3, abs=1e-4)
    assert windows.groupby("season")["transfer_type"].apply(list).tolist() == [[1, 2]] * 10


@pytest.mark.parametrize("period_days", [21, 5])
def test_a_window_and_its_launch_period_match_the_cells(period_days):
    mission = config(
        "mars-windows",
        mission={"launch": ["2026-06-01", "2027-03-01"], "objective": "total"},
        limits={"max_c3_km2_s2": 14},
        porkchop={"launch_period_days": period_days, "precision": "float64"},
    )
    cells = survey.porkchop_grid(mission).eval("cost = sqrt(c3_km2_s2) + arrival_vinf_km_s")
    windows = survey.launch_windows(mission)
    assert len(windows) == 2
    for window in windows.itertuples():
        daily = cells[cells["transfer_type"] == window.transfer_type].groupby("depart")["cost"].min()
        worst = np.lib.stride_tricks.sliding_window_view(daily.to_numpy(), period_days).max(axis=1)
        assert (window.opens, window.depart, window.closes) == (daily.index[0], daily.idxmin(), daily.index[-1])
        assert (window.objective, window.period_objective) == pytest.approx((daily.min(), worst.min()))
        assert window.period_start == daily.index[worst.argmin()]


def test_multi_revolution_transfers_have_windows():
    mission = config(
        "mars-windows", mission={"launch": ["2026-01-01", "2030-01-01"], "leg_days": [100, 900], "max_revs": 1}
    )
    windows, cells = survey.launch_windows(mission), survey.porkchop_grid(mission)
    least = [table.groupby("transfer_type")["c3_km2_s2"].min() for table in (windows, cells)]
    assert least[0].index.tolist() == [1, 2, 3, 4]
    assert least[0].tolist() == pytest.approx(least[1].tolist())


def test_a_window_too_short_for_a_launch_period_has_none():
    windows = survey.launch_windows(config("mars-windows", limits={"max_c3_km2_s2": 7.75}))
    assert windows["season"].tolist() == ["2033-04-29"]
    assert windows["period_start"].isna().all()


def test_no_cell_within_the_limits_gives_no_windows():
    assert survey.launch_windows(config("mars-windows", limits={"max_c3_km2_s2": 1})).empty


def test_mercury_has_a_season_in_every_synodic_period():
    mission = survey.Mission(sequence=["earth", "mercury"], launch=["2030-01-01", "2034-01-01"], leg_days=[60, 200])
    starts = survey.launch_windows(mission).query("season_best")["depart_jd_tdb"]
    assert len(starts) == round(4 * 365.25 / 115.9)


@pytest.mark.filterwarnings("ignore:the two-body orbit")
def test_an_eccentric_asteroid_has_a_window_for_each_yearly_chance():
    rock = {"semimajor_axis_au": 1.48517, "eccentricity": 0.35861, "inclination_deg": 1.45431, "node_deg": 313.13127}
    rock |= {"perihelion_argument_deg": 159.54221, "mean_anomaly_deg": 122.56733, "epoch_jd_tdb": 2461000.5}
    mission = survey.Mission(
        sequence=["earth", "rock"], bodies={"rock": rock}, launch=["2028-01-01", "2036-01-01"],
        leg_days=[100, 800], max_revs=1, porkchop={"step_days": 3},
    )  # fmt: skip
    best = survey.launch_windows(mission).query("season_best")
    assert np.diff(best["depart_jd_tdb"]).max() < 550
    assert best["season"].tolist() == best["depart"].dt.strftime("%Y-%m-%d").tolist()
