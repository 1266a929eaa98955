"""A polished chain as a trajectory that users read."""

import math
from collections.abc import Iterator
from dataclasses import replace

from kernels.astro.flyby import flyby_burn, periapsis_for_turn
from kernels.astro.kepler import propagate
from kernels.constants import DAY_S, SUN_GM
from kernels.jit import Array, Record
from kernels.model.chain import MANOEUVRE, RESONANT
from kernels.model.costs import end_burn
from kernels.model.limits import FLYBY_BURN
from kernels.model.route import ARRIVAL, FLYBY, LAUNCH
from kernels.numerics.vector import Vector, add, angle_between, cross, dot
from survey.active_limits import LimitReader
from survey.dates import J2000_JD
from survey.mission.itinerary import Itinerary
from survey.route import make_route, objective_km_s
from survey.scenario import Scenario
from survey.search.polishing import Polisher
from survey.text import roman
from survey.trajectory import DSM, NO_VECTOR, Encounter, Kind, Trajectory

_AT_REST = (0.0, 0.0, 0.0)


def _vector(values: Array) -> Vector:
    x, y, z = values.tolist()
    return x, y, z


def _flyby(node: Record, vinf_in: Vector, vinf_out: Vector) -> tuple[float, float]:
    """Its periapsis and burn."""
    gm, powered = float(node.gm), bool(node.high[FLYBY_BURN] > 0.0)
    if gm == 0.0:
        return math.nan, math.dist(vinf_in, vinf_out) * powered
    speeds = math.hypot(*vinf_in), math.hypot(*vinf_out)
    periapsis = periapsis_for_turn(*speeds, float(angle_between(vinf_in, vinf_out)), gm)
    return periapsis, float(abs(flyby_burn(*speeds, periapsis, gm))) if powered else 0.0


def _worst_miss(trajectory: Trajectory) -> tuple[float, float]:
    """Fly each arc again by Kepler's equation, which shares nothing with the Lambert solver."""
    miss_km = miss_km_s = 0.0
    for start, end in trajectory.arcs:
        leaving, seconds = add(start.body_velocity_km_s, start.vinf_out_km_s), (end.jd_tdb - start.jd_tdb) * DAY_S
        r, v = propagate(start.position_km, leaving, seconds, SUN_GM)
        miss_km = max(miss_km, math.dist(r, end.position_km))
        miss_km_s = max(miss_km_s, math.dist(v, add(end.body_velocity_km_s, end.vinf_in_km_s)))
    return miss_km, miss_km_s


class Conics:
    """Reads the chains of one itinerary."""

    def __init__(self, scenario: Scenario, itinerary: Itinerary) -> None:
        mission, self.route = scenario.mission, make_route(scenario, itinerary)
        self._polisher, self._bodies = Polisher(self.route), itinerary.bodies
        self._limits = LimitReader(scenario, itinerary)
        orbits = [mission.stays[node.body].orbit if node.kind == "stay" else None for node in itinerary.nodes[:-1]]
        self._periapses = [orbit.periapsis_radius_km if orbit else math.nan for orbit in (*orbits, mission.capture)]

    def _visit(self, k: int, link: Record, flown: Array) -> Iterator[Encounter]:
        node, periapsis, last = self.route.nodes[k], self._periapses[k], k == len(self.route.legs)
        reached, left = flown[max(k - 1, 0)].end, flown[k].start
        vinf_in, vinf_out = _vector(reached.vinf), _vector(left.vinf)

        def event(kind: Kind, at: Record, vinf_in: Vector, vinf_out: Vector, burn: float) -> Encounter:
            resonance = f"{link.turns}:{link.revs}" if link.kind == RESONANT and vinf_out is not NO_VECTOR else ""
            state = float(at.day) + J2000_JD, _vector(at.position), _vector(at.body_velocity)
            return Encounter(self._bodies[k], *state, vinf_in, vinf_out, periapsis, float(burn), resonance, kind)

        if node.kind == LAUNCH:
            yield event("launch", left, NO_VECTOR, vinf_out, 0.0)
        elif node.kind == FLYBY:
            periapsis, burn = _flyby(node, vinf_in, vinf_out)
            yield event("arrival" if last else "flyby", reached, vinf_in, vinf_out, burn)
        else:
            kind: Kind = "arrival" if node.kind == ARRIVAL else "stay_start"
            yield event(kind, reached, vinf_in, NO_VECTOR, end_burn(node.inbound, math.hypot(*vinf_in)))
            if not last:
                yield event("stay_end", left, NO_VECTOR, vinf_out, end_burn(node.outbound, math.hypot(*vinf_out)))

    def encounters(self, chain: Array) -> tuple[Encounter, ...]:
        flown, encounters = self._polisher.fly(chain)[0], list[Encounter]()
        for k, link in enumerate(chain):
            encounters += self._visit(k, link, flown)
            if link.kind == MANOEUVRE:
                jd = float(link.leave + link.share * (chain[k + 1].arrive - link.leave)) + J2000_JD
                before, after = _vector(flown[k].before_dsm), _vector(flown[k].after_dsm)
                state = _vector(flown[k].dsm_position), _AT_REST, before, after
                encounters.append(Encounter(DSM, jd, *state, burn_km_s=math.dist(before, after), kind="dsm"))
        return tuple(encounters)

    def trajectory(self, chain: Array) -> Trajectory:
        """Its id, season and family are yet to be given."""
        encounters = self.encounters(chain)
        bare = Trajectory(0, "conic", objective_km_s(self.route, encounters), encounters)
        miss_km, miss_km_s = _worst_miss(bare)
        return replace(bare, miss_km=miss_km, miss_km_s=miss_km_s, active_limits=self._limits.active(bare))


def leg_names(trajectory: Trajectory, chain: Array) -> list[str]:
    """Each leg's form: its type, with s or l for the short- or long-period branch; a resonance; or `dsm`
    and the type of the arc that follows it."""
    names = []
    for (start, end), link in zip((arc for arc in trajectory.arcs if arc[1].kind != "dsm"), chain, strict=False):
        pole = cross(start.position_km, add(start.body_velocity_km_s, start.vinf_out_km_s))
        long_way, revs = dot(pole, cross(start.position_km, end.position_km)) < 0.0, int(link.revs)
        arc = roman(2 * revs + 1 + long_way) + ("sl"[int(link.branch)] if revs else "")
        names.append(start.resonance or (f"dsm+{arc}" if start.kind == "dsm" else arc))
    return names
