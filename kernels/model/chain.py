"""A chain: one trajectory along a route, as a link for each node. Days count from J2000."""

from kernels.jit import record_type

# The kinds of leg.
# LAMBERT    the arc between the two bodies with `revs` and `branch`.
# HALF_TURN  the same near 180°, where the plane swings wildly with the dates. The plane is set instead by its `tilt`
#            about the departure radius, and the target is constrained to lie in it.
# RESONANT   leaves with `vinf` and is back at the same point after `revs` turns, while the body makes `turns`.
# MANOEUVRE  leaves with `vinf`, coasts for `share` of the flight, and burns on to a Lambert arc: the MGA-1DSM leg
#            of Vasile and De Pascale (2006).
# FINAL      leaves the last body with `vinf`, on the final orbit. Any other last link is NO_LEG.
NO_LEG, LAMBERT, HALF_TURN, RESONANT, MANOEUVRE, FINAL = range(6)

# A node's two days, which differ only at a stay, and the leg that leaves it. `vinf` is along the body's radius, its
# path and its orbit's pole, so that a change of date alone keeps the shape of the departure.
LINK = record_type(
    arrive=float, leave=float, kind=int, revs=int, branch=int, turns=int, vinf=(float, 3), tilt=float, share=float
)

# What follows from a link: the body and the v-infinity at both ends of its leg, and any manoeuvre between.
_VECTOR = (float, 3)
PASSAGE = record_type(day=float, position=_VECTOR, body_velocity=_VECTOR, body_acceleration=_VECTOR, vinf=_VECTOR)
FLOWN = record_type(
    start=PASSAGE, end=PASSAGE, dsm_position=_VECTOR, before_dsm=_VECTOR, after_dsm=_VECTOR, burns_so_far=float
)

# A leg depends on six numbers, each with a slot among a dual number's partials. Neighbouring legs take different
# halves of the slots, so that a node's rows have the partials of both.
LEAVE_SLOT, VINF_SLOT, SHAPE_SLOT, ARRIVE_SLOT, LEG_SLOTS = 0, 1, 4, 5, 6  # the shape is the tilt or the share
