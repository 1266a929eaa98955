import re
import tomllib
import warnings
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import survey
from pipelines.inputs import fortran, mission_toml, read_mission
from survey import Mission, SurveyError, SurveyWarning
from tests.pipelines.inputs.saved import each_saving

pytestmark = pytest.mark.filterwarnings("ignore::survey.errors.SurveyWarning")
LISTINGS = {path.stem: path for path in sorted(Path(__file__).with_name("listings").glob("*.in"))}
CONFIGS = Path(__file__).parents[3] / "configs"
MARS, COMET = "mars-2003.ipto_ocs", "tempel1-flyby.ipto_ocs"
VENUS, SOCS = "venus-mars-2009.flyby_ftn", "venus-mars-2009.flyby_socs"
LOW_THRUST, FREE_RETURN = "low-thrust-mars.ilt_socs", "free-return-2018.flyby_snopt"
each_listing = pytest.mark.parametrize("name", LISTINGS)


def read(text):
    return Mission.from_dict(fortran.fortran_tables(text))


def edited(name, *changes):
    text = LISTINGS[name].read_text()
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    return text


def notices(text):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SurveyWarning)
        read(text)
    return "\n".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("name", [name for name in LISTINGS if name != FREE_RETURN])
def test_a_listing_gives_the_mission_of_its_toml_twin(name):
    case, program = name.split(".")
    mission, twin = read_mission(LISTINGS[name]), read_mission(CONFIGS / f"{case}.toml")
    for_program = {"ephemeris": "de405" if program.endswith("socs") else "de421", "refine": mission.refine}
    if program == "flyby_socs":
        for_program["park_orbit"] = None
    assert mission == twin.model_copy(update=for_program)
    assert (mission.refine is None) == (program == "flyby_ftn")


@pytest.mark.parametrize(
    ("name", "objective", "dates"),
    [
        (MARS, 5.667481, [2452796.846, 2453001.206]),
        (COMET, 3.219128, [2453380.865, 2453561.598]),
        (VENUS, 9.668865, [2454858.447, 2454984.845, 2455210.647]),
        (SOCS, 9.668865, [2454858.447, 2454984.845, 2455210.647]),
        ("ivar-2006.flyby_ftn", 6.243550, [2454003.809, 2454685.118, 2455154.32]),
        (FREE_RETURN, 14.918603, [2458119.5, 2458351.305, 2458620.658]),
    ],
)
def test_a_listing_gives_the_published_conic_optimum(name, objective, dates):
    best = survey.find_trajectories(read_mission(LISTINGS[name])).trajectory(1)
    assert best.objective == pytest.approx(objective, abs=1e-5)
    assert [encounter.jd_tdb for encounter in best.encounters] == pytest.approx(dates, abs=0.05)


def test_flyby_snopt_has_one_number_for_each_bound_and_two_altitudes():
    mission = read_mission(LISTINGS[FREE_RETURN])
    assert mission.launch == (2458119.5, 2458179.5)
    assert (mission.limits.min_flyby_altitude_km, mission.limits.max_flyby_altitude_km) == (153.81, 100000)
    assert (mission.ephemeris, mission.refine) == ("de440", None)


def test_the_algorithm_controls_carry_over():
    text = edited(SOCS, "1 to 4\n1", "1 to 4\n4", "solver, 1 to 5\n1", "solver, 1 to 5\n3", "1.0d-7", "2D-9")
    assert read(text).refine.model_dump(exclude_defaults=True) == {
        "top": 1,
        "method": "runge-kutta",
        "objective_tolerance": 1e-5,
        "ode_tolerance": 2e-9,
        "max_iterations": 10000,
        "verbosity": 2,
    }


def test_minimum_transfer_time_means_the_earliest_arrival():
    assert read(edited(LOW_THRUST, "arrival (2)\n1", "arrival (2)\n2")).objective == "arrival_date"


def test_no_optimisation_fixes_one_legs_dates_but_leaves_a_flybys_free():
    direct = read(edited(MARS, "nothing\n3", "nothing\n4"))
    assert (direct.objective, direct.launch) == ("none", (2452791.5, 2452791.5))
    assert direct.encounters == ((2452974.5, 2452974.5),)
    flyby = read(edited(SOCS, "nothing\n3", "nothing\n4"))
    assert (flyby.objective, flyby.encounters) == ("none", read(edited(SOCS)).encounters)


@pytest.mark.parametrize(
    ("name", "changes", "notice"),
    [
        (MARS, ("3 step)\n1", "3 step)\n2", "or step\n1", "or step\n250"), "survey export DIR --points 250"),
        (SOCS, ("3 step)\n1", "3 step)\n3", "or step\n1", "or step\n0.1"), "export DIR --step-days 0.1"),
        (SOCS, ("DE405 (3)\n3", "DE405 (3)\n2"), "SLP96 is not available, so DE440"),
        (SOCS, ("nothing\n3", "nothing\n4", "-30, +30", "-5, +30"), "launch date is kept near the middle"),
        (LOW_THRUST, ("file (2)\n1", "file (2)\n2"), "restart file cannot be read"),
        (MARS, ("-30, +30", "10, 30"), "leave out the date itself"),
        (VENUS, ("Pluto\n3", "Pluto\n4"), "launch from mars leaves it out"),
    ],
)
def test_what_does_not_carry_over_gets_a_notice(name, changes, notice):
    assert notice in notices(edited(name, *changes))


def test_an_ephemeris_that_is_not_installed_gives_way_to_de440(monkeypatch):
    monkeypatch.setitem(fortran.MODULES, "de421", "no_such_package")
    assert "DE421 is not installed" in notices(edited(MARS))
    assert read(edited(MARS)).ephemeris == "de440"


@each_listing
def test_a_converted_listing_is_the_same_mission(name):
    mission = read_mission(LISTINGS[name])
    assert Mission.from_dict(tomllib.loads(mission_toml(mission))) == mission


@each_saving
def test_a_listing_reads_alike_however_it_is_saved(save, tmp_path):
    for name in (VENUS, MARS, SOCS, LOW_THRUST, FREE_RETURN):
        (tmp_path / "SAVED.IN").write_bytes(save(edited(name)))
        assert read_mission(tmp_path / "SAVED.IN") == read_mission(LISTINGS[name])


@each_listing
@pytest.mark.parametrize("separator", ["; ", ";", ", ", "\t", " "])
def test_decimal_commas_read_alike(name, separator):
    text = re.sub(r"(?<=\d), ?(?=[-+\d])", "|", edited(name)).replace(".", ",").replace("|", separator)
    assert read(text) == read(edited(name))


@pytest.mark.parametrize(
    "date", ["2003-Jun-01", '"2003-06-01"', "JD 2452791.5", "2452791.5", "MJD 52791", "6 1.0d0 2003 ! guess"]
)
def test_a_date_may_be_written_in_other_forms(date):
    assert read(edited(MARS, "6,1,2003", date)) == read(edited(MARS))


@pytest.mark.parametrize("title", ["2003", "6, 1, 2003", "May 6, 2011", "1"])
def test_numbers_in_the_title_are_not_values(title):
    assert read(edited(MARS, "Straight to Mars", title)) == read(edited(MARS))


@pytest.mark.parametrize("name", ["1627", "99942", "2000 SG344", "433 Eros", "=cmd"])
def test_a_small_body_may_have_any_name(name):
    assert read(edited(COMET, "Tempel 1", name)).bodies == {name: read(edited(COMET)).bodies["Tempel 1"]}


def test_words_after_a_value_are_a_remark():
    changes = ("Pluto\n3", "Pluto\n\n3 (Earth)", "-30, +30", "-30, +30  either way", "1.0d-5", "1.0d-5 as ever")
    assert read(edited(MARS, *changes, "20\n", "20 # plenty\n")) == read(edited(MARS))


def test_unused_elements_may_be_nonsense_or_absent():
    text, clean = edited(MARS), read(edited(MARS))
    assert read(edited(MARS, "7, 5.3153, 2005", "0, 0, 0", "0.517491", "-1")) == clean
    assert read(text[: text.index("What the small")] + text[text.index("Rows of") :]) == clean


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        (MARS, ("6,1,2003", "03/04/2003"), r"line 19, the launch date: .* ambiguous"),
        (MARS, ("6,1,2003", "6,31,2003"), "line 19, the launch date: there is no day 31"),
        (MARS, ("6,1,2003", "2003,6,1"), "is not month, day, year"),
        (MARS, ("-30, +30", "30, -30"), "line 22, the launch date bounds: .* reversed"),
        (MARS, ("Pluto\n3", "Pluto\n12"), "the launch body: 12 is not a choice; use 1 to 9"),
        (MARS, ("Pluto\n3", "Pluto\n"), "where ipto_ocs takes the launch body"),
        (MARS, ("Most meshes\n20", ""), "the file ends where ipto_ocs takes"),
        (VENUS, ("500.0", "NaN"), "the flyby altitude: 'NaN' is not a finite number"),
        (VENUS, ("500.0", "5,000"), "the flyby altitude: the comma in '5,000' is ambiguous"),
        (VENUS, ("68.9734", "68.9734\n7"), "after the last value of flyby_ftn"),
        (FREE_RETURN, ("Arrive at\n3", "Arrive at\n10"), "add the small body's elements"),
        (LOW_THRUST, ("1171.1", "-1"), "spacecraft.mass_kg"),
    ],
)
def test_a_faulty_listing_names_the_file_and_the_value(name, changes, message, tmp_path):
    (tmp_path / "bad.in").write_text(edited(name, *changes))
    with pytest.raises(SurveyError, match=f"bad.in: .*{message}"):
        read_mission(tmp_path / "bad.in")


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.sampled_from([VENUS, MARS, SOCS, LOW_THRUST, FREE_RETURN]), st.data())
def test_the_wording_of_the_annotation_does_not_matter(name, data):
    lines = edited(name).split("\n")
    words = [k for k, line in enumerate(lines) if not re.fullmatch(r"[-+\d., d]+", line)]
    for k in data.draw(st.lists(st.sampled_from(words), max_size=30)):
        lines[k] = data.draw(st.sampled_from(["", "-----", "<1> one", "2 = two\n3 - three", "about 1 au"]))
    assert read("\n".join(lines)) == read(edited(name))


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.sampled_from(list(LISTINGS)), st.data())
def test_a_damaged_listing_is_read_or_refused_but_never_crashes(name, data):
    lines = edited(name).split("\n")
    values = [k for k, line in enumerate(lines) if re.fullmatch(r"[-+\d., d]+", line)]
    odd = st.sampled_from(["1e308", "1d999", "-1e300, 1e300", "0", "nan", "1, 1, 1", "9" * 400, "1,"])
    lines[data.draw(st.sampled_from(values))] = data.draw(odd | st.text("0123456789.,;-+d ", max_size=12))
    with suppress(SurveyError):
        mission = read("\n".join(lines))
        assert Mission.from_dict(mission.to_dict()) == mission
