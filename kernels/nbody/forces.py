"""What disturbs a small body's heliocentric orbit, at all the nodes of a step at once. Units are km and seconds."""

from typing import NamedTuple

from kernels.astro.ephemeris import body_state
from kernels.astro.kepler import propagate
from kernels.constants import AU_KM, COS_OBLIQUITY, DAY_S, SIN_OBLIQUITY, SUN_GM
from kernels.jit import Array, Floats, Record, helper, inlined, kernel, record_type
from kernels.nbody.collocation import NODES
from kernels.nbody.lanes import WIDTH, Lanes, lanes_of, largest, put_lanes
from kernels.numerics.elementary import sqrt
from kernels.numerics.vector import Vector, add, combine, cross, dot, norm, scale, subtract, unit

SUN, EARTH = 0, 1  # their places among the perturbers
LONGEST_STEP_DAYS = 32.0  # a third of the period of Mercury, which moves the Sun
_LIGHT_KM_S = 299792.458
_EARTH_J2 = 1.08263e-3
_EARTH_POLE = (0.0, SIN_OBLIQUITY, COS_OBLIQUITY)  # of J2000, which is half a degree off in a century

# A passage within `watched_km` is a close approach.
PERTURBER = record_type(gm=float, radius=float, watched_km=float)
NON_GRAVITATIONAL = record_type(
    a1_au_day2=float, a2_au_day2=float, a3_au_day2=float, alpha=float, r0_au=float, m=float, n=float, k=float,
    delay_days=float,
)  # fmt: skip


class Sky(NamedTuple):
    """The perturbers, with their `bodies` and `records` of the ephemeris.

    `frames` holds what `fill_frame` gives for the steps that all bodies share: `frame_count` of the longest from
    `frame_start` on, then twice as many of half the length, and so on. It may be empty.
    """

    perturbers: Array
    bodies: Array
    records: Floats
    frames: Floats
    frame_start: float
    frame_count: int


@helper
def fill_frame(sky: Sky, first_day: float, length_days: float, frame: Floats) -> None:
    """Fill `frame` (perturber, axis, node) with positions. The Sun's row gets its acceleration, reversed."""
    for node in range(WIDTH):
        indirect = (0.0, 0.0, 0.0)
        for k in range(SUN + 1, len(sky.bodies)):
            r, _ = body_state(sky.bodies[k], sky.records, first_day + length_days * NODES[node])
            frame[k, 0, node], frame[k, 1, node], frame[k, 2, node] = r
            indirect = combine(-sky.perturbers[k].gm / norm(r) ** 3, r, 1.0, indirect)
        frame[SUN, 0, node], frame[SUN, 1, node], frame[SUN, 2, node] = indirect


@kernel
def fill_frames(sky: Sky) -> None:
    slot, count, length = 0, sky.frame_count, LONGEST_STEP_DAYS
    while slot < len(sky.frames):
        for k in range(count):
            fill_frame(sky, sky.frame_start + k * length, length, sky.frames[slot + k])
        slot, count, length = slot + count, 2 * count, 0.5 * length


@inlined
def vectors_of(rows: Floats) -> Vector:
    return lanes_of(rows[0]), lanes_of(rows[1]), lanes_of(rows[2])


@inlined
def put_vectors(rows: Floats, vectors: Vector) -> None:
    put_lanes(rows[0], vectors[0])
    put_lanes(rows[1], vectors[1])
    put_lanes(rows[2], vectors[2])


@inlined
def inverse_cube(r: Vector) -> Lanes:
    squared = dot(r, r)
    return 1.0 / (squared * sqrt(squared))


@inlined
def _oblateness(earth: Record, offset: Vector, per_cube: Lanes) -> Vector:
    """The pull of the Earth's J₂, at an offset from its centre."""
    per_square, height = 1.0 / dot(offset, offset), dot(offset, _EARTH_POLE)
    strength = -1.5 * _EARTH_J2 * earth.gm * earth.radius**2 * per_cube * per_square
    return combine(strength * (1.0 - 5.0 * height * height * per_square), offset, 2.0 * strength * height, _EARTH_POLE)


@inlined
def gravity(perturbers: Array, frame: Floats, itself: int, r: Vector, v: Vector) -> tuple[Vector, float, int]:
    """All but the Sun's Newtonian pull; the most that it changes in a km; and a bit for each perturber that is close.

    The Sun's relativistic term is Schwarzschild's, in harmonic coordinates. The perturber `itself` is left out.
    """
    per_cube = inverse_cube(r)
    relativity = SUN_GM / _LIGHT_KM_S**2 * per_cube
    radial = relativity * (4.0 * SUN_GM * per_cube * dot(r, r) - dot(v, v))
    total = add(vectors_of(frame[SUN]), combine(radial, r, 4.0 * relativity * dot(r, v), v))
    gradient = 3.0 * largest(radial)
    close = int(largest(per_cube) * perturbers[SUN].watched_km ** 3 > 1.0) << SUN
    for k in range(SUN + 1, len(perturbers)):
        if k != itself:
            perturber, offset = perturbers[k], subtract(r, vectors_of(frame[k]))
            per_cube = inverse_cube(offset)
            total = combine(-perturber.gm * per_cube, offset, 1.0, total)
            nearest = largest(per_cube)
            gradient += 2.0 * perturber.gm * nearest
            if nearest * perturber.watched_km**3 > 1.0:
                close |= 1 << k
                if k == EARTH:
                    total = add(total, _oblateness(perturber, offset, per_cube))
    return total, abs(gradient), close


@helper
def fill_activity(terms: Record, r: Vector, v: Vector, first_s: float, length_s: float, out: Floats) -> None:
    """g(r) of Marsden, Sekanina and Yeomans (1973) at each node, along the osculating conic, in km/s² per au/day²."""
    for node in range(WIDTH):
        earlier, _ = propagate(r, v, first_s + length_s * NODES[node] - terms.delay_days * DAY_S, SUN_GM)
        x = norm(earlier) / (terms.r0_au * AU_KM)
        out[node] = terms.alpha * x**-terms.m * (1.0 + x**terms.n) ** -terms.k * AU_KM / DAY_S**2


@inlined
def non_gravitational(terms: Record, activity: Lanes, r: Vector, v: Vector) -> Vector:
    radial, normal = unit(r), unit(cross(r, v))
    in_plane = combine(terms.a1_au_day2, radial, terms.a2_au_day2, cross(normal, radial))
    return scale(activity, combine(terms.a3_au_day2, normal, 1.0, in_plane))
