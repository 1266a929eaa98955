"""Missions for the refine tests, and a plain SciPy flight to check their results against."""

import tomllib
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

from kernels.constants import AU_KM, DAY_S, SUN_GM
from survey.dates import J2000_JD
from survey.loading import Mission
from survey.planets import PLANETS
from survey.scenario import Scenario

CONFIGS = Path(__file__).parents[3] / "configs"
STATE = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]
THRUST = ["thrust_x_n", "thrust_y_n", "thrust_z_n"]
MARS_STAY = {
    "mission": {
        "sequence": ["earth", "mars", "earth"], "launch": ["2033-03-01", "2033-06-01"], "leg_days": [170, 240],
        "objective": "delta_v", "park_orbit": {"altitude_km": 400}, "arrival": "entry",
    },
    "stays": {"mars": {"days": [450, 600], "orbit": {"periapsis_altitude_km": 250, "eccentricity": 0.8}}},
}  # fmt: skip


def scenario(config=None, **changes):
    """A mission of `configs/`, or a new one, with keys added to its tables."""
    tables = tomllib.loads((CONFIGS / f"{config}.toml").read_text(encoding="utf-8")) if config else {}
    for name, keys in changes.items():
        tables[name] = tables.get(name, {}) | keys
    return Scenario.of(Mission.from_dict(tables), all_planets=True)


def _gravity(scenario, bodies):
    settings = scenario.mission.refine
    skipped = {"earth", *bodies, *(["earth-moon"] if "earth" in bodies else [])}
    names = [name for name in PLANETS if name not in skipped]
    names = names if settings is None or settings.perturbers is None else settings.perturbers

    def acceleration(day, r):
        total = -SUN_GM * r / (r @ r) ** 1.5
        for name in names:
            s = scenario.ephemeris.states(name, day)[:3]
            total += PLANETS[name].system_gm_km3_s2 * ((s - r) / ((s - r) @ (s - r)) ** 1.5 - s / (s @ s) ** 1.5)
        return total

    return acceleration


def coasting_miss_km(scenario, trajectory):
    """The worst arc's miss, flying from each encounter to the next."""
    gravity, misses = _gravity(scenario, trajectory.bodies), []
    for a, b in trajectory.arcs:
        start = np.r_[a.position_km, np.add(a.body_velocity_km_s, a.vinf_out_km_s)]
        flown = solve_ivp(
            lambda t, y, a=a: np.r_[y[3:], gravity(a.day + t / DAY_S, y[:3])],
            (0.0, (b.day - a.day) * DAY_S), start, "DOP853", rtol=3e-14, atol=1e-12,
        )  # fmt: skip
        misses.append(np.linalg.norm(flown.y[:3, -1] - b.position_km))
    return max(misses)


def solar_engine(solar, r_km):
    """Thrust in N, flow in kg/s and the arrays' power in kW."""
    r, a = r_km / AU_KM, solar.array_coefficients
    given = solar.power_at_1_au_kw / r**2 * (a[0] + a[1] / r + a[2] / r**2) / (1 + a[3] * r + a[4] * r**2)
    power = np.minimum(given, solar.power_range_kw[1])
    thrust = 1e-3 * np.polyval(solar.thrust_mn_coefficients[::-1], power)
    return thrust, 1e-6 * np.polyval(solar.flow_mg_s_coefficients[::-1], power), given


def thrusting_errors(scenario, trajectory):
    """The worst miss in km and mass error in kg, by the manual's rule: thrust is linear between rows."""
    craft, gravity, errors = scenario.mission.spacecraft, _gravity(scenario, trajectory.bodies), []

    def rates(day, y, days, thrusts):
        thrust = thrusts[0] + (thrusts[1] - thrusts[0]) * (day - days[0]) / (days[1] - days[0])
        if craft.solar:
            full, flow, _ = solar_engine(craft.solar, np.linalg.norm(y[:3]))
        exhaust_m_s = full / flow if craft.solar else craft.isp_s * 9.80665
        acceleration = gravity(day, y[:3]) + 1e-3 * thrust / y[6]
        return DAY_S * np.r_[y[3:6], acceleration, -np.linalg.norm(thrust) / exhaust_m_s]

    for (_, rows), (_, end) in zip(trajectory.states.groupby("arc"), trajectory.arcs, strict=True):
        days, thrusts = rows["jd_tdb"].to_numpy() - J2000_JD, rows[THRUST].to_numpy()
        y = rows[[*STATE, "mass_kg"]].to_numpy()[0]
        for k in range(len(days) - 1):
            y = solve_ivp(
                rates, days[k : k + 2], y, "RK45", first_step=days[k + 1] - days[k], rtol=1e-11,
                args=(days[k : k + 2], thrusts[k : k + 2]),
            ).y[:, -1]  # fmt: skip
        errors.append((np.linalg.norm(y[:3] - end.position_km), abs(y[6] - rows["mass_kg"].iloc[-1])))
    return np.max(errors, axis=0)


def check_altitude(scenario, flyby):
    surface = scenario.body(flyby.body).radius_km
    assert flyby.periapsis_km >= surface - 1e-9
    for name, value in (("radius", flyby.periapsis_km), ("altitude", flyby.periapsis_km - surface)):
        for side, sign in (("min", 1), ("max", -1)):
            limit = getattr(scenario.mission.limits, f"{side}_flyby_{name}_km")
            limit = limit.get(flyby.body) if isinstance(limit, dict) else limit
            assert limit is None or sign * (value - limit) >= -1e-9
