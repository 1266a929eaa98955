"""What a mission pays at launch and on arrival, and the limits on its two ends."""

import math

from kernels.jit import Floats, helper, inlined

# Entries of a `terms` array. Each MIN is followed by its MAX. From LAUNCHER on come pairs of C3 and
# mass, the mass as a share of the launcher's greatest.
(
    LAUNCH_WEIGHT, ARRIVAL_WEIGHT, CAPTURE_ESCAPE_SQUARED, CAPTURE_SPEED, EXHAUST_SPEED,
    MIN_LAUNCH_VINF, MAX_LAUNCH_VINF, MIN_DLA, MAX_DLA, MIN_ARRIVAL_VINF, MAX_ARRIVAL_VINF,
    MIN_DURATION, MAX_DURATION, MAX_FLYBY_BURN, MAX_DSM, RETROGRADE, LAUNCHER,
) = range(17)  # fmt: skip


@helper
def _launcher_cost(terms: Floats, c3: float) -> float:
    at = LAUNCHER
    while at + 4 < len(terms) and c3 > terms[at + 2]:
        at += 2
    share = max(0.0, (c3 - terms[at]) / (terms[at + 2] - terms[at]))
    return -terms[EXHAUST_SPEED] * math.log(max(terms[at + 1] + share * (terms[at + 3] - terms[at + 1]), 1e-9))


@inlined
def launch_cost(terms: Floats, vinf: float) -> float:
    """The v-infinity; or with a launcher, the burn that would lose as much mass as this C3 does."""
    return _launcher_cost(terms, vinf * vinf) if len(terms) > LAUNCHER else terms[LAUNCH_WEIGHT] * vinf


@inlined
def arrival_cost(terms: Floats, vinf: float) -> float:
    if terms[CAPTURE_SPEED] == 0.0:
        return terms[ARRIVAL_WEIGHT] * vinf
    return terms[ARRIVAL_WEIGHT] * (math.sqrt(vinf * vinf + terms[CAPTURE_ESCAPE_SQUARED]) - terms[CAPTURE_SPEED])


@inlined
def outside(terms: Floats, minimum: int, value: float) -> float:
    """How far `value` lies outside the limits that start at entry `minimum`; zero within them."""
    return max(0.0, terms[minimum] - value, value - terms[minimum + 1])
