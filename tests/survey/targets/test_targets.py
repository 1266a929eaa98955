"""The catalogue stage against JPL's figures and the search, and on catalogues with faults."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import survey
from survey.scenario import Scenario
from survey.targets import selection
from survey.targets.tables import TARGET_COLUMNS, YEAR_COLUMNS
from tests.independent import integrate
from tests.survey.catalogs.files import EPOCH, horizons_table
from tests.survey.targets.catalogues import ELEMENTS, EXCERPT, nhats

SHORT = {"launch": ["2028-01-01", "2030-12-31"]}
FLYBY = {"sequence": ["earth", "target"], "arrival": "flyby", "brake_to_entry_speed_km_s": None}


@pytest.fixture(scope="module")
def found():
    return survey.find_targets(nhats(targets={"full_trajectories": 5}))


def flybys(file=EXCERPT, **keys):
    targets = {"file": str(file), "step_days": 40, "full_trajectories": 1} | keys
    limits = {"max_c3_km2_s2": None, "max_objective_km_s": None}
    return survey.find_targets(nhats(mission=FLYBY | SHORT, stays=None, targets=targets, limits=limits))


def messages(found):
    return "\n".join(found.results.notices["message"])


def test_the_grid_gives_the_figures_of_nhats(found):
    published = pd.read_csv(Path(__file__).with_name("nhats.csv"), comment="#", dtype={"name": str}).set_index("name")
    ours = found.targets.set_index("name").loc[published.index]
    np.testing.assert_allclose(ours["grid_objective"], published["nhats_km_s"], rtol=0, atol=0.001)
    other_trips = ours.index[ours["grid_duration_days"] != published["nhats_duration_days"]]
    assert list(other_trips) == ["341050"]  # which the separate enumeration, too, finds 8 days shorter at the same cost
    np.testing.assert_allclose(ours["grid_trips"], published["grid_trips"], rtol=1e-4)
    assert not {"433", "3200"} & set(found.targets["name"])


def test_a_bodys_row_is_its_best_year_and_keeps_the_limits(found):
    targets, years = found.targets.set_index("name"), found.target_years
    assert list(found.targets) == list(TARGET_COLUMNS) and list(years) == list(YEAR_COLUMNS)
    assert targets["objective"].is_monotonic_increasing
    assert years.groupby("name")["objective"].min().to_dict() == targets["objective"].to_dict()
    assert years.groupby("name")["grid_trips"].sum().to_dict() == targets["grid_trips"].to_dict()
    assert (years["objective"] < years["grid_objective"]).all()
    assert years["duration_days"].max() <= 450 + 1e-6 and years["c3_km2_s2"].max() <= 60 + 1e-6
    assert years["stay_days"].min() >= 8 - 1e-6
    np.testing.assert_allclose(years[["outbound_days", "stay_days", "return_days"]].sum(axis=1), years["duration_days"])
    assert targets["magnitude"].to_dict() == ELEMENTS.loc[targets.index, "H"].to_dict()


def test_the_best_bodies_trajectories_are_their_rows_and_fly(found):
    table, best = found.results.trajectories, found.targets.head(5)
    assert table["sequence"].tolist() == [f"earth > {name} > earth" for name in best["name"]]
    for column in ("objective", "launch_jd_tdb", "stay_days", "c3_km2_s2", "dla_deg", "burns_km_s"):
        np.testing.assert_allclose(table[column], best[column], rtol=0, atol=1e-5)
    for start, end in found.results.trajectory(2).arcs:
        leaving = np.add(start.body_velocity_km_s, start.vinf_out_km_s)
        r, _ = integrate(start.position_km, leaving, (end.jd_tdb - start.jd_tdb) * 86400)
        assert np.linalg.norm(r - end.position_km) < 1.0
    assert best["name"][1] in str(survey.describe(found.mission, found.results.trajectory(2)))


@pytest.mark.parametrize("name", ["101955", "162173"])
def test_the_polished_best_is_that_of_a_search_for_the_body_alone(found, name):
    row, tables = found.targets.set_index("name").loc[name], nhats().to_dict()
    tables["mission"] |= {
        "sequence": ["earth", name, "earth"],
        "launch": list(row["launch_jd_tdb"] + np.array([-60, 60])),
    }
    tables |= {"bodies": {name: {"file": tables.pop("targets")["file"]}}, "stays": {name: tables["stays"]["target"]}}
    searched = survey.find_trajectories(survey.Mission.from_dict(tables | {"search": {"method": "grid"}}))
    assert row["objective"] == pytest.approx(searched.trajectories["objective"].min(), abs=1e-5)


def test_impacts_and_close_approaches_are_told(found):
    assert "'2018LA' hits the Earth on 2018-06-02" in messages(found)
    assert "2018LA" not in set(found.targets["name"])
    apophis = found.targets.set_index("name").loc["99942"]
    assert apophis["uncertain_after_jd_tdb"] == pytest.approx(2462240.407, abs=0.01)  # 2029-04-13 21:46


def test_a_body_can_be_visited_until_it_hits_whether_given_by_elements_or_by_a_table(tmp_path):
    def last_flybys(**keys):
        return survey.find_targets(
            nhats(mission=FLYBY | {"launch": ["2016-01-01", "2019-01-01"]}, stays=None, targets=keys)
        )

    by_elements = last_flybys(names=["2018LA"])
    path = Scenario.of(by_elements.mission).body("2018LA")
    days = 2457800.5 - EPOCH + 10.0 * np.arange(12)  # over a year before the impact
    (file := tmp_path / "table.txt").write_text(horizons_table(days, states=lambda jd: path.states(jd - 2451545.0)))
    by_table = last_flybys(file=str(file))
    assert by_table.mission.bodies["54321"].states
    for found in (by_elements, by_table):
        years = found.target_years
        assert "hits the Earth on 2018-06-02" in messages(found)
        assert years["launch_year"].max() == 2018
        assert (years["launch_jd_tdb"] + years["duration_days"]).max() < 2458272.2
    assert by_table.targets["grid_objective"][0] == pytest.approx(by_elements.targets["grid_objective"][0], abs=1e-6)


@pytest.mark.parametrize(
    ("filters", "query"),
    [
        ({"max_magnitude": 20.0, "min_eccentricity": 0.3}, "H <= 20 and e >= 0.3"),
        ({"max_aphelion_au": 1.3, "max_inclination_deg": 6}, "a * (1 + e) <= 1.3 and i <= 6"),
        ({"min_perihelion_au": 1.0, "max_semimajor_axis_au": 1.5}, "a * (1 - e) >= 1 and a <= 1.5"),
    ],
)
def test_filters(filters, query):
    assert set(flybys(**filters).targets["name"]) == set(ELEMENTS.query(query).index)


def test_no_result_depends_on_the_batches(monkeypatch):
    whole = flybys(max_magnitude=20.0)
    monkeypatch.setattr(selection, "_BATCH_BODIES", (3, 3))
    pd.testing.assert_frame_equal(flybys(max_magnitude=20.0).target_years, whole.target_years, atol=1e-6)


def test_faulty_rows_get_notices_and_the_rest_go_on(tmp_path):
    (file := tmp_path / "faulty.csv").write_text(
        "name,epoch,a,e,i,om,w,ma,H\n"
        "good,2459600.5,1.1,0.1,2,10,20,30,20\n"
        "torn,2459600.5,1.1,oops,2,10,20,30,20\n"
        "ancient,2100000.5,1.1,0.1,2,10,20,30,20\n"
        "unmeasured,2459600.5,1.2,0.1,2,10,20,30,\n"
        "unknown,2459600.5,1.2,0.1,2,10,20,30,99.9\n"
        "Mars,2459600.5,1.3,0.2,2,10,20,30,20\n"
    )
    found = flybys(file, max_magnitude=25, full_trajectories=5)
    assert set(found.targets["name"]) == {"good", "Mars"}
    assert "earth > Mars (catalogue)" in set(found.results.trajectories["sequence"])
    for words in ("line 3, 'torn' is left out", "'ancient' is left out: no ephemeris", "magnitude leaves out 2 "):
        assert words in messages(found)


def test_finding_nothing_says_why():
    assert "passes the filters" in messages(flybys(max_magnitude=-5))
    assert "'Vulcan' is left out" in messages(flybys(names=["Vulcan"]))
    beyond = survey.find_targets(nhats(mission=SHORT, targets={"names": [433]}))
    assert beyond.targets.empty and list(beyond.targets) == list(TARGET_COLUMNS)
    assert "has a trip within the limits" in messages(beyond)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"mission": {"sequence": ["earth", "venus", "target", "earth"]}}, "mission.sequence: .* second place"),
        ({"stays": None}, r"stays.target: a round trip stops"),
        ({"mission": {"via": ["venus"]}}, "mission.via: "),
        ({"limits": {"max_dsm_km_s": 1}}, "limits.max_dsm_km_s: "),
        ({"porkchop": {"step_days": 2}}, "porkchop: "),
        ({"targets": {"min_magnitude": 25, "max_magnitude": 20}}, "min_magnitude .* is above"),
        ({"targets": {"file": "absent.csv"}}, r"targets.file: .*absent.csv"),
    ],
)
def test_what_cannot_be_asked_is_refused(changes, words):
    with pytest.raises(survey.SurveyError, match=words):
        survey.find_targets(nhats(**changes))
