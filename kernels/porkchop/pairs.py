"""Many unrelated two-body problems at once: Lambert's in packed instructions, and Kepler's."""

from kernels.astro.kepler import propagate
from kernels.astro.lambert import NOWHERE, SOLVED, lambert
from kernels.constants import DAY_S
from kernels.jit import Array, Floats, helper, inlined, kernel
from kernels.numerics.vector import load, store
from kernels.porkchop.geometry import (
    SPARE,
    V1,
    V2,
    Place,
    find_velocities,
    lane,
    measure_chord,
    place_of,
    scale_triangle,
    set_lane,
)
from kernels.porkchop.lanes import LANES, OPEN, STATUS, STRIDE, X, floor_pass, open_lanes, packed, solve_lanes

_START, _END, _DAYS = SPARE, SPARE + 5 * STRIDE, SPARE + 10 * STRIDE  # a place takes five lanes


@inlined
def _place(work: Floats, offset: int, j: int) -> Place:
    _, radius, per_radius = lane(work, offset + 2 * STRIDE, j)
    return Place(lane(work, offset, j), radius, per_radius)


@inlined
def _measure_place(work: Floats, offset: int, j: int) -> None:
    place = place_of(lane(work, offset, j))
    set_lane(work, offset, j, place.unit)
    set_lane(work, offset + 2 * STRIDE, j, (place.unit[2], place.radius, place.per_radius))


@helper
def _solve_lanes(work: Floats, count: int, gm: float, revs: int, branch: int, retrograde: bool, floors: Floats) -> None:
    for j in range(packed(count)):
        _measure_place(work, _START, j)
        _measure_place(work, _END, j)
        work[X + j] = NOWHERE[0]
    for j in range(packed(count)):
        measure_chord(work, j, _place(work, _START, j), _place(work, _END, j), work[_DAYS + j], retrograde)
    for j in range(packed(count)):
        scale_triangle(work, j, _place(work, _START, j).radius, _place(work, _END, j).radius, gm)
    floor_pass(work, count if revs else 0, floors)
    open_lanes(work, count, revs)
    solve_lanes(work, count, revs, branch, count)
    for j in range(packed(count)):
        find_velocities(work, j, _place(work, _START, j), _place(work, _END, j))


@kernel
def solve_pairs(
    r1: Floats, r2: Floats, days: Floats, gm: float, revs: int, branch: int, retrograde: bool,
    floors: Floats, work: Floats, status: Array, v1: Floats, v2: Floats,
) -> None:  # fmt: skip
    """Fill `status`, and rows of velocities that are NaN unless it is SOLVED. `floors` are the `time_floors`."""
    for start in range(0, len(days), LANES):
        count = min(LANES, len(days) - start)
        for j in range(count):
            set_lane(work, _START, j, load(r1[start + j], 0))
            set_lane(work, _END, j, load(r2[start + j], 0))
            work[_DAYS + j] = days[start + j]
        _solve_lanes(work, count, gm, revs, branch, retrograde, floors)
        for j in range(count):
            k, code, leaving, reaching = start + j, work[STATUS + j], lane(work, V1, j), lane(work, V2, j)
            if code == OPEN:
                seconds = days[k] * DAY_S
                code, leaving, reaching = lambert(load(r1[k], 0), load(r2[k], 0), seconds, gm, revs, branch, retrograde)
            status[k] = code
            store(v1[k], 0, leaving if code == SOLVED else NOWHERE)
            store(v2[k], 0, reaching if code == SOLVED else NOWHERE)


@kernel
def propagate_pairs(r: Floats, v: Floats, days: Floats, gm: float, r_out: Floats, v_out: Floats) -> None:
    """Carry each row of position and velocity over its own time."""
    for k in range(len(days)):
        position, velocity = propagate(load(r[k], 0), load(v[k], 0), days[k] * DAY_S, gm)
        store(r_out[k], 0, position)
        store(v_out[k], 0, velocity)
