"""Which families of trajectories get a colour of their own."""

import pandas as pd

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
OTHER_COLOUR = "#A9B1BA"


def leading(ranked: pd.DataFrame, column: str) -> list[str]:
    """One value of `column` for each colour: those that win a season, best first, and then the rest."""
    winners = ranked.loc[ranked["season_best"], column]
    return list(dict.fromkeys([*winners, *ranked[column]]))[: len(COLOURS)]
