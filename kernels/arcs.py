"""A leg's arcs between two lattices of days, each with how much it varies within its cell.

An arc stands for every trajectory whose dates round to its own. Its SLACK is how far their v-infinities
can differ from its own in size, and its SWAY how far as vectors. The join allows that much, so that a
coarser lattice costs time and loses nothing.

Each function that makes arcs appends to `arcs` from row `n` and returns the new count, which may exceed the room there
is; the caller then repeats with more.
"""

from kernels.jit import Array, helper, inlined
from kernels.numerics.vector import Vector, norm, store

# Columns of an arc. DEPART and ARRIVE count lattice steps from J2000. OUT and IN each start a v-infinity,
# which its SPEED, SLACK and SWAY follow. FORM packs the kind, revolutions, branch and whether it is Type II.
DEPART, ARRIVE, FORM, EXTRA, COST, OUT, IN, ARC_COLUMNS = 0, 1, 2, 3, 4, 5, 11, 17
SPEED, SLACK, SWAY = 3, 4, 5
FORM_RADIX = 1024
SAFETY = 1.2  # for curvature within a cell


@inlined
def pack_form(kind: int, revs: int, branch: int, long_way: bool) -> int:
    return ((revs * FORM_RADIX + branch) * 4 + kind) * 2 + long_way


@helper
def append_arc(
    arcs: Array, n: int, head: tuple[float, float, float, float, float], vinf_out: Vector, vinf_in: Vector,
    spread: tuple[float, float, float, float],
) -> int:  # fmt: skip
    if n < len(arcs):
        arc = arcs[n]
        arc[DEPART], arc[ARRIVE], arc[FORM], arc[EXTRA], arc[COST] = head
        store(arc, OUT, vinf_out)
        store(arc, IN, vinf_in)
        arc[OUT + SPEED], arc[IN + SPEED] = norm(vinf_out), norm(vinf_in)
        arc[OUT + SLACK], arc[OUT + SWAY], arc[IN + SLACK], arc[IN + SWAY] = spread
    return n + 1
