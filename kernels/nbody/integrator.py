"""Integrating small bodies, with the records of an ephemeris as the result.

Each step solves the collocation equations by fixed-point iteration, with its nodes side by side in vector registers.
The Sun's pull is evaluated in every pass, and the perturbations only when the nodes have moved enough to change them.
Steps are the longest halved some number of times, and end on multiples of their own length, so that most of them find
the planets' positions ready in the sky's frames.
"""

import math

from kernels.astro.ephemeris import BODY, body_motion, body_state
from kernels.constants import DAY_S, SUN_GM
from kernels.jit import Array, Floats, Record, helper, inlined, kernel, record_type
from kernels.nbody import collocation
from kernels.nbody.collocation import NODES, TO_ENDS, TO_HIGHER_TERMS, TO_POSITIONS, TO_VELOCITIES, at_lane, transformed
from kernels.nbody.forces import (
    LONGEST_STEP_DAYS,
    NON_GRAVITATIONAL,
    SUN,
    Sky,
    fill_activity,
    fill_frame,
    gravity,
    inverse_cube,
    non_gravitational,
    put_vectors,
)
from kernels.nbody.lanes import WIDTH, lanes_of, largest
from kernels.numerics.vector import Vector, add, clamp, combine, dot, load, norm, scale, store, subtract

PERTURBERS = 10
NONE = -1  # in place of the number of a perturber or a frame
_TOLERANCE_KM = 3e-3  # for a step's last two terms; its end is far more accurate than its middle
_DOUBLING_GAIN = 2.0**11  # about how much those terms grow when the step is doubled
_CONVERGED_KM = 1e-4  # a pass that moves the nodes less than this leaves them within a thousandth of it
_STALE_KM = 1e-6  # the most that perturbations from an earlier pass may move a step's end
_SUN_ONLY_PASSES = 3  # by which the nodes are as near as the Sun alone can bring them
_MOST_PASSES = 16
_MOST_HALVINGS = 24  # steps of 0.2 s
_MOST_STEPS = 100_000  # only a satellite needs more
_APPROACH_ITERATIONS, _IMPACT_BISECTIONS = 4, 30

# An arc runs from `state` on `day` to the day `until`, which may be the earlier, and keeps the steps that touch the
# days of `keep`. The fields from `end_day` on are its result. It ends early if it is `stopped_by` a perturber, which it
# hits or cannot leave. The last three give its closest approach to each, at an infinite distance if there is none.
ARC = record_type(
    day=float, state=(float, 6), until=float, keep=(float, 2), non_gravitational=NON_GRAVITATIONAL, two_body=bool,
    end_day=float, end_state=(float, 6), stopped_by=int, first_record=int, record_count=int,
    closest_day=(float, PERTURBERS), closest_km=(float, PERTURBERS), closest_km_s=(float, PERTURBERS),
)  # fmt: skip
# Working memory. `step` is the present step as a body of the ephemeris.
WORK = record_type(
    frame=(float, (PERTURBERS, 3, WIDTH)), accelerations=(float, (3, WIDTH)), activity=(float, WIDTH), step=BODY
)


@inlined
def _shared_frame(sky: Sky, first: float, last: float, level: int) -> int:
    """The number of a step's frame in the sky, or NONE."""
    number, count = (first - sky.frame_start) / (last - first), sky.frame_count << level
    if (last - first) * (1 << level) != LONGEST_STEP_DAYS or not 0.0 <= number < count:
        return NONE
    slot = count - sky.frame_count + int(number)
    return slot if slot < len(sky.frames) else NONE


@helper
def _collocate(
    sky: Sky, frame: Floats, arc: Record, itself: int, r: Vector, v: Vector, seconds: float, side: int, work: Record
) -> tuple[bool, int]:
    """Find the accelerations at a step's nodes. Returns whether they converged, and the perturbers that are close."""
    terms, accelerations = arc.non_gravitational, work.accelerations
    active = terms.a1_au_day2 != 0.0 or terms.a2_au_day2 != 0.0 or terms.a3_au_day2 != 0.0
    if active:
        fill_activity(terms, r, v, -side * seconds, seconds, work.activity)
    t = (lanes_of(NODES) - float(side)) * seconds
    straight, squared = combine(t, v, 1.0, r), seconds * seconds
    pull = SUN_GM / norm(r) ** 3  # Lagrange's f and g, to the third power of the time, are the first guess
    f, g = 1.0 - pull * t * t * (0.5 - 0.5 * dot(r, v) / dot(r, r) * t), t - pull / 6.0 * t * t * t
    nodes = combine(f, r, g, v)
    perturbation, gradient, close, stale_km = scale(0.0 * t, r), math.inf, 0, 1.0
    for passes in range(_MOST_PASSES):
        if passes >= _SUN_ONLY_PASSES and not arc.two_body and 0.5 * gradient * stale_km * squared > _STALE_KM:
            speeds = combine(seconds, transformed(TO_VELOCITIES[side], accelerations), 1.0, v)
            perturbation, gradient, close = gravity(sky.perturbers, frame, itself, nodes, speeds)
            stale_km = 0.0
            if active:
                push = non_gravitational(terms, lanes_of(work.activity), nodes, speeds)
                perturbation = add(perturbation, push)
                gradient += 2.0 * math.sqrt(largest(dot(push, push)) / dot(r, r))
        put_vectors(accelerations, combine(-SUN_GM * inverse_cube(nodes), nodes, 1.0, perturbation))
        before, nodes = nodes, combine(squared, transformed(TO_POSITIONS[side], accelerations), 1.0, straight)
        moved = subtract(nodes, before)
        moved_km = math.sqrt(largest(dot(moved, moved)))
        if moved_km < _CONVERGED_KM and passes >= _SUN_ONLY_PASSES:
            return True, close
        stale_km += moved_km
    return False, close


@inlined
def _write_series(
    r: Vector, v: Vector, seconds: float, side: int, accelerations: Floats, record: Floats
) -> tuple[Vector, Vector, float]:
    """Fill a step's record. Returns the state at its far end, and the size of its last terms."""
    squared, onwards = seconds * seconds, seconds * (1.0 - 2.0 * side)
    ends = transformed(TO_ENDS[side], accelerations)
    higher = scale(squared, transformed(TO_HIGHER_TERMS[side], accelerations))
    store(record[0], 0, add(r, combine(0.5 * onwards, v, squared, at_lane(ends, collocation.CONSTANT_TERM))))
    store(record[1], 0, combine(0.5 * seconds, v, squared, at_lane(ends, collocation.LINEAR_TERM)))
    for k in range(WIDTH):
        store(record[2 + k], 0, at_lane(higher, k))
    return (
        add(r, combine(onwards, v, squared, at_lane(ends, collocation.END_POSITION))),
        combine(seconds, at_lane(ends, collocation.END_VELOCITY), 1.0, v),
        norm(at_lane(higher, WIDTH - 1)) + norm(at_lane(higher, WIDTH - 2)),
    )


@helper
def _relative(sky: Sky, k: int, step: Record, records: Floats, day: float) -> tuple[Vector, Vector, Vector]:
    own, other = body_motion(step, records, day), body_motion(sky.bodies[k], sky.records, day)
    return subtract(own[0], other[0]), subtract(own[1], other[1]), subtract(own[2], other[2])


@helper
def _watch(sky: Sky, k: int, step: Record, records: Floats, outside_day: float, arc: Record) -> bool:
    """Note a step's nearest point to a perturber, or where it meets its surface. Returns whether it does."""
    radius, day = sky.perturbers[k].radius, step.start + 0.5 * step.record_days
    r, v, a = _relative(sky, k, step, records, day)
    for _ in range(_APPROACH_ITERATIONS):  # Newton's method on the range rate, kept downhill
        day -= dot(r, v) / max(dot(v, v) + dot(r, a), 0.1 * dot(v, v)) / DAY_S
        day = clamp(day, step.start, step.start + step.record_days)
        r, v, a = _relative(sky, k, step, records, day)
    hits = norm(r) < radius
    for _ in range(_IMPACT_BISECTIONS if hits else 0):
        middle = 0.5 * (day + outside_day)
        there = _relative(sky, k, step, records, middle)
        if norm(there[0]) < radius:
            day, r, v = middle, there[0], there[1]
        else:
            outside_day = middle
    if norm(r) < arc.closest_km[k]:
        arc.closest_day[k], arc.closest_km[k], arc.closest_km_s[k] = day, norm(r), norm(v)
    return hits


@helper
def _nearest_surface(sky: Sky, r: Vector, day: float) -> tuple[int, float]:
    """The perturber whose centre is the fewest of its own radii away, and how many."""
    nearest, least = SUN, math.inf
    for k in range(len(sky.bodies)):
        radii = norm(subtract(r, body_state(sky.bodies[k], sky.records, day)[0])) / sky.perturbers[k].radius
        if radii < least:
            nearest, least = k, radii
    return nearest, least


@helper
def _reverse(rows: Floats, first: int, count: int, width: int) -> None:
    flat = rows.flat
    for k in range(count // 2):
        one, other = (first + k) * width, (first + count - 1 - k) * width
        for j in range(width):
            flat[one + j], flat[other + j] = flat[other + j], flat[one + j]


@helper
def _follow(sky: Sky, arc: Record, records: Floats, bounds: Floats, work: Record) -> bool:
    """Integrate one arc. Returns false if its steps do not fit in `records`."""
    day, r, v = arc.day, load(arc.state, 0), load(arc.state, 3)
    side, level, slot = int(arc.until < day), 0, arc.first_record
    nearest, radii = _nearest_surface(sky, r, day)
    itself = nearest if radii < 1.0 else NONE  # a file may hold the orbit of a planet
    arc.stopped_by = NONE
    for k in range(PERTURBERS):
        arc.closest_km[k] = math.inf
    for _ in range(_MOST_STEPS):
        if day == arc.until or arc.stopped_by != NONE or level > _MOST_HALVINGS:
            break
        if slot == len(records):
            return False
        length = LONGEST_STEP_DAYS / (1 << level)
        if side:
            first, last = max((math.ceil(day / length) - 1.0) * length, arc.until), day
        else:
            first, last = day, min((math.floor(day / length) + 1.0) * length, arc.until)
        seconds, shared = (last - first) * DAY_S, _shared_frame(sky, first, last, level)
        if shared == NONE:
            fill_frame(sky, first, last - first, work.frame[:])
        frame = work.frame[:] if shared == NONE else sky.frames[shared]
        converged, close = _collocate(sky, frame, arc, itself, r, v, seconds, side, work)
        r_end, v_end, error_km = _write_series(r, v, seconds, side, work.accelerations, records[slot])
        if not (converged and error_km < _TOLERANCE_KM):
            level += 1
            continue
        step, began = work.step, day
        step.start, step.record_days, step.first_record, step.record_count = first, last - first, slot, 1
        day, r, v = first if side else last, r_end, v_end
        for k in range(PERTURBERS):
            if close >> k & 1 and _watch(sky, k, step, records, began, arc):
                arc.stopped_by, day = k, arc.closest_day[k]
                r, v = body_state(step, records, day)
        if first <= arc.keep[1] and arc.keep[0] <= last:
            bounds[slot, 0], bounds[slot, 1] = first, last
            slot += 1
        if level and error_km * _DOUBLING_GAIN < _TOLERANCE_KM and day % (2.0 * length) == 0.0:
            level -= 1
    if day != arc.until and arc.stopped_by == NONE:
        arc.stopped_by = _nearest_surface(sky, r, day)[0]
    arc.end_day, arc.record_count = day, slot - arc.first_record
    store(arc.end_state, 0, r)
    store(arc.end_state, 3, v)
    if side:
        _reverse(records, arc.first_record, arc.record_count, 3 * (WIDTH + 2))
        _reverse(bounds, arc.first_record, arc.record_count, 2)
    return True


@kernel
def integrate_arcs(sky: Sky, arcs: Array, first_record: int, records: Floats, bounds: Floats, work: Record) -> int:
    """Integrate arcs in turn, and return how many of them fitted in `records`.

    Their steps follow one another from `first_record` on, each arc's in order of time, and `bounds` gets the first and
    last day of each.
    """
    for k in range(len(arcs)):
        arc = arcs[k]
        arc.first_record = first_record
        if not _follow(sky, arc, records, bounds, work):
            return k
        first_record += arc.record_count
    return len(arcs)
