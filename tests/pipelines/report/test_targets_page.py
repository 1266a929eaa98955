"""A catalogue's part of the report, in a real browser."""

from pipelines import run_mission
from tests.pipelines.report.test_page import browser, page  # noqa: F401
from tests.survey.targets.catalogues import EXCERPT, nhats

HOSTILE = "</script><img src=x onerror=alert(1)> =1+1"


def test_bodies_are_ranked_filtered_sorted_and_followed(page, tmp_path):  # noqa: F811
    (file := tmp_path / "bodies.csv").write_text(EXCERPT.read_text().replace("\n2000SG344,", f"\n{HOSTILE},"))
    keys = {"file": str(file), "full_trajectories": 2, "step_days": 16}
    run = run_mission(
        nhats(mission={"launch": ["2028-01-01", "2033-12-31"]}, targets=keys), tmp_path / "run", workers=1, report=False
    )
    targets, years = run.targets, run.target_years

    def listed():
        return page.script("return [...byId('target-table').tBodies[0].rows].map((row) => row.cells[1].textContent)")

    def marks(chart):
        return page.script(f"return byId('{chart}').data[0].x.length")

    page.open(run)
    assert listed() == targets["full_name"].tolist()
    assert listed()[0] == HOSTILE
    assert (marks("target-calendar"), marks("target-size")) == (len(years), len(targets))

    page.click("#target-table tbody tr:nth-child(2)")
    assert page.script("return state.chosen.id") == 2

    page.find('#target-filters [name="from"]').send_keys("2032")
    page.find('#target-filters [name="size"]').send_keys("200")
    large = targets.loc[targets["diameter_km"] >= 0.2, "name"]
    expected = years[(years["launch_year"] >= 2032) & years["name"].isin(large)]["name"].drop_duplicates().tolist()
    assert 3 < len(expected) < len(targets)
    page.wait_for(lambda: listed() == expected)

    page.click('#target-table th[data-key="eccentricity"]')
    assert listed() == targets.set_index("name").loc[expected].sort_values("eccentricity").index.tolist()
