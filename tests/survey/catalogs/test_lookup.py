import gzip
import json
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from survey import Mission, SurveyError, SurveyWarning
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
        files.horizons_vectors, files.mpc_api_json, files.mpc_orb_json, files.astorb,
    )
}  # fmt: skip
ASTEROID_FILES |= {
    f"{make.__name__}_{kind}": make(kind) for make in (files.oef, files.oef_catalog) for kind in files.OEF_ELEMENTS
}
ASTEROID_FILES["wider_columns"] = files.jpl_numbered(30)
ASTEROID_FILES["horizons_json"] = json.dumps({"result": files.horizons_csv()})
COMET_FILES = {"comet_els": files.comet_els(), "jpl_comets": files.jpl_comets()}
each_asteroid_file = pytest.mark.parametrize("text", ASTEROID_FILES.values(), ids=ASTEROID_FILES)
each_comet_file = pytest.mark.parametrize("text", COMET_FILES.values(), ids=COMET_FILES)


@pytest.fixture(params=[0, 5000], ids=["as a large file", "as a small file"])
def either_size(request, monkeypatch):
    monkeypatch.setattr(matching, "_UNSIEVED_ROWS", request.param)


@each_asteroid_file
def test_every_format_puts_the_body_where_keplers_equation_does(text, find):
    day = files.EPOCH + 777.0 - J2000_JD
    orbit = find(text)
    assert (orbit.motion, orbit.epoch_jd_tdb) == ("n-body", files.EPOCH)
    conic = orbit.model_copy(update={"motion": "two-body", "states": None})
    state = Ephemeris.load(open_source("de440"), ["it"], {"it": conic}, (day, day)).states("it", day)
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


@pytest.mark.usefixtures("either_size")
@pytest.mark.parametrize(
    ("label", "names", "strangers"),
    [
        ("101955 Bennu (1999 RQ36) (2101955)", ["1999 RQ36", "bennu", "101955", "2101955", "J99R36Q"], ["1999"]),
        ("(2024 YR4) (54509621)", ["2024 YR4", "2024yr4", "54509621"], ["2024", "2024 YR"]),
        ("2024YR4", ["2024 YR4", "K24Y04R"], ["2024", "2024 YR44"]),
        ("K24Y04R", ["2024 YR4"], ["2024"]),
        ("2000", ["2000", "2000 Herschel"], ["2000 SG344", "2000 SG 344", "2000 SG344x", "2000 P L", "2000 SG"]),
        ("54321 Tessel (2001 QQ7)", ["2001 QQ 7", "2001-qq-7"], ["2001"]),
        ("a4321", ["364321", "a4321"], ["A4321", "4321"]),
        ("433", ["433 Eros", "(433)", "00433"], ["4.33", "-433", "4330", "433P"]),
        ("433 Eros (A898 PA)", ["(433) Eros", "433eros", "A898 PA"], ["434 Eros", "433 Ceres"]),
        ("1714 Sy (1951 OA)", ["1714", "Sy"], ["1951"]),
        ("1888 Zu Chong-Zhi (1964 VO1)", ["1888", "Zu Chongzhi"], ["1964"]),
        ("1I/`Oumuamua", ["ʻOumuamua", "1I/ʻOumuamua", "'Oumuamua", "1I", "1I/2017 U1"], ["1", "2I/Oumuamua"]),
        ("'Oumuamua (A/2017 U1)", ["ʻOumuamua", "2017 U1", "1I/2017 U1"], ["2017"]),
        ("229762 G!kun||'homdima", ["Gǃkúnǁʼhòmdímà"], []),
        ("2897 Ole Romer", ["Ole Rømer"], []),
        ("Hale-Bopp (C/1995 O1)", ["C/1995 O1 (Hale-Bopp)", "1995 O1", "halebopp"], ["1995", "C/1995 O2 (Hale-Bopp)"]),
        ("1995 O1 Hale-Bopp", ["C/1995 O1", "Hale-Bopp"], ["1995"]),
        ("9P/Tempel 1", ["9P/Tempel", "Tempel", "0009P"], ["9", "Tempel 2", "10P/Tempel", "9P/Tempel 2"]),
        ("73P/Schwassmann-Wachmann 3-B", ["73P-B", "73pb"], ["73P", "73P-C", "Schwassmann-Wachmann 3", "73P-BT"]),
        ("C/2019 Y4-B (ATLAS)", ["C/2019 Y4-B", "CK19Y04b"], ["C/2019 Y4", "ATLAS"]),
        ("C/-43 K1", ["C/-43 K1"], ["C/43 K1"]),
    ],
)  # fmt: skip
def test_a_body_goes_by_all_its_names_and_by_no_other_bodys(label, names, strangers, find):
    text = files.sbdb_csv().replace(" 54321 Tessel (2001 QQ7)", label)
    assert [find(text, name).eccentricity for name in names] == [files.E] * len(names)
    for name in strangers:
        with pytest.raises(SurveyError, match=r"there is no|only fragments"):
            find(text, name)


def test_a_comets_number_or_year_or_a_planets_code_is_no_asteroids_number(find):
    by_parts = files.sbdb_csv_by_perihelion().replace("20054321,54321,Tessel", "1000132,1995 O1,Hale-Bopp")
    planet = files.horizons_vectors().replace("54321 Tessel (2001 QQ7)", "Europa (502)")
    comet = files.mpc_api_json(number=9, object_type="P")
    for text, name, stranger in ((by_parts, "C/1995 O1", "1995"), (planet, "Europa", "502"), (comet, "9P", "9")):
        assert find(text, name)
        with pytest.raises(SurveyError, match="there is no"):
            find(text, stranger)


def test_rows_that_share_only_a_name_are_not_taken_for_one_body(find):
    text = files.sbdb_csv().replace("7 Other (A900 AB)", "Tessel").replace("54321 Tessel (2001 QQ7)", "Tessel")
    with pytest.raises(SurveyError, match=r"names different orbits \(lines 2, 3\)"):
        find(text)


@pytest.mark.filterwarnings("ignore:the elements")
@pytest.mark.parametrize(
    ("heading", "cell", "jd"),
    [
        ("tp_cal", "0400-02-25.0", 1867212.5), ("tp_cal", "-043-05-25.0", 1705496.5),
        ("tp_cal", "1582-10-04.5", 2299160.0), ("tp_cal", "-430525.0", 1705496.5),
        ("tp_mjd", "-9480", 2390520.5), ("tp_mjd", "2030", 2402030.5),
    ],
)  # fmt: skip
def test_an_old_comets_date_is_in_the_calendar_of_its_time(heading, cell, jd, find):
    orbit = find(f"full_name,e,q,i,om,w,{heading}\nTessel,1.0,0.21,32,38,47,{cell}\n")
    assert (orbit.perihelion_jd_tdb, orbit.motion) == (jd, None)


def test_astorbs_columns_may_touch(find):
    text = files.astorb().replace(" 12.345670", "162.345670").replace("   1.65432190", "1001.65432190")
    orbit = find(text)
    assert (orbit.node_deg, orbit.inclination_deg) == (files.NODE, 162.34567)
    assert (orbit.eccentricity, orbit.semimajor_axis_au) == (files.E, 1001.6543219)


def test_a_quoted_cell_may_hold_a_line_end(find):
    assert find(files.sbdb_csv().replace("Tessel (", "Tessel\n(")) == find(files.sbdb_csv())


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
        (files.horizons_equatorial("Reference frame : IAU_SUN"), "the frame is 'iau_sun'"),
        (files.horizons_table([0]).replace("GEOMETRIC", "ASTROMETRIC"), "not geometric"),
        (files.horizons_table([0]).replace("GEOMETRIC", "LT+S CORRECTED"), "not geometric"),
        (files.horizons_table([0]).replace(" VX VY VZ", ""), "neither elements nor positions with velocities"),
        (files.oef(name="54321").replace("ECLM J2000", "ECLM B1950"), "the frame is 'ECLM B1950'"),
        (files.oef(name="54321").replace(f" {files.E:.16E}", ""), "line 12, 54321: .* 5 of its 6 elements"),
        (files.oef(name="54321").replace(" MJD   ", " ! "), "has no epoch"),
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
