"""A route: nodes joined by legs, each with its limits and its cost. Days count from J2000.

Every record here has `low` and `high`, the bounds of each quantity of `kernels.model.limits`; an absent limit is
infinite.
"""

from typing import NamedTuple

from kernels.astro.ephemeris import BODY
from kernels.jit import Array, Floats, Number, Record, formula, record_type
from kernels.model.limits import ASYMPTOTE_QUANTITIES, DSM, MEASURED_QUANTITIES, QUANTITIES, is_bounded
from kernels.numerics.vector import Vector, combine, load, unit

LAUNCH, FLYBY, STAY, ARRIVAL = range(4)  # the kinds of node. A last body with a final orbit is a FLYBY
LEAST_DSM_SHARE = 0.01  # of a leg, before and after its manoeuvre
_BOUNDS = {"low": (float, QUANTITIES), "high": (float, QUANTITIES)}

# One side of a node, which bounds DATE and the quantities of its asymptote. If `burns`, the spacecraft changes there
# between the hyperbola and an orbit: see `kernels.model.costs`. The objective counts that burn `weight` times.
END = record_type(
    **_BOUNDS, burns=bool, weight=float, escape_squared=float, orbit_speed=float, pole=(float, 3), pole_rate=(float, 3)
)
# A node bounds FLYBY_RADIUS, FLYBY_BURN and STAY_TIME. `step` is the spacing of the search's lattice of days, and
# `date_weight` prices the squared distance from `middle_day` where a mission has no objective. `closeness_weight`
# prices a low flyby, to choose among those that cost the same.
NODE = record_type(
    **_BOUNDS, kind=int, body=BODY, gm=float, radius=float, period_days=float, inbound=END, outbound=END,
    entry_escape_squared=float, braked_entry_speed=float, step=float, middle_day=float, date_weight=float,
    closeness_weight=float,
)  # fmt: skip
# A leg bounds FLIGHT_TIME, DSM and the quantities of the path. A named resonance has the body's `turns` and the
# spacecraft's `revs`; otherwise both are zero. It `returns` if it is prograde and back to the same body. One
# that is `flown_forward` is sought in the form that has a manoeuvre, even if that must come to nothing.
LEG = record_type(
    **_BOUNDS, max_revs=int, retrograde=bool, returns=bool, flown_forward=bool, resonance_turns=int, resonance_revs=int
)
# The trip bounds DURATION, BURNS and OBJECTIVE. `exhaust_speed` is that of the launcher's later burns.
TRIP = record_type(**_BOUNDS, exhaust_speed=float)


class Route(NamedTuple):
    nodes: Array
    legs: Array
    trip: Record
    launcher: Floats  # rows of C3 and of mass as a share of the greatest; empty unless the objective is that mass
    records: Floats  # of the ephemeris


@formula
def pole_on(end: Record, day: Number) -> Vector:
    """The pole of the equator in which an end's declination is measured; NaN if its body has none."""
    return unit(combine(1.0, load(end.pole, 0), day, load(end.pole_rate, 0)))


@formula
def limits_path(leg: Record) -> bool:
    bounded = False
    for quantity in range(ASYMPTOTE_QUANTITIES, MEASURED_QUANTITIES):
        bounded |= is_bounded(leg, quantity)
    return bounded


@formula
def takes_manoeuvre(leg: Record) -> bool:
    return leg.high[DSM] > 0.0 or leg.flown_forward
