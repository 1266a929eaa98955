"""Lambert arcs over a grid, both velocities, beside ivlam's batch calls on the same cells."""

import numpy as np
from harness import best_seconds, finish, one_core, report
from instruction_sets import on_each_instruction_set
from ivlam import ivlam

from kernels.astro.lambert import SOLVED
from kernels.constants import AU_KM, DAY_S, SUN_GM
from kernels.porkchop.grid import make_grid, solve_grid
from survey import Mission
from survey.scenario import Scenario
from survey.two_body import lambert

SPEED_KM_S = (SUN_GM / AU_KM) ** 0.5
ROWS = 780  # one synodic period, day by day


def compare(name, most_revs, longest_days, target):
    mission = Mission(sequence=("earth", "mars"), launch=("2026-01-01", "2030-01-01"), leg_days=(100, longest_days))
    ephemeris, width = Scenario.of(mission).ephemeris, longest_days - 99
    departures, arrivals = 9500.5 + np.arange(ROWS), 9600.5 + np.arange(ROWS + width)
    earth, mars = ephemeris.states("earth", departures), ephemeris.states("mars", arrivals)
    status = np.zeros((2 * most_revs + 1, ROWS, width), np.int8)
    velocities = np.zeros((len(status), ROWS, 6, width))

    def ours():
        grid = make_grid(departures, earth, arrivals, mars, np.arange(ROWS), np.full(ROWS, width), most_revs, False)
        solve_grid(grid, status, velocities)

    row, column = np.divmod(np.arange(ROWS * width), width)
    r1, r2 = (earth[row, :3] / AU_KM).T, (mars[row + column, :3] / AU_KM).T
    time = (100.0 + column) * DAY_S * SPEED_KM_S / AU_KM
    way = np.where(r1[0] * r2[1] > r1[1] * r2[0], 1, -1).astype(np.int32)

    def theirs():
        if most_revs:
            return ivlam.thrun_multipleinput(r1, r2, time, way, most_revs, most_revs)
        return ivlam.zerorev_multipleinput(r1, r2, time, way)

    our_seconds, their_seconds = best_seconds(ours, theirs, repeats=9)
    if not most_revs:
        pairs = earth[row, :3], mars[row + column, :3], 100.0 + column
        (public_seconds,) = best_seconds(lambda: lambert(*pairs))
        report("survey.lambert, on the same cells as unrelated arcs", 1e9 * public_seconds / len(row), unit="ns")
    v1, v2, have = theirs()[:3]
    peer = np.concatenate([v1, v2]).reshape(6, -1, len(row)) * SPEED_KM_S
    worst = 0.0
    for sheet in range(len(status)):
        revs, solved = (sheet + 1) // 2, status[sheet].ravel() == SOLVED
        assert np.array_equal(solved, have >= revs if revs else np.ones_like(solved)), "the arcs differ in number"
        mine = velocities[sheet, row, :, column].T
        gaps = [np.abs(mine - peer[:, most_revs + side * revs]).max(axis=0) for side in (1, -1)]
        worst = max(worst, np.minimum(*gaps)[solved].max())
    report(f"{name}: ours", 1e9 * our_seconds / len(row), unit="ns")
    report(f"{name}: ivlam", 1e9 * their_seconds / len(row), unit="ns")
    report(f"{name}: ratio", their_seconds / our_seconds, target, "×", at_least=True)
    report(f"{name}: greatest difference", worst, 1e-9, "km/s")


one_core()
on_each_instruction_set()
ivlam.initialize(-1)
compare("zero revolutions", 0, 500, 12)
compare("up to two revolutions", 2, 1500, 8)
finish()
