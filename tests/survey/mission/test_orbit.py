import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from kernels.constants import AU_KM, SUN_GM
from survey import Mission, SurveyError
from survey.dates import J2000_JD
from survey.mission.orbit import Orbit

ANGLES = {"inclination_deg": 33.3, "perihelion_argument_deg": 111.1, "node_deg": 222.2}
BY_ANOMALY = ANGLES | {"semimajor_axis_au": 2, "eccentricity": 0.3, "mean_anomaly_deg": 40, "epoch_jd_tdb": 62502}
STATE = {"epoch_jd_tdb": 62502, "position_km": [1.5e8, 0, 0], "velocity_km_s": [0, 30, 1]}


@pytest.mark.parametrize(("axis", "eccentricity", "mean"), [(2.0, 0.3, 40), (2.0, 0.3, 300), (-1.5, 1.8, -400)])
def test_flying_from_the_anchor_to_the_epoch_reaches_the_mean_anomaly(axis, eccentricity, mean):
    given = {"semimajor_axis_au": axis, "eccentricity": eccentricity, "mean_anomaly_deg": mean}
    orbit = Orbit(**BY_ANOMALY | given)
    day, state = orbit.anchor()

    def rates(_, y):
        return [*y[3:], *(-SUN_GM * y[:3] / np.linalg.norm(y[:3]) ** 3)]

    seconds = (orbit.epoch_jd_tdb - J2000_JD - day) * 86400
    r, v = solve_ivp(rates, (0, seconds), state, "DOP853", rtol=1e-12, atol=1e-9).y[:, -1].reshape(2, 3)
    cosine = (1 - np.linalg.norm(r) / (axis * AU_KM)) / eccentricity
    sine = r @ v / math.sqrt(SUN_GM * abs(axis) * AU_KM) / eccentricity
    if eccentricity < 1:
        reached = (math.atan2(sine, cosine) - eccentricity * sine) % math.tau
    else:
        reached = eccentricity * sine - math.asinh(sine)
    assert math.degrees(reached) == pytest.approx(mean, abs=1e-7)


@pytest.mark.parametrize(
    ("orbit", "message"),
    [
        ({}, "the orbit is missing"),
        (BY_ANOMALY | {"epoch_jd_tdb": None, "node_deg": None}, "also needs node_deg, epoch_jd_tdb"),
        (BY_ANOMALY | {"perihelion_au": 1.4}, "give one of perihelion_au and semimajor_axis_au"),
        (BY_ANOMALY | {"mean_anomaly_deg": None}, "give one of perihelion_jd_tdb and mean_anomaly_deg"),
        (BY_ANOMALY | {"eccentricity": 1}, "a parabola has no axis"),
        (BY_ANOMALY | {"eccentricity": 1.2}, "negative for one above"),
        (BY_ANOMALY | {"semimajor_axis_au": 3e8}, "check the unit"),
        (BY_ANOMALY | {"inclination_deg": 200}, "write 180 or less"),
        (BY_ANOMALY | {"file": "MPCORB.DAT"}, "a body from a file takes no semimajor_axis_au"),
        (BY_ANOMALY | {"gm_km3_s2": 62}, "add radius_km"),
        (STATE | {"eccentricity": 0.1}, "a state takes no eccentricity"),
        (STATE | {"velocity_km_s": None}, "a state also needs velocity_km_s"),
        (STATE | {"position_km": [1, 0, 0]}, "position_km .* check its unit"),
        (STATE | {"velocity_km_s": [0, 30000, 0]}, "velocity_km_s .* check its unit"),
        (STATE | {"velocity_km_s": [0, 0.017, 0]}, "falls straight into the Sun"),
    ],
)
def test_an_orbit_that_is_not_one_is_refused(orbit, message):
    with pytest.raises(SurveyError, match=f"bodies.it.*{message}"):
        Mission(sequence=["earth", "it"], launch="2030-01-01", leg_days=200, bodies={"it": orbit})
