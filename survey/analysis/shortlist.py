"""The few results that a summary lists, chosen to differ from each other."""

import numpy as np
import pandas as pd

_MOST_ROWS = 20
_FILLED_ROWS = 10  # a list that is shorter than this has room for results that repeat a family
_MOST_OF_A_FRONT = 7  # at first, so that two long fronts leave a third of the rows to the families
_SAME_KM_S = 1e-3  # a smaller saving on board is no reason to choose a dearer trajectory


def _spread(ids: pd.Series) -> list[int]:
    """Some of a front, with both its ends."""
    return ids.iloc[np.linspace(0, len(ids) - 1, min(len(ids), _MOST_OF_A_FRONT)).round().astype(int)].tolist()


def shortlist(ranked: pd.DataFrame) -> pd.DataFrame:
    """Rows of `Options.ranked`, in its order.

    First come the best, the Pareto front of cost against duration, that of cost against on-board Δv, and one of each
    family, those that win a season first. Only then may a family come again: as a season's best, and then by rank.
    A conic that has been refined is stood for by its refinement.
    """
    if ranked.empty:
        return ranked
    conics = ranked[ranked["model"] == "conic"]
    found = conics if len(conics) else ranked
    refined = ranked[ranked["parent_id"].isin(conics["id"])].drop_duplicates("parent_id")
    stand_ins = dict(zip(refined["parent_id"], refined["id"], strict=True))
    on_board = found["on_board_km_s"]
    thrifty = found[~(on_board > on_board.cummin().shift() - _SAME_KM_S) & on_board.notna()]
    front, winners = found[found["pareto"]], found[found["season_best"]]
    leading = [found["id"].iloc[0], *_spread(front["id"]), *_spread(thrifty["id"])]
    families = pd.concat([found[found["id"].isin(leading)], winners, found]).drop_duplicates("family")
    wanted = [*leading, *families["id"], *front["id"], *winners["id"]]
    ids = list(dict.fromkeys([ranked["id"].iloc[0], *(stand_ins.get(id, id) for id in wanted)]))[:_MOST_ROWS]
    others = ranked.loc[~ranked["id"].isin(ids), "id"].head(max(0, _FILLED_ROWS - len(ids)))
    return ranked[ranked["id"].isin([*ids, *others])]
