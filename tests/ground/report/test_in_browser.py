"""Every test of a page that needs a browser, so that they share one."""

import numpy as np
import pytest
from msgspec.structs import replace

from ground.recording import load_run
from ground.report import report_run
from ground.report.page import Cell, Page, chart_text
from interfaces.protocol.messages import Event, Truth
from tests.ground.flights import MARKUP, SERVICER, fly, record
from tests.launch.test_docking import NEAR

expect = pytest.importorskip("playwright.sync_api", reason="playwright is not installed").expect

COUNT_PIXELS = """(canvas, colour) => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((_, at) => at % 4 === 0 && colour.every((c, i) => data[at + i] === c)).length;
}"""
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


def test_the_margins_of_a_contact_fit_a_narrow_screen(tmp_path, tab):
    tab.set_viewport_size({"width": 390, "height": 800})
    tab.goto(report_run(record(tmp_path, *fly("docking", tuple(NEAR[1::2])))).as_uri())
    table = tab.locator(".table", has_text="lateral speed at contact")
    assert table.evaluate("table => table.scrollWidth - table.clientWidth") == 0
