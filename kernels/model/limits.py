"""Every limit, declared once: its key, its unit, what it binds, and the quantity that it bounds.

The porkchop, the join, the islands, the polish, collocation and the notices all read this module. A quantity of an
asymptote or of the path is a `formula`, scaled so that one unit of it matters about as much as 1 km/s.
"""

import math
from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

from kernels.constants import AU_KM, SUN_GM
from kernels.jit import Number, Record, formula
from kernels.numerics.elementary import atan2, sqrt
from kernels.numerics.vector import Vector, add, combine, cross, dot, norm

# The km/s that it takes, among the inner planets, to turn a v∞ by a radian; to tilt an orbit by one; to move a
# perihelion, whose root goes as the angular momentum; and to move an aphelion, whose inverse goes as the energy.
_PER_SINE, _PER_RADIAN, _PER_ROOT_AU, _PER_INVERSE_AU = 4.0, 20.0, 30.0, 10.0


class Asymptote(NamedTuple):
    """The spacecraft as it reaches or leaves a body, in km and km/s. `pole` is that of the body's equator."""

    position: Vector
    body_velocity: Vector
    vinf: Vector
    pole: Vector


@formula
def speed(at: Asymptote) -> Number:
    return norm(at.vinf)


@formula
def declination(at: Asymptote) -> Number:
    return _PER_SINE * dot(at.pole, at.vinf) / (norm(at.vinf) + 1e-300)


@formula
def inclination(at: Asymptote) -> Number:
    momentum = cross(at.position, add(at.body_velocity, at.vinf))
    return _PER_RADIAN * atan2(sqrt(momentum[0] * momentum[0] + momentum[1] * momentum[1]), momentum[2])


@formula
def conic_shape(r: Vector, v: Vector) -> tuple[Number, Number]:
    """The semi-latus rectum and the eccentricity of a heliocentric orbit."""
    momentum = cross(r, v)
    return dot(momentum, momentum) / SUN_GM, norm(combine(1.0 / SUN_GM, cross(v, momentum), -1.0 / norm(r), r))


@formula
def perihelion(at: Asymptote) -> Number:
    p, e = conic_shape(at.position, add(at.body_velocity, at.vinf))
    return _PER_ROOT_AU * sqrt(p / (AU_KM * (1.0 + e)))


@formula
def aphelion(at: Asymptote) -> Number:
    """By its inverse, which passes smoothly through the parabola."""
    p, e = conic_shape(at.position, add(at.body_velocity, at.vinf))
    return _PER_INVERSE_AU * AU_KM * (e - 1.0) / p


@formula
def sun_distance(radius_km: Number) -> Number:
    return _PER_ROOT_AU * sqrt(radius_km / AU_KM)


# A quantity's number is its place here. Those of the path are functions of the distance from the Sun, so that on
# a conic they are extreme at an end or an apsis.
OF_ASYMPTOTE = (speed, declination, inclination, perihelion, aphelion)
OF_PATH = (sun_distance,)
_MEASURED = (*OF_ASYMPTOTE, *OF_PATH)
SPEED, DECLINATION, ASYMPTOTE_QUANTITIES, MEASURED_QUANTITIES = 0, 1, len(OF_ASYMPTOTE), len(_MEASURED)
# The rest are parts of a trajectory, in days, km and km/s.
DATE, FLIGHT_TIME, STAY_TIME, DURATION, FLYBY_RADIUS, FLYBY_BURN, DSM, BURNS, OBJECTIVE, QUANTITIES = range(
    len(_MEASURED), len(_MEASURED) + 10
)


class Place(Enum):
    """What a limit binds."""

    LAUNCH = "the launch asymptote"
    ARRIVAL = "the arrival asymptote"
    STAY = "the asymptote that reaches a stay"
    FINAL_ORBIT = "the asymptote that leaves the last body"
    FLYBY = "each flyby"
    LEG = "each leg"
    TRIP = "the whole trajectory"


class Scale(NamedTuple):
    """From a number in a key's unit to its quantity, and back. Both rise, and both are given the node."""

    to_quantity: Callable[[float, Record], float]
    to_unit: Callable[[float, Record], float]


def _entry_vinf(entry_speed: float, node: Record) -> float:
    spare = entry_speed**2 - node.entry_escape_squared
    return math.inf if node.braked_entry_speed <= entry_speed else math.copysign(math.sqrt(abs(spare)), spare)


def _arcsine_deg(quantity: float) -> float:
    return math.degrees(math.asin(min(max(quantity / _PER_SINE, -1.0), 1.0)))


_SAME = Scale(lambda x, _: x, lambda x, _: x)
_SQUARE = Scale(lambda c3, _: math.sqrt(c3), lambda vinf, _: vinf**2)
_LATITUDE = Scale(lambda deg, _: _PER_SINE * math.sin(math.radians(deg)), lambda x, _: _arcsine_deg(x))
_TILT = Scale(lambda deg, _: _PER_RADIAN * math.radians(deg), lambda x, _: math.degrees(x / _PER_RADIAN))
_AU = Scale(lambda au, _: _PER_ROOT_AU * math.sqrt(au), lambda x, _: (max(x, 0.0) / _PER_ROOT_AU) ** 2)
_INVERSE_AU = Scale(lambda au, _: -_PER_INVERSE_AU / au, lambda x, _: -_PER_INVERSE_AU / x if x < 0.0 else math.inf)
_ALTITUDE = Scale(lambda km, node: km + node.radius, lambda km, node: km - node.radius)
_ENTRY = Scale(_entry_vinf, lambda vinf, node: sqrt(vinf**2 + node.entry_escape_squared))


class Limit(NamedTuple):
    """A mission's `table` bounds `quantity` by the keys `min_<name>` and `max_<name>`, where it has them."""

    table: str
    name: str
    unit: str
    binds: Place
    quantity: int
    scale: Scale = _SAME


_of = _MEASURED.index
LIMITS = (
    Limit("limits", "c3_km2_s2", "km²/s²", Place.LAUNCH, SPEED, _SQUARE),
    Limit("limits", "dla_deg", "°", Place.LAUNCH, DECLINATION, _LATITUDE),
    Limit("limits", "arrival_vinf_km_s", "km/s", Place.ARRIVAL, SPEED),
    Limit("limits", "entry_speed_km_s", "km/s", Place.ARRIVAL, SPEED, _ENTRY),
    Limit("limits", "arrival_declination_deg", "°", Place.ARRIVAL, DECLINATION, _LATITUDE),
    Limit("stays", "arrival_declination_deg", "°", Place.STAY, DECLINATION, _LATITUDE),
    Limit("final_orbit", "inclination_deg", "°", Place.FINAL_ORBIT, _of(inclination), _TILT),
    Limit("final_orbit", "perihelion_au", "au", Place.FINAL_ORBIT, _of(perihelion), _AU),
    Limit("final_orbit", "aphelion_au", "au", Place.FINAL_ORBIT, _of(aphelion), _INVERSE_AU),
    Limit("limits", "sun_distance_au", "au", Place.LEG, _of(sun_distance), _AU),
    Limit("limits", "flyby_altitude_km", "km", Place.FLYBY, FLYBY_RADIUS, _ALTITUDE),
    Limit("limits", "flyby_radius_km", "km", Place.FLYBY, FLYBY_RADIUS),
    Limit("limits", "flyby_burn_km_s", "km/s", Place.FLYBY, FLYBY_BURN),
    Limit("limits", "dsm_km_s", "km/s", Place.LEG, DSM),
    Limit("limits", "duration_days", "days", Place.TRIP, DURATION),
    Limit("limits", "burns_km_s", "km/s", Place.TRIP, BURNS),
    Limit("limits", "objective_km_s", "km/s", Place.TRIP, OBJECTIVE),
)


def _by_number(quantities: tuple[Callable[..., Number], ...], first: int) -> Callable[..., Number]:
    """One function, of a quantity's number and its argument, that compiled code can call for any of them."""
    own, number = quantities[-1], first + len(quantities) - 1
    others = _by_number(quantities[:-1], first) if len(quantities) > 1 else None

    def last(quantity: int, argument: Number) -> Number:
        return own(argument)

    def choose(quantity: int, argument: Number) -> Number:
        return own(argument) if quantity == number else others(quantity, argument)  # type: ignore[misc]

    chosen = choose if others else last
    chosen.__qualname__ = f"measure_{number}"  # cached machine code is linked by name
    return formula(chosen)


measure_asymptote, measure_path = _by_number(OF_ASYMPTOTE, 0), _by_number(OF_PATH, ASYMPTOTE_QUANTITIES)


@formula
def is_bounded(holder: Record, quantity: int) -> bool:
    """Whether a node, one of its ends, a leg or the trip has any limit on a quantity."""
    return holder.low[quantity] > -math.inf or holder.high[quantity] < math.inf


@formula
def outside(holder: Record, quantity: int, value: float) -> float:
    """How far `value` lies outside the holder's limits; zero within them."""
    return max(0.0, holder.low[quantity] - value, value - holder.high[quantity])
