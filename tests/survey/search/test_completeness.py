"""The search against plain enumeration, on missions that are none of the examples."""

import numpy as np
import pytest
from scipy.ndimage import minimum_filter

import survey
from kernels.astro.lambert import lambert
from survey.mission.itinerary import direct_itinerary
from survey.route import make_route
from survey.scenario import Scenario
from survey.search.lattice.energy import EnergyBounds
from tests.independent import PLANETS, SUN_GM, confirm, planet_state


def arcs(origin, target, departures, arrivals):
    """The v-infinities at both ends of the arcs between pairs of dates."""
    (r1, body1), (r2, body2) = planet_state(origin, departures), planet_state(target, arrivals)
    pairs = zip(map(tuple, r1), map(tuple, r2), (arrivals - departures) * 86400.0, strict=True)
    velocities = np.array([lambert(*pair, SUN_GM, 0, 0, False)[1:] for pair in pairs])
    return velocities[:, 0] - body1, velocities[:, 1] - body2


def enumerate_flybys(mission, step):
    """The launch date and total cost of every feasible chain, by trying all launch and flyby dates on a
    grid and interpolating for the arrival dates at which the v-infinities match."""
    (origin, middle, target), limits = mission.sequence, mission.limits
    flights, (_, gm, radius) = np.arange(*mission.leg_days, step), PLANETS[middle]
    for day in np.arange(mission.launch[0] + flights[0], mission.launch[1] + flights[-1], step):
        launches = day - flights[(mission.launch[0] <= day - flights) & (day - flights <= mission.launch[1])]
        launch, incoming = arcs(origin, middle, launches, np.full(len(launches), day))
        outgoing, arrival = arcs(middle, target, np.full(len(flights), day), day + flights)
        speed = np.linalg.norm(incoming, axis=1)
        gap = np.linalg.norm(outgoing, axis=1) - speed[:, None]
        smooth = np.linalg.norm(np.diff(outgoing, axis=0), axis=1) < 0.6
        i, j = np.nonzero((gap[:, :-1] * gap[:, 1:] < 0) & smooth)
        share = (gap[i, j] / (gap[i, j] - gap[i, j + 1]))[:, None]
        out, end = ((1 - share) * v[j] + share * v[j + 1] for v in (outgoing, arrival))
        turn = np.arccos(np.clip(np.sum(incoming[i] * out, axis=1) / speed[i] ** 2, -1, 1))
        altitude = gm / speed[i] ** 2 * (1 / np.sin(turn / 2) - 1) - radius
        c3 = np.sum(launch[i] ** 2, axis=1)
        feasible = (altitude > limits.min_flyby_altitude_km + 50) & (c3 < limits.max_c3_km2_s2)
        yield from zip(launches[i][feasible], (np.sqrt(c3) + np.linalg.norm(end, axis=1))[feasible], strict=True)


@pytest.mark.parametrize(
    ("sequence", "launch", "leg_days", "most_c3", "step"),
    [
        (["earth", "venus", "mars"], ["2031-01-01", "2035-01-01"], [70, 380], 40, 3.0),
        (["earth", "venus", "mercury"], ["1973-01-01", "1976-01-01"], [40, 200], 45, 2.0),
        (["earth", "venus", "earth"], ["2040-01-01", "2043-01-01"], [80, 340], 25, 3.0),
        (["earth", "jupiter", "saturn"], ["1976-01-01", "1980-01-01"], [500, 1700], 130, 10.0),
    ],
)
def test_no_enumerated_chain_beats_the_search_in_its_season(sequence, launch, leg_days, most_c3, step):
    limits = {"max_c3_km2_s2": most_c3, "min_flyby_altitude_km": 300}
    mission = survey.Mission(sequence=sequence, launch=launch, leg_days=leg_days, limits=limits)
    results = survey.find_trajectories(mission)
    confirm(mission, results)
    launches, costs = np.array(list(enumerate_flybys(mission, step))).T
    assert np.ptp(launches) > 300, "the mission should span several seasons"
    found = results.trajectories
    near = np.abs(launches[:, None] - found["launch_jd_tdb"].to_numpy()) < 150
    assert (np.where(near, found["objective"], np.inf).min(axis=1) <= costs + 0.01).all()


def enumerate_round_trips(mission, step):
    """The launch date and least Δv of each launch day, from one grid out, one back, and every stay between."""
    (origin, target, _), stay = mission.sequence, mission.stays[mission.sequence[1]]
    flights, gm, orbit = np.arange(mission.leg_days[0], mission.leg_days[1], step), PLANETS[target][1], stay.orbit
    stays = step * np.arange(np.ceil(stay.days[0] / step), np.floor(stay.days[1] / step) + 1)
    launches = np.arange(*mission.launch, step)
    days = launches[0] + flights[0] + step * np.arange(len(launches) + len(flights) + stays[-1] / step)

    def burn(vinf):
        circular = gm / orbit.periapsis_radius_km
        return np.sqrt(np.sum(vinf**2, axis=1) + 2 * circular) - np.sqrt(circular * (1 + orbit.eccentricity))

    back = []
    for day in days:
        leaving, home = arcs(target, origin, np.full(len(flights), day), day + flights)
        back.append(
            np.where(np.linalg.norm(home, axis=1) < mission.limits.max_arrival_vinf_km_s, burn(leaving), np.inf)
        )
    back, parked = np.array(back), PLANETS[origin][1] / (PLANETS[origin][2] + mission.park_orbit.altitude_km)
    for i, launch in enumerate(launches):
        leaving, arriving = arcs(origin, target, np.full(len(flights), launch), launch + flights)
        out = np.sqrt(np.sum(leaving**2, axis=1) + 2 * parked) - np.sqrt(parked) + burn(arriving)
        costs = out[:, None, None] + back[i + np.arange(len(flights))[:, None] + (stays / step).astype(int)]
        durations = flights[:, None, None] + stays[:, None] + flights
        yield launch, np.where(durations <= mission.limits.max_duration_days, costs, np.inf).min()


@pytest.mark.parametrize(
    ("target", "launch", "leg_days", "stay", "most_days", "step"),
    [
        ("venus", ["1984-01-01", "1989-01-01"], [80, 260], [20, 500], 650, 6.0),
        ("mars", ["2061-01-01", "2067-01-01"], [120, 400], [10, 60], 640, 8.0),
        ("jupiter", ["2040-01-01", "2043-01-01"], [600, 1300], [100, 500], 2200, 20.0),
    ],
)
def test_no_enumerated_round_trip_beats_the_search_in_its_season(target, launch, leg_days, stay, most_days, step):
    mission = survey.Mission(
        sequence=["earth", target, "earth"], launch=launch, leg_days=leg_days, objective="delta_v", arrival="entry",
        park_orbit={"altitude_km": 300}, limits={"max_duration_days": most_days, "max_arrival_vinf_km_s": 12},
        stays={target: {"days": stay, "orbit": {"periapsis_altitude_km": 5000, "eccentricity": 0.9}}},
    )  # fmt: skip
    results = survey.find_trajectories(mission)
    confirm(mission, results, most=12)
    launches, costs = np.array(list(enumerate_round_trips(mission, step))).T
    seasons = np.flatnonzero((costs == minimum_filter(costs, int(300 / step))) & np.isfinite(costs))
    assert len(seasons) >= 3
    found = results.trajectories
    for k in seasons:
        assert found["objective"][abs(found["launch_jd_tdb"] - launches[k]) < 100].min() <= costs[k] + 1e-6


def test_every_local_minimum_of_a_porkchop_is_listed_once():
    mission = survey.Mission(
        sequence=["earth", "venus"], launch=["2030-01-01", "2038-01-01"], leg_days=[80, 520], max_revs=1,
        limits={"max_c3_km2_s2": 40}, porkchop={"precision": "float64"},
    )  # fmt: skip
    found = survey.find_trajectories(mission).trajectories
    cells = survey.porkchop_grid(mission).eval("cost = sqrt(c3_km2_s2) + arrival_vinf_km_s")
    minima = 0
    for _, sheet in cells.groupby(["transfer_type", "branch"]):
        table = sheet.pivot(index="depart_jd_tdb", columns="flight_days", values="cost")
        cost = table.reindex(np.arange(table.index[0], table.index[-1] + 1)).fillna(np.inf).to_numpy()
        interior = np.isfinite(-minimum_filter(-cost, 5, mode="constant", cval=-np.inf))
        for i, j in np.argwhere((cost == minimum_filter(cost, 15)) & interior):
            minima += 1
            launch_gap = np.abs(found["launch_jd_tdb"] - table.index[0] - i)
            flight_gap = np.abs(found["duration_days"] - table.columns[j])
            assert ((launch_gap < 12) & (flight_gap < 12) & (found["objective"] <= cost[i, j])).any()
    assert minima >= 8
    for _, family in found.groupby("family"):
        dates = family[["launch_jd_tdb", "duration_days"]].to_numpy()
        assert (np.abs(dates[:, None] - dates).max(axis=2) < 2).sum() == len(dates)


def test_a_coarser_lattice_loses_nothing():
    keys = {"sequence": ["earth", "mars", "venus", "earth"], "launch": ["2030-01-01", "2036-01-01"]}
    keys |= {"leg_days": [80, 380], "limits": {"max_c3_km2_s2": 60, "max_arrival_vinf_km_s": 12}}
    usual, coarse = (
        survey.find_trajectories(survey.Mission(**keys, search={"method": "grid", "resolution": resolution}))
        for resolution in (1.0, 0.5)
    )
    assert len(usual.trajectories) >= 3
    assert coarse.trajectories["objective"].tolist() == pytest.approx(usual.trajectories["objective"].tolist())


@pytest.mark.parametrize("pair", [("earth", "venus"), ("earth", "earth"), ("mars", "earth"), ("earth", "jupiter")])
@pytest.mark.parametrize("most_c3", [16, 100])
def test_no_arc_is_faster_than_the_energy_bound(pair, most_c3):
    mission = survey.Mission(
        sequence=pair, launch=["2030-01-01", "2045-01-01"], leg_days=[20, 1600], max_revs=2,
        limits={"max_c3_km2_s2": most_c3}, porkchop={"step_days": 9},
    )  # fmt: skip
    scenario, itinerary = Scenario.of(mission), direct_itinerary(mission)
    bounds, cells = EnergyBounds(scenario), survey.porkchop_grid(mission)
    bound, speeds = bounds.fastest(itinerary, make_route(scenario, itinerary))[0, 1], cells["arrival_vinf_km_s"]
    for revs, sheet in cells.groupby("revs"):
        assert sheet["flight_days"].max() <= bounds.longest_days(pair[0], np.sqrt(most_c3), revs)
    assert speeds.max() <= bound if len(speeds) else bound < 0
