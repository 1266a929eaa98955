"""Near-Earth orbits integrated for twenty years, beside heyoka's Taylor method in batch mode on the same orbits.

heyoka integrates the planets too, from DE440's states, and has no relativistic term here. It is timed with the Moon
and, since the Moon sets its step, also with the Earth and Moon as one body.
"""

import heyoka
import numpy as np
from harness import best_seconds, finish, one_core, report, stamp

from kernels.astro.kepler import state_from_elements
from kernels.constants import AU_KM, DAY_S, SUN_GM
from survey.ephemeris.paths import integrate
from survey.ephemeris.perturbers import NAMES, Perturbers
from survey.ephemeris.states import body_states
from survey.planets import KNOWN_BODIES

SPAN, BODIES, PEER_BODIES = (8000.0, 8000.0 + 20 * 365.25), 256, 32
UNITS = np.repeat([AU_KM, AU_KM / DAY_S], 3)


def near_earth_states():
    """Perihelion, eccentricity and inclination are spread about as the catalogue's are."""
    random = np.random.default_rng(1)
    shapes = random.triangular([0.2, 0.05, 0.0], [1.0, 0.5, 0.1], [1.3, 0.8, 0.6], (BODIES, 3)) * [AU_KM, 1.0, 1.0]
    angles = random.uniform(0.0, 2.0 * np.pi, (BODIES, 3))
    return np.array([np.ravel(state_from_elements(*row, SUN_GM)) for row in np.hstack([shapes, angles])])


def peer(planets, states):
    """A function that integrates these states, and returns the last positions."""
    lanes = 2 * heyoka.recommended_simd_size()
    masses = [SUN_GM, *(KNOWN_BODIES[name].system_gm_km3_s2 for name in planets)]
    system = heyoka.model.np1body(len(masses) + 1, masses=[gm * DAY_S**2 / AU_KM**3 for gm in masses])
    first = np.ravel([body_states(name, 2451545.0 + SPAN[0]) / UNITS for name in planets])
    batch = heyoka.taylor_adaptive_batch(system, np.ones((len(system), lanes)), tol=1e-12, compact_mode=True)

    def run():
        ends = []
        for group in states.reshape(-1, lanes, 6):
            batch.state[:-6], batch.state[-6:] = first[:, None], (group / UNITS).T
            batch.set_time(SPAN[0])
            batch.propagate_until(SPAN[1])
            ends.append(batch.state[-6:-3].T * AU_KM)
        return np.concatenate(ends)

    return run


def compare():
    states, perturbers = near_earth_states(), Perturbers.load("de440", SPAN)

    def ours():
        return integrate(perturbers, np.full(BODIES, SPAN[0]), states, SPAN)

    without_moon = ["earth-moon", *(name for name in NAMES[1:] if name not in ("earth", "moon"))]
    peers = {
        "with the Moon": peer(NAMES[1:], states[:PEER_BODIES]),
        "without": peer(without_moon, states[:PEER_BODIES]),
    }
    our_seconds, *their_seconds = best_seconds(ours, *peers.values(), repeats=2)
    report("a body for twenty years: ours", 1e3 * our_seconds / BODIES, unit="ms")
    for name, seconds in zip(peers, their_seconds, strict=True):
        report(f"heyoka, {name}", 1e3 * seconds / PEER_BODIES, unit="ms")
        report(f"heyoka, {name}: ratio", seconds / PEER_BODIES / (our_seconds / BODIES), 5, "×", at_least=True)
    apart = np.linalg.norm(ours().states(SPAN[1])[:PEER_BODIES, 0, :3] - peers["with the Moon"](), axis=1)
    report("median distance between the ends, which relativity makes", np.median(apart), 5000, "km")


one_core()
stamp()
compare()
finish()
