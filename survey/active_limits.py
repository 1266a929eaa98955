"""Which limits and date bounds a trajectory sits on."""

from collections.abc import Iterator

import numpy as np

from kernels.constants import DAY_S
from kernels.model import limits
from kernels.model.limits import Asymptote, Place, measure_asymptote, measure_path
from kernels.model.path import distance_range
from kernels.model.route import pole_on
from kernels.numerics.vector import add
from survey.mission.itinerary import Itinerary, Span, given_leg_days
from survey.route import Bound, bounds, make_route
from survey.scenario import Scenario
from survey.trajectory import Encounter, Trajectory

# How near counts as on a limit: looser than any optimiser's tolerance, and tighter than any figure that is shown.
_NEAR, _NEAR_DAYS, _NEAR_KM, _NEAR_SAMPLED = 2e-5, 1e-3, 0.05, 5e-3


class LimitReader:
    """Reads the trajectories of one itinerary, of any model, against its mission's limits."""

    def __init__(self, scenario: Scenario, itinerary: Itinerary) -> None:
        self._mission, self._itinerary, self._route = scenario.mission, itinerary, make_route(scenario, itinerary)
        self._bounds = [
            (bound, bound.limit.scale.to_quantity(bound.value, self._route.nodes[bound.at]))
            for bound in bounds(scenario, itinerary, self._route)
            if bound.value or bound.limit.quantity not in (limits.FLYBY_BURN, limits.DSM)  # no burn is no limit
        ]

    def _distances_km(self, trajectory: Trajectory, first: Encounter, last: Encounter) -> Iterator[float]:
        if trajectory.states is not None:
            states = trajectory.states[trajectory.states["jd_tdb"].between(first.jd_tdb, last.jd_tdb)]
            distances = np.linalg.norm(states[["x_km", "y_km", "z_km"]], axis=1)
            yield from (distances.min(), distances.max()) if len(distances) else ()
            return
        for start, end in trajectory.arcs:
            if first.jd_tdb <= start.jd_tdb < last.jd_tdb:
                v1, v2 = (
                    add(start.body_velocity_km_s, start.vinf_out_km_s),
                    add(end.body_velocity_km_s, end.vinf_in_km_s),
                )
                yield from distance_range(start.position_km, v1, end.position_km, v2, (end.day - start.day) * DAY_S)

    def _values(self, bound: Bound, trajectory: Trajectory) -> tuple[list[float], float]:
        """What a bound binds, as its quantity, and how near to it counts."""
        quantity, visits = bound.limit.quantity, trajectory.visits
        reached, left = visits[bound.at]
        if quantity < limits.ASYMPTOTE_QUANTITIES:
            leaves = bound.limit.binds in (Place.LAUNCH, Place.FINAL_ORBIT)
            at, vinf = (left, left.vinf_out_km_s) if leaves else (reached, reached.vinf_in_km_s)
            with np.errstate(invalid="ignore"):
                asymptote = Asymptote(at.position_km, at.body_velocity_km_s, vinf, pole_on(bound.holder, at.day))
                return [measure_asymptote(quantity, asymptote)], _NEAR
        if quantity < limits.MEASURED_QUANTITIES:
            distances = self._distances_km(trajectory, left, visits[bound.at + 1][0])
            return [
                measure_path(quantity, km) for km in distances
            ], _NEAR if trajectory.states is None else _NEAR_SAMPLED
        if quantity == limits.DSM:
            return [end.burn_km_s for start, end in trajectory.arcs if start is left and end.kind == "dsm"], _NEAR
        value, near = {
            limits.FLYBY_RADIUS: (reached.periapsis_km, _NEAR_KM),
            limits.FLYBY_BURN: (reached.burn_km_s, _NEAR),
            limits.DURATION: (trajectory.duration_days, _NEAR_DAYS),
            limits.BURNS: (sum(encounter.burn_km_s for encounter in trajectory.encounters), _NEAR),
            limits.OBJECTIVE: (trajectory.objective, _NEAR),
        }[quantity]
        return [value], near

    def _place(self, k: int) -> str:
        bodies = self._itinerary.bodies
        again = k and bodies[1 : None if self._mission.final_orbit else -1].count(bodies[k]) > 1
        return f"{bodies[k]} {bodies[: k + 1].count(bodies[k])}" if again else bodies[k]

    def _limits(self, trajectory: Trajectory) -> Iterator[str]:
        for bound, quantity in self._bounds:
            values, near = self._values(bound, trajectory)
            if any(abs(value - quantity) < near for value in values):
                places = {Place.FLYBY: f" at {self._place(bound.at)}", Place.LEG: f" on leg {bound.at + 1}"}
                yield bound.key.removeprefix("limits.").removeprefix("mission.") + places.get(bound.limit.binds, "")
        for k, (node, (reached, _)) in enumerate(zip(self._route.nodes, trajectory.visits, strict=True)):
            if self._itinerary.nodes[k].kind == "flyby" and node.low[limits.FLYBY_RADIUS] == node.radius:
                yield from [f"the surface at {self._place(k)}"] * bool(reached.periapsis_km < node.radius + _NEAR_KM)

    def _ranges(self, trajectory: Trajectory) -> Iterator[tuple[str, tuple[str, str], float, Span]]:
        mission, legs, visits = self._mission, self._itinerary.legs, trajectory.visits
        dates, times = ("first day", "last day"), ("shortest", "longest")
        yield "launch", dates, visits[0][0].jd_tdb, mission.launch
        for k, (leg, (_, left), (reached, later)) in enumerate(zip(legs, visits, visits[1:], strict=False)):
            yield f"leg_days on leg {k + 1}", times, reached.day - left.day, given_leg_days(mission, leg.number)
            if mission.encounters and (k + 1 == len(legs) or legs[k + 1].number != leg.number):
                yield f"encounters at {self._place(k + 1)}", dates, reached.jd_tdb, mission.encounters[leg.number]
            if reached is not later:
                body = self._itinerary.bodies[k + 1]
                yield f"stays.{body}.days", times, later.day - reached.day, mission.stays[body].days

    def active(self, trajectory: Trajectory) -> str:
        """Such as "max_c3_km2_s2; min_flyby_altitude_km at mars; launch, first day". A fixed date is no bound."""
        ends = (
            f"{name}, {word}"
            for name, words, value, (low, high) in self._ranges(trajectory)
            for word, end in zip(words, (low, high), strict=True)
            if low < high and abs(value - end) < _NEAR_DAYS
        )
        return "; ".join(dict.fromkeys([*self._limits(trajectory), *ends]))
