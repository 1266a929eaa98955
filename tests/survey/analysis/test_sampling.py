import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import survey
from kernels.constants import AU_KM, DAY_S
from tests.survey.analysis import flights

STATE = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]


def test_conic_samples_lie_on_the_integrated_arcs():
    trajectory = flights.every_event()[1]
    samples = survey.sample_states(trajectory, points=40)
    assert samples["elapsed_days"].to_numpy() == approx(np.linspace(0.0, trajectory.duration_days, 40))
    assert set(samples["arc"]) == {0, 1, 2, 3}
    for _, row in samples.iterrows():
        start = trajectory.encounters[row["arc"]]
        state = [start.position_km, np.add(start.body_velocity_km_s, start.vinf_out_km_s)]
        seconds = (row["elapsed_days"] - (start.jd_tdb - trajectory.encounters[0].jd_tdb)) * DAY_S
        assert row[STATE].to_numpy(float) == approx(flights.fly(state, seconds), rel=1e-9, abs=1e-3)


def test_by_default_a_flyby_has_a_row_before_and_a_row_after():
    samples = survey.sample_states(flights.venus_2009()[1])
    at_venus = samples[samples["jd_tdb"].duplicated(keep=False)]
    assert at_venus["speed_km_s"].tolist() == approx([37.544733, 41.071636], abs=1e-5)  # flyby_ftn's manual
    assert at_venus["inclination_deg"].tolist() == approx([8.470005, 2.468618], abs=1e-4)
    assert samples.groupby("arc")["true_anomaly_deg"].diff().mod(360.0).max() < 1.5


@pytest.mark.parametrize(("step", "rows"), [(10.0, 25), (7.0, 36), (1000.0, 2)])
def test_a_fixed_step_ends_with_the_arrival(step, rows):
    days = survey.sample_states(flights.spiral()[1], step_days=step)["elapsed_days"].to_numpy()
    assert days == approx([*(step * np.arange(rows - 1)), 240.0])


def test_a_refined_trajectory_is_sampled_at_its_nodes():
    trajectory = flights.spiral()[1]
    nodes = trajectory.states[trajectory.states["node"]]
    assert survey.sample_states(trajectory)[STATE].to_numpy() == approx(nodes[STATE].to_numpy(), abs=1e-6)


def test_low_thrust_samples_follow_the_integrated_flight_and_its_steering():
    _, trajectory, truth = flights.spiral()
    samples = survey.sample_states(trajectory, points=98)
    expected = np.array([truth(day) for day in samples["elapsed_days"]])
    assert samples[STATE[:3]].to_numpy() == approx(expected[:, :3], abs=1.0)
    assert samples[STATE[3:]].to_numpy() == approx(expected[:, 3:6], abs=1e-5)
    assert samples["mass_kg"].to_numpy() == approx(expected[:, 6], abs=1e-4)
    rocket = flights.ISP_S * 9.80665e-3 * np.log(flights.MASS_KG / expected[:, 6])
    assert samples["delta_v_km_s"].to_numpy() == approx(rocket, abs=1e-4)
    coasting = samples["elapsed_days"].between(60.0, 150.0)
    assert samples.loc[coasting, ["pitch_deg", "yaw_deg"]].isna().all(axis=None)
    assert samples.loc[~coasting, "pitch_deg"].to_numpy() == approx(flights.PITCH_DEG, abs=1e-3)
    assert samples.loc[~coasting, "yaw_deg"].to_numpy() == approx(flights.YAW_DEG, abs=1e-3)


def test_equinoctial_elements_give_the_position_back():
    samples = survey.sample_states(flights.spiral()[1], points=9)
    p, f, g, h, k = (samples[f"equinoctial_{name}"] for name in ("p_au", *"fghk"))
    cos, sin = (np.cos(np.radians(samples["true_longitude_deg"])), np.sin(np.radians(samples["true_longitude_deg"])))
    scale = p * AU_KM / (1 + f * cos + g * sin) / (1 + h * h + k * k)
    x = scale * ((1 + h * h - k * k) * cos + 2 * h * k * sin)
    assert approx(samples[["x_km", "z_km"]].to_numpy(), abs=0.01) == np.array([x, 2 * scale * (h * sin - k * cos)]).T


@pytest.mark.parametrize(
    "keys",
    [{"points": 1}, {"points": 10**9}, {"step_days": 0.0}, {"step_days": -1.0}, {"step_days": math.nan},
     {"step_days": 1e-9}, {"points": 5, "step_days": 1.0}],
)  # fmt: skip
def test_an_impossible_sampling_is_refused(keys):
    with pytest.raises(survey.SurveyError, match="give"):
        survey.sample_states(flights.venus_2009()[1], **keys)


def test_the_engine_is_off_through_a_stay():
    first = flights.spiral()[1]
    launch, reached = first.encounters
    later = 240.0 + 30.0
    second = first.states.assign(
        jd_tdb=first.states["jd_tdb"] + later,
        arc=2,
        mass_kg=first.states["mass_kg"] * first.final_mass_kg / flights.MASS_KG,
    )
    left, home = (replace(e, jd_tdb=e.jd_tdb + later) for e in (replace(launch, kind="stay_end"), reached))
    encounters = launch, replace(reached, kind="stay_start"), left, home
    trip = replace(first, encounters=encounters, states=pd.concat([first.states, second], ignore_index=True))
    samples = survey.sample_states(trip, step_days=5.0)
    stay = samples[samples["staying"]]
    assert stay["elapsed_days"].tolist() == [240, 245, 250, 255, 260, 265]
    assert (stay[["thrust_n", "throttle"]] == 0).all(axis=None)
    assert stay["mass_kg"].to_numpy() == approx(first.final_mass_kg)
    assert stay["delta_v_km_s"].to_numpy() == approx(samples.set_index("elapsed_days")["delta_v_km_s"][270.0])
