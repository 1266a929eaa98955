import pytest

from survey import Mission
from survey.analysis.objectives import what_counts
from tests.survey.analysis import flights

DIRECT = {"sequence": ["earth", "mars"], "launch": "2030-01-01", "leg_days": 200}


@pytest.mark.parametrize(
    ("keys", "counted"),
    [
        (DIRECT, "the launch v∞ and the arrival v∞, which is counted though no burn is made"),
        (DIRECT | {"objective": "launch"}, "the launch v∞"),
        (DIRECT | {"objective": "arrival", "capture": flights.MARS_ORBIT}, "the capture burn"),
        (DIRECT | {"arrival": "flyby", "limits": {"max_dsm_km_s": 1}}, "the launch v∞ and any deep-space manoeuvres"),
        (
            flights.ROUND_TRIP | {"brake_to_entry_speed_km_s": 12},
            "the tangential injection from a 400 km orbit, the burns into and out of the stay at Mars and any "
            "braking to an entry at 12 km/s",
        ),
    ],
)
def test_the_sentence_names_what_this_mission_pays_and_nothing_else(keys, counted):
    assert what_counts(Mission(**keys)).partition(" counts ")[2] == f"{counted}."
