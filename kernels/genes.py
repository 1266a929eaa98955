"""The islands' view of a chain: a flat vector of genes, and one number to make small.

The genes are the launch day and then, for each leg: its flight time; which of its forms it takes, if it
has several; a v-infinity, if some form is resonant or has a manoeuvre; and the manoeuvre's share.
"""

from kernels.chain import fly
from kernels.jit import Array, Floats, kernel
from kernels.numerics.vector import load, store
from kernels.route import BRANCH, DAY, EXTRA, KIND, REVS, VINF, Route
from kernels.score import score, totals

# Columns of `places`: where a leg's genes are, or −1, and how many of `forms` (kind, revs, branch) it has.
FLIGHT_GENE, FORM_GENE, VINF_GENE, SHARE_GENE, FORM_COUNT, PLACE_COLUMNS = range(6)
_PENALTY = 3.0  # for each km/s by which a limit is broken: soft, since the polish closes the gap
NO_ARC = 1e4


@kernel
def fitness(
    stops: Floats, records: Floats, terms: Floats, places: Array, forms: Floats,
    genes: Floats, chains: Floats, flown: Floats, rows: Floats, out: Floats,
) -> None:  # fmt: skip
    """The penalised cost of each row of `genes`. `chains` takes their chains, or only the last if it has
    room for one. The arguments are loose arrays because Numba dispatches on those far faster than on tuples.
    """
    route = Route(stops, records, terms)
    for s in range(len(genes)):
        x, chain = genes[s], chains[min(s, len(chains) - 1)]
        chain[0, DAY] = x[0]
        for k in range(len(places)):
            place, leg = places[k], chain[k]
            chain[k + 1, DAY] = leg[DAY] + x[place[FLIGHT_GENE]]
            form = min(int(x[place[FORM_GENE]]), place[FORM_COUNT] - 1) if place[FORM_GENE] >= 0 else 0
            leg[KIND], leg[REVS], leg[BRANCH] = load(forms[k, form], 0)
            if place[VINF_GENE] >= 0:
                store(leg, VINF, load(x, place[VINF_GENE]))
            if place[SHARE_GENE] >= 0:
                leg[EXTRA] = x[place[SHARE_GENE]]
        unflown = fly(route, chain, flown, True)
        out[s] = NO_ARC * (1 + unflown)
        if unflown == 0:
            cost, m = score(route, chain, flown, rows, 0.0)
            priced, violation = totals(rows, m)
            if cost + priced + _PENALTY * violation < NO_ARC:
                out[s] = cost + priced + _PENALTY * violation
