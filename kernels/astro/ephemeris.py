"""States of bodies inside compiled code.

Every body is one `BODY` record. It points at Chebyshev series in a shared `records` array, shaped (record, term, axis),
or holds a conic to propagate. Time is in days from J2000.
"""

from kernels.astro.kepler import propagate
from kernels.constants import DAY_S, SUN_GM
from kernels.jit import Floats, Record, helper, inlined, kernel, record_type
from kernels.numerics.vector import Vector, combine, load, norm, scale, store, subtract

# A planet's records are each `record_days` long, from the day `start`. Any other body has `record_days` zero. Its
# records, if it has any, are uneven: their first and last days lie in pairs in `records.flat`, from `first_bound` on.
# Where it has no record, it is on the conic through `state` on the day `conic_day`.
BODY = record_type(
    first_record=int, record_count=int, start=float, record_days=float, first_bound=int,
    conic_day=float, state=(float, 6),
)  # fmt: skip


@helper
def _uneven_record(body: Record, records: Floats, day: float) -> tuple[int, float, float]:
    """The number, first day and length of the record that holds a day. The length is zero if none does."""
    bounds, low, high = records.flat, 0, body.record_count - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if bounds[body.first_bound + 2 * middle + 1] < day else (low, middle)
    if high < 0:
        return 0, 0.0, 0.0
    first, last = bounds[body.first_bound + 2 * low], bounds[body.first_bound + 2 * low + 1]
    return low, first, last - first if first <= day <= last else 0.0


@inlined
def _motion(body: Record, records: Floats, day: float) -> tuple[Vector, Vector, Vector]:
    length = body.record_days
    if length > 0.0:
        index = int(min(max(0.0, (day - body.start) / length), body.record_count - 1.0))
        first = body.start + index * length
    else:
        index, first, length = _uneven_record(body, records, day)
        if length == 0.0:
            r, v = propagate(load(body.state, 0), load(body.state, 3), (day - body.conic_day) * DAY_S, SUN_GM)
            return r, v, scale(-SUN_GM / norm(r) ** 3, r)
    record = records[body.first_record + index]
    s = 2.0 * (day - first) / length - 1.0
    # Clenshaw's recurrence, and its first two derivatives.
    b1 = b2 = d1 = d2 = e1 = e2 = (0.0, 0.0, 0.0)
    for k in range(len(record) - 1, 0, -1):
        e1, e2 = combine(2.0 * s, e1, 1.0, combine(4.0, d1, -1.0, e2)), e1
        d1, d2 = combine(2.0 * s, d1, 1.0, combine(2.0, b1, -1.0, d2)), d1
        b1, b2 = combine(2.0 * s, b1, 1.0, subtract(load(record[k], 0), b2)), b1
    rate = 2.0 / (length * DAY_S)
    return (
        combine(s, b1, 1.0, subtract(load(record[0], 0), b2)),
        scale(rate, combine(s, d1, 1.0, subtract(b1, d2))),
        scale(rate * rate, combine(s, e1, 1.0, combine(2.0, d1, -1.0, e2))),
    )


@helper
def body_state(body: Record, records: Floats, day: float) -> tuple[Vector, Vector]:
    """Position in km and velocity in km/s."""
    r, v, _ = _motion(body, records, day)
    return r, v


@helper
def body_motion(body: Record, records: Floats, day: float) -> tuple[Vector, Vector, Vector]:
    """The same with the acceleration, in km/s²."""
    return _motion(body, records, day)


@kernel
def body_states(body: Record, records: Floats, days: Floats, out: Floats) -> None:
    """Fill each row of `out` with the position and velocity on one of `days`."""
    for k in range(len(days)):
        r, v = body_state(body, records, days[k])
        store(out[k], 0, r)
        store(out[k], 3, v)
