"""The report in a real browser."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from selenium.webdriver import ActionChains
from selenium.webdriver.support.wait import WebDriverWait

import survey
from kernels.constants import AU_KM
from pipelines.report import write_report
from survey.analysis.arcs import arc_states, encounter_days
from tests.pipelines.report import runs
from tests.pipelines.report.browser import start_browser
from tests.survey.analysis import flights


class Page:
    def __init__(self, browser):
        self.browser, self.script = browser, browser.execute_script

    def open(self, run):
        self.browser.get(Path(write_report(run)).as_uri())
        assert self.script("return document.body.dataset.ready")

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def click(self, selector):
        self.script("arguments[0].scrollIntoView({block: 'center'})", self.find(selector))
        self.find(selector).click()

    def point_at(self, chart, selector):
        mark = self.find(f"{chart} {selector}")
        self.script("scrollBy(0, arguments[0].getBoundingClientRect().top - innerHeight / 2)", mark)
        return ActionChains(self.browser, duration=0).move_to_element(mark)

    def wait_for(self, condition):
        return WebDriverWait(self.browser, 30, 0.1).until(lambda _: condition())

    def listed(self):
        return self.script("return [...byId('table').tBodies[0].rows].map((row) => Number(row.dataset.id))")


@pytest.fixture(scope="module")
def browser():
    with start_browser() as browser:
        yield browser


@pytest.fixture
def page(browser):
    """Whatever a test does, the console stays clean, nothing is fetched and every axis gives its unit."""
    page = Page(browser)
    yield page
    assert browser.get_log("browser") == []
    assert page.script("return performance.getEntriesByType('resource').length") == 0
    titles = page.script(
        "return [...document.querySelectorAll('.js-plotly-plot')]"
        ".flatMap(({layout}) => [layout.xaxis.title.text, layout.yaxis.title.text])"
    )
    assert all(re.search(r"\(.+\)$", title) for title in titles)


def test_a_family_search_can_be_sorted_filtered_and_chosen_from(page, tmp_path):
    run = runs.real_run(tmp_path, search={}, refine={"top": 1})
    table = run.results.trajectories.set_index("id")
    page.open(run)
    refined = table.index[table["model"] == "n-body"][0]
    assert f"{table.loc[refined, 'objective']:.4f}" in page.find("#winner").text
    assert "Flown again" in page.find("#refinement").text and page.find("#period-card").is_displayed()

    page.click("th[data-key=duration_days]")
    assert page.listed() == table.sort_values("duration_days").index.tolist()
    page.click("th[data-key=duration_days]")
    longest = table["duration_days"].idxmax()
    assert page.listed()[0] == longest
    page.click("#table tbody tr")
    assert page.find("#detail-title").text == f"Trajectory {longest}: Earth → Mars"
    assert f"{table.loc[longest, 'launch']:%Y-%m-%d}" in page.find("#encounters").text

    page.find("[name=from]").send_keys("2028")
    later = set(table.index[table["launch"].dt.year >= 2028])
    assert 0 < len(later) < len(table)
    page.wait_for(lambda: set(page.listed()) == later)
    assert set(page.script("return byId('calendar').data.flatMap((trace) => trace.customdata ?? [])")) == later
    page.click("[type=reset]")
    page.wait_for(lambda: len(page.listed()) == len(table))


def test_a_porkchop_gives_true_values_on_hover_and_follows_a_click_on_the_calendar(page, tmp_path):
    run = runs.porkchop_run(tmp_path)
    page.open(run)
    assert "2028" in page.script("return byId('season').value")
    page.point_at("#porkchop", ".scatterlayer .point").move_by_offset(-70, 0).perform()
    hover = "return document.querySelector('#porkchop .hovertext')?.textContent ?? ''"
    cell = r"C3 ([\d.]+).*Depart ([\d-]{10}).*Arrive [\d-]{10}([\d.]+) days"
    c3, depart, days = page.wait_for(lambda: re.search(cell, page.script(hover))).groups()
    day = (f"{depart}T00:00", f"{depart}T23:59")  # the hover gives the date alone
    near = survey.Mission(
        sequence=["earth", "mars"],
        launch=day,
        leg_days=[float(days) - 0.1, float(days) + 0.1],
        porkchop={"step_days": 0.1},
    )
    cells = survey.porkchop_grid(near)["c3_km2_s2"]
    assert cells.min() - 0.02 <= float(c3) <= cells.max() + 0.02

    page.point_at("#calendar", ".trace:nth-child(2) .point").click().perform()
    page.wait_for(lambda: "2026" in page.script("return byId('season').value"))
    assert "2026" in page.find("#chosen").text and "Type II" in page.find("#windows").text


def test_the_page_flies_every_conic_as_the_library_does_and_names_stay_text(page, tmp_path):
    page.open(runs.run_of(tmp_path, flights.every_event))
    trajectory = flights.every_event()[1]
    for point in page.script("return pathOf(ROWS[0])")[::17]:
        day = point["jd"] - trajectory.encounters[0].jd_tdb
        arc = int(np.searchsorted(encounter_days(trajectory)[1:-1], day))
        assert math.dist(point["au"], arc_states(trajectory, arc, np.array([day]))[0, :3] / AU_KM) < 1e-5
    assert page.find("h1").text == flights.HOSTILE
    assert flights.HOSTILE in page.find("#encounters").get_attribute("textContent")
    assert flights.HOSTILE[:27] in page.find("#path .legend").get_attribute("textContent")
    assert page.script("return document.querySelectorAll('img').length") == 0


def test_low_thrust_shows_its_controls_and_its_miss(page, tmp_path):
    page.open(runs.run_of(tmp_path, flights.spiral))
    panels = page.script("return [...byId('controls').children].map((p) => [p.layout.yaxis.title.text, p.data[0].y])")
    values = {title: [value for value in y if value is not None] for title, y in panels}
    assert set(values["Pitch (°)"]) == {flights.PITCH_DEG} and set(values["Yaw (°)"]) == {flights.YAW_DEG}
    assert values["Mass (kg)"][-1] == approx(flights.spiral()[1].final_mass_kg, abs=1e-3)
    assert page.script("return byId('controls').children[0].layout.shapes.length") == len(flights.BURN_DAYS)
    assert "12.50 km" in page.find("#refinement").text


def test_a_run_with_nothing_feasible_says_why_and_still_draws_its_porkchop(page, tmp_path):
    run = runs.porkchop_run(tmp_path, search={}, limits={"max_c3_km2_s2": 1.0})
    page.open(run)
    assert "No feasible trajectory" in page.find("#nothing").text
    assert run.results.notices["message"].iloc[-1] in page.find("#nothing").text
    assert page.find("#porkchop .contourlayer path")


def test_the_report_opens_on_a_porkchop_that_holds_the_chosen_trajectory_and_marks_it(page, tmp_path):
    keys = {"sequence": ["earth", "mars", "earth"], "launch": ["2018-01-01", "2018-12-31"]}
    run = runs.real_run(tmp_path, **keys, porkchop={"step_days": 5}, search={"method": "grid"})
    page.open(run)
    star = "const {data, layout} = byId('porkchop'); return [data.at(-1), layout.xaxis.range, layout.yaxis.range]"
    for id in run.results.trajectories["id"].head(2):
        page.click(f"#table tr[data-id='{id}']")
        mark, across, up = page.script(star)
        dates = run.results.encounters.query(f"trajectory_id == {id}")["date"].dt.strftime("%Y-%m-%d").tolist()
        assert [mark["name"], mark["x"][0][:10], mark["y"][0][:10]] == ["chosen", *dates[:2]]
        assert across[0] <= dates[0] <= across[1] and up[0] <= dates[1] <= up[1]
    page.click("#lines [value=arrival_declination_deg]")
    drawn = page.script("return byId('porkchop').data[1].z.flat().filter((value) => value !== null)")
    assert -90 <= min(drawn) < 0 and max(drawn) <= 90
    facts = page.find("#facts").text
    assert "On-board Δv\n0.000" in facts and "no burn is made" in page.find("#counts").text
    assert len(page.browser.find_elements("css selector", "#flybys svg")) == 1


def test_a_round_trip_has_its_map_its_stay_and_its_trade_curves(page, tmp_path):
    page.open(runs.traded_run(tmp_path))
    trajectory = flights.round_trip()[1]
    least = page.script("return Math.min(...byId('trip-map').data[0].z.flat().filter((value) => value !== null))")
    assert least == approx(trajectory.objective, abs=0.01)
    assert "Stay begins Mars 2033-11-02" in page.find("#encounters").text and "Stay" in page.find("#path .legend").text
    assert page.script("return byId('trade-duration').data[0].x") == [929.0, 949.0, 969.0]
    assert page.script("return byId('trade-c3').data[0].x") == [9.0, 12.0, 15.0]


def test_a_final_orbit_is_drawn_and_can_be_seen_edge_on(page, tmp_path):
    page.open(runs.run_of(tmp_path, flights.over_the_poles))
    assert "Final inclination\n83.20" in page.find("#facts").text and "mission.launch" in page.find("#limits").text
    page.click("#edge-on")
    assert page.script("return Math.max(...byId('path').data.find(({name}) => name === 'Final orbit').y)") > 1.5
