"""States of bodies inside compiled code.

Every body is one row of a `bodies` array. A planet's row points at its Chebyshev records in a shared
`records` array, shaped (record, term, axis); a small body's row holds a state to propagate.
Time is in days from J2000.
"""

from kernels.astro.kepler import propagate
from kernels.constants import DAY_S, SUN_GM
from kernels.jit import Floats, helper, kernel
from kernels.numerics.vector import Vector, combine, load, scale, store, subtract

# Columns of `bodies`. A row with no records is a conic through STATE at the time START.
START, RECORD_DAYS, FIRST_RECORD, RECORD_COUNT, STATE = range(5)
BODY_COLUMNS = STATE + 6


@helper
def body_state(body: Floats, records: Floats, day: float) -> tuple[Vector, Vector]:
    """Position in km and velocity in km/s."""
    elapsed = day - body[START]
    if body[RECORD_COUNT] == 0.0:
        return propagate(load(body, STATE), load(body, STATE + 3), elapsed * DAY_S, SUN_GM)
    length = body[RECORD_DAYS]
    index = int(min(max(0.0, elapsed / length), body[RECORD_COUNT] - 1.0))
    record = records[int(body[FIRST_RECORD]) + index]
    s = 2.0 * (day - (body[START] + index * length)) / length - 1.0
    # Clenshaw's recurrence, and its derivative.
    b1 = b2 = d1 = d2 = (0.0, 0.0, 0.0)
    for k in range(len(record) - 1, 0, -1):
        d1, d2 = combine(2.0 * s, d1, 1.0, combine(2.0, b1, -1.0, d2)), d1
        b1, b2 = combine(2.0 * s, b1, 1.0, subtract(load(record[k], 0), b2)), b1
    position = combine(s, b1, 1.0, subtract(load(record[0], 0), b2))
    return position, scale(2.0 / (length * DAY_S), combine(s, d1, 1.0, subtract(b1, d2)))


@kernel
def body_states(body: Floats, records: Floats, days: Floats, out: Floats) -> None:
    """Fill each row of `out` with the position and velocity on one of `days`."""
    for k in range(len(days)):
        r, v = body_state(body, records, days[k])
        store(out[k], 0, r)
        store(out[k], 3, v)
