import numpy as np
import pandas as pd
import pytest

from survey.analysis.shortlist import shortlist


def results(count, families, seed=0):
    """Conics by rank, with random families, durations, seasons and burns."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({
        "id": np.arange(1, count + 1), "model": "conic", "parent_id": pd.array([None] * count, "Int64"),
        "family": rng.integers(families, size=count), "season": rng.integers(6, size=count),
        "duration_days": rng.uniform(200, 900, count), "on_board_km_s": rng.uniform(0.5, 3.0, count),
    })  # fmt: skip
    return table.assign(
        season_best=~table.duplicated("season"), pareto=table["duration_days"] == table["duration_days"].cummin()
    )


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("families", [3, 12, 80])
def test_only_a_front_repeats_a_family_while_another_is_left_out(families, seed):
    ranked = results(120, families, seed)
    rows = shortlist(ranked)
    assert 10 <= len(rows) <= 20 and rows["id"].is_monotonic_increasing
    assert {1, *ranked["id"][[ranked[column].idxmin() for column in ("duration_days", "on_board_km_s")]]} <= set(
        rows["id"]
    )
    if set(rows["family"]) != set(ranked["family"]):
        on_a_front = ranked["pareto"] | (ranked["on_board_km_s"] == ranked["on_board_km_s"].cummin())
        assert on_a_front[rows.index[rows.duplicated("family", keep=False)]].all()
    elif len(rows) < 20:
        assert set(ranked["id"][ranked["pareto"] | ranked["season_best"]]) <= set(rows["id"])


def test_a_refinement_stands_for_its_conic_unless_there_is_room_for_both():
    for count, both in ((40, False), (4, True)):
        conics = results(count, 1000)
        refined = conics.head(2).assign(id=[101, 102], model="n-body", parent_id=[1, 2])
        listed = set(shortlist(pd.concat([refined, conics], ignore_index=True))["id"])
        assert {101, 102} <= listed and bool({1, 2} & listed) == both
