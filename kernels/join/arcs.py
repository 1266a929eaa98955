"""A leg's arcs between two lattices of days, each with how much it varies within its cell.

An arc stands for every trajectory whose dates round to its own. At each end, `speed_spread` is how far their
v-infinities can differ from its own in size, and `spread` how far as vectors. The join allows that much, so that a
coarser lattice gives more false candidates and no fewer true ones.

Each function that makes arcs appends to `arcs` from row `n` and returns the new count, which may exceed the room there
is; the caller then repeats with more.
"""

import numpy as np

from kernels.jit import Array, Record, helper, inlined, record_type
from kernels.numerics.vector import Vector, norm, store

SAFETY = 1.2  # on a spread, for curvature within a cell
_END = record_type(vinf=(np.float32, 3), speed=np.float32, speed_spread=np.float32, spread=np.float32)
# `depart` and `arrive` count lattice steps from J2000. The form is as in a link, with whether it passes 180°.
ARC = record_type(
    depart=np.int32, arrive=np.int32, kind=np.int8, branch=np.int8, long_way=np.int8, revs=np.int16, turns=np.int16,
    tilt=np.float32, start=_END, end=_END,
)  # fmt: skip
Form = tuple[int, int, int, int, bool]  # kind, revs, branch, turns, long_way
Spread = tuple[float, float, float, float]  # in speed and as a vector, at the start and then at the end


@inlined
def form_number(arc: Record) -> int:
    return (((int(arc.turns) * 1024 + int(arc.revs)) * 8 + int(arc.kind)) * 2 + int(arc.branch)) * 2 + int(arc.long_way)


@helper
def append_arc(
    arcs: Array, n: int, depart: int, arrive: int, form: Form, tilt: float, vinf_out: Vector, vinf_in: Vector,
    spread: Spread,
) -> int:  # fmt: skip
    if n < len(arcs):
        arc = arcs[n]
        start, end = arc.start, arc.end
        arc.depart, arc.arrive, arc.tilt = depart, arrive, tilt
        arc.kind, arc.revs, arc.branch, arc.turns, arc.long_way = form
        store(start.vinf, 0, vinf_out)
        store(end.vinf, 0, vinf_in)
        start.speed, end.speed = norm(vinf_out), norm(vinf_in)
        start.speed_spread, start.spread, end.speed_spread, end.spread = spread
    return n + 1
