"""Chebyshev series as JPL's files hold them."""

from kernels.jit import Floats, kernel
from kernels.numerics.vector import combine


@kernel
def series_positions(records: Floats, start: float, length: float, days: Floats, out: Floats) -> None:
    """Positions alone, from equal records that are shaped (record, axis, term) as in JPL's files."""
    for at in range(len(days)):
        index = int(min(max(0.0, (days[at] - start) / length), len(records) - 1.0))
        record, s = records[index], 2.0 * (days[at] - (start + index * length)) / length - 1.0
        total, before, chebyshev = (0.0, 0.0, 0.0), 1.0, s
        for k in range(1, record.shape[1]):
            total = combine(chebyshev, (record[0, k], record[1, k], record[2, k]), 1.0, total)
            before, chebyshev = chebyshev, 2.0 * s * chebyshev - before
        out[at, 0], out[at, 1], out[at, 2] = record[0, 0] + total[0], record[1, 0] + total[1], record[2, 0] + total[2]
