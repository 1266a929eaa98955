"""The search's tasks: joining a block's grids, and evolving an archipelago in it."""

import dataclasses
import math
import zlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kernels.route import DATES
from survey.results import Tables
from survey.scenario import Scenario
from survey.search.genome import Genome
from survey.search.islands import ISLANDS, POPULATION, evolve
from survey.search.joining import join_legs
from survey.search.optima import HASTY, chains_from_bytes, find_optima, with_manoeuvres
from survey.search.plan import Block
from survey.search.routes import make_route, settings_of
from survey.search.seeds import choose_seeds

_SEEDS_FOR_ISLANDS = 4 * ISLANDS * POPULATION // 2
_GENERATIONS_PER_GENE = 8
_SEEDED_DAYS = 730.0  # a longer block gets `max_seeds` for each such stretch


@dataclass(frozen=True)
class Restart:
    """One archipelago in a block, and the chains from which it draws its seeds."""

    block: Block
    number: int
    seeds: bytes


def _random(scenario: Scenario, block: Block, stream: int) -> np.random.Generator:
    """A stream that depends on the seed and the task, and not on where or when the task runs."""
    name = zlib.crc32(repr((block.itinerary.bodies, round(block.launch_days[0]))).encode())
    return np.random.default_rng([settings_of(scenario).seed, name, stream])


def join_block(scenario: Scenario, block: Block) -> Tables:
    """The optima that the grids lead to, and seeds for the islands."""
    launching = make_route(scenario, block.itinerary.launching(*block.launch_days))
    legs = join_legs(scenario, launching, block.grids)
    most = settings_of(scenario).max_seeds * max(1, round(np.ptp(block.launch_days) / _SEEDED_DAYS))
    seeds = choose_seeds(launching, legs, most + 1)
    # The polish has the whole launch range, so that the edge of a block makes no false optimum.
    optima = find_optima(make_route(scenario, block.itinerary), seeds[:most], _random(scenario, block, 0), HASTY)
    summary = {
        "seeds": seeds[:_SEEDS_FOR_ISLANDS].tobytes(),
        "thinned": len(seeds) > most or any(leg.thinned for leg in legs),
    }
    return {"optima": optima.to_table(), "summary": pd.DataFrame([summary])}


def find_dead_end(scenario: Scenario, block: Block) -> Tables:
    """How many legs short of the arrival the join ends, and the last limit to remove a candidate there."""
    route = make_route(scenario, block.itinerary.launching(*block.launch_days))
    uncapped = tuple(dataclasses.replace(grid, fastest_km_s=(math.inf, math.inf)) for grid in block.grids)
    legs = join_legs(scenario, route, uncapped, look_ahead=False)
    short = len(block.grids) - sum(len(leg.arcs) > 0 for leg in legs)
    limit = max(np.flatnonzero(legs[-1].removed), default=DATES)
    return {"dead_end": pd.DataFrame({"legs_short": [short], "limit": [limit]})}


def evolve_block(scenario: Scenario, task: Restart) -> Tables:
    """The optima that one archipelago leads to. The first restart takes the best seeds, and a later one
    draws them at random."""
    block, random = task.block, _random(scenario, task.block, 1 + task.number)
    route, seeds = make_route(scenario, block.itinerary), chains_from_bytes(task.seeds, len(block.grids) + 1)
    genome = Genome(scenario, block.itinerary.launching(*block.launch_days))
    generations = _GENERATIONS_PER_GENE * len(genome.low)
    if task.number > 0:
        seeds = random.permutation(seeds)
    if scenario.mission.limits.max_dsm_km_s > 0.0:
        seeds, generations = with_manoeuvres(route, seeds, random), 3 * generations
    chains = evolve(genome, seeds, settings_of(scenario).generations or generations, random)
    return {"optima": find_optima(route, chains, random).to_table()}
