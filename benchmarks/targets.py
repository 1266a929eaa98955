"""A whole catalogue under the rules of NHATS: its time, its memory, how it scales, and adam-core on the same cells.

    python benchmarks/targets.py [CATALOGUE]

The targets are for a list of about 29,000 near-Earth asteroids, in any format that `[targets]` reads. With none,
the example's bodies are repeated at random places on their orbits; far more of them are within reach than of a real
list, so that is the harder case.
"""

import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
from harness import CONFIGS, best_seconds, finish, one_core, report, run_command, scratch_folder, stamp

import survey
from pipelines import open_run
from pipelines.inputs import mission_toml
from survey.catalogs.bulk import read_batches
from survey.catalogs.rows import ELEMENTS
from survey.scenario import Scenario
from survey.targets.batch import solve_batch
from survey.targets.selection import Selection

LISTED, MOST_SECONDS = 29_049, 120.0
SAMPLE, PEER_SAMPLE = 450, 10
MJD_ZERO, AU_PER_DAY = 2400000.5, 149597870.7 / 86400.0
RULES = tomllib.loads((CONFIGS / "nhats.toml").read_text())


def mission_for(catalogue, **keys):
    return survey.Mission.from_dict(RULES | {"targets": RULES["targets"] | {"file": str(catalogue), **keys}})


def written(bodies):
    path = scratch_folder() / "bodies.csv"
    symbols = {ELEMENTS[symbol]: symbol for symbol in ("epoch", "q", "e", "i", "om", "w", "tp")} | {"magnitude": "H"}
    bodies[["name", *symbols]].rename(columns=symbols).to_csv(path, index=False)
    return path


def whole_run(catalogue):
    path = scratch_folder() / "mission.toml"
    path.write_text(mission_toml(mission_for(catalogue)))
    return run_command(path)


def peer_loop(bodies):
    """adam-core's two-body states and porkchops, body by body. Returns that work, the last body's porkchops, and
    how many cells a body has on our grid.

    It pairs every departure with every later arrival, so each leg is cut into blocks of as many departures as a row
    has cells. Time is compared for each cell, so that the spare cells of the blocks are not held against it.
    """
    from adam_core.coordinates import CometaryCoordinates, Origin
    from adam_core.coordinates.origin import OriginCodes
    from adam_core.dynamics.propagation import propagate_2body
    from adam_core.missions.porkchop import generate_porkchop_data, prepare_and_propagate_orbits
    from adam_core.orbits import Orbits
    from adam_core.time import Timestamp

    def times(mjds):
        return Timestamp.from_mjd(mjds, scale="tdb")

    first, last = np.subtract(mission_for("unread").launch, MJD_ZERO)
    step, (shortest, longest) = RULES["targets"]["step_days"], RULES["mission"]["leg_days"]
    width, there = (longest - shortest) // step + 1, np.arange(first + shortest, last + longest + 1, step)
    launches, returns = (
        prepare_and_propagate_orbits(OriginCodes.EARTH, times([start]), times([end + 0.5]), step_size=step)
        for start, end in ((first, last), (there[1] + shortest, last + RULES["limits"]["max_duration_days"]))
    )

    def blocks(orbits, start, size):
        """As copies: adam-core 0.6 reads a slice from the start of its parent."""
        return [orbits.take(np.arange(k, min(k + size, len(orbits)))) for k in range(start, len(orbits), width)]

    launch_blocks, return_blocks, porkchops = blocks(launches, 0, width), blocks(returns, 0, 2 * width - 1), []

    def work():
        for body in bodies.itertuples():
            elements = CometaryCoordinates.from_kwargs(
                q=[body.perihelion_au], e=[body.eccentricity], i=[body.inclination_deg], raan=[body.node_deg],
                ap=[body.perihelion_argument_deg], tp=[body.perihelion_jd_tdb - MJD_ZERO], frame="ecliptic",
                time=times([body.epoch_jd_tdb - MJD_ZERO]), origin=Origin.from_kwargs(code=["SUN"]),
            )  # fmt: skip
            orbit = Orbits.from_kwargs(orbit_id=[body.name], coordinates=elements.to_cartesian())
            path = propagate_2body(orbit, times(there))
            out = zip(launch_blocks, blocks(path, 0, 2 * width - 1), strict=False)
            back = zip(blocks(path, 1, width), return_blocks, strict=False)
            porkchops[:] = (generate_porkchop_data(*pair) for pair in (*out, *back))

    return work, porkchops, len(launches) * width + sum(min(width, k + 1) for k in range(len(returns)))


def beside_adam_core(bodies):
    scenario = Scenario.of(mission_for(written(bodies)))
    batches = list(Selection(scenario))
    theirs, porkchops, cells = peer_loop(bodies.head(PEER_SAMPLE))
    ours_s, theirs_s = best_seconds(lambda: [solve_batch(scenario, batch) for batch in batches], theirs, repeats=3)
    ours, peer = ours_s / len(bodies) / cells, theirs_s / PEER_SAMPLE / sum(map(len, porkchops))
    report("a cell on one core: ours, with integration, joining and polish", 1e9 * ours, unit="ns")
    report("a cell on one core: adam-core, with two-body states alone", 1e9 * peer, unit="ns")
    report("ratio", peer / ours, 20, "×", at_least=True)

    outward = [each for each in porkchops if each.departure_body_id[0].as_py() == "EARTH"]
    longest = RULES["mission"]["leg_days"][1]
    least = min(each.c3_departure()[each.time_of_flight() <= longest].min() for each in outward) * AU_PER_DAY**2
    keys = {key: RULES["mission"][key] for key in ("launch", "leg_days")} | {"objective": "launch", "arrival": "flyby"}
    last = {"file": str(written(bodies.iloc[[PEER_SAMPLE - 1]])), "motion": "two-body"}
    found = survey.find_targets(survey.Mission(sequence=["earth", "target"], targets=last, **keys)).targets
    report("relative difference in one body's least C3", abs(found["grid_objective"][0] ** 2 / least - 1.0), 1e-5)


def made_up():
    rng, bodies = np.random.default_rng(0), next(read_batches(CONFIGS / "nhats.csv")).bodies
    bodies = bodies.sample(LISTED, replace=True, random_state=rng)
    perihelia = bodies["perihelion_jd_tdb"] + rng.uniform(-300.0, 300.0, LISTED)
    return written(bodies.assign(name=range(1, LISTED + 1), perihelion_jd_tdb=perihelia))


stamp()
catalogue = Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else made_up()
bodies = pd.concat(batch.bodies for batch in read_batches(catalogue))
run_command(CONFIGS / "nhats.toml")  # which compiles
tenth, whole = whole_run(written(bodies[::10])), whole_run(catalogue)
report(
    f"{len(bodies):,} bodies on two cores, start to exit",
    whole.seconds,
    MOST_SECONDS * max(len(bodies) / LISTED, 1),
    "s",
)
report("bodies within reach", len(open_run(whole.folder).targets))
report("largest process", whole.peak_mb, 1500, "MB")
report("largest process, for a tenth of the bodies", tenth.peak_mb, unit="MB")
report("time for ten times the bodies", whole.seconds / tenth.seconds, 11, "×")
stage_s = [open_run(run.folder).manifest["stages"]["targets"]["seconds"] for run in (whole, tenth)]
report("the same for the stage alone", stage_s[0] / stage_s[1], 11, "×")
one_core()  # before adam-core sizes its thread pool
beside_adam_core(bodies.sample(min(SAMPLE, len(bodies)), random_state=0))
finish()
