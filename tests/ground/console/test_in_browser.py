import contextlib
import json
import re
import signal
import subprocess
import sys

import pytest
from msgspec.structs import replace

from interfaces.protocol.commands import Close, Open, Retreat
from interfaces.protocol.messages import Event
from tests.ground.flights import MARKUP, fly
from tests.launch.test_docking import NEAR

expect = pytest.importorskip("playwright.sync_api", reason="playwright is not installed").expect

NOT_WHOLLY_IN_VIEW = """() =>
  [...document.querySelectorAll("#thrusters li, #latches button, dd, #rates, #sensors-card")]
  .filter((element) => {
    const { right, bottom } = element.getBoundingClientRect();
    return right > innerWidth || bottom > innerHeight || element.scrollWidth > element.clientWidth;
  })
  .map((element) => element.textContent)"""


@contextlib.contextmanager
def sil_with_console(directory, *scenario):
    command = [sys.executable, "-m", "launch", "sil", *scenario, "--console", "--out", directory]
    command += ["--speed", "2"]  # a pace that a busy machine holds, so that the flight is the same
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as sil:
        try:
            found = (re.search(r"http://127\.0\.0\.1\S+", line) for line in sil.stderr)
            yield next(filter(None, found))[0]
        finally:
            sil.send_signal(signal.SIGINT)
            sil.communicate(timeout=120)


def test_an_operator_injects_a_fault_holds_reloads_and_reroutes(tmp_path, tab):
    def expect_isolated_and_holding():
        expect(tab.locator("#thrusters li").nth(3)).to_have_class("bad")
        expect(tab.locator("#orders tr", has_text="simulator")).to_contain_text("accepted")
        expect(tab.locator("#events")).to_contain_text("thruster 4 isolated")
        expect(tab.locator("#orders tr", has_text="hold")).to_contain_text("accepted")
        expect(tab.locator("#mode")).to_have_text("hold")

    with sil_with_console(tmp_path / "run", "healthy") as url:
        tab.goto(url)
        expect(tab.locator("#mode")).to_have_text("nominal")
        tab.get_by_role("button", name="Inject fault").click()
        expect(tab.locator("#mode")).to_have_text("degraded")
        tab.get_by_role("button", name="Hold").click()
        expect_isolated_and_holding()
        log = tab.inner_text("#orders")

        tab.reload()
        expect_isolated_and_holding()
        assert tab.inner_text("#orders") == log

        tab.get_by_label("Speed").fill("5")
        tab.get_by_role("button", name="Set speed").click()
        expect(tab.locator("#orders tr", has_text="speed 5")).to_contain_text("accepted")
        tab.get_by_text("New route").click()
        tab.get_by_label("Waypoints").fill("0, 120, 0")
        tab.get_by_role("button", name="Plan and upload").click()
        tab.get_by_role("button", name="Confirm").click()
        expect(tab.locator("#orders tr", has_text="route")).to_contain_text("accepted")
        expect(tab.locator("#map .waypoint")).not_to_have_count(6)
        tab.goto("about:blank")

    tab.goto((tmp_path / "run" / "report.html").as_uri())  # an interrupted run has its report
    tab.wait_for_selector("body[data-ready]")
    expect(tab.locator(".verdict")).to_contain_text("not finished")
    expect(tab.locator("main")).to_contain_text("command accepted: hold")
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert [entry["thruster"] for entry in summary["isolated"]] == [4]


def test_markup_is_text_and_hazardous_commands_ask_first(console, tab):
    console.observe(replace(fly()[2][1], events=[Event(1, "x", MARKUP, MARKUP)]))
    tab.goto(console.url)
    expect(tab.locator("#name")).to_have_text(MARKUP)
    expect(tab.locator("#events td").last).to_have_text(MARKUP)
    assert tab.locator("img, b").count() == 0

    tab.get_by_role("button", name="Retreat").click()
    tab.get_by_role("button", name="Cancel").click()
    tab.get_by_label("Any command").fill("hodl")
    tab.keyboard.press("Enter")
    expect(tab.locator("#problem")).to_contain_text("did you mean 'hold'?")
    assert console.sent.empty()
    tab.get_by_role("button", name="Retreat").click()
    tab.get_by_role("button", name="Confirm").click()
    assert console.sent.get(timeout=60).action == Retreat()

    tab.set_viewport_size({"width": 390, "height": 800})
    tab.wait_for_function("() => document.documentElement.scrollWidth <= 390")


def test_24_thrusters_show_at_a_glance_and_a_latch_valve_is_one_click(large_console, tab):
    tab.set_viewport_size({"width": 1440, "height": 900})
    tab.goto(large_console.url)
    tiles = tab.locator("#thrusters li")
    expect(tiles.nth(6)).to_have_text("T790.0 %stuck on")
    classes = tiles.evaluate_all("tiles => tiles.map(tile => tile.className)")
    assert {n: name for n, name in enumerate(classes, 1) if name} == {
        7: "bad",
        8: "muted",
        20: "warning",
    }
    assert (len(classes), tab.evaluate(NOT_WHOLLY_IN_VIEW)) == (24, [])
    shown = [tab.inner_text(f"#{name}") for name in ("propellant", "endurance", "pointing")]
    assert shown == ["15 kg", "20.0 min", "4.00°"]
    assert tab.locator("#angles td").all_inner_texts() == ["0.0", "0.0", "4.0"]
    assert tab.locator("#rates td").all_inner_texts() == ["0.50", "0.00", "−1.25"]
    sensors = [row.split("\t") for row in tab.locator("#sensors tr").all_inner_texts()]
    assert sensors[0] == ["navigation fix", "trusted", "0.011", "0.005", "m"]
    assert sensors[3] == ["gyro", "frozen", "ideal", "0.02", "deg/s"]

    for label, action in (("1 T1–4 open", Close(1)), ("2 T5–8 closed", Open(2))):
        tab.get_by_role("button", name=label).click()
        tab.get_by_role("button", name="Confirm").click()
        assert large_console.sent.get(timeout=60).action == action


def test_old_data_looks_stale_and_a_reconnect_restores_the_view(console, tab):
    packets = fly()[2]
    tab.goto(console.url)
    expect(tab.locator("#link")).to_have_text("Waiting for telemetry")
    console.observe(packets[1])
    expect(tab.locator("#link")).to_contain_text("Stale")
    expect(tab.locator("#map-card")).to_have_css("filter", "grayscale(1)")
    assert tab.problems == []

    tab.context.set_offline(True)
    expect(tab.locator("#link")).to_contain_text("No ground process")
    expect(tab.get_by_role("button", name="Hold")).to_be_disabled()
    for packet in packets[2:]:
        console.observe(packet)
    tab.context.set_offline(False)
    expect(tab.locator("#link")).to_have_text("Flight ended")
    expect(tab.locator("#mode")).to_have_text("degraded")
    tab.problems[:] = [problem for problem in tab.problems if "net::ERR" not in problem]


def test_an_abort_before_the_approach_calls_it_off(tmp_path, tab):
    route = ["--set", "mission.waypoints_m=[[0,60,0],[0,50,0]]"]
    with sil_with_console(tmp_path / "run", "docking", *route) as url:
        tab.goto(url)
        expect(tab.locator("#willingness")).to_have_text("not begun")
        tab.get_by_role("button", name="Abort").click()
        tab.get_by_role("button", name="Confirm").click()
        expect(tab.locator("#willingness")).to_have_text("ABORTED")
        tab.goto("about:blank")


def test_an_operator_watches_an_approach_and_aborts_it(tmp_path, tab):
    with sil_with_console(tmp_path / "run", "docking", *NEAR) as url:
        tab.goto(url)
        expect(tab.locator("#willingness")).to_have_text("GO")
        expect(tab.locator("#closing")).to_have_text(re.compile(r"0\.0\d\d m/s"))
        expect(tab.locator("#map .corridor")).not_to_have_count(0)
        tab.get_by_role("button", name="Abort").click()
        tab.get_by_role("button", name="Confirm").click()
        expect(tab.locator("#mode")).to_have_text("abort")
        expect(tab.locator("#willingness")).to_have_text("ABORTED")
        tab.goto("about:blank")
