"""States of bodies inside compiled code.

Every body is one `BODY` record. A planet's points at its Chebyshev series in a shared `records` array, shaped
(record, term, axis); a conic's holds a state to propagate. Time is in days from J2000.
"""

from kernels.astro.kepler import propagate
from kernels.constants import DAY_S, SUN_GM
from kernels.jit import Floats, Record, helper, inlined, kernel, record_type
from kernels.numerics.vector import Vector, combine, load, norm, scale, store, subtract

# A body with no records is a conic through `state` on the day `start`.
BODY = record_type(start=float, record_days=float, first_record=float, record_count=float, state=(float, 6))


@inlined
def _motion(body: Record, records: Floats, day: float) -> tuple[Vector, Vector, Vector]:
    elapsed = day - body.start
    if body.record_count == 0.0:
        r, v = propagate(load(body.state, 0), load(body.state, 3), elapsed * DAY_S, SUN_GM)
        return r, v, scale(-SUN_GM / norm(r) ** 3, r)
    length = body.record_days
    index = int(min(max(0.0, elapsed / length), body.record_count - 1.0))
    record = records[int(body.first_record) + index]
    s = 2.0 * (day - (body.start + index * length)) / length - 1.0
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
