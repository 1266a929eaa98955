"""An itinerary as the kernels' records, with the mission's limits and costs on the nodes and legs that they bind."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from kernels.constants import COS_OBLIQUITY, SIN_OBLIQUITY, STANDARD_GRAVITY_KM_S2
from kernels.jit import Array, Record
from kernels.model import route as kinds
from kernels.model.costs import end_cost, launch_cost, speed_change
from kernels.model.limits import DATE, DURATION, FLIGHT_TIME, FLYBY_RADIUS, LIMITS, STAY_TIME, Limit, Place
from kernels.model.route import END, LEG, NODE, TRIP, Route
from survey.mission.ends import Capture
from survey.mission.itinerary import SHORTEST_LEG_DAYS, Itinerary, Node, for_leg
from survey.scenario import Scenario
from survey.trajectory import Encounter

DATES = "dates"
_KINDS = {"launch": kinds.LAUNCH, "flyby": kinds.FLYBY, "stay": kinds.STAY, "arrival": kinds.ARRIVAL}
_J2000_POLE = (0.0, SIN_OBLIQUITY, COS_OBLIQUITY)  # of the Earth's equator, in which launch asymptotes are given
_LEAST_PERIAPSIS_KM = 1e-3  # of a body with no surface


class Bound(NamedTuple):
    """One mission key where it binds: on `holder`, which belongs to node or leg number `at`."""

    limit: Limit
    key: str  # such as limits.max_c3_km2_s2
    is_upper: bool
    value: float  # in the key's unit
    at: int
    holder: Record


def _holders(route: Route, place: Place) -> list[tuple[int, Record]]:
    nodes, last = route.nodes, len(route.legs)
    if place is Place.FLYBY:
        return [(k, node) for k, node in enumerate(nodes) if node.kind == kinds.FLYBY]
    if place is Place.STAY:
        return [(k, node.inbound) for k, node in enumerate(nodes) if node.kind == kinds.STAY]
    if place is Place.LEG:
        return list(enumerate(route.legs))
    if place is Place.TRIP:
        return [(0, route.trip)]
    at = 0 if place is Place.LAUNCH else last
    return [(at, nodes[at]["inbound" if place is Place.ARRIVAL else "outbound"])]


def bounds(scenario: Scenario, itinerary: Itinerary, route: Route) -> Iterator[Bound]:
    """Every limit that the mission gives, once for each place that it binds."""
    mission = scenario.mission
    for limit in LIMITS:
        for at, holder in _holders(route, limit.binds):
            body, table, path = itinerary.nodes[at].body, getattr(mission, limit.table), limit.table
            if isinstance(table, dict):
                table, path = table[body], f"{path}.{body}"
            for side in ("min", "max"):
                value: Any = getattr(table, f"{side}_{limit.name}", None)
                if isinstance(value, dict):
                    value = value.get(body)
                elif isinstance(value, tuple):
                    value = for_leg(value, itinerary.legs[at].number)
                if value is not None:
                    yield Bound(limit, f"{path}.{side}_{limit.name}", side == "max", value, at, holder)
            if limit.name == "c3_km2_s2" and mission.launcher:  # whose table ends at the most that it can give
                yield Bound(limit, "mission.launcher.c3_km2_s2", True, mission.launcher.c3_km2_s2[-1], at, holder)


def narrow(holder: Record, quantity: int, low: float = -math.inf, high: float = math.inf) -> None:
    holder.low[quantity], holder.high[quantity] = max(holder.low[quantity], low), min(holder.high[quantity], high)


def _unbounded(count: int, kind: np.dtype) -> Array:
    records = np.zeros(count, kind)
    for holder in (records, *(records[end] for end in ("inbound", "outbound") if kind == NODE)):
        holder["low"], holder["high"] = -math.inf, math.inf
    return records


def _set_burn(end: Record, gm: float = 0.0, orbit: Capture | None = None, weight: float = 1.0) -> None:
    end.burns, end.weight = True, weight
    if orbit:
        circular = gm / orbit.periapsis_radius_km
        end.escape_squared, end.orbit_speed = 2.0 * circular, math.sqrt(circular * (1.0 + orbit.eccentricity))


def _fill_node(scenario: Scenario, node: Node, record: Record) -> None:
    mission, body = scenario.mission, scenario.body(node.body)
    record.kind, record.body = _KINDS[node.kind], scenario.ephemeris.body(node.body)
    record.gm, record.radius, record.period_days = body.gm_km3_s2, body.radius_km, min(body.period_days, 1e9)
    record.entry_escape_squared = 2.0 * body.gm_km3_s2 / max(body.radius_km + mission.entry_altitude_km, 1e-9)
    record.braked_entry_speed = mission.brake_to_entry_speed_km_s or math.inf
    record.inbound.pole, record.inbound.pole_rate = body.pole
    record.outbound.pole = _J2000_POLE
    narrow(record.inbound, DATE, *node.arrive_days)
    narrow(record.outbound, DATE, *node.leave_days)
    narrow(record, STAY_TIME, *node.stay_days)
    narrow(record, FLYBY_RADIUS, max(body.radius_km, _LEAST_PERIAPSIS_KM))
    if node.kind == "stay":
        for end in (record.inbound, record.outbound):
            _set_burn(end, body.gm_km3_s2, mission.stays[node.body].orbit)


def _park_orbit(scenario: Scenario, origin: Record) -> Capture | None:
    park = scenario.mission.park_orbit
    return Capture(periapsis_radius_km=origin.radius + park.altitude_km) if park else None


def _price_ends(scenario: Scenario, first: Record, last: Record) -> None:
    mission = scenario.mission
    orbit = _park_orbit(scenario, first) if mission.objective == "delta_v" else None
    _set_burn(first.outbound, first.gm, orbit, mission.objective != "arrival")
    if mission.arrival == "rendezvous" or mission.brake_to_entry_speed_km_s:
        _set_burn(last.inbound, last.gm, mission.capture, mission.objective != "launch")
    if mission.brake_to_entry_speed_km_s:
        last.inbound.orbit_speed = math.sqrt(max(last.braked_entry_speed**2 - last.entry_escape_squared, 0.0))


def _ease_dates(route: Route, days: float) -> None:
    nodes, legs = route.nodes, route.legs
    for holders, quantity in (
        (nodes["inbound"], DATE),
        (nodes["outbound"], DATE),
        (nodes, STAY_TIME),
        (legs, FLIGHT_TIME),
    ):
        low = holders["low"][:, quantity]
        low[:] = low - days if quantity == DATE else np.maximum(low - days, np.minimum(low, SHORTEST_LEG_DAYS))
        holders["high"][:, quantity] += days


def make_route(scenario: Scenario, itinerary: Itinerary, eased: Mapping[str, float] | None = None) -> Route:
    """`eased` loosens limits, by their keys, by an amount of their quantities; or every range of days, by DATES."""
    mission, launcher = scenario.mission, np.empty((0, 2))
    nodes, legs = _unbounded(len(itinerary.nodes), NODE), _unbounded(len(itinerary.legs), LEG)
    trip = _unbounded(1, TRIP)[0]
    for node, record in zip(itinerary.nodes, nodes, strict=True):
        _fill_node(scenario, node, record)
    for k, (leg, record) in enumerate(zip(itinerary.legs, legs, strict=True)):
        record.max_revs, record.retrograde = leg.max_revs, mission.direction == "retrograde"
        record.returns = itinerary.bodies[k] == itinerary.bodies[k + 1] and not record.retrograde
        record.resonance_turns, record.resonance_revs = leg.resonance or (0, 0)
        narrow(record, FLIGHT_TIME, *leg.flight_days)
    if not eased:
        narrow(trip, DURATION, *itinerary.duration_days)
    _price_ends(scenario, nodes[0], nodes[-1])
    if mission.launcher and mission.objective == "delivered_mass":
        trip.exhaust_speed = mission.launcher.isp_s * STANDARD_GRAVITY_KM_S2
        shares = np.divide(mission.launcher.mass_kg, max(mission.launcher.mass_kg))
        launcher = np.column_stack([mission.launcher.c3_km2_s2, shares])
    route = Route(nodes, legs, trip, launcher, scenario.ephemeris.records)
    for bound in bounds(scenario, itinerary, route):
        value = bound.limit.scale.to_quantity(bound.value, nodes[bound.at])
        value += (eased or {}).get(bound.key, 0.0) * (1.0 if bound.is_upper else -1.0)
        narrow(bound.holder, bound.limit.quantity, *((-math.inf, value) if bound.is_upper else (value, math.inf)))
    if eased and DATES in eased:
        _ease_dates(route, eased[DATES])
    return route


def entry_speed_km_s(route: Route, vinf: Any) -> Any:
    """At the last body's entry altitude, after any braking."""
    return np.minimum(np.sqrt(vinf**2 + route.nodes[-1].entry_escape_squared), route.nodes[-1].braked_entry_speed)


def injection_km_s(scenario: Scenario, route: Route, vinf: Any) -> Any:
    """The tangential burn from the park orbit; NaN with none."""
    end, orbit = _unbounded(1, END)[0], _park_orbit(scenario, route.nodes[0])
    _set_burn(end, route.nodes[0].gm, orbit)
    return speed_change(end, np.asarray(vinf)) if orbit else vinf * math.nan


def objective_km_s(route: Route, encounters: Sequence[Encounter]) -> float:
    """The ballistic objective of a trajectory along this route. `none` reports the total."""
    first, *between, last = encounters
    launch = launch_cost(route.nodes[0].outbound, route.launcher, route.trip.exhaust_speed, first.speed_out_km_s)
    final = route.nodes[-1]
    arrival = last.burn_km_s if final.kind == kinds.FLYBY else end_cost(final.inbound, last.speed_in_km_s)
    return float(launch + sum(encounter.burn_km_s for encounter in between) + arrival)
