"""A leg's arcs between two lattices of days, each with how much it varies within its cell.

An arc stands for every trajectory whose dates round to its own. Its SLACK is how far their v-infinities
can differ from its own in size, and its SWAY how far as vectors. The join allows that much, so that a
coarser lattice costs time and loses nothing.

Each function appends to `arcs` from row `n` and returns the new count, which may exceed the room there
is; the caller then repeats with more.
"""

import math

import numpy as np

from kernels.chain import plane_axes, pump_cosine, return_days, speed_for_period
from kernels.constants import DAY_S, SUN_GM
from kernels.ephemeris import body_state
from kernels.grid import sheet_arc
from kernels.jit import Array, Floats, helper, inlined, kernel
from kernels.kepler import TURN, propagate
from kernels.lambert import SOLVED, lambert, lambert_about
from kernels.route import LAMBERT, MANOEUVRE, MAX_FLIGHT, MIN_FLIGHT, NODAL, PERIOD, RESONANT, STEP
from kernels.vector import (
    Vector,
    add,
    combine,
    cross,
    dot,
    load,
    norm,
    rejection,
    scale,
    store,
    subtract,
    unit,
)

# Columns of an arc. DEPART and ARRIVE count lattice steps from J2000. OUT and IN each start a v-infinity,
# which its SPEED, SLACK and SWAY follow. FORM packs the kind, revolutions, branch and whether it is Type II.
DEPART, ARRIVE, FORM, EXTRA, COST, OUT, IN, ARC_COLUMNS = 0, 1, 2, 3, 4, 5, 11, 17
SPEED, SLACK, SWAY = 3, 4, 5
FORM_RADIX = 1024
_TYPE, _NO_ARC, _LEFT_OUT = 8, 0.0, -1.0  # a cell's last entry: 1 or 2 for its transfer type, or these
_SAFETY = 1.2  # for curvature within a cell
_TILT_STEP, _TILTS = math.radians(3.0), 25
_TILT_COSINES = np.cos(_TILT_STEP * np.arange(-_TILTS, _TILTS + 1))
_TILT_SINES = np.sin(_TILT_STEP * np.arange(-_TILTS, _TILTS + 1))
_SPEED_STEP = 0.2  # km/s, where v-infinity is sampled
_PUMPS = (0.0, 0.5, -0.5, math.pi, math.pi - 0.5, math.pi + 0.5)


@inlined
def _form(kind: int, revs: int, branch: int, long_way: bool) -> int:
    return ((revs * FORM_RADIX + branch) * 4 + kind) * 2 + long_way


@helper
def _append(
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


@inlined
def _cell_angle(origin: Floats, target: Floats, steps: tuple[float, float]) -> float:
    """How far the transfer angle changes across a cell."""
    rate1 = norm(load(origin, 3)) / norm(load(origin, 0))
    return DAY_S * (steps[0] * rate1 + steps[1] * norm(load(target, 3)) / norm(load(target, 0)))


@inlined
def _on_ridge(origin: Floats, target: Floats, steps: tuple[float, float], cells: float) -> bool:
    """Whether the transfer is within that many cells of 180°."""
    r1, r2 = load(origin, 0), load(target, 0)
    if dot(r1, r2) > 0.0 or dot(r1, r2) ** 2 < 0.9 * dot(r1, r1) * dot(r2, r2):
        return False
    return norm(add(unit(r1), unit(r2))) < cells * _cell_angle(origin, target, steps)


@kernel
def to_cells(
    status: Array, velocities: Floats, origin: Floats, target: Floats, first: Array,
    steps: tuple[float, float], same_body: bool, cells: Array,
) -> None:  # fmt: skip
    """From a solved grid to `cells` (sheet, row, column): both v-infinities with their sizes, and a type.

    The ridge at 180° is left to the nodal arcs, and a return to within 2° of its start to the resonant.
    """
    for i in range(status.shape[1]):
        r1 = load(origin[i], 0)
        for c in range(status.shape[2]):
            there = target[first[i] + c]
            apart = subtract(load(there, 0), r1)
            resonant = same_body and dot(apart, apart) < 0.035**2 * dot(r1, r1)
            left_out = resonant or _on_ridge(origin[i], there, steps, 0.5)
            for sheet in range(status.shape[0]):
                cell, solved = cells[sheet, i, c], velocities[sheet, i]
                cell[_TYPE] = _LEFT_OUT if left_out else _NO_ARC
                if left_out or status[sheet, i, c] != SOLVED:
                    continue
                v1 = (solved[0, c], solved[1, c], solved[2, c])
                vinf_out = subtract(v1, load(origin[i], 3))
                vinf_in = subtract((solved[3, c], solved[4, c], solved[5, c]), load(there, 3))
                store(cell, 0, vinf_out)
                store(cell, 4, vinf_in)
                cell[3], cell[7] = norm(vinf_out), norm(vinf_in)
                cell[_TYPE] = 1.0 if dot(cross(r1, v1), cross(r1, apart)) > 0.0 else 2.0


@inlined
def _differences(a: Array, b: Array) -> tuple[float, float, float, float]:
    out, back = subtract(load(a, 0), load(b, 0)), subtract(load(a, 4), load(b, 4))
    return float(abs(a[3] - b[3])), dot(out, out), float(abs(a[7] - b[7])), dot(back, back)


@helper
def _spread(
    cells: Array, sheet: int, i: int, c: int, near: tuple[int, int, int, int]
) -> tuple[float, float, float, float]:
    """The variation of a cell along one axis, from its two neighbours (row, column, row, column) there.

    Half the larger difference covers half a step. Beside an edge the cell must cover a whole step, and
    beside the fold where two branches meet, the way to the other branch.
    """
    cell, found = cells[sheet, i, c], 0
    slack_out = sway_out = slack_in = sway_in = 0.0
    for side in range(2):
        row, column = near[2 * side], near[2 * side + 1]
        if not 0 <= column < cells.shape[2]:
            continue
        other = cells[sheet, row, column]
        if other[_TYPE] == _NO_ARC and sheet > 0:
            other = cells[sheet + 1 if sheet % 2 else sheet - 1, i, c]
        if other[_TYPE] == cell[_TYPE]:
            a, b, d, e = _differences(cell, other)
            slack_out, sway_out, slack_in, sway_in = (
                max(slack_out, a),
                max(sway_out, b),
                max(slack_in, d),
                max(sway_in, e),
            )
            found += 1
    share = _SAFETY * (0.5 if found == 2 else 1.0)
    return share * slack_out, share * math.sqrt(sway_out), share * slack_in, share * math.sqrt(sway_in)


@kernel
def lambert_arcs(
    cells: Array, first: Array, numbers: tuple[int, int], fastest: tuple[float, float], arcs: Array, n: int
) -> int:
    """The arcs of all rows of `cells` but the first and last, unless they are beyond the `fastest` speeds.

    `numbers` are the lattice numbers of the first row and of the first arrival.
    """
    for i in range(1, cells.shape[1] - 1):
        for sheet in range(cells.shape[0]):
            revs, branch = sheet_arc(sheet)
            for c in range(cells.shape[2]):
                cell, j = cells[sheet, i, c], first[i] + c
                if (
                    cell[_TYPE] <= _NO_ARC
                    or cell[3] > 2.0 * fastest[0] + 3.0
                    or cell[7] > 2.0 * fastest[1] + 3.0
                ):
                    continue
                a = _spread(cells, sheet, i, c, (i - 1, j - first[i - 1], i + 1, j - first[i + 1]))
                b = _spread(cells, sheet, i, c, (i, c - 1, i, c + 1))
                spread = (a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3])
                if cell[3] - spread[0] <= fastest[0] and cell[7] - spread[2] <= fastest[1]:
                    form = _form(LAMBERT, revs, branch, cell[_TYPE] == 2.0)
                    head = (float(numbers[0] + i), float(numbers[1] + j), float(form), 0.0, 0.0)
                    n = _append(arcs, n, head, load(cell, 0), load(cell, 4), spread)
    return n


@inlined
def _nodal_spread(r: Vector, v: Vector, vinf: Vector, cell_angle: float) -> tuple[float, float]:
    """The slack and sway at one end of a nodal arc, from half a step of tilt and from the dates."""
    swing, drift = scale(0.5 * _TILT_STEP, cross(unit(r), v)), 0.1 * cell_angle * norm(v)
    return math.sqrt(dot(vinf, vinf) + 2.0 * abs(dot(vinf, swing)) + dot(swing, swing)) - norm(
        vinf
    ) + drift, norm(swing) + 2.0 * drift


@kernel
def nodal_arcs(
    origin: Floats, target: Floats, first: Array, shape: tuple[int, int], numbers: tuple[int, int],
    steps: tuple[float, float], fastest: tuple[float, float], retrograde: bool, arcs: Array, n: int,
) -> int:  # fmt: skip
    """Arcs on the ridge at 180°, which is thinner than any lattice: one for each tilt of the plane that
    some dates within a cell can give. `shape` is the number of sheets and of columns."""
    for i in range(1, len(origin) - 1):
        r1, body1 = load(origin[i], 0), load(origin[i], 3)
        upright, sideways = plane_axes(r1, retrograde)
        for j in range(first[i], first[i] + shape[1]):
            if not _on_ridge(origin[i], target[j], steps, 1.0):
                continue
            r2, body2 = load(target[j], 0), load(target[j], 3)
            cell_angle, lever = _cell_angle(origin[i], target[j], steps), norm(r2) / norm(r1)
            unresolved = _TILT_STEP * norm(rejection(r2, unit(r1)))
            seconds = ((numbers[1] + j) * steps[1] - (numbers[0] + i) * steps[0]) * DAY_S
            for sheet in range(shape[0]):
                revs, branch = sheet_arc(sheet)
                for t in range(-_TILTS, _TILTS + 1):
                    pole = combine(_TILT_COSINES[t + _TILTS], upright, _TILT_SINES[t + _TILTS], sideways)
                    drift = abs(dot(body1, pole)) * steps[0] * lever + abs(dot(body2, pole)) * steps[1]
                    if abs(dot(r2, pole)) > 0.5 * (DAY_S * drift + unresolved):
                        continue
                    if abs(dot(body1, pole)) > fastest[0] + 1.0 or abs(dot(body2, pole)) > fastest[1] + 1.0:
                        continue
                    status, v1, v2 = lambert_about(
                        r1, rejection(r2, pole), pole, seconds, SUN_GM, revs, branch
                    )
                    if status != SOLVED:
                        break
                    out, back = subtract(v1, body1), subtract(v2, body2)
                    spread = _nodal_spread(r1, v1, out, cell_angle) + _nodal_spread(r2, v2, back, cell_angle)
                    if norm(out) - spread[0] <= fastest[0] and norm(back) - spread[2] <= fastest[1]:
                        form, tilt = float(_form(NODAL, revs, branch, False)), t * _TILT_STEP
                        head = (float(numbers[0] + i), float(numbers[1] + j), form, tilt, 0.0)
                        n = _append(arcs, n, head, out, back, spread)
    return n


@inlined
def _speed_samples(least: float, most: float) -> range:
    return range(max(int(least / _SPEED_STEP), 2), int(most / _SPEED_STEP) + 2)


@kernel
def resonant_arcs(
    stop: Floats,
    records: Floats,
    number: int,
    speeds: tuple[float, float],
    most_revs: int,
    cranks: int,
    arcs: Array,
    n: int,
) -> int:
    """Resonant returns from one day, sampled over the range of `speeds` and round the crank angle."""
    day = number * stop[STEP]
    r, body1 = body_state(stop, records, day)
    along, normal = unit(body1), unit(cross(r, body1))
    outward = cross(along, normal)
    shortest, longest = stop[MIN_FLIGHT] - 1.0, stop[MAX_FLIGHT] + 1.0
    for turns in range(int(shortest / stop[PERIOD]) + 1, int(longest / stop[PERIOD]) + 1):
        days = return_days(stop, records, day, r, float(turns))
        body2, arrive = body_state(stop, records, day + days)[1], math.floor((day + days) / stop[STEP] + 0.5)
        for revs in range(1, most_revs + 1 if turns > 0 else 0):
            helio_speed, form = speed_for_period(r, days / revs), _form(RESONANT, revs, turns, False)
            head = (float(number), float(arrive), float(form), 0.0, 0.0)
            for k in _speed_samples(speeds[0], min(speeds[1], norm(body1))):
                speed = k * _SPEED_STEP
                cosine = pump_cosine(helio_speed, norm(body1), speed)
                across = speed * math.sqrt(1.0 - cosine * cosine)
                sway = _SPEED_STEP * (1.0 + speed / max(across, 1.0)) + across * math.pi / cranks
                for crank in range(cranks if abs(cosine) <= 1.0 else 0):
                    angle = TURN * (crank + 0.5) / cranks
                    aside = combine(math.cos(angle), outward, math.sin(angle), normal)
                    vinf = combine(speed * cosine, along, across, aside)
                    slack = 0.5 * _SAFETY * _SPEED_STEP
                    n = _append(
                        arcs, n, head, vinf, subtract(add(body1, vinf), body2), (slack, sway, slack, sway)
                    )
    return n


@kernel
def leveraging_arcs(
    stop: Floats, records: Floats, number: int, speeds: tuple[float, float], most_revs: int, most_burn: float,
    arcs: Array, n: int,
) -> int:  # fmt: skip
    """V-infinity leveraging from one day: leave nearly along the body's path, burn at the far apsis, and
    meet the body again near the other."""
    step = stop[STEP]
    day = number * step
    r, body1 = body_state(stop, records, day)
    along = unit(body1)
    outward = unit(rejection(r, along))
    for k in _speed_samples(speeds[0], min(speeds[1], 0.5 * norm(body1))):
        for pump in _PUMPS:
            vinf = scale(k * _SPEED_STEP, combine(math.cos(pump), along, math.sin(pump), outward))
            v = add(body1, vinf)
            axis = 1.0 / (2.0 / norm(r) - dot(v, v) / SUN_GM)
            period = TURN * math.sqrt(axis**3 / SUN_GM) / DAY_S
            if not period < 2.0 * stop[MAX_FLIGHT]:
                continue
            e_sine = dot(r, v) / math.sqrt(SUN_GM * axis)
            mean_anomaly = math.atan2(e_sine, 1.0 - norm(r) / axis) - e_sine
            coast = period * ((0.5 if axis > norm(r) else 0.0) - mean_anomaly / TURN)
            coast += period if coast <= 0.0 else 0.0
            far, before = propagate(r, v, coast * DAY_S, SUN_GM)
            for revs in range(most_revs + 1):
                middle, reach = coast + (revs + 0.5) * period, 0.2 * stop[PERIOD]
                soonest, latest = (
                    max(middle - reach, stop[MIN_FLIGHT] - step),
                    min(middle + reach, stop[MAX_FLIGHT] + step),
                )
                for arrive in range(math.ceil((day + soonest) / step), math.floor((day + latest) / step) + 1):
                    r2, body2 = body_state(stop, records, arrive * step)
                    days = arrive * step - day
                    for branch in range((2 if revs else 1) if dot(r2, far) < 0.0 else 0):
                        status, after, v2 = lambert(
                            far, r2, (days - coast) * DAY_S, SUN_GM, revs, branch, False
                        )
                        burn = norm(subtract(after, before))
                        if status == SOLVED and burn < most_burn + 0.3:
                            head = (
                                float(number),
                                float(arrive),
                                float(_form(MANOEUVRE, revs, branch, False)),
                                coast / days,
                                burn,
                            )
                            spread = (_SPEED_STEP, 0.3 * k * _SPEED_STEP, 0.5, 1.0)
                            n = _append(arcs, n, head, vinf, subtract(v2, body2), spread)
    return n
