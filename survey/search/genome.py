"""A block of launches as a box-bounded problem with a compiled fitness, in the form pygmo takes."""

import math
from typing import Any

import numpy as np

from kernels.jit import Array, Floats
from kernels.model.chain import FINAL, HALF_TURN, LAMBERT, LINK, MANOEUVRE, NO_LEG, RESONANT
from kernels.model.genes import FORM, PLACES, fitness
from kernels.model.legs import orbit_axes
from kernels.model.limits import FLIGHT_TIME, STAY_TIME
from kernels.model.route import FLYBY, LEAST_DSM_SHARE, STAY
from kernels.model.steering import b_plane_axes, departure_speeds, turn_range
from kernels.numerics.vector import in_frame
from survey.mission.itinerary import Itinerary
from survey.scenario import Scenario
from survey.search.polishing import Polisher
from survey.search.routes import Form, leg_forms, most_revs, search_route


class Genome:
    """See `kernels.model.genes` for the layout. An instance holds working memory, so one thread uses it at a time."""

    def __init__(self, scenario: Scenario, itinerary: Itinerary) -> None:
        route, bodies = search_route(scenario, itinerary), itinerary.bodies
        self._forms: list[list[Form]] = [
            leg_forms(
                leg,
                node.period_days,
                most_revs(scenario, bodies[k], bodies[k + 1], leg.high[FLIGHT_TIME], leg.max_revs),
            )
            for k, (node, leg) in enumerate(zip(route.nodes, route.legs, strict=False))
        ]
        self._forms.append([(FINAL if route.nodes[-1].kind == FLYBY else NO_LEG, 0, 0, 0)])
        self._polisher, self._places = Polisher(route), np.zeros(len(bodies), PLACES)
        table, bounds = np.zeros((len(bodies), max(map(len, self._forms))), FORM), [itinerary.launch_days]
        for k, (node, forms) in enumerate(zip(route.nodes, self._forms, strict=True)):
            kinds = {form[0] for form in forms}
            steered = max(kinds) >= RESONANT
            wanted = {
                "stay": [(node.low[STAY_TIME], node.high[STAY_TIME])] * int(node.kind == STAY),
                "flight": [(leg.low[FLIGHT_TIME], leg.high[FLIGHT_TIME]) for leg in route.legs[k : k + 1]],
                "form": [(0.0, float(len(forms)))] * (len(forms) > 1),
                "vinf": [(0.0, 1.0), (-math.pi, math.pi)] * steered,
                "height": [(-1.0, 1.0)] * int(steered and node.kind != FLYBY),
                "share": [(LEAST_DSM_SHARE, 1.0 - LEAST_DSM_SHARE)] * (MANOEUVRE in kinds),
            }
            for place, ranges in wanted.items():
                self._places[place][k] = len(bounds) if ranges else -1
                bounds += ranges
            self._places[k].form_count, table[k, : len(forms)] = len(forms), forms
        self.low, self.high = np.array(bounds).T
        self.high = np.maximum(self.high, self.low + 1e-9)  # pygmo's algorithms need some width
        self._problem = (*route, *self._polisher.scoring, self._places, table)
        self._chain = np.zeros((1, len(bodies)), LINK)

    def __deepcopy__(self, memo: Any) -> "Genome":
        """pygmo copies its problem at every turn; the ephemeris need not go with it."""
        return self

    def get_bounds(self) -> tuple[Floats, Floats]:
        return self.low, self.high

    def batch_fitness(self, flat_genes: Floats) -> Floats:
        genes = flat_genes.reshape(-1, len(self.low))
        costs = np.empty(len(genes))
        fitness(*self._problem, genes, self._chain, costs)
        return costs

    fitness = batch_fitness

    def decode(self, genes: Floats) -> Array:
        chains = np.zeros((len(genes), self._chain.shape[1]), LINK)
        fitness(*self._problem, np.array(genes, order="C"), chains, np.empty(len(genes)))
        return chains

    def _steering(self, flown: Array, k: int) -> tuple[float, float, float]:
        """The inverse of `kernels.model.steering.drawn_vinf`."""
        node, start = self._polisher.route.nodes[k], flown[k].start
        speed = math.hypot(*start.vinf) + 1e-300
        if node.kind == FLYBY:
            along, x, y = in_frame(start.vinf, b_plane_axes(flown[k - 1].end.vinf, start.body_velocity))
            (least, most), size, height = turn_range(node, speed), math.atan2(math.hypot(x, y), along), 0.0
        else:
            x, y, z = in_frame(start.vinf, orbit_axes(start.position, start.body_velocity))
            (least, most), size, height = departure_speeds(node), speed, z / speed
        return (size - least) / (most - least + 1e-300), math.atan2(y, x), height

    def encode(self, chains: Array, genes: Floats) -> None:
        """Write the chains into the first rows of `genes`, leaving the genes that they have no use for."""
        for x, chain in zip(genes, chains, strict=False):
            flown, cost = self._polisher.fly(chain)
            x[0] = chain[0].leave
            for k, (place, link) in enumerate(zip(self._places, chain, strict=True)):
                form = (
                    LAMBERT if link.kind == HALF_TURN else link.kind,
                    link.revs,
                    link.branch,
                    link.turns * (link.kind == RESONANT),
                )
                known = [
                    (place.stay, link.leave - link.arrive),
                    (place.flight, chain[min(k + 1, len(chain) - 1)].arrive - link.leave),
                ]
                known += [(place.form, self._forms[k].index(form) + 0.5)] if form in self._forms[k] else []
                known += [(place.share, link.share)] * int(link.kind == MANOEUVRE)
                if place.vinf >= 0 and link.kind != NO_LEG and cost < math.inf:
                    known += zip((place.vinf, place.vinf + 1, place.height), self._steering(flown, k), strict=True)
                for at, value in known:
                    x[at] = value if at >= 0 else x[at]
        genes.clip(self.low, self.high, out=genes)
