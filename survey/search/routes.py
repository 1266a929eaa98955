"""An itinerary in the form that the kernels read, and the forms that its legs can take."""

import math

import numpy as np

from kernels import route as column
from kernels.constants import AU_KM
from kernels.route import LAMBERT, MANOEUVRE, RESONANT, Route
from kernels.terms import ARRIVAL_WEIGHT, LAUNCH_WEIGHT
from survey.bodies import solar_period_days
from survey.mission.itinerary import Itinerary
from survey.mission.stages import SearchSettings
from survey.scenario import Scenario
from survey.terms import pack_terms

Form = tuple[int, int, int]  # kind, revolutions, branch
_STEP_DAYS_AT_1_AU = 3.0
_DRAW = 1e-3  # km/s for each squared day from the middle of a range, where there is no objective


def settings_of(scenario: Scenario) -> SearchSettings:
    return scenario.mission.search or SearchSettings()


def step_days(scenario: Scenario, name: str) -> float:
    """The lattice step for a body: it grows as the ⅔ power of the period of a circle at its perihelion."""
    return _STEP_DAYS_AT_1_AU * max(scenario.body(name).perihelion_au, 0.3) / settings_of(scenario).resolution


def period_days(scenario: Scenario, name: str) -> float:
    return min(scenario.body(name).period_days, 1e9)


def make_route(scenario: Scenario, itinerary: Itinerary) -> Route:
    stops, terms = np.zeros((len(itinerary.bodies), column.STOP_COLUMNS)), pack_terms(scenario)
    for stop, name, days in zip(stops, itinerary.bodies, itinerary.days, strict=True):
        stop[: column.GM] = np.frombuffer(scenario.ephemeris.body(name).tobytes())[: column.GM]
        least, most = scenario.flyby_radius_km(name)
        stop[column.GM : column.MIN_FLIGHT] = scenario.body(name).gm_km3_s2, max(least, 1e-3), most, *days
        stop[column.STEP], stop[column.PERIOD] = step_days(scenario, name), period_days(scenario, name)
        stop[column.MIDDLE] = 0.5 * sum(days)
    stops[:-1, column.MIN_FLIGHT : column.MAX_FLIGHT + 1] = itinerary.leg_days
    if scenario.mission.objective == "none":
        terms[LAUNCH_WEIGHT] = terms[ARRIVAL_WEIGHT] = 0.0
        stops[:, column.DRAW] = _DRAW
    return Route(stops, scenario.ephemeris.records, terms)


def most_revs(scenario: Scenario, origin: str, target: str, longest_days: float) -> int:
    """`max_revs`, or fewer if no orbit that touches both bodies can turn that often in the time."""
    axis_km = 0.5 * AU_KM * max(scenario.body(name).perihelion_au for name in (origin, target))
    return min(scenario.mission.max_revs, int(longest_days / solar_period_days(axis_km)))


def can_resonate(scenario: Scenario, origin: str, target: str) -> bool:
    return origin == target and scenario.mission.direction == "prograde"


def leg_forms(scenario: Scenario, itinerary: Itinerary, leg: int) -> list[Form]:
    """A resonant return is the limit of arcs that fall just short of a whole turn, so it may make one
    more than `max_revs`."""
    (origin, target), (shortest, longest) = itinerary.bodies[leg : leg + 2], itinerary.leg_days[leg]
    revs = most_revs(scenario, origin, target, longest)
    arcs = [(0, 0), *((count, branch) for count in range(1, revs + 1) for branch in (0, 1))]
    kinds = (LAMBERT, MANOEUVRE) if scenario.mission.limits.max_dsm_km_s > 0.0 else (LAMBERT,)
    forms = [(kind, *arc) for kind in kinds for arc in arcs]
    if can_resonate(scenario, origin, target):
        period = period_days(scenario, origin)
        turns = range(max(1, math.ceil((shortest - 1.0) / period)), int((longest + 1.0) / period) + 1)
        pairs = ((m, n) for n in turns for m in range(1, revs + 2) if math.gcd(m, n) == 1)
        forms += [(RESONANT, m, n) for m, n in pairs if m**2 < 8 * n**2]  # no quicker orbit reaches the body
    return forms
