"""How families of trajectories are named and coloured in pictures."""

import pandas as pd

from survey.analysis.wording import one_line, route_name
from survey.results import SEQUENCE_SEPARATOR

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
OTHER_COLOUR = "#A9B1BA"


def labelled(table: pd.DataFrame) -> pd.DataFrame:
    """Trajectories with sequence and family as labels. A sequence that all families share is left out."""
    routes = {text: route_name(text.split(SEQUENCE_SEPARATOR)) for text in table["sequence"].unique()}

    def label(sequence: str, family: str) -> str:
        if not family.startswith(sequence):
            return one_line(family)
        parts = [routes[sequence]] * (len(routes) > 1) + family.removeprefix(sequence).strip(" ,|").split(" | ")
        return one_line(" · ".join(parts))

    pairs = list(zip(table["sequence"].tolist(), table["family"].tolist(), strict=True))
    labels = {pair: label(*pair) for pair in set(pairs)}
    return table.assign(sequence=table["sequence"].map(routes), family=[labels[pair] for pair in pairs])


def leading(ranked: pd.DataFrame, column: str) -> list[str]:
    """One value of `column` for each colour: those that win a season, best first, and then the rest."""
    winners = ranked.loc[ranked["season_best"], column]
    return list(dict.fromkeys([*winners, *ranked[column]]))[: len(COLOURS)]
