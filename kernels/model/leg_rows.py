"""The rows of a leg: its flight time, its manoeuvre, its closure and its path. See `kernels.model.score`."""

from kernels.constants import DAY_S
from kernels.jit import Number, Record, helper, inlined
from kernels.model.chain import HALF_TURN, LEG_SLOTS, MANOEUVRE, RESONANT, SHAPE_SLOT
from kernels.model.legs import Passage, squared_speed_for_period
from kernels.model.limits import ASYMPTOTE_QUANTITIES, DSM, FLIGHT_TIME, MEASURED_QUANTITIES, is_bounded, measure_path
from kernels.model.node_rows import PER_DAY, days_row, impulse_rows
from kernels.model.path import distance_range
from kernels.model.route import LEAST_DSM_SHARE, limits_path
from kernels.model.rows import Scoring, put_limit
from kernels.numerics.dual import real, variable
from kernels.numerics.vector import Vector, add, cross, dot, norm, subtract, unit

_PER_KM = 1e-7  # km/s for a km by which a half turn misses its target's plane
_PER_SHARE = 20.0  # km/s for a whole leg by which a manoeuvre is out of place
_NEAR_RESONANCE = 0.35  # turns by which a leveraging leg may differ from its named resonance
_NEAR_RETURN = 0.03  # of a period


@helper
def path_rows(
    scoring: Scoring, m: int, k: int, leg: Record, r1: Vector, v1: Vector, r2: Vector, v2: Vector, days: Number
) -> int:
    for distance in distance_range(r1, v1, r2, v2, days * DAY_S):
        for quantity in range(ASYMPTOTE_QUANTITIES, MEASURED_QUANTITIES):
            if is_bounded(leg, quantity):
                m = put_limit(scoring, m, k, measure_path(quantity, distance), leg.low[quantity], leg.high[quantity])
    return m


@inlined
def leg_rows(
    scoring: Scoring, m: int, k: int, node: Record, leg: Record, link: Record, start: Passage, end: Passage,
    turning: Vector, before: Vector, after: Vector,
) -> int:  # fmt: skip
    """`turning` is where the Lambert arc starts, and `before` and `after` are the velocities there."""
    days, v1, share = end.day - start.day, add(start.body_velocity, start.vinf), 0.0
    m = days_row(scoring, m, k, days, leg, FLIGHT_TIME)
    if link.kind == MANOEUVRE:
        share = variable(days, link.share, LEG_SLOTS * (k % 2) + SHAPE_SLOT, 1.0)
        m = impulse_rows(scoring, m, k, subtract(after, before), leg.high[DSM])
        m = put_limit(
            scoring, m, k, _PER_SHARE * share, _PER_SHARE * LEAST_DSM_SHARE, _PER_SHARE * (1.0 - LEAST_DSM_SHARE)
        )
    elif link.kind == HALF_TURN:
        m = put_limit(scoring, m, k, _PER_KM * dot(end.position, unit(cross(start.position, v1))), 0.0, 0.0)
    elif link.kind == RESONANT:  # the body is as near as it comes to the starting point
        late = dot(subtract(end.position, start.position), end.body_velocity) / dot(
            end.body_velocity, end.body_velocity
        )
        roughly = days - link.turns * node.period_days  # which tells that from where it is farthest
        m = put_limit(
            scoring,
            m,
            k,
            PER_DAY * (late / DAY_S if abs(roughly) < _NEAR_RETURN * node.period_days else roughly),
            0.0,
            0.0,
        )
    if link.kind == RESONANT or leg.resonance_revs:  # and the orbit has the period for that
        revs = link.revs if link.kind == RESONANT else leg.resonance_revs
        squared = squared_speed_for_period(norm(start.position), days / revs)
        near = 0.0 if link.kind == RESONANT else _NEAR_RESONANCE / (3.0 * revs) * real(norm(start.body_velocity))
        m = put_limit(scoring, m, k, (dot(v1, v1) - squared) / (2.0 * norm(v1)), -near, near)
    if limits_path(leg):
        if link.kind == MANOEUVRE:
            m = path_rows(scoring, m, k, leg, start.position, v1, turning, before, share * days)
        v2 = add(end.body_velocity, end.vinf)
        m = path_rows(scoring, m, k, leg, turning, after, end.position, v2, days - share * days)
    return m
