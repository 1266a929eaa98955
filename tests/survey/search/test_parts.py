"""The polish against SciPy, and the join against enumeration."""

import numpy as np
import pytest
from scipy.optimize import minimize

import survey
from kernels.jit import kernel
from kernels.join.screening import arc_price, flyby_price, speed_window
from kernels.model.chain import LAMBERT, LINK
from kernels.optimise.sqp import OPTIMAL
from survey.mission.itinerary import direct_itinerary
from survey.scenario import Scenario
from survey.search.lattice.joining import Room, join_legs
from survey.search.lattice.tiles import TILE_ROWS, tile_arcs
from survey.search.plan import plan_joins
from survey.search.polishing import Polisher
from survey.search.records import stacked
from survey.search.routes import search_route
from tests.independent import PLANETS
from tests.survey.search.test_completeness import arcs

J2000 = 2451545.0


def flyby_figures(bodies, days):
    """Total v-infinity, the flyby's mismatch of speed, and its height above 300 km in 1000 km."""
    legs = [arcs(*bodies[k : k + 2], J2000 + days[k : k + 1], J2000 + days[k + 1 : k + 2]) for k in (0, 1)]
    (launch, incoming), (outgoing, arrival) = np.array(legs)[:, :, 0]
    speeds, (_, gm, radius) = np.linalg.norm([incoming, outgoing], axis=1), PLANETS[bodies[1]]
    periapsis = gm / speeds.prod() * (1 / np.sin(np.arccos(incoming @ outgoing / speeds.prod()) / 2) - 1)
    return np.linalg.norm([launch, arrival], axis=1).sum(), speeds[1] - speeds[0], (periapsis - radius - 300) / 1e3


@pytest.mark.parametrize(
    ("bodies", "days"),
    [
        (["earth", "venus", "mars"], [3318, 3436, 3670]),
        (["earth", "mars", "earth"], [12760, 13010, 13270]),
        (["earth", "venus", "mercury"], [-9555, -9461, -9409]),
    ],
)
def test_the_polish_finds_the_optimum_that_slsqp_does(bodies, days):
    days, launch = np.array(days, float), [J2000 + days[0] - 100, J2000 + days[0] + 100]
    mission = survey.Mission(sequence=bodies, launch=launch, leg_days=[20, 500], limits={"min_flyby_altitude_km": 300})
    seed = np.zeros((1, 3), LINK)
    seed["arrive"], seed["leave"], seed["kind"] = days, days, [LAMBERT, LAMBERT, 0]
    polished = Polisher(search_route(Scenario.of(mission), direct_itinerary(mission)))(seed)
    cost, mismatch, height = (lambda x, k=k: flyby_figures(bodies, days + 10 * x)[k] for k in range(3))
    constraints = [{"type": "eq", "fun": mismatch}, {"type": "ineq", "fun": height}]
    reference = minimize(
        cost, np.zeros(3), method="SLSQP", constraints=constraints, options={"ftol": 1e-9, "eps": 1e-5}
    )
    assert polished.verdicts["status"][0] == OPTIMAL
    assert polished.verdicts["cost"][0] == pytest.approx(reference.fun, abs=1e-6)
    assert polished.chains["leave"][0] == pytest.approx(days + 10 * reference.x, abs=0.05)


@kernel
def extend(route, k, before, merits, after, out):
    """The least merit of each arc, by trying every arc before it."""
    for b in range(len(after)):
        least, most = speed_window(
            route.nodes[k],
            after[b].start.speed - after[b].start.speed_spread,
            after[b].start.speed + after[b].start.speed_spread,
        )
        out[b] = np.inf if k else 0.0
        for a in range(len(before)):
            end = before[a].end
            if before[a].arrive == after[b].depart and least - end.speed_spread <= end.speed <= most + end.speed_spread:
                out[b] = min(out[b], merits[a] + flyby_price(route.nodes[k], end, after[b].start).merit)
        out[b] += arc_price(route, k, after[b]).merit


def test_the_join_gives_each_arc_the_least_merit_of_all_chains_that_end_with_it():
    mission = survey.Mission(
        sequence=["earth", "venus", "mars", "earth"], launch=["2021-09-01", "2022-02-01"], leg_days=[100, 300],
        limits={"max_c3_km2_s2": 40, "max_flyby_burn_km_s": 0.2}, search={"resolution": 0.4},
    )  # fmt: skip
    scenario, itinerary = Scenario.of(mission), direct_itinerary(mission)
    route, (task,) = search_route(scenario, itinerary), plan_joins(scenario, [itinerary])
    before = merits = None
    for k, grid in enumerate(task.grids):
        first, last = (int(day / grid.steps[0]) // TILE_ROWS for day in itinerary.nodes[k].leave_days)
        after = stacked([tile_arcs(scenario, grid, tile) for tile in range(first - 1, last + 2)])
        out = np.empty(len(after))
        extend(route, k, *((before, merits) if k else (after[:0], out[:0])), after, out)
        before, merits = after[np.isfinite(out)], out[np.isfinite(out)]
    joined = join_legs(scenario, route, task.grids, Room(10**6, 10**6, 24))[-1]
    best = joined.labels["merit"][np.unique(joined.labels["arc"], return_index=True)[1]]
    assert len(merits) > 50
    assert np.sort(best) == pytest.approx(np.sort(merits), abs=1e-6)
