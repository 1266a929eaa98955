"""Small catalogues, and every trip to their bodies by plain enumeration."""

import itertools
import tomllib

import numpy as np
import pandas as pd

from kernels.astro.lambert import SOLVED, lambert
from survey import Mission
from tests.independent import AU_KM, CONFIGS, SUN_GM, TO_ECLIPTIC, planet_state

EXCERPT = CONFIGS / "nhats.csv"
ELEMENTS = pd.read_csv(EXCERPT, comment="#", dtype={"name": str}).set_index("name")


def nhats(**changes):
    """The example mission, with keys of its tables replaced, or removed by None."""
    tables = tomllib.loads((CONFIGS / "nhats.toml").read_text())
    for table, keys in changes.items():
        merged = {key: value for key, value in (tables.pop(table, {}) | (keys or {})).items() if value is not None}
        tables |= {} if keys is None else {table: merged}
    return Mission.from_dict(tables, CONFIGS)


def conic_state(name, jd):
    """By Kepler's equation, from the excerpt's elements."""
    row = ELEMENTS.loc[name]
    a, e = row.a * AU_KM, row.e
    motion = np.sqrt(SUN_GM / a**3)
    anomaly = mean = np.radians(row.ma) + motion * 86400 * (jd - 2400000.5 - row.epoch_mjd)
    for _ in range(30):
        anomaly -= (anomaly - e * np.sin(anomaly) - mean) / (1 - e * np.cos(anomaly))
    (ci, si), (co, so), (cw, sw) = ((np.cos(x), np.sin(x)) for x in np.radians([row.i, row.om, row.w]))
    p = a * np.array([co * cw - so * sw * ci, so * cw + co * sw * ci, sw * si])
    q = a * np.sqrt(1 - e * e) * np.array([-co * sw - so * cw * ci, co * cw * ci - so * sw, cw * si])
    cos, sin = np.cos(anomaly), np.sin(anomaly)
    return p * (cos - e) + q * sin, (q * cos - p * sin) * motion / (1 - e * cos)


def _distances_au(r1, v1, r2, revs):
    """The least and greatest on an arc, from points along it."""
    momentum = np.cross(r1, v1)
    pole, radial = momentum / np.linalg.norm(momentum), r1 / np.linalg.norm(r1)
    ahead, eccentricity = np.cross(pole, radial), np.cross(v1, momentum) / SUN_GM - radial
    angles = np.linspace(0, np.arctan2(r2 @ ahead, r2 @ radial) % (2 * np.pi) + 2 * np.pi * revs, 2000)
    radii = (
        momentum
        @ momentum
        / SUN_GM
        / (1 + np.cos(angles) * (eccentricity @ radial) + np.sin(angles) * (eccentricity @ ahead))
    )
    return radii.min() / AU_KM, radii.max() / AU_KM


def _arcs(mission, states, leaves, flights):
    rows, limits = [], mission.limits
    sheets = [(0, 0), *itertools.product(range(1, mission.max_revs + 1), (0, 1))]
    starts = {jd: states[0](jd) for jd in leaves}
    ends = {jd: states[1](jd) for jd in np.unique(np.add.outer(leaves, flights))}
    for leave, flight, (revs, branch) in itertools.product(leaves, flights, sheets):
        (r1, body1), (r2, body2) = starts[leave], ends[leave + flight]
        status, v1, v2 = lambert(
            tuple(r1), tuple(r2), flight * 86400.0, SUN_GM, revs, branch, mission.direction == "retrograde"
        )
        if status != SOLVED:
            continue
        if limits.min_sun_distance_au:
            nearest, farthest = _distances_au(r1, np.array(v1), r2, revs)
            if nearest < limits.min_sun_distance_au or farthest > limits.max_sun_distance_au:
                continue
        out, reaching = np.linalg.norm(v1 - body1), np.linalg.norm(v2 - body2)
        rows.append(
            (leave, leave + flight, out, reaching, np.degrees(np.arcsin(((v1 - body1) @ TO_ECLIPTIC)[2] / out)))
        )
    return pd.DataFrame(rows, columns=["leave", "arrive", "out", "reaching", "dla"])


def every_trip(mission, name):
    """Each trip on the grid from the Earth to a body on its conic, with its v-infinities, however great."""

    def steps(span):
        return np.arange(span[0], span[1] + 1e-6, mission.targets.step_days)

    def earth(jd):
        return planet_state("earth", jd)

    def body(jd):
        return conic_state(name, jd)

    flights = steps(mission.leg_days)
    trips = _arcs(mission, (earth, body), steps(mission.launch), flights)
    trips = trips.rename(columns={"leave": "launch", "out": "vinf", "reaching": "there"})
    if len(mission.sequence) == 2:
        return trips.assign(days=trips["arrive"] - trips["launch"])
    trips = trips.merge(pd.Series(steps(mission.stays["target"].days), name="stay"), "cross")
    trips["leave"] = trips.pop("arrive") + trips["stay"]
    trips = trips.merge(_arcs(mission, (body, earth), trips["leave"].unique(), flights).drop(columns="dla"), on="leave")
    return trips.assign(days=trips["arrive"] - trips["launch"]).rename(columns={"out": "away", "reaching": "home"})
