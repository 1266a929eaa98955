import gzip
import json
import tracemalloc
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from survey import SurveyError
from survey.catalogs import formats, records
from survey.catalogs.bulk import body_orbit, read_batches
from tests.survey.catalogs import files
from tests.survey.catalogs.test_forces import sbdb_csv
from tests.survey.catalogs.test_lookup import ASTEROID_FILES, COMET_FILES

FILES = ASTEROID_FILES | COMET_FILES | {"with_forces": sbdb_csv("901P,Lark")}
pytestmark = pytest.mark.filterwarnings("ignore:the elements")


def read(path, **options):
    batches = list(read_batches(path, **options))
    return pd.concat([batch.bodies for batch in batches]), [bad for batch in batches for bad in batch.bad]


@pytest.mark.parametrize("text", FILES.values(), ids=FILES)
def test_each_body_of_a_batch_is_the_one_that_a_look_up_finds(text, saved, find):
    bodies, bad = read(saved(gzip.compress(text.encode())), rows=3)
    assert len(bodies) and not bad
    for row in bodies.to_dict("records"):
        alone, among_all = find(text, row["name"], near=row["epoch_jd_tdb"]), body_orbit(row)
        assert among_all.state_at_epoch()[1] == pytest.approx(alone.state_at_epoch()[1], abs=0.002, rel=0)
        assert (among_all.motion, among_all.non_gravitational) == (alone.motion, alone.non_gravitational)


@pytest.mark.parametrize("kind", ["mpcorb", "jpl_numbered", "sbdb_csv", "astorb", "oef_EQU", "mpc_orb_json"])
def test_a_body_has_its_magnitude_and_both_forms_of_its_elements(kind, saved):
    body = read(saved(FILES[kind]))[0].iloc[-1]
    columns = ["magnitude", "semimajor_axis_au", "perihelion_au", "mean_anomaly_deg", "perihelion_jd_tdb"]
    assert list(body[columns]) == pytest.approx([17.25, files.A, files.Q, files.MEAN, files.TP], abs=1e-8, rel=0)


def test_a_body_is_named_by_its_number_or_else_its_designation(saved):
    assert list(read(saved(files.mpcorb()))[0].name) == [
        "104321", "364321", "620681", "2029 XC1", "2007 TA418", "2014 WT625", "2040 P-L", "2029", "85", "54321",
    ]  # fmt: skip
    for text in COMET_FILES.values():
        assert list(read(saved(text))[0].name) == ["901P", "902P", "902P-B", "C/2029 A2", "9I", "C/-43 K9"]


def test_each_bad_row_gets_its_reason_and_the_rest_go_on(saved):
    rows = {
        "1,2.5,.1,3,4,5,6,62502": "",
        "2,2.5,,3,4,5,6,62502": "no value for e",
        "3,2.5,nan,3,4,5,6,62502": "not a finite number",
        "4,2.5,1.1,3,4,5,6,62502": "must be positive",
        "5,2.5,.1,181,4,5,6,62502": "too large",
        '"6,2.5,.1,3,4,5,6,62502': "no value for",
        "1,2.6,.1,3,4,5,6,62502": "an earlier row",
        "7,2.5,.1,3,4,5,6,1/2/2030": "ambiguous",
        ",2.5,.1,3,4,5,6,62502": "names no body",
        "8,2.5,.1,3,4,5,6,62502,7": "more cells",
        '9,"2,5",.1,3,4,5,6,2030-Jan-01': "",
        "10,4000,.1,3,4,5,6,62502": "",
    }
    bodies, bad = read(saved("name,a,e,i,om,w,ma,epoch\n" + "\n".join(rows) + "\n\n,,,,\n"), rows=4)
    assert list(bodies.name) == ["1", "9", "10"] and list(bodies.semimajor_axis_au) == [2.5, 2.5, 4000]
    expected = [(line, cause) for line, cause in enumerate(rows.values(), 2) if cause]
    assert [(row.line, cause in row.reason) for row, (_, cause) in zip(bad, expected, strict=True)] == [
        (line, True) for line, _ in expected
    ]


def test_a_filter_takes_bodies_by_any_name_and_tells_of_those_that_fit_none(saved):
    bodies, bad = read(saved(files.mpcorb()), names=["tessel", "54321", "K29X01C", "Öre", "Tesel"])
    assert list(bodies.full_name) == ["2029 XC1", "(2029) Öre", "(54321) Tessel"]
    assert [(row.name, "did you mean" in row.reason) for row in bad] == [("Tesel", True)]
    bodies, bad = read(saved(files.comet_els()), names=["Lark-Wren"])
    assert bodies.empty and "ambiguous" in bad[0].reason


def test_a_table_is_one_body_that_keeps_its_rows(saved):
    (batch,) = read_batches(saved(files.horizons_table([0, 10]) + files.horizons_table([20, 30])))
    assert batch.bodies.eccentricity.tolist() == pytest.approx([files.E], abs=1e-12)
    assert len(batch.tabulated["54321"].states) == 4


def _json_table(count):
    fields = ["full_name", "a", "e", "i", "om", "w", "ma", "epoch"]
    return {"count": 123456, "fields": fields, "data": [[k + 1, 2.5, 0.1, 3, 4, 5, 6, 62502] for k in range(count)]}


LARGE = {
    "mpcorb": lambda count: "".join(files.mpcorb_row(f"{k + 1:05}", "") + "\n" for k in range(count)),
    "table": lambda count: json.dumps(_json_table(count)),
    "list": lambda count: json.dumps([json.loads(files.mpc_json())[0] | {"Number": k + 1} for k in range(count)]),
}


@pytest.mark.parametrize("make", LARGE.values(), ids=LARGE)
def test_memory_does_not_grow_with_the_file(make, saved, monkeypatch):
    monkeypatch.setattr(records, "_CHUNK", 1000)
    monkeypatch.setattr(formats, "_HEAD_CHARACTERS", 1000)
    peaks = []
    for count in (600, 2600):
        path = saved(make(count))
        tracemalloc.start()
        assert sum(len(batch.bodies) for batch in read_batches(path, rows=200)) == count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 2000 * 32


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.sampled_from(list(FILES.values())), st.data())
def test_a_damaged_file_gives_sound_bodies_or_is_refused_but_never_crashes(saved, text, data):
    at, cut = data.draw(st.integers(0, len(text))), data.draw(st.sampled_from([0, 1, 5, 40, len(text)]))
    path = saved(text[:at] + data.draw(st.text('09.,;-e"[]{}: \n\0é', max_size=4)) + text[at + cut :])
    bodies = pd.DataFrame()
    with suppress(SurveyError):
        bodies, _ = read(path)
    for row in bodies.to_dict("records"):
        assert np.isfinite(body_orbit(row).anchor()[1]).all()
