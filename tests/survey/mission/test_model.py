import json
import math
import pickle
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from survey import Mission, SurveyError, SurveyWarning
from survey.mission.base import Table
from survey.mission.limits import Bounds
from survey.mission.problems import key_paths
from survey.planets import PLANETS

MANUAL = Path(__file__).parents[3] / "docs" / "missions.md"
BASE = {"sequence": ["earth", "mars"], "launch": ["2030-01-05", "2030-03-01"], "leg_days": [100, 400]}
TOUR = {"sequence": ["earth", "venus", "mars"]}
ROCK = {
    "perihelion_jd_tdb": 2462502.5, "perihelion_au": 1.123456, "eccentricity": 0.234567,
    "inclination_deg": 3.4567, "perihelion_argument_deg": 45.6789, "node_deg": 56.7891,
}  # fmt: skip
TO_ROCK = {"sequence": ["earth", "rock"], "bodies": {"Rock": ROCK}}
ENGINE = {"mass_kg": 1000, "thrust_n": 0.2, "isp_s": 3000}
LAUNCHER = {"c3_km2_s2": [0, 20], "mass_kg": [3000, 2000]}
FULL = BASE | {
    "name": "All of it",
    "sequence": ["Rock", "EARTH", "Mars"],
    "via": "Venus",
    "max_flybys": 2,
    "objective": "Delivered Mass",
    "capture": {"periapsis_altitude_km": 400, "period_days": 1},
    "launcher": LAUNCHER,
    "bodies": {"rock": ROCK},
    "limits": {"MIN_FLYBY_ALTITUDE_KM": {"Earth": 300}, "max_c3_km2_s2": "18,5"},
    "porkchop": {},
    "search": {"method": "GRID"},
    "refine": {"perturbers": []},
}


def test_a_mission_holds_what_was_meant():
    mission = Mission(**FULL)
    assert (mission.sequence, mission.via) == (("rock", "earth", "mars"), ("venus",))
    assert (mission.objective, mission.search.method) == ("delivered_mass", "grid")
    assert (mission.limits.min_flyby_altitude_km, mission.limits.max_c3_km2_s2) == ({"earth": 300}, 18.5)


def test_a_mission_survives_json_pickle_and_its_own_fields():
    mission = Mission(**FULL)
    assert Mission.from_dict(json.loads(json.dumps(mission.to_dict()))) == mission
    assert pickle.loads(pickle.dumps(mission)) == Mission(**dict(mission)) == mission


@pytest.mark.parametrize(
    ("keys", "field", "value"),
    [
        ({"launch": "2030-Jan-05"}, "launch", (2462506.5, 2462506.5)),
        ({"launch": np.array(["2030-01-05", "2030-01-06"], "datetime64[D]")}, "launch", (2462506.5, 2462507.5)),
        ({"leg_days": 200}, "leg_days", (200, 200)),
        (TOUR | {"leg_days": [150, [100, 300]]}, "leg_days", ((150, 150), (100, 300))),
        ({"encounters": [2462700.5, 2462800.5]}, "encounters", ((2462700.5, 2462800.5),)),
        (TOUR | {"encounters": [2462700.5, 2462800.5]}, "encounters", ((2462700.5,) * 2, (2462800.5,) * 2)),
        ({"sequence": ["earth", 433], "bodies": {433: ROCK}}, "sequence", ("earth", "433")),
        ({"spacecraft": ENGINE}, "objective", "final_mass"),
        ({"ephemeris": "DE 421"}, "ephemeris", "de421"),
        ({"via": ["venus"], "limits": {"min_duration_days": 900}}, "via", ("venus",)),
    ],
)
def test_short_forms(keys, field, value):
    assert getattr(Mission(**BASE | keys), field) == value


def test_a_capture_orbit_has_the_altitude_and_period_asked_for():
    capture, mars = Mission(**FULL).capture, PLANETS["mars"]
    axis = capture.periapsis_radius_km / (1 - capture.eccentricity)
    assert capture.periapsis_radius_km == mars.radius_km + 400
    assert 2 * math.pi * math.sqrt(axis**3 / mars.gm_km3_s2) == pytest.approx(86400)


REFUSALS = {
    "mission.lanch: unknown key; did you mean 'launch'": {"lanch": 1},
    r"mission.max_c3: unknown key; did you mean 'max_c3_km2_s2', under \[limits\]": {"max_c3": 9},
    "search.sead: unknown key; did you mean 'seed'": {"search": {"sead": 1}},
    "bodies.x.node: unknown key; did you mean 'node_deg'": {"bodies": {"x": {"node": 1}}},
    "launch is given twice": {"Launch": "2030-01-01"},
    "mission.sequence: 'mras' is not a known body; did you mean 'mars'": {"sequence": ["earth", "mras"]},
    r"mission.via: 'Apophis' is not a known body; .*\[bodies.NAME\]": {"via": ["Apophis"]},
    "mission.sequence: the list is too short": {"sequence": ["earth"]},
    "mission.objective: 'totl' is not a choice here; did you mean 'total'": {"objective": "totl"},
    "ephemeris: 'de412' is neither .* did you mean 'de421'": {"ephemeris": "de412"},
    "refine.perturbers: 'jupitr' .*jupiter": {"refine": {"perturbers": ["jupitr"]}},
    "mission.launch: the range from 2031-01-01 to 2030-01-01 is reversed": {"launch": [62867, 62502]},
    r"mission.leg_days: the range \[400, 100\] is reversed": {"leg_days": [400, 100]},
    "mission.leg_days, item 2: inf is not a finite number": {"leg_days": [100, math.inf]},
    "mission.leg_days: flight times must be above 0": {"leg_days": [-5, 100]},
    "mission.max_revs: true is not a number": {"max_revs": True},
    "mission.max_revs: 1.5 is not a whole number": {"max_revs": 1.5},
    "porkchop.step_days: 0 is too small; write a number above 0": {"porkchop": {"step_days": 0}},
    "mission.name: .* cannot be a name": {"name": "two\nlines"},
    "mission: no flight times are given": {"leg_days": None},
    "mission.leg_days: .* each of the 2 legs, not 3": TOUR | {"leg_days": [100, 200, 300]},
    "mission.encounters: .* each of venus, mars, not 1": TOUR | {"encounters": [["2030-06-01", "2030-07-01"]]},
    "mission.max_flybys: there is no body to add": {"max_flybys": 2},
    "mission.max_flybys: it counts": TOUR | {"via": ["earth"], "max_flybys": 0},
    "mission.encounters: mars .* cannot be reached before 2030-04-15": {"encounters": "2030-02-01"},
    "mission.encounters: mars .* cannot be reached after 2031-04-05": {"encounters": "2033-02-01"},
    "limits.max_duration_days: .* 200 to 800 days": TOUR | {"limits": {"max_duration_days": 150}},
    "limits.min_duration_days: .* 100 to 400 days": {"limits": {"min_duration_days": 500}},
    r"limits: min_dla_deg \(9\) is above max_dla_deg": {"limits": {"min_dla_deg": 9, "max_dla_deg": 1}},
    "limits.max_flyby_radius_km: at venus .* below the surface": TOUR | {"limits": {"max_flyby_radius_km": 500}},
    "limits.max_flyby_altitude_km: at venus .* below min_flyby_radius_km": TOUR
    | {"limits": {"max_flyby_altitude_km": 500, "min_flyby_radius_km": {"venus": 7000}}},
    "limits.min_flyby_radius_km: 'vnus' .* 'venus'": {"limits": {"min_flyby_radius_km": {"vnus": 7000}}},
    "limits.max_entry_speed_km_s: nothing enters mars slower": {"limits": {"max_entry_speed_km_s": 3}},
    "mission.objective: final_mass is for low thrust": {"objective": "final_mass"},
    "mission.objective: total is for ballistic": {"objective": "total", "spacecraft": ENGINE},
    "mission.objective: delivered_mass needs a launcher": {"objective": "delivered_mass"},
    "mission.objective: a flyby arrival costs nothing": {"objective": "arrival", "arrival": "flyby"},
    "mission.direction: low thrust": {"direction": "retrograde", "spacecraft": ENGINE},
    "mission.capture: low thrust": {"capture": {"periapsis_altitude_km": 400}, "spacecraft": ENGINE},
    "mission.via: low thrust": {"via": ["venus"], "spacecraft": ENGINE},
    "mission.capture: a flyby arrival": {"arrival": "flyby", "capture": {"periapsis_altitude_km": 400}},
    "mission.capture: Rock has no gravity": TO_ROCK | {"capture": {"periapsis_radius_km": 10}},
    "mission.capture: .* not above the surface": {"capture": {"periapsis_radius_km": 400}},
    "mission.capture: give one of": {"capture": {"eccentricity": 0.5}},
    "mission.capture: no closed orbit": {"capture": {"periapsis_altitude_km": 400, "period_days": 0.01}},
    "mission.park_orbit: Rock has no gravity": TO_ROCK
    | {"sequence": ["rock", "mars"], "park_orbit": {"altitude_km": 9, "inclination_deg": 9}},
    "mission.launcher: c3_km2_s2 has 0 after 20": {"launcher": LAUNCHER | {"c3_km2_s2": [20, 0]}},
    "mission.launcher: .* one mass for each C3": {"launcher": LAUNCHER | {"mass_kg": [3, 2, 1]}},
    "limits.min_c3_km2_s2: the launcher's table": {"launcher": LAUNCHER, "limits": {"min_c3_km2_s2": 30}},
    "bodies.DSM: dsm already names a deep-space manoeuvre": {"bodies": {"DSM": ROCK}},
    "bodies.Mars: mars already names a planet": {"bodies": {"Mars": ROCK}},
    "bodies.x: .*nowhere.DAT: there is no such file": {"bodies": {"x": {"file": "nowhere.DAT"}}},
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_fault_is_named_with_its_field(message):
    with pytest.raises(SurveyError, match=message):
        Mission(**BASE | REFUSALS[message])


def test_several_faults_are_named_at_once_and_a_misspelt_key_only_once():
    with pytest.raises(SurveyError) as refusal:
        Mission(sequence=["earth", "mars"], lanch="2030-01-01", leg_days=math.nan)
    assert [line.partition(":")[0] for line in str(refusal.value).splitlines()] == [
        "mission.leg_days, item 1",
        "mission.lanch",
    ]


def test_an_epoch_decades_away_brings_a_warning(recwarn):
    Mission(**BASE | TO_ROCK)
    assert not recwarn
    with pytest.warns(SurveyWarning, match="epoch of Rock's orbit, 1990-01-01, is up to 40 years"):
        Mission(**BASE | TO_ROCK | {"bodies": {"Rock": ROCK | {"epoch_jd_tdb": "1990-01-01"}}})


def test_the_manual_lists_every_key_and_no_other():
    manual = MANUAL.read_text(encoding="utf-8")
    listed = set()
    for heading, body in re.findall(r"(?ms)^#+ (Top level|`\[[\w.]+\]`)$(.*?)(?=^#|\Z)", manual):
        table = "" if heading == "Top level" else heading.strip("`[]") + "."
        for cell in re.findall(r"(?m)^\| (`.*?) \|", body):
            listed |= {table + key for key in re.findall(r"`(\w+)`", cell)}
    paths = set(key_paths(Mission))
    assert listed == {path for path in paths if not any(other.startswith(f"{path}.") for other in paths)}


def test_the_manual_gives_the_numeric_defaults_of_the_models():
    tables = [table for base in (Table, Bounds) for table in base.__subclasses__()]
    fields = [pair for table in tables for pair in table.model_fields.items()]
    for key, default in re.findall(r"(?m)^\| `(\w+)` \| ([\d.e-]+) \|", MANUAL.read_text(encoding="utf-8")):
        assert float(default) in [field.default for name, field in fields if name == key], key


_PLAIN = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5) | st.dates()
_ANY = st.recursive(
    _PLAIN | st.sampled_from(["earth", "2030-01-01", 1e308, 5e-324, 10**400, 0]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)


@pytest.mark.filterwarnings("ignore::survey.errors.SurveyWarning")
@settings(derandomize=True, deadline=None, max_examples=1000)
@given(st.sampled_from(list(key_paths(Mission))), _ANY)
def test_any_value_at_any_key_is_taken_or_refused_but_never_crashes(path, value):
    tables = table = Mission(**FULL).to_dict()
    *outer, key = path.replace("NAME", "rock").split(".")
    for name in outer:
        table = table.setdefault(name, {})
    table[key] = value
    with suppress(SurveyError):
        mission = Mission.from_dict(tables)
        assert Mission.from_dict(json.loads(json.dumps(mission.to_dict()))) == mission
