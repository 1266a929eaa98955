"""How families of trajectories are named and coloured in pictures."""

from collections.abc import Callable

import pandas as pd

from survey.analysis.charts import COLOURS
from survey.analysis.wording import one_line, route_name
from survey.results import SEQUENCE_SEPARATOR


def labelled(
    table: pd.DataFrame, name_route: Callable[[list[str]], str] = route_name, *, with_route: bool = False
) -> pd.DataFrame:
    """Trajectories with sequence and family as labels. A sequence that all share is left out, unless `with_route`."""
    routes = {text: name_route(text.split(SEQUENCE_SEPARATOR)) for text in table["sequence"].unique()}

    def label(sequence: str, family: str) -> str:
        if not family.startswith(sequence):
            return one_line(family)
        parts = [routes[sequence]] * (with_route or len(routes) > 1) + family.removeprefix(sequence).strip(" ,|").split(
            " | "
        )
        return one_line(" · ".join(parts))

    pairs = list(zip(table["sequence"].tolist(), table["family"].tolist(), strict=True))
    labels = {pair: label(*pair) for pair in set(pairs)}
    return table.assign(sequence=table["sequence"].map(routes), family=[labels[pair] for pair in pairs])


def leading(ranked: pd.DataFrame, column: str) -> list[str]:
    """One value of `column` for each colour: those that win a season, best first, and then the rest."""
    winners = ranked.loc[ranked["season_best"], column]
    return list(dict.fromkeys([*winners, *ranked[column]]))[: len(COLOURS)]
