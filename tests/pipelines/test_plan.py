"""The stages that a mission implies, and the sizes at which it is refused."""

import pytest

from pipelines import Ceilings, open_run
from pipelines.plan import plan_needs, with_stages
from pipelines.stages.porkchop import likely_porkchop_bytes
from survey import Mission, SurveyError, SurveyWarning
from tests.pipelines import tiny

DIRECT = {"sequence": ("earth", "mars"), "launch": ("2026-09-01", "2026-12-01"), "leg_days": (150, 400)}
SPACECRAFT = {"mass_kg": 1000, "thrust_n": 0.2, "isp_s": 3000}


def stages(**keys):
    mission = with_stages(Mission(**DIRECT | keys))
    return [stage for stage in tiny.STAGES if getattr(mission, stage)]


def test_implied_stages():
    assert stages(porkchop={}) == ["porkchop"]
    assert stages(refine={}) == ["search", "refine"]
    assert stages(spacecraft=SPACECRAFT) == ["refine"]
    with pytest.warns(SurveyWarning, match=r"\[search\] is skipped"):
        assert stages(spacecraft=SPACECRAFT, search={}, porkchop={}) == ["porkchop", "refine"]
    with pytest.warns(SurveyWarning, match=r"names no stage, so it runs \[porkchop\] and \[search\]"):
        assert stages() == ["porkchop", "search"]
    with pytest.warns(SurveyWarning, match=r"names no stage, so it runs \[search\]"):
        assert stages(via=("venus",)) == ["search"]


def test_the_plan_matches_the_run():
    run = open_run(tiny.unbroken())
    stored = sum(path.stat().st_size for path in (tiny.unbroken() / "porkchop").iterdir())
    need = plan_needs(run.scenario)[0]
    assert need.cells == pytest.approx(915 / 0.35 * 160 / 0.35, rel=0.01)
    assert need.tasks == 3
    assert likely_porkchop_bytes(run.scenario) == pytest.approx(stored)


@pytest.mark.parametrize("precision", ["float32", "float64"])
def test_the_disk_figure_bounds_a_coarse_grid_which_compresses_worst(tmp_path, precision):
    keys = {"launch": ("2000-01-01", "2100-01-01"), "porkchop": {"step_days": 11.3, "precision": precision}}
    run = tiny.run(Mission(**DIRECT | keys), tmp_path)
    assert 0.5 < run.manifest["stages"]["porkchop"]["bytes"] / plan_needs(run.scenario)[0].disk_bytes < 1.0


@pytest.mark.parametrize(
    ("keys", "ceilings", "named"),
    [
        ({"porkchop": {"step_days": 1e-4}}, Ceilings(), "porkchop.step_days.*--max-cells"),
        ({"porkchop": {"step_days": 1e-30}}, Ceilings(), "porkchop.step_days.*--max-cells"),
        ({"porkchop": {}}, Ceilings(max_disk_gb=1e-5), "--max-disk-gb"),
        ({"porkchop": {}}, Ceilings(max_memory_gb=1e-5), "--max-memory-gb"),
        ({"search": {"resolution": 1e6}}, Ceilings(), "search.resolution.*--max-cells"),
        ({"search": {}, "via": ("venus", "earth", "mars"), "max_flybys": 15}, Ceilings(), "max_flybys.*--max-seq"),
    ],
)
def test_a_run_past_a_limit_is_refused_at_once(tmp_path, keys, ceilings, named):
    with pytest.raises(SurveyError, match=named):
        tiny.run(Mission(**DIRECT | keys), tmp_path / "run", ceilings=ceilings)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("value", [0, -1, float("nan")])
def test_a_limit_must_be_positive(value):
    with pytest.raises(SurveyError, match="--max-cells must be"):
        Ceilings(max_cells=value)
