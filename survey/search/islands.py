"""Evolving a pygmo archipelago, reproducibly.

`archipelago.evolve()` lets migration race with evolution, and pygmo's process islands cannot start inside
a Dask worker. So each island evolves in place, and they take turns; Dask runs many archipelagos at once.
"""

from typing import Any

import numpy as np

from kernels.jit import Array
from survey.errors import SurveyError
from survey.search.genome import Genome

ISLANDS, POPULATION = 4, 24
_ROUNDS = 4
WITHOUT_PYGMO = "The search ran without its islands, which need pygmo; conda-forge has that for every platform."


class _InPlace:
    def run_evolve(self, algorithm: Any, population: Any) -> tuple[Any, Any]:
        return algorithm, algorithm.evolve(population)


def _import_pygmo() -> Any:
    try:
        import pygmo
    except ImportError:
        raise SurveyError(
            "the island search needs pygmo, which PyPI has for Linux alone; install it with "
            '`conda install -c conda-forge pygmo`, or set search.method = "grid"'
        ) from None
    return pygmo


def _algorithm(pygmo: Any, island: int, generations: int, seed: int) -> Any:
    """Differential evolution is best at thin valleys; the swarm's batches cost less for each evaluation."""
    if island % 2 == 0:
        return pygmo.sade(gen=generations, variant=7 if island % 4 else 2, ftol=0.0, xtol=0.0, memory=True, seed=seed)
    swarm = pygmo.pso_gen(gen=generations, max_vel=0.2, seed=seed)
    swarm.set_bfe(pygmo.bfe(pygmo.member_bfe()))
    return swarm


def evolve(genome: Genome, seeds: Array, generations: int, random: np.random.Generator) -> Array:
    """The chains worth polishing: each island's best, and a good other, after each round of migration.

    The seeds are dealt out to half of the islands, and the rest start at random.
    """
    pygmo = _import_pygmo()
    archipelago, problem = pygmo.archipelago(t=pygmo.ring()), pygmo.problem(genome)
    archipelago.set_migration_type(pygmo.migration_type.broadcast)
    for island in range(ISLANDS):
        genes = random.uniform(genome.low, genome.high, (POPULATION, len(genome.low)))
        if island >= ISLANDS // 2:
            genome.encode(seeds[island % 2 :: 2], genes)
        first, second = random.integers(2**32, size=2).tolist()
        population = pygmo.population(problem, seed=first)
        for x, cost in zip(genes, genome.batch_fitness(genes), strict=True):
            population.push_back(x, [cost])
        algorithm = _algorithm(pygmo, island, -(-generations // _ROUNDS), second)
        archipelago.push_back(udi=_InPlace(), algo=algorithm, pop=population)
    found = []
    for _ in range(_ROUNDS):
        for island in archipelago:
            island.evolve()
            island.wait_check()
            population = island.get_population()
            ranked = population.get_x()[np.argsort(population.get_f()[:, 0], kind="stable")]
            found += [ranked[0], ranked[POPULATION // 4]]
    return genome.decode(np.unique(found, axis=0))
