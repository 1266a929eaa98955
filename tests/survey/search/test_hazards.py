import numpy as np

import survey
from tests.independent import planet_state

VENUS_SPHERE_KM = 6e5


def test_no_return_to_venus_passes_it_on_the_way():
    mission = survey.Mission(
        sequence=["earth", "venus", "venus"], launch=["2031-04-01", "2031-07-01"], max_revs=1,
        leg_days=[[100, 200], [220, 460]], limits={"max_c3_km2_s2": 16}, search={"method": "grid"},
    )  # fmt: skip
    results = survey.find_trajectories(mission)
    assert set(results.encounters["resonance"]) == {"", "1:1", "2:1"}
    for id in results.trajectories["id"]:
        trajectory = results.trajectory(id)
        start, end = (event.jd_tdb for event in trajectory.encounters[1:])
        path = survey.sample_states(trajectory, step_days=0.5).query(f"{start + 100} < jd_tdb < {end - 100}")
        apart = path[["x_km", "y_km", "z_km"]] - planet_state("venus", path["jd_tdb"].to_numpy())[0]
        assert np.linalg.norm(apart, axis=1).min() > VENUS_SPHERE_KM


def test_an_arc_through_the_sun_is_not_listed():
    # In 60 days, the only way to a point just behind the Earth is a dive round the Sun.
    r, v = planet_state("earth", 2460000.5)
    behind = {"epoch_jd_tdb": 2460060.5, "position_km": (r - 1e5 * v).tolist(), "velocity_km_s": v.tolist()}
    mission = survey.Mission(sequence=["earth", "x"], bodies={"x": behind}, launch=2460000.5, leg_days=60)
    results = survey.find_trajectories(mission)
    assert results.trajectories.empty
    assert "passes through the Sun" in results.notices["message"][0]
