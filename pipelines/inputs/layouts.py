"""The values in the `.in` files of five programs, in their order."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from survey.planets import PLANETS

SMALL_BODY = "asteroid or comet"


@dataclass(frozen=True)
class Item:
    """One line of values. A `menu` gives the meaning of each whole number that may stand there."""

    name: str
    kind: Literal["whole", "numbers", "bounds", "date"] = "numbers"
    count: int = 1
    menu: Mapping[int, Any] | None = None


def _menu(name: str, *meanings: Any) -> Item:
    return Item(name, "whole", menu=dict(enumerate(meanings, 1)))


def _dates(event: str) -> tuple[Item, Item]:
    return Item(f"{event} date", "date"), Item(f"{event} date bounds", "bounds")


def _numbers(*names: str) -> tuple[Item, ...]:
    return tuple(map(Item, names))


_PLANETS = dict(enumerate((name for name in PLANETS if name != "earth-moon"), 1))
_LAUNCH_BODY, _FLYBY_BODY = (Item(f"{event} body", "whole", menu=_PLANETS) for event in ("launch", "flyby"))
_ARRIVAL_BODY = Item("arrival body", "whole", menu={0: SMALL_BODY, **_PLANETS, 10: SMALL_BODY})
_CONIC_OBJECTIVE = _menu("objective", "launch", "arrival", "total")
_OBJECTIVE = _menu("objective", "launch", "arrival", "total", "none")
_ARRIVAL = _menu("trajectory type", "flyby", "rendezvous")
_EPHEMERIS = _menu("ephemeris", "meeus", "slp96", "de405")
_ALL_DATES = (*_dates("launch"), *_dates("flyby"), *_dates("arrival"))
_ENDS = (*_dates("launch"), _LAUNCH_BODY, *_dates("arrival"), _ARRIVAL_BODY)

# These follow the arrival body. They matter only for a small body, and may be left out otherwise.
ORBIT = (
    Item("perihelion date", "date"),
    *_numbers("perihelion distance", "eccentricity", "inclination", "argument of perihelion", "node"),
)
_COLLOCATION = (
    _menu("type of CSV file", "nodes", "points", "step-days"),
    Item("CSV points or step"),
    _menu("method", "trapezoidal", "hermite-simpson-separated", "hermite-simpson", "runge-kutta"),
    *_numbers("objective tolerance", "equation tolerance"),
    *(Item(f"limit on {what}", "whole") for what in ("mesh refinements", "evaluations", "iterations")),
    *(_menu(f"{what} output level", *range(5)) for what in ("solver", "control", "equation")),
)

LAYOUTS = {
    "flyby_ftn": (
        _CONIC_OBJECTIVE, *_ALL_DATES,
        *_numbers("flyby altitude", "park orbit altitude", "park orbit inclination"),
        _LAUNCH_BODY, _FLYBY_BODY, _ARRIVAL_BODY, *ORBIT,
    ),
    "flyby_snopt": (
        _CONIC_OBJECTIVE, *_dates("launch"), _LAUNCH_BODY, *_dates("flyby"), _FLYBY_BODY,
        *_numbers("least flyby altitude", "greatest flyby altitude"),
        *_dates("arrival"), _ARRIVAL_BODY, *ORBIT,
    ),
    "ipto_ocs": (_OBJECTIVE, _ARRIVAL, *_ENDS, *ORBIT, *_COLLOCATION),
    "flyby_socs": (
        _OBJECTIVE, _EPHEMERIS, _ARRIVAL, *_ALL_DATES, _LAUNCH_BODY, _FLYBY_BODY, Item("flyby altitude"),
        _ARRIVAL_BODY, *ORBIT, *_COLLOCATION,
    ),
    "ilt_socs": (
        _menu("objective", "final_mass", "arrival_date"), _ARRIVAL, _EPHEMERIS,
        _menu("propulsion type", "constant", "solar"),
        *_numbers("launch energy", "mass", "thrust", "specific impulse", "array power"),
        Item("power range", count=2),
        *(Item(f"{what} coefficients", count=5) for what in ("array", "thrust", "flow")),
        *_numbers("least throttle", "greatest throttle"), *_ENDS, *ORBIT,
        _menu("first guess", "integrated", "restart file"), *_COLLOCATION,
    ),
}  # fmt: skip
