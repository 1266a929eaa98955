"""A porkchop in memory, ephemeris included, beside adam-core on the same cells."""

from harness import best_seconds, finish, one_core, report
from instruction_sets import on_each_instruction_set

one_core()  # before adam-core sizes its thread pool
on_each_instruction_set()

import numpy as np  # noqa: E402
from adam_core.coordinates.origin import OriginCodes  # noqa: E402
from adam_core.missions.porkchop import generate_porkchop_data, prepare_and_propagate_orbits  # noqa: E402
from adam_core.time import Timestamp  # noqa: E402

import survey  # noqa: E402

MJD_ZERO = 2400000.5
LAUNCH, ARRIVAL = ((61200, 61699), (61800, 62799))  # adam-core takes every pair of dates, so these do not overlap


def orbits(body, days):
    first, last = (Timestamp.from_mjd([mjd], scale="tdb") for mjd in (days[0], days[1] + 0.5))
    return prepare_and_propagate_orbits(body, first, last)


def theirs():
    return generate_porkchop_data(orbits(OriginCodes.EARTH, LAUNCH), orbits(OriginCodes.MARS_BARYCENTER, ARRIVAL))


def ours():
    launch, arrival = (tuple(MJD_ZERO + mjd for mjd in days) for days in (LAUNCH, ARRIVAL))
    return survey.porkchop_grid(survey.Mission(sequence=("earth", "mars"), launch=launch, encounters=[arrival]))


our_seconds, their_seconds = best_seconds(ours, theirs, repeats=9)
table, peer = ours(), theirs()
assert len(table) == len(peer), "the cells differ in number"
order = np.lexsort([times.mjd().to_numpy() for times in (peer.arrival_time, peer.departure_time)])
c3 = peer.c3_departure()[order] * (149597870.7 / 86400.0) ** 2
report("ours", 1e9 * our_seconds / len(table), unit="ns")
report("adam-core", 1e9 * their_seconds / len(table), unit="ns")
report("ratio", their_seconds / our_seconds, 15, "×", at_least=True)
report("greatest relative difference in C3 (ours is float32)", np.abs(table["c3_km2_s2"] / c3 - 1.0).max(), 1e-6)
finish()
