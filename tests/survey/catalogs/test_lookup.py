import gzip
import json
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from survey import Mission, SurveyError, SurveyWarning, find_orbit
from survey.catalogs import matching
from survey.dates import J2000_JD
from survey.ephemeris import Ephemeris, open_source
from tests.pipelines.inputs.saved import each_saving
from tests.survey.catalogs import files

ASTEROID_FILES = {
    make.__name__: make()
    for make in (
        files.mpcorb, files.jpl_numbered, files.sbdb_csv, files.sbdb_csv_by_perihelion, files.sbdb_json,
        files.sbdb_query_json, files.mpc_json, files.horizons_csv, files.horizons_equatorial,
        files.horizons_vectors,
    )
}  # fmt: skip
ASTEROID_FILES["wider_columns"] = files.jpl_numbered(30)
ASTEROID_FILES["horizons_json"] = json.dumps({"result": files.horizons_csv()})
COMET_FILES = {"comet_els": files.comet_els(), "jpl_comets": files.jpl_comets()}
each_asteroid_file = pytest.mark.parametrize("text", ASTEROID_FILES.values(), ids=ASTEROID_FILES)
each_comet_file = pytest.mark.parametrize("text", COMET_FILES.values(), ids=COMET_FILES)


@pytest.fixture(scope="module")
def find(tmp_path_factory):
    path = tmp_path_factory.mktemp("orbits") / "orbits.txt"

    def find(content, name="Tessel", **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return find_orbit(path, name, **options)

    return find


@pytest.fixture(params=[0, 5000], ids=["as a large file", "as a small file"])
def either_size(request, monkeypatch):
    monkeypatch.setattr(matching, "_UNSIEVED_ROWS", request.param)


@each_asteroid_file
def test_every_format_puts_the_body_where_keplers_equation_does(text, find):
    day = files.EPOCH + 777.0 - J2000_JD
    state = Ephemeris.load(open_source("de440"), ["it"], {"it": find(text)}, (day, day)).states("it", day)
    errors = np.abs(state.reshape(2, 3) - files.true_state(day + J2000_JD)).max(axis=1)
    assert errors[0] < 0.005 and errors[1] < 1e-9


@each_saving
def test_a_file_reads_alike_however_it_is_saved(save, find):
    for kind, text in (ASTEROID_FILES | COMET_FILES).items():
        name = "902P-B" if kind in COMET_FILES else "Tessel"
        if kind != "horizons_json":  # whose escapes have a letter case
            assert find(save(text), name) == find(text, name), kind


@pytest.mark.parametrize("kind", [kind for kind in ASTEROID_FILES | COMET_FILES if "json" not in kind])
def test_semicolons_and_decimal_commas_read_alike(kind, find):
    text, name = (ASTEROID_FILES | COMET_FILES)[kind], "901P" if kind in COMET_FILES else "Tessel"
    assert find(re.sub(r"\.(?=\d)", ",", text.replace(",", ";")), name) == find(text, name)


@pytest.mark.parametrize("epoch", ["2030-01-01", "2030-Jan-01", "20300101.0", "MJD 62502", '"2,462,502.5"'])
def test_a_table_may_write_its_dates_in_other_forms(epoch, find):
    assert find(files.sbdb_csv().replace("2462502.5", epoch)) == find(files.sbdb_csv())


@pytest.mark.usefixtures("either_size")
@pytest.mark.parametrize("name", [54321, "TESSEL", "(54321) Tessel", "54321 tessel", "2001 QQ7", "2001qq7"])
def test_an_asteroid_goes_by_its_number_name_or_designation(name, find):
    assert find(files.sbdb_csv(), name).eccentricity == files.E


@pytest.mark.usefixtures("either_size")
def test_packed_numbers_and_designations_are_known_both_ways(find):
    names = [
        ["104321", "A4321", "2001 AB12"],
        ["364321", "a4321"],
        ["620681", "~00Az"],
        ["2029 XC1", "K29X01C"],
        ["2007 TA418", "K07Tf8A"],
        ["2014 WT625", "_EW002J"],
        ["2040 P-L", "PLS2040"],
        ["2029", "Öre", "ore", "02029"],
        ["85", "Xc"],
    ]
    for row, spellings in enumerate(names, 1):
        assert [find(files.mpcorb(), name).mean_anomaly_deg for name in spellings] == [row] * len(spellings)


@pytest.mark.usefixtures("either_size")
@each_comet_file
def test_comets_of_every_conic_and_their_pieces(text, find):
    expected = {
        "901P": (2462900.9567, 0.512345),
        "902P/Lark-Wren 2": (2463560.0, 0.612345),
        "902p-b": (2463561.0, 0.622345),
        "Finch": (2462502.5, 1.0),
        "2029 A2": (2462502.5, 1.0),
        "CK29A020": (2462502.5, 1.0),
        "9I": (2462317.75, 3.212345),
        "Swift": (2462317.75, 3.212345),
        "C/-43 K9": (1705425.5, 1.0),  # the Ides of March, 44 BC
    }
    for name, values in expected.items():
        orbit = find(text, name)
        assert (orbit.perihelion_jd_tdb, orbit.eccentricity) == pytest.approx(values, abs=1e-7, rel=0), name
        assert (orbit.perihelion_au, orbit.epoch_jd_tdb) == (1.234567, 2462502.5)
        assert (orbit.inclination_deg, orbit.perihelion_argument_deg) == (33.4567, 111.2345)


@each_comet_file
def test_an_ambiguous_name_lists_its_matches(text, find):
    with pytest.raises(SurveyError, match=r"ambiguous; name one of 901P/Lark-Wren.*, 902P/Lark-Wren"):
        find(text, "Lark-Wren")


@pytest.mark.usefixtures("either_size")
@each_asteroid_file
def test_a_misspelt_name_gets_the_nearest(text, find):
    with pytest.raises(SurveyError, match=r"orbits\.txt: there is no 'Tesel' in it; did you mean .*Tessel"):
        find(text, "Tesel")


def test_of_several_epochs_the_one_nearest_the_encounter_is_taken(find, tmp_path):
    assert find(files.horizons_csv(), near="2035-01-01").eccentricity == 0.25
    (tmp_path / "h.txt").write_text(files.horizons_csv())
    keys = {"sequence": ["earth", "Tessel"], "launch": "2030-01-01", "encounters": "2035-01-01"}
    mission = Mission.from_dict({"mission": keys, "bodies": {"tessel": {"file": "h.txt"}}}, tmp_path)
    assert mission.bodies["tessel"].eccentricity == 0.25


def test_doubtful_elements_bring_a_warning(find):
    with pytest.warns(SurveyWarning, match="too few digits"):
        find(files.sbdb_csv(), "Other")
    with pytest.warns(SurveyWarning, match="poorly known"):
        find(files.mpcorb_row("54321", "(54321) Tessel", uncertainty="E"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,e,a,i,epoch\nTessel,.1,2,3,2462502.5\n", r"om \(longitude.*w \(argument.*ma \(mean"),
        (files.sbdb_csv().replace(str(files.MEAN), ""), r"line 3, 54321 Tessel.*no value for ma"),
        (files.sbdb_csv().replace(str(files.A), "NaN"), "line 3, .*a: 'NaN' is not a finite number"),
        (files.sbdb_csv().replace(str(files.A), "-2"), "semimajor_axis_au must be positive"),
        (files.sbdb_csv().replace(".", ","), "more cells than there are headings"),
        (files.sbdb_csv().replace("J2000", "B1950"), "the equinox is 'B1950'"),
        (files.sbdb_csv().replace(",a,", ",a (km),"), "wrong unit"),
        (files.sbdb_csv().replace("2462502.5", "03/04/2030"), "epoch: '03/04/2030' is ambiguous"),
        (files.sbdb_csv().replace(",H,", ",Q,"), "if it is the aphelion"),
        (files.sbdb_json()[:-9], "JSON is cut short"),
        ('{"message": "specified object was not found"}', "was not found"),
        (files.mpcorb().rstrip()[:-150], "line 13, 54321: this row is cut short"),
        (files.horizons_csv().replace("Sun (10)", "Earth (399)"), "centred on 'Earth .399.'"),
        (files.horizons_csv().partition("$$EOE")[0], "no whole table"),
        (files.horizons_csv().replace(f" {files.INCL},", "", 1), "do not fit their headings"),
        (files.horizons_equatorial("Reference frame : FK4/B1950"), "the frame is 'fk4/b1950'"),
        (files.horizons_equatorial(""), "names the reference frame is missing"),
        (gzip.compress(files.mpcorb().encode())[:-30], "cut short or damaged"),
        (b"PK\x03\x04 a workbook", "save it as CSV"),
        ("A letter\nabout nothing\n", "no orbits were found"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_a_file_that_cannot_give_the_orbit_is_refused_with_its_cause(content, message, find):
    with pytest.raises(SurveyError, match=f"orbits.txt: .*{message}"):
        find(content, "54321")


@pytest.mark.filterwarnings("ignore::survey.errors.SurveyWarning")
@settings(derandomize=True, deadline=None, max_examples=600)
@given(st.sampled_from([*ASTEROID_FILES.values(), *COMET_FILES.values()]), st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(find, text, data):
    at, cut = data.draw(st.integers(0, len(text))), data.draw(st.sampled_from([0, 1, 5, 40, len(text)]))
    inserted = data.draw(st.text('09.,;-e"[]{}: \n\0é', max_size=4))
    name = data.draw(st.sampled_from(["54321", "901P"]) | st.text(max_size=6))
    with suppress(SurveyError):
        assert np.isfinite(find(text[:at] + inserted + text[at + cut :], name).anchor()[1]).all()
