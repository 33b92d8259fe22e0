import base64
import json
import os
import re

import numpy as np
import pytest
from msgspec.structs import replace

from ground.recording import load_run
from ground.report import report_run
from ground.scoring import summarise
from interfaces.protocol.messages import Event, Telemetry
from tests.ground.flights import MARKUP, SHORT, fly, record


def prose(path):
    return re.search(r"<main.*</main>", path.read_text(), re.DOTALL)[0]


def traces(path, name):
    """Return the y values of every trace of this name, figure by figure."""
    figures = json.loads(re.search(r'id="figures">(.*?)</script>', path.read_text())[1])
    found = [trace["y"] for each in figures for trace in each["data"] if trace.get("name") == name]
    return [np.frombuffer(base64.b64decode(y["bdata"]), y["dtype"]) for y in found]


def test_a_full_mission_fits_in_10_mb_and_its_error_plot_holds_the_true_maximum(tmp_path):
    noisy = ("sensors.position_sigma_m=0.02", "faults=[{kind='bang_bang', onset_s=900}]")
    flight = fly.__wrapped__("inspection", noisy)
    path, run = report_run(record(tmp_path, *flight)), load_run(tmp_path)
    error_m = np.linalg.norm(run.truth["position_m"] - run.flight["reference_position_m"], axis=1)
    plotted_m = traces(path, "error")[0]
    assert len(error_m) >= 135_000 > 20 * len(plotted_m)
    assert np.nanmax(plotted_m) == error_m.max()
    assert error_m.max() == pytest.approx(summarise(run)["position_error_max_m"], rel=1e-12)
    assert path.stat().st_size < 10_000_000


def test_two_runs_of_the_largest_vehicle_fit_in_10_mb(tmp_path):
    angles = np.linspace(0, 2 * np.pi, 32, endpoint=False)
    ring = np.column_stack([90 * np.cos(angles), 90 * np.sin(angles), 0 * angles]).tolist()
    overrides = (*SHORT, f"vehicle.thrusters_n={ring}", "sensors.thrust_sigma=0.002")
    record(tmp_path, *fly.__wrapped__("inspection", overrides))
    assert report_run(tmp_path, tmp_path).stat().st_size < 10_000_000


def test_a_failed_run_leads_with_its_cause_and_margin(tmp_path):
    too_late = (*SHORT, "plant.delay_s=3", "faults=[{kind='stuck', onset_s=900}]")
    text = prose(report_run(record(tmp_path, *fly(overrides=too_late))))
    assert re.search(r">Fail<.*over the 0.8 m allowed.*>failed<.*>−[\d.]+ m<", text, re.DOTALL)


@pytest.mark.parametrize("share", [0.0, 0.0001, 0.05, 0.5, 0.9])
def test_a_truncated_run_gets_a_report_that_says_so(tmp_path, share):
    file = record(tmp_path, *fly()) / "flight.mcap"
    os.truncate(file, int(share * file.stat().st_size))
    text = prose(report_run(tmp_path))
    assert ">Fail<" in text
    assert "the run was cut short" in text
    assert ("nothing to plot" if share < 0.1 else "The recording stops at") in text


def test_a_gap_is_named_and_shaded(tmp_path):
    scenario, reference, packets = fly()
    path = report_run(record(tmp_path, scenario, reference, [p for p in packets if p.seq != 1]))
    assert "lacks ticks 4096 to 8191" in prose(path)
    assert '"name":"not recorded"' in path.read_text()


def test_without_truth_the_report_says_that_it_shows_the_estimate(tmp_path):
    scenario, reference, packets = fly()
    telemetry = [packet for packet in packets if isinstance(packet, Telemetry)]
    path = report_run(record(tmp_path, scenario, reference, telemetry))
    assert "errors are the navigation estimate" in prose(path)
    assert (len(traces(path, "measured")), traces(path, "true")) == (5, [])


def test_the_saved_summary_is_preferred_unless_it_is_damaged(tmp_path):
    summary = summarise(load_run(record(tmp_path, *fly())))
    saved = json.dumps(
        summary | {"verdict": "fail", "failures": ["the plant died"], "deadline_misses": 4000}
    )
    (tmp_path / "summary.json").write_text(saved)
    text = prose(report_run(tmp_path))
    assert "The plant died" in text
    assert "4,000 of 10,000 cycles missed" in text
    (tmp_path / "summary.json").write_text(saved[:100])
    assert re.search(">Pass<.*judged afresh", prose(report_run(tmp_path)), re.DOTALL)


def test_the_command_compares_two_runs_and_names_what_differs(tmp_path, standoff):
    record(tmp_path / "a", *fly())
    record(tmp_path / "b", *fly(overrides=(*SHORT, "plant.delay_s=3")))
    path = tmp_path / json.loads(standoff("report", "a", "b", "--json").stdout)["report"]
    assert re.search(r"plant.delay_s</td><td[^>]*>1.0</td><td[^>]*>3.0<", prose(path))
    assert traces(path, "B: error")[0].max() > traces(path, "A: error")[0].max()
    refused = standoff("report", "a", "absent")
    assert (refused.returncode, refused.stderr) == (2, "standoff: absent: no such run\n")


def test_in_a_browser_markup_is_text_and_time_axes_zoom_together(tmp_path, tab):
    scenario, reference, packets = fly()
    marked = replace(packets[-1], events=[*packets[-1].events, Event(9, "x", "alarm", MARKUP)])
    record(tmp_path, replace(scenario, name=MARKUP), reference, [*packets[:-1], marked])
    tab.goto(report_run(tmp_path).as_uri())
    tab.wait_for_selector("body[data-ready]")
    assert tab.inner_text("h1") == MARKUP
    assert MARKUP in tab.locator("td").all_inner_texts()
    assert tab.locator("main img, main b").count() == 0

    ends = "[...document.querySelectorAll('.plot')].slice(1).map(p => p.layout.xaxis.range[1])"
    plot = tab.locator("figure", has_text="Position error").locator(".nsewdrag")
    plot.scroll_into_view_if_needed()
    box = plot.bounding_box()
    tab.mouse.move(box["x"] + 100, box["y"] + 50)
    tab.mouse.down()
    tab.mouse.move(box["x"] + 300, box["y"] + 50, steps=3)
    tab.mouse.up()
    tab.wait_for_function(f"() => new Set({ends}).size === 1 && {ends}[0] < 1000")
    assert len(tab.evaluate(ends)) == 7

    tab.set_viewport_size({"width": 390, "height": 800})
    tab.wait_for_function("() => document.documentElement.scrollWidth <= 390")


def test_a_mission_out_of_the_plane_is_drawn_in_space_and_fits_a_narrow_screen(tmp_path, tab):
    tab.set_viewport_size({"width": 390, "height": 800})
    tab.goto(report_run(record(tmp_path, *fly("three_d"))).as_uri())
    tab.wait_for_selector("body[data-ready]")
    assert tab.locator(".gl-container #scene").count() == 1
    assert min(area.bounding_box()["width"] for area in tab.locator(".nsewdrag").all()) > 240
