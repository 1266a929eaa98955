"""What an engine gives at full throttle, at a distance from the Sun in au."""

from functools import cache
from typing import Any, NamedTuple

import casadi as ca

from kernels.constants import STANDARD_GRAVITY_KM_S2
from survey.mission.refinement import SolarElectric, Spacecraft

_CORNER_PER_FADE = 0.1  # the knee at the greatest power is no jump, so it needs less rounding than the cut-off


def _polynomial(coefficients: tuple[float, ...], x: Any) -> Any:
    return sum(c * x**k for k, c in enumerate(coefficients) if c)


def _solar(solar: SolarElectric, r: ca.SX, fade: float) -> list[Any]:
    a, (least, most) = solar.array_coefficients, solar.power_range_kw
    given = solar.power_at_1_au_kw / r**2 * _polynomial(a[:3], 1 / r) / _polynomial((1.0, *a[3:]), r)
    power, running = ca.fmin(given, most), given >= least
    if fade:  # both edges are rounded from within, so the engine never does more than it can
        corner = _CORNER_PER_FADE * fade * most
        power -= corner / 6 * ca.fmax(1 - ca.fabs(given - most) / corner, 0) ** 3
        x = ca.fmin(ca.fmax((given - least) / (fade * max(least, 0.01 * most)), 0), 1)
        running = x**3 * (10 + x * (6 * x - 15))
    thrust_n = 1e-3 * ca.fmax(_polynomial(solar.thrust_mn_coefficients, power), 0)
    flow_kg_s = 1e-6 * ca.fmax(_polynomial(solar.flow_mg_s_coefficients, power), 0)
    return [running * thrust_n, running * flow_kg_s, power]


@cache
def engine(spacecraft: Spacecraft, fade: float = 0.0) -> ca.Function:
    """Thrust in N, flow in kg/s and power in kW (NaN for a constant engine), as a function of distance.

    An optimiser needs smooth limits: the engine fades out over the fraction `fade` above its least power.
    """
    r = ca.SX.sym("r")
    if spacecraft.solar:
        outputs = _solar(spacecraft.solar, r, fade)
    else:
        assert spacecraft.thrust_n and spacecraft.isp_s
        exhaust_m_s = 1e3 * STANDARD_GRAVITY_KM_S2 * spacecraft.isp_s
        outputs = [spacecraft.thrust_n, spacecraft.thrust_n / exhaust_m_s, float("nan")]
    return ca.Function("engine", [r], [ca.SX(output) for output in outputs])


class Rating(NamedTuple):
    """An engine at its greatest power, pushing the launch mass."""

    acceleration_km_s2: float
    exhaust_speed_km_s: float


def rating(spacecraft: Spacecraft) -> Rating:
    solar = spacecraft.solar
    if solar:
        thrust_n = 1e-3 * _polynomial(solar.thrust_mn_coefficients, solar.power_range_kw[1])
        flow_kg_s = 1e-6 * _polynomial(solar.flow_mg_s_coefficients, solar.power_range_kw[1])
    else:
        thrust_n, flow_kg_s, _ = map(float, engine(spacecraft)(1.0))
    return Rating(1e-3 * thrust_n / spacecraft.mass_kg, 1e-3 * thrust_n / flow_kg_s)
