"""The arcs of a solved grid, and those on its ridge at 180°. See `kernels.join.arcs`."""

import math

import numpy as np

from kernels.astro.lambert import SOLVED, lambert_about
from kernels.constants import DAY_S, SUN_GM
from kernels.jit import Array, Floats, Record, helper, inlined, kernel, record_type
from kernels.join.arcs import SAFETY, Spread, append_arc
from kernels.model.chain import HALF_TURN, LAMBERT
from kernels.model.legs import plane_axes
from kernels.numerics.vector import (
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
from kernels.porkchop.grid import sheet_arc

LEAST_RETURN_VINF = 0.3  # km/s: a slower arc back to the same body merely shares its orbit
_NEAR_START = 0.035  # of the radius, which is 2°: a return that ends so near its start is left to the resonances
_NO_ARC, _LEFT_OUT = 0, -1
# A solved cell. `transfer_type` is 1 or 2, for under or over 180°, or one of the two codes above.
CELL = record_type(
    vinf_out=(np.float32, 3), speed_out=np.float32, vinf_in=(np.float32, 3), speed_in=np.float32, transfer_type=np.int32
)
_TILT_STEP, _TILTS = math.radians(3.0), 25  # of a half turn's plane, and how many each way
_TILT_COSINES = np.cos(_TILT_STEP * np.arange(-_TILTS, _TILTS + 1))
_TILT_SINES = np.sin(_TILT_STEP * np.arange(-_TILTS, _TILTS + 1))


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
    """From a solved grid to `cells` (sheet, row, column). The ridge at 180° is left to the half turns."""
    for i in range(status.shape[1]):
        r1 = load(origin[i], 0)
        for c in range(status.shape[2]):
            there = target[first[i] + c]
            apart = subtract(load(there, 0), r1)
            resonant = same_body and dot(apart, apart) < _NEAR_START**2 * dot(r1, r1)
            left_out = resonant or _on_ridge(origin[i], there, steps, 0.5)
            for sheet in range(status.shape[0]):
                cell, solved = cells[sheet, i, c], velocities[sheet, i]
                cell.transfer_type = _LEFT_OUT if left_out else _NO_ARC
                if left_out or status[sheet, i, c] != SOLVED:
                    continue
                v1 = (solved[0, c], solved[1, c], solved[2, c])
                vinf_out = subtract(v1, load(origin[i], 3))
                vinf_in = subtract((solved[3, c], solved[4, c], solved[5, c]), load(there, 3))
                if same_body and norm(vinf_out) < LEAST_RETURN_VINF:
                    cell.transfer_type = _LEFT_OUT
                    continue
                store(cell.vinf_out, 0, vinf_out)
                store(cell.vinf_in, 0, vinf_in)
                cell.speed_out, cell.speed_in = norm(vinf_out), norm(vinf_in)
                cell.transfer_type = 1 if dot(cross(r1, v1), cross(r1, apart)) > 0.0 else 2


@inlined
def _differences(a: Record, b: Record) -> Spread:
    out, back = subtract(load(a.vinf_out, 0), load(b.vinf_out, 0)), subtract(load(a.vinf_in, 0), load(b.vinf_in, 0))
    return float(abs(a.speed_out - b.speed_out)), dot(out, out), float(abs(a.speed_in - b.speed_in)), dot(back, back)


@helper
def _spread(cells: Array, sheet: int, i: int, c: int, near: tuple[int, int, int, int]) -> Spread:
    """The variation of a cell along one axis, from its two neighbours (row, column, row, column) there.

    Half the larger difference covers half a step. Beside an edge the cell must cover a whole step, and
    beside the fold where two branches meet, the way to the other branch.
    """
    cell, found = cells[sheet, i, c], 0
    speed_out = vector_out = speed_in = vector_in = 0.0
    for side in range(2):
        row, column = near[2 * side], near[2 * side + 1]
        if not 0 <= column < cells.shape[2]:
            continue
        other = cells[sheet, row, column]
        if other.transfer_type == _NO_ARC and sheet > 0:
            other = cells[sheet + 1 if sheet % 2 else sheet - 1, i, c]
        if other.transfer_type == cell.transfer_type:
            a, b, d, e = _differences(cell, other)
            speed_out, vector_out, speed_in, vector_in = (
                max(speed_out, a),
                max(vector_out, b),
                max(speed_in, d),
                max(vector_in, e),
            )
            found += 1
    share = SAFETY * (0.5 if found == 2 else 1.0)
    return share * speed_out, share * math.sqrt(vector_out), share * speed_in, share * math.sqrt(vector_in)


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
                    cell.transfer_type <= _NO_ARC
                    or cell.speed_out > 2.0 * fastest[0] + 3.0
                    or cell.speed_in > 2.0 * fastest[1] + 3.0
                ):
                    continue
                a = _spread(cells, sheet, i, c, (i - 1, j - first[i - 1], i + 1, j - first[i + 1]))
                b = _spread(cells, sheet, i, c, (i, c - 1, i, c + 1))
                spread = (a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3])
                if cell.speed_out - spread[0] <= fastest[0] and cell.speed_in - spread[2] <= fastest[1]:
                    form = (LAMBERT, revs, branch, 0, cell.transfer_type == 2)
                    n = append_arc(
                        arcs,
                        n,
                        numbers[0] + i,
                        numbers[1] + j,
                        form,
                        0.0,
                        load(cell.vinf_out, 0),
                        load(cell.vinf_in, 0),
                        spread,
                    )
    return n


@inlined
def _half_turn_spread(r: Vector, v: Vector, vinf: Vector, cell_angle: float) -> tuple[float, float]:
    """The spread in speed and as a vector at one end of a half turn, from half a step of tilt and from the dates."""
    swing, drift = scale(0.5 * _TILT_STEP, cross(unit(r), v)), 0.1 * cell_angle * norm(v)
    fastest = math.sqrt(dot(vinf, vinf) + 2.0 * abs(dot(vinf, swing)) + dot(swing, swing))
    return fastest - norm(vinf) + drift, norm(swing) + 2.0 * drift


@helper
def _in_plane(
    radius: float, x: float, y: float, seconds: float, revs: int, branch: int
) -> tuple[float, float, float, float]:
    """Both velocities of the arc from (`radius`, 0) to (x, y), two components each; NaN if there is none."""
    _, v1, v2 = lambert_about((radius, 0.0, 0.0), (x, y, 0.0), (0.0, 0.0, 1.0), seconds, SUN_GM, revs, branch)
    return v1[0], v1[1], v2[0], v2[1]


@kernel
def half_turn_arcs(
    origin: Floats, target: Floats, first: Array, shape: tuple[int, int], numbers: tuple[int, int],
    steps: tuple[float, float], fastest: tuple[float, float], retrograde: bool, arcs: Array, n: int,
) -> int:  # fmt: skip
    """Arcs on the ridge at 180°, which is thinner than any lattice: one for each tilt of the plane that
    some dates within a cell can give. `shape` is the number of sheets and of columns."""
    for i in range(1, len(origin) - 1):
        r1, body1 = load(origin[i], 0), load(origin[i], 3)
        radial, (upright, sideways) = unit(r1), plane_axes(r1, retrograde)
        for j in range(first[i], first[i] + shape[1]):
            if not _on_ridge(origin[i], target[j], steps, 1.0):
                continue
            r2, body2 = load(target[j], 0), load(target[j], 3)
            cell_angle, lever = _cell_angle(origin[i], target[j], steps), norm(r2) / norm(r1)
            aside = norm(rejection(r2, radial)) + 1.0
            seconds = ((numbers[1] + j) * steps[1] - (numbers[0] + i) * steps[0]) * DAY_S
            for sheet in range(shape[0]):
                revs, branch = sheet_arc(sheet)
                # In its plane the arc depends only on how far the target is past 180°, and nearly linearly.
                short, long = (
                    _in_plane(norm(r1), dot(r2, radial), aside, seconds, revs, branch),
                    _in_plane(norm(r1), dot(r2, radial), -aside, seconds, revs, branch),
                )
                short, long = short if short[0] == short[0] else long, long if long[0] == long[0] else short
                for t in range(-_TILTS, _TILTS + 1 if short[0] == short[0] else -_TILTS):
                    pole = combine(_TILT_COSINES[t + _TILTS], upright, _TILT_SINES[t + _TILTS], sideways)
                    drift = abs(dot(body1, pole)) * steps[0] * lever + abs(dot(body2, pole)) * steps[1]
                    if abs(dot(r2, pole)) > 0.5 * (DAY_S * drift + _TILT_STEP * aside):
                        continue
                    if abs(dot(body1, pole)) > fastest[0] + 1.0 or abs(dot(body2, pole)) > fastest[1] + 1.0:
                        continue
                    ahead = cross(pole, radial)
                    a = 0.5 + 0.5 * dot(r2, ahead) / aside
                    v1 = combine(a * short[0] + (1.0 - a) * long[0], radial, a * short[1] + (1.0 - a) * long[1], ahead)
                    v2 = combine(a * short[2] + (1.0 - a) * long[2], radial, a * short[3] + (1.0 - a) * long[3], ahead)
                    out, back = subtract(v1, body1), subtract(v2, body2)
                    spread = _half_turn_spread(r1, v1, out, cell_angle) + _half_turn_spread(r2, v2, back, cell_angle)
                    if norm(out) - spread[0] <= fastest[0] and norm(back) - spread[2] <= fastest[1]:
                        form, tilt = (HALF_TURN, revs, branch, 0, False), t * _TILT_STEP
                        n = append_arc(arcs, n, numbers[0] + i, numbers[1] + j, form, tilt, out, back, spread)
    return n
