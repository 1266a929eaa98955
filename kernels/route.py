"""The arrays that describe a sequence of bodies, and one trajectory through it."""

from typing import NamedTuple

from kernels.jit import Floats
from kernels.stop_state import BODY_COLUMNS

# Columns of `Route.stops`, after the body's ephemeris row. Flight times are of the leg that leaves it.
# DRAW weighs the distance from the day MIDDLE, which is the cost when a mission has no objective.
(
    GM, MIN_RADIUS, MAX_RADIUS, FIRST_DAY, LAST_DAY, MIN_FLIGHT, MAX_FLIGHT, STEP, PERIOD, MIDDLE, DRAW,
    STOP_COLUMNS,
) = range(BODY_COLUMNS, BODY_COLUMNS + 12)  # fmt: skip

# Columns of a chain, which has a row for each stop: its day, and the form of the leg that leaves it.
DAY, KIND, REVS, BRANCH, VINF, EXTRA, CHAIN_COLUMNS = 0, 1, 2, 3, 4, 7, 8

# The kinds of leg.
# LAMBERT    the arc between the two bodies with REVS and BRANCH.
# NODAL      the same near 180°, where the plane swings wildly with the dates. The plane is set instead by
#            its tilt EXTRA about the departure radius, and the target is constrained to lie in it.
# RESONANT   leaves with VINF and is back at the same point after REVS turns, while the body makes BRANCH.
#            The arrival day follows from the departure's.
# MANOEUVRE  leaves with VINF, coasts for the share EXTRA of the flight, and burns on to a Lambert arc.
LAMBERT, NODAL, RESONANT, MANOEUVRE = range(4)
LEAST_SHARE = 0.01  # of a leg, before and after its manoeuvre

# Columns of a flown chain. The last four describe the manoeuvre on the leg that leaves the stop.
POSITION, BODY_VELOCITY, VINF_IN, VINF_OUT, PERIAPSIS, BURN, GAP = 0, 3, 6, 9, 12, 13, 14
DSM, DSM_POSITION, DSM_BEFORE, DSM_AFTER, FLOWN_COLUMNS = 15, 16, 19, 22, 25

# The limits that can remove a candidate, in the order in which a leg meets them.
(
    DATES, LAUNCH_ENERGY, LAUNCH_DECLINATION, FLYBY_SPEED, FLYBY_TOO_LOW, FLYBY_TOO_HIGH, MANOEUVRE_SIZE,
    DURATION, ARRIVAL_SPEED, LIMIT_COUNT,
) = range(10)  # fmt: skip


class Route(NamedTuple):
    stops: Floats
    records: Floats  # of the ephemeris
    terms: Floats  # see kernels.terms
