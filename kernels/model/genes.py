"""The islands' view of a chain: a flat vector of genes, and one number to make small.

The genes are the launch day and then, for each leg: the length of a stay before it; its flight time; which of its
forms it takes, if it has several; the numbers of `drawn_vinf`, if some form is resonant or has a manoeuvre; and the
manoeuvre's share. As in the MGA-1DSM encoding, every flyby that the genes steer is one that can be flown.
"""

from kernels.jit import Array, Floats, Record, kernel, record_type
from kernels.model.chain import NO_LEG, RESONANT
from kernels.model.route import Route
from kernels.model.rows import Scoring, score, totals
from kernels.model.steering import steer

# Where a link's genes are, or −1, and how many forms its leg has. A flyby has no use for the third of a v-infinity's.
PLACES = record_type(stay=int, flight=int, form=int, vinf=int, height=int, share=int, form_count=int)
FORM = record_type(kind=int, revs=int, branch=int, turns=int)
_PENALTY = 3.0  # for each km/s by which a limit is broken: soft, since the polish closes the gap
_NO_ARC = 1e4  # more than any chain costs, for each leg that was not reached


@kernel
def fitness(
    nodes: Array, legs: Array, trip: Record, launcher: Floats, records: Floats,
    flown: Array, rows: Array, jacobian: Floats, columns: Array, units: Floats, rows_at: int, both_at: int,
    places: Array, forms: Array, genes: Floats, chains: Array, out: Floats,
) -> None:  # fmt: skip
    """The penalised cost of each row of `genes`. `chains` takes their chains, or only the last if it has room for one.

    The route and the working memory come as loose arrays, on which Numba dispatches far faster than on tuples.
    """
    route, last = Route(nodes, legs, trip, launcher, records), len(legs)
    scoring = Scoring(flown, rows, jacobian, columns, units, rows_at, both_at)
    for s in range(len(genes)):
        x, chain, total, scored = genes[s], chains[min(s, len(chains) - 1)], 0.0, 0
        chain[0].arrive = x[0]
        for k in range(last + 2):
            place, link = places[min(k, last)], chain[min(k, last)]
            if k <= last:
                form = forms[k, min(int(x[place.form]), place.form_count - 1) if place.form >= 0 else 0]
                link.kind, link.revs, link.branch, link.turns = form.kind, form.revs, form.branch, form.turns
                link.leave = link.arrive + (x[place.stay] if place.stay >= 0 else 0.0)
                link.share = x[place.share] if place.share >= 0 else 0.0
                if k < last:
                    chain[k + 1].arrive = chain[k + 1].leave = link.leave + x[place.flight]
            if k > last or (link.kind >= RESONANT and k > 0):  # steering needs the legs before
                steered, link.kind = link.kind, link.kind if k > last else NO_LEG
                cost, violation = totals(rows, score(route, chain, scoring, scored, min(k, last)), 0.0)
                total, scored, link.kind = total + cost + _PENALTY * violation, k, steered
                if not total < _NO_ARC:
                    total = _NO_ARC * (3 + last - k)
                    break
            if k <= last and link.kind >= RESONANT:
                steer(
                    route,
                    chain,
                    flown,
                    k,
                    x[place.vinf],
                    x[place.vinf + 1],
                    x[place.height] if place.height >= 0 else 0.0,
                )
        out[s] = total
