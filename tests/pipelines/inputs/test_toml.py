import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipelines.inputs import example_mission, mission_toml, read_mission
from pipelines.inputs.toml import toml_tables
from survey import Mission, SurveyError, SurveyWarning
from tests.pipelines.inputs.saved import each_saving
from tests.survey.catalogs.files import FORCES, horizons_table, mpcorb

CONFIGS = sorted((Path(__file__).parents[3] / "configs").glob("*.toml"))
CLEAN = """\
[mission]
sequence = ["earth", "venus", "mars"]  # by way of Venus, it's "cheap"
launch = [2030-01-05, 2030-03-01]
leg_days = [[100.5, 400], [90, 300.25]]
objective = "launch"
park_orbit = { altitude_km = 185.32, inclination_deg = 28.5 }

[limits]
max_c3_km2_s2 = 24.625
min_dla_deg = -28.5
min_flyby_altitude_km = { venus = 300 }

[search]
method = "grid"
"""
ELABORATE = """\
[mission]
sequence = ["earth", "2001 QQ7", "jupiter"]
launch = [2030-01-05T00:00:00Z, 2030-03-01]
leg_days = [[100, 400], [500, 900]]
max_revs = [1, 0]
arrival = "flyby"
final_orbit = { min_inclination_deg = 30 }

[bodies."2001 QQ7"]
file = "h.txt"

[stays."2001 QQ7"]
days = [10, 20]

[limits]
max_dsm_km_s = [0.5, 0]
min_sun_distance_au = 0.7
"""


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "m.toml").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_mission(tmp_path / "m.toml")

    return read


@pytest.mark.parametrize("path", CONFIGS, ids=lambda path: path.stem)
def test_a_mission_written_out_reads_back_the_same(path, read):
    mission = read_mission(path)
    assert read(mission_toml(mission)) == mission


def test_a_written_mission_has_calendar_dates_and_no_defaults(read):
    text = mission_toml(read(CLEAN.replace("2030-03-01", "2030-03-01T06:00:00")))
    assert "launch = [2030-01-05, 2030-03-01 06:00:00]" in text
    assert "max_revs" not in text


@each_saving
def test_a_mission_reads_alike_however_it_is_saved(save, read):
    assert read(save(CLEAN)) == read(CLEAN)


@pytest.mark.parametrize(
    "date", ['"2030-01-05"', "2030-Jan-05", "'5 January 2030'", "2030/1/5", "JD 2462506.5", "2462506.5", "62506"]
)
def test_a_date_may_be_written_in_other_forms(date, read):
    assert read(CLEAN.replace("2030-01-05", date)) == read(CLEAN)


@pytest.mark.parametrize(
    "retype",
    [
        lambda text: text.replace(",", ";"),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(", ", ";").replace(".", ","),
        lambda text: text.replace(".", ","),
        lambda text: text.replace('"', ""),
        lambda text: re.sub(r'"(\w+)"', r"“\1”", text),
        lambda text: re.sub(r"(\d+\.\d+)", r"\1d0", text),
        lambda text: re.sub(r"(-?\d+\.\d+)", r'"\1"', text),
        lambda text: text.replace("24.625", "24.625;"),
    ],
)
def test_separators_and_quotation_marks_may_be_other_peoples(retype, read):
    assert read(retype(CLEAN)) == read(CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2030-01-05", "03/04/2030", "mission.launch, item 1: '03/04/2030' is ambiguous"),
        ("2030-01-05", "2030-02-30", "mission.launch, item 1: there is no day 30"),
        ("24.625", "24,625", "limits.max_c3_km2_s2: the comma in '24,625' is ambiguous"),
        ("[[100.5, 400], [90, 300.25]]", "[100,5, 400]", r"the commas in '\[100,5, 400\]' are ambiguous"),
        ("[[100.5, 400], [90, 300.25]]", "90,1000", "mission.leg_days: the comma in '90,1000' is ambiguous"),
        ("24.625", "nan", "limits.max_c3_km2_s2: nan is not a finite number"),
        ("24.625", "NaN", "limits.max_c3_km2_s2: 'NaN' is not a finite number"),
        ('objective = "launch"', 'objective "launch"', "line 5, 'objective \"launch\"': not valid TOML"),
        ("[search]", "[limits]", "line 13, .* given twice"),
        ("[search]", "[serach]", "serach: unknown key; did you mean 'search'"),
        ("[mission]", "", "sequence: this key is in the wrong table; put it under .mission."),
        ("[search]", "[search]\nephemeris = 'de421'", "search.ephemeris: .* put it at the top level"),
        ("[mission]", "ephemeris de421\n[mission]", "line 1, "),
        ("[mission]", "ephemeris = 'de441.bsp'\n[mission]", "ephemeris: .*de441.bsp: there is no such file"),
        ("2030-03-01", "2700-01-01", "ephemeris: .* only from 1549-12-31 to 2650-01-25"),
    ],
)
def test_a_faulty_mission_names_the_file_and_the_field(old, new, message, read):
    with pytest.raises(SurveyError, match=f"m.toml: {message}"):
        read(CLEAN.replace(old, new))


def test_files_that_are_no_missions_are_refused(tmp_path, read):
    for content, cause in ((b"", "no .mission. table"), (bytes(range(9)) * 99, "not a text file")):
        with pytest.raises(SurveyError, match=cause):
            read(content)
    with pytest.raises(SurveyError, match=r"no such file; did you mean 'm\.toml'"):
        read_mission(tmp_path / "mm.toml")
    with pytest.raises(SurveyError, match="cannot read it"):
        read_mission(tmp_path)


def test_a_name_in_an_unmarked_code_page_gets_a_notice(read):
    with pytest.warns(SurveyWarning, match="read as Windows-1252"):
        assert read(CLEAN.replace("]\n", "]\nname = 'Vénus'\n", 1).encode("cp1252")).name == "Vénus"


def test_paths_start_from_the_mission_and_no_orbit_file_is_needed_afterwards(tmp_path, read):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "MPCORB.DAT").write_text(mpcorb())
    tables = '[bodies.Tessel]\nfile = "data\\MPCORB.DAT"\nradius_km = 2\n[refine]\nrestart = "old"\n'
    mission = read(CLEAN.replace('"mars"', '"TESSEL"') + tables)
    (tmp_path / "data" / "MPCORB.DAT").unlink()
    assert (mission.sequence[-1], mission.refine.restart) == ("Tessel", str(tmp_path / "old"))
    assert (mission.bodies["Tessel"].eccentricity, mission.bodies["Tessel"].radius_km) == (0.2345678, 2)
    assert Mission.from_dict(mission.to_dict()) == mission


def test_the_example_is_a_mission_also_with_its_suggestions_taken_up(tmp_path, read):
    assert read(example_mission()).sequence == ("earth", "mars")
    (tmp_path / "MPCORB.DAT").write_text(mpcorb().replace("Tessel", "Apophis"))
    full = read(re.sub(r"(?m)^# (?=\[|\w+ = )", "", example_mission()))
    assert full.via and full.capture and full.refine and full.bodies


def test_the_examples_other_kinds_of_mission_are_missions(tmp_path, read):
    (tmp_path / "MPCORB.DAT").write_text(mpcorb())
    recipes = re.findall(r"(?m)(?:^#   .*\n)+", example_mission())
    round_trip, catalogue = (read(re.sub(r"(?m)^#", "", recipe)) for recipe in recipes)
    assert round_trip.stays["mars"].orbit and catalogue.targets.file == str(tmp_path / "MPCORB.DAT")


def test_a_mission_with_a_stay_a_final_orbit_and_a_table_of_states_survives_being_saved(tmp_path, read):
    (tmp_path / "h.txt").write_text(horizons_table(np.arange(0.0, 900.0, 100.0), header=FORCES))
    mission = read(ELABORATE)
    assert mission.bodies["2001 QQ7"].non_gravitational and len(mission.bodies["2001 QQ7"].states) > 2
    assert mission.launch[0] == pytest.approx(2462506.5 + 69.184 / 86400, abs=1e-8, rel=0)
    assert read(mission_toml(mission)) == mission
    assert max(map(len, mission_toml(mission).splitlines())) < 200
    for retyped in (ELABORATE.replace('"', ""), ELABORATE.upper().replace("H.TXT", "h.txt")):
        assert read(retyped) == mission
    with pytest.raises(SurveyError, match=r"line 13, 'days = \[10, 20\]\]': not valid TOML"):
        read(ELABORATE.replace('"', "").replace("[10, 20]", "[10, 20]]"))


def test_reading_a_mission_imports_nothing_heavy():
    heavy = {"pandas", "numba", "scipy", "pyarrow"}
    script = (
        f"import sys, pipelines.inputs as inputs; inputs.read_mission({str(CONFIGS[0])!r}); "
        f"sys.exit(', '.join({heavy} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")


@settings(derandomize=True, deadline=None, max_examples=400)
@given(st.integers(0, len(CLEAN)), st.integers(0, 8), st.text("[]{}=,;.\"'#\\\n -09edE\0é", max_size=6))
def test_a_damaged_mission_is_read_or_refused_but_never_crashes(at, cut, inserted):
    with suppress(SurveyError):
        mission = Mission.from_dict(toml_tables(CLEAN[:at] + inserted + CLEAN[at + cut :]))
        assert Mission.from_dict(toml_tables(mission_toml(mission))) == mission


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.text(st.characters(exclude_categories=("Cc", "Cs")), min_size=1), st.floats(2.3e6, 2.6e6))
def test_any_name_and_date_survive_being_written(name, jd):
    mission = Mission(name=f"<{name}>", sequence=["earth", "mars"], launch=jd, leg_days=200)
    assert Mission.from_dict(toml_tables(mission_toml(mission))) == mission
