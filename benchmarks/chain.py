"""One evaluation of Cassini's five-leg chain, in batch, beside fcmaes' compiled Cassini1 function.

Both take the same dates. The costs are not compared: the peer has mean elements for its ephemeris, and
penalties of its own.
"""

import numpy as np
from fcmaes.astro import gtop_cassini1
from harness import CONFIGS, best_seconds, finish, one_core, report, stamp

from pipelines.inputs import read_mission
from survey.mission.itinerary import direct_itinerary
from survey.scenario import Scenario
from survey.search.genome import Genome

POINTS = 20_000
FORM_GENE = 3  # of the leg from Venus to Venus; at zero it is a Lambert arc, like all of the peer's legs

one_core()
stamp()
mission = read_mission(CONFIGS / "saturn-1997.toml")
genome = Genome(Scenario.of(mission), direct_itinerary(mission))
genes = np.random.default_rng(0).uniform(genome.low, genome.high, (POINTS, len(genome.low)))
genes[:, FORM_GENE] = 0.0
dates = np.delete(genes, range(FORM_GENE, FORM_GENE + 3), axis=1)
dates[:, 0] += 0.5
points = list(np.ascontiguousarray(dates))

our_seconds, their_seconds = best_seconds(
    lambda: genome.batch_fitness(genes.ravel()), lambda: [gtop_cassini1(x) for x in points]
)
report("ours", 1e6 * our_seconds / POINTS, unit="µs")
report("fcmaes", 1e6 * their_seconds / POINTS, unit="µs")
report("ratio", their_seconds / our_seconds, 3, "×", at_least=True)
finish()
