"""Every test of a page that needs a browser, so that they share one."""

import re

import numpy as np
import pytest
from msgspec.structs import replace

from ground.analysis import analyze
from ground.analysis.page import write_page
from ground.recording import load_run
from ground.report import report_run
from ground.report.page import Cell, Page, chart_text
from interfaces.protocol.messages import Event, Truth
from interfaces.scenario_file import load_scenario
from launch.campaign import running
from launch.campaign.definition import create_campaign
from launch.campaign.results import Result, open_results
from launch.campaign.variation import parse_variation
from launch.simulation import simulate
from tests import debris
from tests.ground.flights import MARKUP, SERVICER, fly, record
from tests.launch.test_docking import NEAR

expect = pytest.importorskip("playwright.sync_api", reason="playwright is not installed").expect

COUNT_PIXELS = """(canvas, colour) => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((_, at) => at % 4 === 0 && colour.every((c, i) => data[at + i] === c)).length;
}"""
CELLS = """(table, columns) => [...table.querySelectorAll("tbody tr")]
  .map((row) => columns.map((column) => row.cells[column].textContent))"""
ISOLATED_PLUME = [0xD5, 0x5E, 0x00, 0xFF]
COVERED_LEGENDS = """() => [...document.querySelectorAll(".plot")].filter((plot) => {
  const [bar, legend] = [".modebar", ".legend"]
    .map((s) => plot.querySelector(s)?.getBoundingClientRect());
  return legend && bar.bottom > legend.top;
}).length"""


def drag(tab, element, *across_px):
    element.scroll_into_view_if_needed()
    box = element.bounding_box()
    tab.mouse.move(box["x"] + across_px[0], box["y"] + 50)
    tab.mouse.down()
    tab.mouse.move(box["x"] + across_px[1], box["y"] + 50, steps=3)
    tab.mouse.up()


def test_every_string_on_a_page_is_shown_as_text(tmp_path, tab):
    import plotly.graph_objects as go

    page = Page(MARKUP, MARKUP)
    page.verdict(False, MARKUP, [MARKUP])
    for add in (page.heading, page.heading, page.heading, page.text, page.warning):
        add(MARKUP)
    page.facts({MARKUP: MARKUP})
    page.table([MARKUP, "b"], [[MARKUP, Cell(MARKUP, "bad")]], MARKUP)
    page.code(MARKUP, MARKUP)
    figure = go.Figure(go.Scatter(y=np.arange(3.0), name=chart_text(MARKUP), showlegend=True))
    page.figure(figure, MARKUP, title=MARKUP)
    tab.goto(page.write(tmp_path / "page.html").as_uri())
    tab.wait_for_selector("body[data-ready]")
    assert tab.locator("img, b").count() == 0
    assert tab.text_content(".legendtext") == MARKUP
    assert tab.text_content("main").count(MARKUP) == 20


def test_markup_is_text_time_axes_zoom_together_and_a_hole_is_not_played(tmp_path, tab):
    scenario, reference, packets = fly()
    packets = [p for p in packets if not (p.seq == 1 or (type(p) is Truth and p.seq == 0))]
    marked = replace(packets[-1], events=[*packets[-1].events, Event(9, "x", "alarm", MARKUP)])
    record(tmp_path, replace(scenario, name=MARKUP), reference, [*packets[:-1], marked])
    tab.goto(report_run(tmp_path).as_uri())
    tab.wait_for_selector("body[data-ready]")
    assert tab.inner_text("h1") == MARKUP
    assert MARKUP in tab.locator("td").all_inner_texts()
    assert tab.locator("main img, main b").count() == 0

    assert tab.evaluate(COVERED_LEGENDS) == 0
    for time_s, source in ((500, "estimate"), (1000, "not recorded"), (1900, "truth")):
        tab.get_by_label("Mission time").fill(str(time_s))
        expect(tab.locator(".playback output")).to_contain_text(f"{time_s:,.1f} s · {source}")

    ends = "[...document.querySelectorAll('.plot')].slice(2).map(p => p.layout.xaxis.range[1])"
    plot = tab.locator("figure", has=tab.get_by_role("heading", name="Position error")).locator(
        ".nsewdrag"
    )
    drag(tab, plot, 100, 300)
    tab.wait_for_function(f"() => new Set({ends}).size === 1 && {ends}[0] < 1000")
    assert len(tab.evaluate(ends)) >= 8
    assert tab.locator(".panel .plot").evaluate("plot => plot.layout.xaxis.range[0]") < 0

    tab.set_viewport_size({"width": 390, "height": 800})
    tab.wait_for_function("() => document.documentElement.scrollWidth <= 390")


def test_a_rigid_flight_shows_its_fault_plays_back_and_fits_a_narrow_screen(tmp_path, tab):
    scenario, reference, packets = fly("servicer", SERVICER)
    tab.set_viewport_size({"width": 390, "height": 800})
    tab.goto(report_run(record(tmp_path, scenario, reference, packets)).as_uri())
    tab.wait_for_selector("body[data-ready]")
    assert tab.locator(".gl-container #scene").count() == 1
    assert min(area.bounding_box()["width"] for area in tab.locator(".nsewdrag").all()) > 240
    assert tab.evaluate("document.documentElement.scrollWidth") <= 390

    panel = tab.locator(".panel")
    expect(panel.locator("h3")).to_have_text("Thruster 7 sticks at 100 % thrust, at 400.0 s")
    named = set(", ".join(panel.locator(".legendtext").all_text_contents()).split(", "))
    assert named >= {"true", "commanded", "error", "onset", "isolated", "latch closing"}
    assert panel.locator(".subplot").count() == 4
    assert panel.locator(".plot").evaluate("plot => plot.layout.xaxis.range[1]") < 60

    status, close_up = tab.locator(".playback output"), tab.locator(".playback canvas").last
    slider = tab.get_by_label("Mission time")
    assert close_up.evaluate(COUNT_PIXELS, ISOLATED_PLUME) == 0
    tick = next(e.tick for e in load_run(tmp_path).events if e.name == "thruster_isolated")
    slider.fill(f"{tick / 10:g}")
    expect(status).to_contain_text(f"{tick / 10:.1f} s · truth")
    expect(status).to_contain_text("T7 (isolated) 100 %")
    assert close_up.evaluate(COUNT_PIXELS, ISOLATED_PLUME) > 50
    before = close_up.evaluate("canvas => canvas.toDataURL()")
    drag(tab, close_up, 100, 200)
    assert close_up.evaluate("canvas => canvas.toDataURL()") != before

    tab.get_by_role("button", name="T7 at 400 s").click()
    assert 390 < float(slider.input_value()) < 400
    tab.get_by_label("Speed").select_option("1000")
    tab.get_by_role("button", name="Play").click()
    expect(status).to_contain_text("459.9 s")
    expect(tab.get_by_role("button", name="Play")).to_be_visible()


def test_the_margins_of_a_contact_fit_a_narrow_screen_with_both_ends_of_a_limit(tmp_path, tab):
    tab.set_viewport_size({"width": 390, "height": 800})
    tab.goto(report_run(record(tmp_path, *fly("docking", tuple(NEAR[1::2])))).as_uri())
    table = tab.locator(".table", has_text="lateral speed at contact")
    assert table.evaluate("table => table.scrollWidth - table.clientWidth") == 0
    limits = dict(table.evaluate(CELLS, [0, 3]))
    assert limits["closing speed at contact"] == "50 to 100 mm/s"
    expect(tab.locator(".notice").first).to_contain_text("mission.transfer_s has no effect")
    assert (limits["clearance from keep-out"][0], limits["position error"][0]) == ("≥", "≤")


def test_a_thruster_that_the_operator_isolated_and_restored_is_no_fault(tmp_path, tab):
    orders = "commands=[{at_s=10, send='isolate 4'}, {at_s=20, send='restore 4'}]"
    flown = fly("healthy", ("mission.stop_after_s=40", orders))
    tab.goto(report_run(record(tmp_path, *flown)).as_uri())
    expect(tab.locator(".terms")).to_contain_text("by orderthruster 4 from 10.0 s to 20.0 s")
    expect(tab.locator(".facts").first).to_contain_text("Isolatednone")
    assert tab.locator(".panel").count() == 0
    assert not re.search(r"\de-\d+ [µm]", " ".join(tab.locator("dd, td").all_text_contents()))


def test_a_phone_shows_the_causes_of_the_margins(tmp_path, tab):
    strict = load_scenario("inspection", ["mission.max_error_m=1e-4", "mission.stop_after_s=1000"])
    page = write_page(analyze(strict, fly=simulate, margins=True), tmp_path / "report.html")
    tab.set_viewport_size({"width": 390, "height": 800})
    tab.goto(page.as_uri())
    cause = tab.locator(".table", has_text="Passes up to").locator("td.prose").first
    expect(cause).to_contain_text("position error is over")
    box = cause.bounding_box()
    assert box["width"] > 300 and box["x"] + box["width"] <= 390
    assert tab.locator(".table").evaluate_all(
        "all => all.every(t => t.scrollWidth <= t.clientWidth)"
    )


def test_a_campaign_plots_the_figure_that_failed_against_its_limit(tmp_path, tab):
    varied = parse_variation("plant.delay_s=uniform(0,1)")
    campaign = create_campaign(tmp_path, load_scenario("servicer"), [varied], 20)
    with open_results(campaign) as results:
        for case in range(1, 21):
            values = campaign.values(case)
            flown = {"position_error_max_m": 0.01 * case, "pointing_error_max_deg": float(case)}
            result = Result(case=case, outcome="pass", causes=[], values=values, summary=flown)
            if case > 10:
                result = replace(result, outcome="fail", causes=["?"], unmet=["pointing error"])
            results.add(result)
    running.complete(campaign, None, None)
    tab.goto((tmp_path / "report.html").as_uri())
    tab.wait_for_selector("body[data-ready]")
    assert tab.locator("h3").all_inner_texts() == [
        "Spread of largest pointing error (°)",
        "Spread of largest error (m)",
        "Largest pointing error (°) against plant.delay_s",
        "Largest error (m) against plant.delay_s",
    ]
    heights = tab.locator(".plot").nth(2).evaluate("plot => plot.data.map(trace => trace.y)")
    assert heights == [[*range(1, 11)], [*range(11, 21)], [10, 10]]


@pytest.mark.parametrize("width", [1280, 390])
def test_the_playback_draws_both_shapes_the_turning_corridor_and_the_view(tmp_path, tab, width):
    tab.set_viewport_size({"width": width, "height": 800})
    tab.goto(report_run(record(tmp_path, *fly("debris", debris.SETTINGS))).as_uri())
    shapes, view = tab.locator(".playback canvas.encounter").all()
    centres = []
    for time_s in ("60", "140"):
        tab.get_by_label("Mission time").fill(time_s)
        found = shapes.evaluate(debris.FIND_TONES)
        assert min(count for count, _, _ in found.values()) > 20
        centres.append(found["corridor"][1:])
        assert view.evaluate(debris.FIND_TONES)["target"][0] > 2000
    assert np.hypot(*np.subtract(*centres)) > 20
    assert tab.evaluate("document.documentElement.scrollWidth") <= width
