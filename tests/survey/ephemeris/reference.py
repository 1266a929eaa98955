"""A plain integration of the same forces, and bodies to try it on."""

import numpy as np
from scipy.integrate import solve_ivp

from kernels.constants import AU_KM, SUN_GM
from survey.dates import J2000_JD
from survey.ephemeris import Ephemeris, open_source

GM = {
    "mercury": 22031.868551, "venus": 324858.592, "earth": 398600.435507, "moon": 4902.800118, "mars": 42828.375816,
    "jupiter": 126712764.1, "saturn": 37940584.8418, "uranus": 5794556.4, "neptune": 6836527.10058,
}  # fmt: skip
PLANETS = Ephemeris.load(open_source("de440"), GM, {}, (9000.0, 12000.0))
POLE = np.array([0.0, np.sin(np.radians(23.4392911)), np.cos(np.radians(23.4392911))])
# JPL's solution 220, from Horizons.
APOPHIS = {
    "epoch_jd_tdb": 2459215.5, "eccentricity": 0.1915216893501022, "perihelion_au": 0.7458270478466523,
    "perihelion_jd_tdb": 2459101.0394224627, "node_deg": 204.0389272089208,
    "perihelion_argument_deg": 126.6520518368553, "inclination_deg": 3.336751320066756,
}  # fmt: skip
YARKOVSKY = {"a1_au_day2": 5e-13, "a2_au_day2": -2.901766720242e-14, "alpha": 1, "r0_au": 1, "m": 2, "k": 0}


def beside(planet, day, offset_km, velocity_km_s):
    return PLANETS.states(planet, day) + np.r_[offset_km, velocity_km_s]


def orbit(day, state, **keys):
    return {"epoch_jd_tdb": J2000_JD + day, "position_km": state[:3], "velocity_km_s": state[3:], **keys}


def flown(day, state, days, push=None):
    """The states on `days`, which lead away from `day`. `push` of the day gives three components in au/day²."""

    def rates(seconds, y):
        r, v, now = y[:3], y[3:], day + seconds / 86400
        size = np.linalg.norm(r)
        a = SUN_GM / size**3 * (-r + ((4 * SUN_GM / size - v @ v) * r + 4 * (r @ v) * v) / 299792.458**2)
        for name, gm in GM.items():
            s = PLANETS.states(name, now)[:3]
            d, apart = r - s, np.linalg.norm(r - s)
            a -= gm * (d / apart**3 + s / (s @ s) ** 1.5)
            if name == "earth":
                z = d @ POLE
                a -= 1.5 * 1.08263e-3 * gm * 6378.1366**2 / apart**5 * ((1 - 5 * (z / apart) ** 2) * d + 2 * z * POLE)
        if push:
            normal = np.cross(r, v) / np.linalg.norm(np.cross(r, v))
            a += push(now) @ np.array([r / size, np.cross(normal, r / size), normal]) * AU_KM / 86400**2
        return np.r_[v, a]

    seconds = (np.asarray(days) - day) * 86400
    return solve_ivp(rates, (0, seconds[-1]), state, "DOP853", seconds, rtol=3e-14, atol=1e-12).y.T


def apart_km(states, others):
    return np.linalg.norm((states - others)[..., :3], axis=-1).max()
