"""The search's tasks. Each looks in its own way at some launches of one itinerary, and polishes what it finds."""

import math
import zlib
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from kernels.jit import Array
from kernels.model.chain import LINK
from kernels.model.limits import DSM
from kernels.model.route import FLYBY, Route
from kernels.optimise.proposals import make_proposals, propose_final_orbits
from survey.mission.itinerary import Itinerary, Span
from survey.scenario import Scenario
from survey.search.beam import Explorer, polish_descended
from survey.search.genome import Genome
from survey.search.islands import ISLANDS, POPULATION, evolve
from survey.search.lattice.joining import Room, join_legs
from survey.search.lattice.seeds import choose_seeds
from survey.search.lattice.tiles import LegGrid
from survey.search.polishing import HASTY, Polished, Polisher
from survey.search.records import stacked
from survey.search.routes import has_manoeuvres, search_route, settings_of

_SEEDED_DAYS = 730.0  # a longer block gets `max_seeds` for each such stretch
LONG_CHAIN_LEGS = 6  # from here on a join must thin its chains hard, so beams search ballistic missions too
_LEAST_ROOM_SEEDS = 500
_CRANKS = 24  # 15° apart, which is less than most flybys can turn
_LABELS_A_SEED, _ARCS_A_SEED = 16, 25  # that a tile and a flyby may keep, for each of `max_seeds`
# Beside a ridge an arc's spread lets through seeds that are far from the limits, and an optimum's own are seldom a
# third as far as this on the usual lattice. Each km/s of flyby burn makes the join's turn a rougher guide.
_FAR_KM_S, _FAR_A_BURN = 6.0, 10.0
_GENERATIONS_A_GENE, _MOST_GENERATIONS = 8, 240


@dataclass(frozen=True)
class Found:
    """`thinned` says that a join had more chains than it could follow."""

    optima: Polished
    thinned: bool = False


@dataclass(frozen=True)
class Task:
    itinerary: Itinerary
    launch_days: Span

    def run(self, scenario: Scenario) -> Found:
        raise NotImplementedError

    def _route(self, scenario: Scenario) -> Route:
        return search_route(scenario, self.itinerary.launching(*self.launch_days))

    def _polisher(self, scenario: Scenario) -> Polisher:
        """It has the whole launch range, so that the edge of a block makes no false optimum."""
        return Polisher(search_route(scenario, self.itinerary))

    def _random(self, scenario: Scenario, stream: int) -> np.random.Generator:
        """A stream that depends on the seed and the task, and not on where or when the task runs."""
        name = repr((type(self).__name__, self.itinerary.bodies, round(self.launch_days[0]), stream))
        return np.random.default_rng([settings_of(scenario).seed, zlib.crc32(name.encode())])


def run_task(scenario: Scenario, task: Task) -> Found:
    return task.run(scenario)


@dataclass(frozen=True)
class Join(Task):
    """Every ballistic chain that the legs' grids hold."""

    grids: tuple[LegGrid, ...]

    def run(self, scenario: Scenario) -> Found:
        settings, route, polisher = settings_of(scenario), self._route(scenario), self._polisher(scenario)
        coarse, usual_step = self.grids[0].steps[0] > route.nodes[0].step, route.nodes[0].step * settings.resolution
        route.nodes["step"] = [self.grids[0].steps[0], *(grid.steps[1] for grid in self.grids)]
        backed = len(self.grids) >= LONG_CHAIN_LEGS or (len(self.grids) > 2 and has_manoeuvres(route))
        budget = settings.max_seeds * settings.effort / (len(self.grids) if backed else 1)  # by beams
        labels, arcs = (round(each * max(budget, _LEAST_ROOM_SEEDS)) for each in (_LABELS_A_SEED, _ARCS_A_SEED))
        room = Room(labels, arcs, _CRANKS // 2 if backed or coarse else _CRANKS)
        most = math.ceil(budget * max(1, round(np.ptp(self.launch_days) / _SEEDED_DAYS)))
        legs = join_legs(scenario, route, self.grids, room)
        seeds = choose_seeds(scenario, route, self.grids, legs, most + 1)
        if route.nodes[-1].kind == FLYBY:
            propose_final_orbits(polisher.route, seeds, polisher.scoring, make_proposals(settings.seed))
        thinned = not backed and (len(seeds) > most or any(leg.thinned for leg in legs))
        far_km_s = (
            _FAR_KM_S * self.grids[0].steps[0] / usual_step + _FAR_A_BURN * scenario.mission.limits.max_flyby_burn_km_s
        )
        return Found(polisher.optima(polisher.hopeful(seeds[:most], far_km_s), HASTY), thinned)


@dataclass(frozen=True)
class Beam(Task):
    """A beam of partial chains, and basin hopping from its best."""

    stream: int
    width: int
    hops: int
    unfold: bool

    def run(self, scenario: Scenario) -> Found:
        explorer = Explorer(self._route(scenario), self._random(scenario, self.stream), unfold=self.unfold)
        return Found(polish_descended(self._polisher(scenario), *explorer.hop(explorer.beam(self.width), self.hops)))


@dataclass(frozen=True)
class FreeLaunchBeam(Beam):
    """The same as if the launch cost nothing, and from the best chains too: it finds the families that need least on
    board. A manoeuvre on the first of several legs would only do the launcher's work, so that is held at nothing."""

    chains: Array

    def run(self, scenario: Scenario) -> Found:
        route, polisher = self._route(scenario), self._polisher(scenario)
        route.nodes[0].outbound.weight = 0.0
        if len(route.legs) > 1:
            route.legs[0].flown_forward, route.legs[0].high[DSM] = True, 0.0
        explorer = Explorer(route._replace(launcher=route.launcher[:0]), self._random(scenario, self.stream))
        chains, _ = explorer.hop(stacked([self.chains, explorer.beam(self.width)]), self.hops)
        return Found(polish_descended(polisher, chains, np.array([polisher.fly(chain)[1] for chain in chains])))


@dataclass(frozen=True)
class Hop(Task):
    """Basin hopping from each of these chains."""

    stream: int
    chains: Array
    hops: int

    def run(self, scenario: Scenario) -> Found:
        explorer = Explorer(self._route(scenario), self._random(scenario, self.stream), unfold=True)
        return Found(polish_descended(self._polisher(scenario), *explorer.hop(self.chains, self.hops, every=True)))


@dataclass(frozen=True)
class Archipelago(Task):
    """pygmo's islands, half of which start from any seeds."""

    SEEDS: ClassVar[int] = ISLANDS * POPULATION // 4  # half of each seeded island, so that it stays varied
    stream: int
    seeds: Array | None

    def run(self, scenario: Scenario) -> Found:
        random, polisher = self._random(scenario, self.stream), self._polisher(scenario)
        genome = Genome(scenario, self.itinerary.launching(*self.launch_days))
        generations = settings_of(scenario).generations or min(_GENERATIONS_A_GENE * len(genome.low), _MOST_GENERATIONS)
        seeds = np.empty((0, len(self.itinerary.nodes)), LINK) if self.seeds is None else self.seeds
        chains = evolve(genome, seeds, generations, random)
        if has_manoeuvres(polisher.route):
            return Found(polish_descended(polisher, *Explorer(polisher.route, random).hop(chains, 0)))
        return Found(polisher.optima(chains))
