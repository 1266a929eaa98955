"""A route as the search reads it, and the forms that its legs can take."""

import math
from collections.abc import Mapping

from kernels.constants import AU_KM
from kernels.jit import Record
from kernels.model.chain import LAMBERT, MANOEUVRE, RESONANT
from kernels.model.limits import DSM, FLIGHT_TIME, OBJECTIVE
from kernels.model.route import Route
from survey.bodies import solar_period_days
from survey.mission.itinerary import LEVERAGING_TURNS, Itinerary
from survey.mission.stages import SearchSettings
from survey.route import make_route, narrow
from survey.scenario import Scenario

Form = tuple[int, int, int, int]  # kind, revolutions, branch, and the body's turns
_STEP_DAYS_AT_1_AU = 3.0  # 3° of the Earth's orbit, over which a v-infinity changes by a few hundred m/s
_LEAST_STEP_AU = 0.3  # a body that comes nearer to the Sun is seldom there
_DATE_WEIGHT = 1e-3  # km/s for each squared day from the middle of a range, where there is no objective


def settings_of(scenario: Scenario) -> SearchSettings:
    return scenario.mission.search or SearchSettings()


def step_days(scenario: Scenario, name: str) -> float:
    """The lattice step for a body: it grows as the ⅔ power of the period of a circle at its perihelion."""
    perihelion_au = max(scenario.body(name).perihelion_au, _LEAST_STEP_AU)
    return _STEP_DAYS_AT_1_AU * perihelion_au / settings_of(scenario).resolution


def search_route(scenario: Scenario, itinerary: Itinerary, eased: Mapping[str, float] | None = None) -> Route:
    """See `make_route`."""
    route = make_route(scenario, itinerary, eased)
    route.nodes["step"] = [step_days(scenario, name) for name in itinerary.bodies]
    for node, leg in zip(route.nodes, route.legs, strict=False):
        if leg.resonance_turns:
            days, near = leg.resonance_turns * node.period_days, LEVERAGING_TURNS * node.period_days
            narrow(leg, FLIGHT_TIME, days - near, days + near)
    if scenario.mission.objective == "none":
        route.nodes[0].outbound.weight = route.nodes[-1].inbound.weight = 0.0
        route.nodes["middle_day"] = [0.5 * sum(days) for days in itinerary.days]
        route.nodes["date_weight"], route.trip.high[OBJECTIVE] = _DATE_WEIGHT, math.inf
    return route


def has_manoeuvres(route: Route) -> bool:
    return bool(route.legs["high"][:, DSM].any())


def most_revs(scenario: Scenario, origin: str, target: str, longest_days: float, max_revs: int) -> int:
    """`max_revs`, or fewer if no orbit that touches both bodies can turn that often in the time."""
    axis_km = 0.5 * AU_KM * max(scenario.body(name).perihelion_au for name in (origin, target))
    return min(max_revs, int(longest_days / solar_period_days(axis_km)))


def leg_forms(leg: Record, period_days: float, revs: int) -> list[Form]:
    """The forms of a leg that can make `revs` revolutions, from a body with this period."""
    arcs = [(0, 0, 0), *((count, branch, 0) for count in range(1, revs + 1) for branch in (0, 1))]
    manoeuvres = [(MANOEUVRE, *arc) for arc in arcs] if leg.high[DSM] > 0.0 else []
    if leg.resonance_revs:
        return [(RESONANT, leg.resonance_revs, 0, leg.resonance_turns), *manoeuvres]
    fewest, most = (
        math.ceil((leg.low[FLIGHT_TIME] - 1.0) / period_days),
        int((leg.high[FLIGHT_TIME] + 1.0) / period_days),
    )
    pairs = [(m, n) for n in range(max(fewest, 1), most + 1) for m in range(1, revs + 2)] if leg.returns else []
    returns = [(RESONANT, m, 0, n) for m, n in pairs if math.gcd(m, n) == 1 and m**2 < 8 * n**2]  # or it falls short
    return [*((LAMBERT, *arc) for arc in arcs), *manoeuvres, *returns]
