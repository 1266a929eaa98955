import json

import pytest

from survey import SurveyError, SurveyWarning
from tests.survey.catalogs import files

ASTEROID, ICE = (1.0, 1.0, 2.0, 0.0), (0.1112620426, 2.808, 2.15, 4.6142)


def sbdb_json(**terms):
    document = json.loads(files.sbdb_json())
    document["orbit"]["model_pars"] = [{"name": name, "value": value} for name, value in terms.items()]
    return json.dumps(document)


def sbdb_csv(label):
    headings, row = files.sbdb_csv_by_perihelion().replace("54321,Tessel", label).splitlines()
    return f"{headings},A1,A2,A3,DT\n{row},,-2.9E-14,,\n"


@pytest.mark.parametrize(
    ("text", "law"),
    [
        (sbdb_json(A2="-2.9E-14", ALN="1.", NK="0.", NM="2.", R0="1."), ASTEROID),
        (sbdb_json(A2="-2.9E-14"), ICE),
        (sbdb_csv("54321,Tessel"), ASTEROID),
        (sbdb_csv("901P,Tessel"), ICE),
        (sbdb_csv("2029 A2,Tessel"), ICE),
        (files.horizons_table([0], files.FORCES), ASTEROID),
        (files.horizons_table([0], "A1= 0.  A2= -2.9E-14 A3= 0.\n"), ICE),
        (files.oef(more=" LSP   1  2    7    2\n NGR   0.0E+00 -2.9E-04\n"), ASTEROID),
        (files.mpc_orb_json(yarkovsky=-2.9e-4), ASTEROID),
        (files.mpc_api_json(non_grav_a1=None, non_grav_a2="-0.0000029", non_grav_style=2), ICE),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_each_format_gives_its_transverse_term_in_au_and_days_with_its_law(text, law, find):
    terms = find(text).non_gravitational
    assert terms.a2_au_day2 == pytest.approx(-2.9e-14, rel=1e-12, abs=0)
    assert (terms.alpha, terms.r0_au, terms.m, terms.k) == law


def test_a_comets_other_terms_and_its_delay_are_read(find):
    terms = find(sbdb_json(A1="1.1E-9", A3="2.5E-10", DT="45.7")).non_gravitational
    assert (terms.a1_au_day2, terms.a3_au_day2, terms.delay_days) == (1.1e-9, 2.5e-10, 45.7)


@pytest.mark.parametrize("text", [sbdb_json(AMRAT=".002"), files.oef(more=" LSP 1 2 7 1\n NGR 2.0 0.0\n")], ids=len)
def test_an_area_to_mass_ratio_becomes_the_push_of_sunlight(text, find):
    terms = find(text).non_gravitational
    assert terms.a1_au_day2 * files.AU_KM * 1e3 / 86400**2 == pytest.approx(4.54e-6 * 0.002, rel=1e-3)
    assert (terms.alpha, terms.r0_au, terms.m, terms.k) == ASTEROID


def test_a_body_with_no_force_has_no_terms(find):
    assert find(files.oef(more=" LSP   0  0    6\n")).non_gravitational is None
    assert find(files.horizons_vectors()).non_gravitational is None


def test_terms_of_an_unknown_model_are_left_out_with_a_warning_and_absurd_ones_refused(find):
    for text in (files.oef(more=" LSP 2 4 8\n NGR 1.0 2.0 0.0 0.0\n"), files.mpc_orb_json(A1=1.0)):
        with pytest.warns(SurveyWarning, match="left out"):
            assert find(text).non_gravitational is None
    with pytest.raises(SurveyError, match=r"a1_au_day2: 7\.8 is too large"):
        find(sbdb_json(A1="7.8"))
