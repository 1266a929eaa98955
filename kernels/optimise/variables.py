"""The numbers of a chain that an optimiser may move. They are listed leg by leg, so the Jacobian is banded."""

import math

from kernels.jit import Array, Floats, helper, inlined, kernel, record_type
from kernels.model.chain import (
    ARRIVE_SLOT,
    FINAL,
    HALF_TURN,
    LEAVE_SLOT,
    LEG_SLOTS,
    MANOEUVRE,
    RESONANT,
    SHAPE_SLOT,
    VINF_SLOT,
)
from kernels.model.limits import DATE, SPEED
from kernels.model.route import FLYBY, LEAST_DSM_SHARE, STAY, Route
from kernels.model.rows import Scoring
from kernels.numerics.vector import clamp

VARIABLE = record_type(leg=int, slot=int, least=float, most=float, point=float)
# A unit step in each kind of variable changes a v-infinity by a few hundred m/s.
UNIT_LATTICE_STEPS, UNIT_KM_S, UNIT_TILT, UNIT_SHARE = 3.0, 0.3, 0.03, 0.05
_POLAR = 0.5 * math.pi - 1e-7  # the steepest tilt that keeps the sense of motion


@inlined
def _write(nodes: Array, chain: Array, k: int, slot: int, value: float) -> None:
    link = chain[k]
    if slot == LEAVE_SLOT:
        link.leave = value
        link.arrive = link.arrive if nodes[k].kind == STAY else value
    elif slot == ARRIVE_SLOT:
        chain[k + 1].arrive = value
        chain[k + 1].leave = chain[k + 1].leave if nodes[k + 1].kind == STAY else value
    elif slot < SHAPE_SLOT:
        link.vinf[slot - VINF_SLOT] = value
    elif link.kind == HALF_TURN:
        link.tilt = value
    else:
        link.share = value


@kernel
def list_variables(route: Route, chain: Array, scoring: Scoring, variables: Array, first: int, last: int) -> int:
    """List the variables from node `first` to node `last`, each moved within its bounds, and return their count."""
    n, nodes, columns = 0, route.nodes, scoring.columns
    for k in range(first, last + (chain[last].kind == FINAL and last == len(route.legs))):
        link, own = chain[k], LEG_SLOTS * (k % 2)
        other = LEG_SLOTS - own
        for slot in range(LEG_SLOTS):
            columns[k, own + slot], columns[k, other + slot] = -1, columns[k - 1, other + slot] if k > first else -1
        if nodes[k].kind == FLYBY:
            columns[k, own + LEAVE_SLOT] = columns[k, other + ARRIVE_SLOT]
        for slot in range(LEG_SLOTS):
            if slot == LEAVE_SLOT and nodes[k].kind != FLYBY:
                end, unit, value = nodes[k].outbound, UNIT_LATTICE_STEPS * nodes[k].step, link.leave
                least, most = end.low[DATE], end.high[DATE]
            elif slot == ARRIVE_SLOT and k < last:
                end, unit, value = nodes[k + 1].inbound, UNIT_LATTICE_STEPS * nodes[k + 1].step, chain[k + 1].arrive
                least, most = end.low[DATE], end.high[DATE]
            elif VINF_SLOT <= slot < SHAPE_SLOT and link.kind >= RESONANT:
                most = nodes[k].outbound.high[SPEED]
                unit, least, value = UNIT_KM_S, -most, link.vinf[slot - VINF_SLOT]
            elif slot == SHAPE_SLOT and link.kind == HALF_TURN:
                unit, least, most, value = UNIT_TILT, -_POLAR, _POLAR, link.tilt
            elif slot == SHAPE_SLOT and link.kind == MANOEUVRE:
                unit, least, most, value = UNIT_SHARE, LEAST_DSM_SHARE, 1.0 - LEAST_DSM_SHARE, link.share
            else:
                continue
            value = clamp(value, least, most)
            _write(nodes, chain, k, slot, value)
            if most - least > 1e-9:
                listed = variables[n]
                listed.leg, listed.slot, listed.least, listed.most, listed.point = k, slot, least, most, value
                scoring.units[n], columns[k, own + slot] = unit, n
                n += 1
    return n


@helper
def move(nodes: Array, chain: Array, variables: Array, units: Floats, step: Floats, n: int, for_good: bool) -> None:
    """Set the chain to the point plus the step, which becomes the point if it is `for_good`."""
    for j in range(n):
        listed = variables[j]
        value = clamp(listed.point + units[j] * step[j], listed.least, listed.most)
        _write(nodes, chain, listed.leg, listed.slot, value)
        if for_good:
            listed.point = value


@helper
def move_back(nodes: Array, chain: Array, variables: Array, n: int) -> None:
    for j in range(n):
        _write(nodes, chain, variables[j].leg, variables[j].slot, variables[j].point)
