import datetime
import math
import pickle

import numpy as np
import pytest

import survey
from kernels.constants import AU_KM, SUN_GM
from survey import Mission, SurveyError, SurveyWarning, body_states
from survey.dates import J2000_JD
from survey.ephemeris import Ephemeris, open_source
from survey.mission.itinerary import direct_itinerary
from survey.route import make_route
from survey.scenario import Scenario
from tests.independent import integrate, planet_state
from tests.survey.ephemeris.reference import APOPHIS, PLANETS, apart_km, beside, flown, orbit

pytestmark = pytest.mark.filterwarnings("error::survey.errors.SurveyWarning")
N_BODY = {"motion": "n-body"}
TO_APOPHIS = {"sequence": ["earth", "Apophis"], "launch": ["2028-06-01", "2029-03-01"], "leg_days": [100, 400]}
IMPACTOR = orbit(10000.0, beside("earth", 10000.0, [-9e5, 1e3, 0.0], [10.0, 0.0, 0.0]))  # hits on 2027-05-20


def to_apophis(body, **keys):
    return Mission(**TO_APOPHIS | keys, bodies={"Apophis": body})


def best_km_s(mission):
    cells = survey.porkchop_grid(mission)
    return (np.sqrt(cells["c3_km2_s2"]) + cells["arrival_vinf_km_s"]).min()


@pytest.fixture
def catalogue(tmp_path):
    columns = {"epoch": "epoch_jd_tdb", "e": "eccentricity", "q": "perihelion_au", "tp": "perihelion_jd_tdb"}
    columns |= {"om": "node_deg", "w": "perihelion_argument_deg", "i": "inclination_deg"}
    path = tmp_path / "orbits.csv"
    path.write_text(f"name,{','.join(columns)}\nApophis,{','.join(str(APOPHIS[key]) for key in columns.values())}\n")
    return path


@pytest.fixture
def horizons(tmp_path):
    """A table of Apophis from 2026 to 2032, and its rows."""
    jds = np.arange(2461041.5, 2463300.0, 10.0)
    with pytest.warns(SurveyWarning):
        rows = np.column_stack([jds, body_states(APOPHIS | N_BODY, jds)])
    header = (
        "Target body name: 99942 Apophis (2004 MN4)\nCenter body name: Sun (10)\nOutput units : KM-S\n"
        "Output type : GEOMETRIC cartesian states\nReference frame : Ecliptic of J2000.0\n"
        "JDTDB, Calendar Date (TDB), X, Y, Z, VX, VY, VZ,\n"
    )
    lines = "".join(
        f"{row[0]:.9f}, A.D. 2026-Jan-01 00:00:00.0000, " + ", ".join(map(repr, row[1:])) + ",\n"
        for row in rows.tolist()
    )
    (path := tmp_path / "table.txt").write_text(f"{header}$$SOE\n{lines}$$EOE\n")
    return path, rows


def test_a_body_from_a_file_is_integrated_and_its_close_approach_is_named(catalogue):
    for body in ({"file": str(catalogue)}, survey.find_orbit(catalogue, "Apophis")):
        mission = to_apophis(body)
        with pytest.warns(SurveyWarning, match="Apophis passes 3.,... km .* the Earth on 2029-04-13, .* after that"):
            assert best_km_s(mission) == pytest.approx(4.087, abs=0.002)
        assert mission.bodies["Apophis"].eccentricity == APOPHIS["eccentricity"]


def test_the_search_meets_a_tabulated_body_where_its_table_puts_it(horizons):
    path, rows = horizons
    results = survey.find_trajectories(to_apophis({"file": str(path)}))
    arrival = results.trajectory(1).encounters[-1]
    row = rows[rows[:, 0] < arrival.jd_tdb][-1]
    assert results.trajectories["objective"].min() == pytest.approx(4.087, abs=0.002)
    assert np.linalg.norm(flown(row[0] - J2000_JD, row[1:], [arrival.day])[0, :3] - arrival.position_km) < 0.1


def test_a_close_approach_after_the_mission_brings_no_warning():
    scenario = Scenario.of(to_apophis(APOPHIS | N_BODY, launch="2028-12-01", leg_days=100))
    assert scenario.body("Apophis").kind == "integrated"


def test_typed_elements_keep_their_conic_and_are_told_how_far_it_strays(catalogue):
    for body in (APOPHIS, {"file": str(catalogue), "motion": "two-body"}):
        with pytest.warns(SurveyWarning, match='two-body orbit of Apophis is 2.0,000,000 km .* motion = "n-body"'):
            assert best_km_s(to_apophis(body)) == pytest.approx(4.70, abs=0.02)


def test_a_conic_near_its_epoch_brings_no_warning():
    assert Scenario.of(to_apophis(APOPHIS, launch="2020-12-01", leg_days=100)).body("Apophis").kind == "conic"


def test_a_table_is_cut_to_the_mission_and_followed_without_its_file(horizons):
    path, rows = horizons
    stored = to_apophis({"file": str(path), "radius_km": 0.17}).to_dict()
    path.unlink()
    assert 60 < len(stored["bodies"]["Apophis"]["states"]) < 100
    scenario = pickle.loads(pickle.dumps(Scenario.of(Mission.from_dict(stored))))
    body, days = scenario.body("Apophis"), rows[:, 0] - J2000_JD
    within = (scenario.ephemeris.span[0] <= days) & (days <= scenario.ephemeris.span[1])
    assert (body.kind, body.radius_km) == ("tabulated", 0.17)
    assert apart_km(body.states(days[within]), rows[within, 1:]) < 1e-4


@pytest.mark.parametrize(("launch", "row"), [("2025-01-01", 0), ("2032-06-01", -1)])
def test_a_table_is_integrated_beyond_its_ends(horizons, launch, row):
    path, rows = horizons
    mission = to_apophis({"file": str(path)}, launch=launch, leg_days=100)
    day = mission.launch[0] - J2000_JD + 100
    expected = flown(rows[row, 0] - J2000_JD, rows[row, 1:], [day])
    assert apart_km(Scenario.of(mission).body("Apophis").states(day), expected) < 0.1


def test_a_table_that_gravity_does_not_explain_brings_a_warning(horizons):
    rows = horizons[1][:20].copy()
    rows[10:, 1] += 1e6
    with pytest.warns(SurveyWarning, match="gravity alone does not carry"):
        assert apart_km(body_states(APOPHIS | N_BODY | {"states": rows}, rows[:, 0]), rows[:, 1:]) < 1e-4


def test_a_body_can_be_met_until_it_hits_a_planet():
    keys = {"launch": "2026-10-01", "leg_days": [100, 400]}
    with pytest.raises(SurveyError, match=r"hits the Earth on 2027-05-20, but .* mission\.encounters"):
        Scenario.of(to_apophis(IMPACTOR | N_BODY, **keys))
    with pytest.warns(SurveyWarning, match="hits the Earth on 2027-05-20, which its two-body orbit ignores"):
        Scenario.of(to_apophis(IMPACTOR, **keys))
    assert math.isfinite(best_km_s(to_apophis(IMPACTOR | N_BODY, **keys, encounters=["2027-01-01", "2027-05-19"])))
    with pytest.warns(SurveyWarning, match="hits the Earth"):
        assert np.isnan(body_states(IMPACTOR | N_BODY, ["2027-05-19", "2027-05-22"])[:, 0]).tolist() == [False, True]


def test_an_epoch_that_no_ephemeris_reaches_leaves_a_conic_and_says_so():
    ancient = APOPHIS | {"epoch_jd_tdb": 1867212.5}
    with pytest.warns(SurveyWarning, match="left on its two-body orbit: .* from 0400-"):
        assert Scenario.of(to_apophis(ancient | N_BODY)).body("Apophis").kind == "conic"


def test_small_bodies_feel_the_real_planets_whatever_the_missions_ephemeris():
    jd = 2461500.5
    assert body_states(APOPHIS | N_BODY, jd, ephemeris="gtop").tolist() == body_states(APOPHIS | N_BODY, jd).tolist()


def test_another_orbit_leaves_the_other_bodies_as_they_were():
    mission = to_apophis(APOPHIS | N_BODY, launch="2027-01-01")
    first, days = Scenario.of(mission).ephemeris, np.linspace(9900.0, 10200.0, 50)
    second = first.with_orbit("twin", mission.bodies["Apophis"])
    assert second.states("twin", days).tolist() == first.states("Apophis", days).tolist()
    assert all(second.states(name, days).tolist() == first.states(name, days).tolist() for name in first.names)


@pytest.mark.parametrize(
    ("name", "own", "system"), [("earth-moon", 398600.4355, 403503.2356), ("pluto", 869.6138, 975.5)]
)
def test_a_body_that_is_far_from_its_barycentre_has_its_own_gm(name, own, system):
    body = Scenario.of(Mission(sequence=["mars", name], launch="2030-01-01", leg_days=200)).body(name)
    assert (body.gm_km3_s2, body.system_gm_km3_s2) == pytest.approx((own, system), abs=1e-4)


def test_injection_is_the_same_from_the_earth_and_from_the_barycentre():
    keys = {"launch": "2030-01-01", "leg_days": 200, "objective": "delta_v", "park_orbit": {"altitude_km": 200}}
    mission = Mission(sequence=["earth-moon", "earth-moon"], arrival="entry", **keys)
    first, last = make_route(Scenario.of(mission), direct_itinerary(mission)).nodes
    assert first.outbound.orbit_speed == pytest.approx(7.7843, abs=1e-4)
    assert math.sqrt(last.entry_escape_squared) == pytest.approx(11.0719, abs=1e-4)


def test_the_earth_is_in_every_scenario():
    assert (
        "earth" in Scenario.of(Mission(sequence=["mars", "venus"], launch="2030-01-01", leg_days=200)).ephemeris.names
    )


@pytest.mark.parametrize("ephemeris", ["de440", "de405"])
def test_the_earth_and_the_moon_balance_about_their_barycentre(ephemeris):
    jds = np.linspace(2460000.0, 2460400.0, 50)
    earth, moon, both = (body_states(name, jds, ephemeris=ephemeris) for name in ("earth", "moon", "earth-moon"))
    assert apart_km(earth + (moon - earth) / 82.30056, both) < 0.01
    assert 3.9e5 < apart_km(moon, earth) < 4.07e5


def test_mean_elements_have_no_moon_and_do_without_it():
    with pytest.raises(SurveyError, match="gtop has no Moon"):
        body_states("moon", 2460000.0, ephemeris="gtop")
    assert Ephemeris.load(open_source("gtop"), ["mars"], {}, (0.0, 100.0), ["moon"]).names == ("mars", "earth")


@pytest.mark.parametrize(("name", "km"), [("Sun-Earth L1", -1.4976e6), ("sun-earth-l2", 1.5077e6)])
def test_a_libration_point_keeps_in_line_under_the_pull_of_the_sun_and_the_earth(name, km):
    jds = np.linspace(2460000.0, 2460365.0, 20)
    point, earth = (body_states(body, jds)[:, :3] for body in (name, "earth-moon"))
    ratio = np.linalg.norm(point, axis=1) / np.linalg.norm(earth, axis=1)
    assert (ratio - 1) * AU_KM == pytest.approx(km, abs=100)

    def pull(gm, r):
        return -gm * r / np.linalg.norm(r, axis=1, keepdims=True) ** 3

    felt = pull(SUN_GM, point) + pull(403503.2356, point - earth) + pull(403503.2356, earth)
    assert felt == pytest.approx(ratio[:, None] * pull(SUN_GM + 403503.2356, earth), abs=1e-15)


def test_a_mission_can_leave_from_l2():
    mission = Mission(sequence=["Sun-Earth L2", "mars"], launch="2026-11-01", leg_days=300)
    trajectory = survey.find_trajectories(mission).trajectory(1)
    launch, arrival = trajectory.encounters
    r, v = body_states("sun-earth-l2", launch.jd_tdb).reshape(2, 3)
    reached, _ = integrate(r, v + launch.vinf_out_km_s, 300 * 86400)
    assert np.linalg.norm(reached - planet_state("mars", arrival.jd_tdb)[0]) < 1.0


# From a separate implementation of GTOP's formulas, on day 1234.5.
GTOP_KM = {
    "mercury": [-8168102.386, -69067274.174, -4887244.571],
    "venus": [108511336.306, 184786.818, -6261740.421],
    "earth": [-77783188.338, -129865589.565, 0.0],
    "mars": [13077210.300, -216203386.364, -4848234.482],
    "jupiter": [-626255824.743, 497487548.235, 11945307.822],
    "saturn": [-29757957.532, 1349515266.725, -22382806.197],
}


@pytest.mark.parametrize("planet", GTOP_KM)
def test_gtop_has_the_benchmarks_positions_and_their_derivatives(planet):
    before, now, after = body_states(planet, J2000_JD + 1234.5 + np.array([-1, 0, 1]) / 256, ephemeris="GTOP")
    assert now[:3] == pytest.approx(GTOP_KM[planet], abs=1e-3)
    assert now[3:] == pytest.approx((after - before)[:3] / 675, abs=1e-6)


def test_body_states_agree_with_jplephem_in_the_shape_of_the_dates():
    jds = np.random.default_rng(1).integers(2_430_000, 2_480_000, (3, 4))
    states = body_states("Mars", jds)
    assert states.shape == (3, 4, 6)
    assert states.reshape(-1, 6) == pytest.approx(np.hstack(planet_state("mars", jds.ravel() + 0.0)), abs=1e-4)
    assert body_states("mars", []).shape == (0, 6)


@pytest.mark.parametrize(
    "date", ["2027-01-05", datetime.date(2027, 1, 5), np.datetime64("2027-01-05"), 2461410.5, 61410, "JD 2461410.5"]
)
def test_body_states_take_any_date_alone_or_in_a_list(date):
    expected = pytest.approx(PLANETS.states("venus", 9865.5), abs=1e-5)
    assert body_states("venus", date) == expected
    assert body_states("venus", [date, date])[1] == expected


def test_body_states_reach_the_very_ends_of_the_ephemeris():
    for jd in (2287184.5, 2688976.5):
        assert body_states("earth", jd) == pytest.approx(np.hstack(planet_state("earth", jd)), abs=1e-4)


@pytest.mark.parametrize(
    ("body", "dates", "message"),
    [
        ("marz", 2460000.5, "did you mean 'mars'"),
        ("mars", [2460000.5, math.nan], "dates: nan is not a date"),
        ("mars", 2700000.5, "the dates run from 2680-.* only from 1549-12-31 to 2650-01-25"),
        ({"file": "MPCORB.DAT"}, 2460000.5, "find_orbit"),
        (499, 2460000.5, "body: "),
        (APOPHIS | {"epoch_jd_tdb": None} | N_BODY, 2460000.5, "add epoch_jd_tdb"),
        (APOPHIS | {"non_gravitational": {"a2_au_day2": 1e-14}}, 2460000.5, 'add motion = "n-body"'),
        (APOPHIS | N_BODY | {"states": [[2460000.5, 1.5e8, 0, 0, 0, 30, 0]] * 2}, 2460000.5, "must ascend"),
    ],
)
def test_body_states_refuse_what_they_cannot_give(body, dates, message):
    with pytest.raises(SurveyError, match=message):
        body_states(body, dates)
