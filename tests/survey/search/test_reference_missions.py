import numpy as np
import pandas as pd
import pytest

import survey
from tests.independent import config, confirm
from tests.survey.search.reference import BROAD_SEARCHES, GTOP

OPTIMA = {
    "mars-2003": (5.667481, [2452796.846, 2453001.206]),
    "tempel1-flyby": (3.219128, [2453380.865, 2453561.598]),
    "venus-mars-2009": (9.668865, [2454858.447, 2454984.845, 2455210.647]),
    "ivar-2006": (6.243550, [2454003.809, 2454685.118, 2455154.32]),
}
# The slowest run whole in benchmarks/search.py; here each is cut to the part that holds its answer.
CUTS = {
    "jupiter-1989": {"via": ["venus", "earth"], "leg_days": [90, 1200], "launch": ["1989-10-01", "1989-11-30"]},
    "saturn-1997": {"launch": ["1997-10-15", "1997-12-01"]},
    "mercury-dsm": {"launch": ["2006-05-01", "2006-08-01"]},
}


@pytest.mark.parametrize("seed", range(10))
def test_free_return_of_2018(seed):
    best = survey.find_trajectories(config("free-return-2018", search={"seed": seed})).trajectory(1)
    launch, mars, home = best.encounters
    assert best.objective == pytest.approx(14.918603, abs=1e-5)
    assert launch.jd_tdb == 2458119.5
    assert np.diff([event.jd_tdb for event in best.encounters]) == pytest.approx([231.805, 269.353], abs=0.05)
    speeds = np.linalg.norm([launch.vinf_out_km_s, mars.vinf_in_km_s, home.vinf_in_km_s], axis=1)
    assert speeds == pytest.approx([6.23127, 5.25651, 8.68733], abs=1e-4)
    assert 3550 <= mars.periapsis_km < 3550.001


@pytest.mark.parametrize("name", OPTIMA)
def test_optima(name):
    mission, (objective, dates) = config(name), OPTIMA[name]
    results = survey.find_trajectories(mission)
    assert results.trajectory(1).objective == pytest.approx(objective, abs=1e-5)
    assert [event.jd_tdb for event in results.trajectory(1).encounters] == pytest.approx(dates, abs=0.05)
    confirm(mission, results)


@pytest.mark.parametrize("name", BROAD_SEARCHES)
def test_broad_searches(name):
    mission = config(name, mission=CUTS.get(name, {}))
    results = survey.find_trajectories(mission)
    assert BROAD_SEARCHES[name](results)
    confirm(mission, results)


@pytest.mark.parametrize("name", ["gtop-rosetta", "gtop-cassini2"])
def test_gtop_records(name):
    """All four run from many seeds in benchmarks/missions.py."""
    mission = config(name, search={"effort": 0.5})
    results = survey.find_trajectories(mission)
    assert results.trajectory(1).objective == pytest.approx(GTOP[name], abs=1e-3)
    confirm(mission, results, most=5)


def test_juno_with_one_manoeuvre():
    results = survey.find_trajectories(config("jupiter-dsm-2011", limits={"max_dsm_km_s": [1.5, 0]}))
    assert results.trajectory(1).objective == pytest.approx(6.1476, abs=1e-4)
    assert [event.kind for event in results.trajectory(1).encounters] == ["launch", "dsm", "flyby", "arrival"]


def test_ulysses():
    mission = config("ulysses")
    results = survey.find_trajectories(mission)
    confirm(mission, results)
    best = results.trajectory(1)
    assert best.objective == pytest.approx(11.050055, abs=1e-5)
    assert (best.encounters[0].jd_tdb, best.duration_days) == pytest.approx((2448178.02, 496.08), abs=0.05)
    assert best.encounters[1].periapsis_km / 71492 == pytest.approx(6.84, abs=0.01)


def test_the_islands_alone_find_the_free_return_of_2018():
    results = survey.find_trajectories(config("free-return-2018", search={"method": "islands", "restarts": 4}))
    assert results.trajectory(1).objective == pytest.approx(14.918603, abs=1e-5)


def test_the_same_seed_gives_the_same_tables():
    mission = config("jupiter-dsm-2011", search={"method": "islands", "restarts": 2, "seed": 7})
    first, second = (survey.find_trajectories(mission) for _ in range(2))
    assert len(first.trajectories)
    for name, table in vars(first).items():
        pd.testing.assert_frame_equal(table, getattr(second, name), check_exact=True)
