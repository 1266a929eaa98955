"""A block of launches as a box-bounded problem with a compiled fitness, in the form pygmo takes."""

from typing import Any

import numpy as np

from kernels import genes as gene
from kernels.genes import fitness
from kernels.jit import Floats
from kernels.route import (
    CHAIN_COLUMNS,
    DAY,
    EXTRA,
    FLOWN_COLUMNS,
    KIND,
    LAMBERT,
    LEAST_SHARE,
    MANOEUVRE,
    NODAL,
    RESONANT,
    VINF,
)
from kernels.score import ROW_COLUMNS, most_rows
from kernels.terms import MAX_LAUNCH_VINF
from survey.mission.itinerary import Itinerary
from survey.scenario import Scenario
from survey.search.routes import leg_forms, make_route

_FASTEST_LAUNCH_KM_S = 12.0  # the islands' reach where C3 has no limit; the polish has none


class Genome:
    """See `kernels.genes` for the layout. An instance holds working memory, so one thread uses it at a time."""

    def __init__(self, scenario: Scenario, itinerary: Itinerary) -> None:
        route, legs = make_route(scenario, itinerary), len(itinerary.leg_days)
        self._forms = [leg_forms(scenario, itinerary, k) for k in range(legs)]
        self._places = np.full((legs, gene.PLACE_COLUMNS), -1)
        table, bounds = np.zeros((legs, max(map(len, self._forms)), 3)), [itinerary.days[0]]
        for k, forms in enumerate(self._forms):
            kinds = {form[0] for form in forms}
            # After a flyby only the direction of the v-infinity is a gene: its size is the incoming one's.
            reach = 1.0 if k else min(max(route.terms[MAX_LAUNCH_VINF], 1e-3), _FASTEST_LAUNCH_KM_S)
            wanted = {
                gene.FLIGHT_GENE: [itinerary.leg_days[k]],
                gene.FORM_GENE: [(0.0, float(len(forms)))] * (len(forms) > 1),
                gene.VINF_GENE: [(-reach, reach)] * 3 * bool(kinds & {RESONANT, MANOEUVRE}),
                gene.SHARE_GENE: [(LEAST_SHARE, 1.0 - LEAST_SHARE)] * (MANOEUVRE in kinds),
            }
            for place, ranges in wanted.items():
                self._places[k, place] = len(bounds) if ranges else -1
                bounds += ranges
            self._places[k, gene.FORM_COUNT], table[k, : len(forms)] = len(forms), forms
        self.low, self.high = np.array(bounds).T
        self.high = np.maximum(self.high, self.low + 1e-9)  # pygmo's algorithms need some width
        self._problem = (*route, self._places, table)
        self._chain = np.zeros((1, legs + 1, CHAIN_COLUMNS))
        self._memory = (np.zeros((legs + 1, FLOWN_COLUMNS)), np.zeros((most_rows(route), ROW_COLUMNS)))

    def __deepcopy__(self, memo: Any) -> "Genome":
        """pygmo copies its problem at every turn; the ephemeris need not go with it."""
        return self

    def get_bounds(self) -> tuple[Floats, Floats]:
        return self.low, self.high

    def batch_fitness(self, flat_genes: Floats) -> Floats:
        genes = flat_genes.reshape(-1, len(self.low))
        costs = np.empty(len(genes))
        fitness(*self._problem, genes, self._chain, *self._memory, costs)
        return costs

    fitness = batch_fitness

    def decode(self, genes: Floats) -> Floats:
        chains = np.zeros((len(genes), *self._chain.shape[1:]))
        fitness(*self._problem, np.array(genes, order="C"), chains, *self._memory, np.empty(len(genes)))
        return chains

    def encode(self, chains: Floats, genes: Floats) -> None:
        """Write the chains into the first rows of `genes`, leaving the genes that they have no use for."""
        for x, chain in zip(genes, chains, strict=False):
            x[0] = chain[0, DAY]
            for k, (place, leg) in enumerate(zip(self._places, chain, strict=False)):
                x[place[gene.FLIGHT_GENE]] = chain[k + 1, DAY] - leg[DAY]
                kind, revs, branch = map(int, leg[KIND:VINF])
                form = (LAMBERT if kind == NODAL else kind, revs, branch)
                if place[gene.FORM_GENE] >= 0 and form in self._forms[k]:
                    x[place[gene.FORM_GENE]] = self._forms[k].index(form) + 0.5
                if kind >= RESONANT and (at := place[gene.VINF_GENE]) >= 0:
                    x[at : at + 3] = leg[VINF:EXTRA] / (np.abs(leg[VINF:EXTRA]).max() + 1e-12 if k else 1.0)
                if kind == MANOEUVRE:
                    x[place[gene.SHARE_GENE]] = leg[EXTRA]
        genes.clip(self.low, self.high, out=genes)
