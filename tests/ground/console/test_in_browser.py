import contextlib
import json
import os
import re
import signal
import subprocess
import sys

import pytest
from msgspec.structs import replace

from interfaces.protocol.commands import Close, Open, Retreat
from interfaces.protocol.messages import Event
from tests import debris
from tests.ground.flights import MARKUP, fly, record
from tests.launch.live import wait_for
from tests.launch.test_docking import NEAR

expect = pytest.importorskip("playwright.sync_api", reason="playwright is not installed").expect

NOT_WHOLLY_IN_VIEW = """() =>
  [...document.querySelectorAll("#thrusters li, #latches button, dd, #rates, #sensors-card")]
  .filter((element) => {
    const { right, bottom } = element.getBoundingClientRect();
    return right > innerWidth || bottom > innerHeight || element.scrollWidth > element.clientWidth;
  })
  .map((element) => element.textContent)"""

OVERFLOW = """() => {
  const { scrollWidth, scrollHeight } = document.documentElement;
  return [scrollWidth - innerWidth, scrollHeight - innerHeight];
}"""


def type_command(tab, text, at_s="", confirm=False):
    tab.get_by_label("Any command").fill(text)
    tab.get_by_label("At (s)").fill(str(at_s))
    tab.get_by_role("button", name="Send").click()
    if confirm:
        tab.get_by_role("button", name="Confirm").click()


def mission_s(tab):
    return float(tab.inner_text("#time").removesuffix(" s"))


def forgive_lost_connections(tab):
    tab.problems[:] = [problem for problem in tab.problems if "net::ERR" not in problem]


@contextlib.contextmanager
def sil_with_console(directory, *scenario):
    """Yield the console's addresses, as they are printed."""
    command = [sys.executable, "-m", "launch", "sil", *scenario, "--console", "--out", directory]
    command += ["--speed", "2"]  # a pace that a busy machine holds, so that the flight is the same
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as sil:
        try:
            found = (re.search(r"http://127\.0\.0\.1\S+", line) for line in sil.stderr)
            yield (match[0] for match in found if match)
        finally:
            sil.send_signal(signal.SIGINT)
            sil.communicate(timeout=120)


def test_an_operator_injects_a_fault_holds_reloads_and_reroutes(tmp_path, tab):
    def expect_isolated_and_holding():
        expect(tab.locator("#thrusters li").nth(3)).to_have_class("bad")
        expect(tab.locator("#orders tr", has_text="on thruster 4")).to_contain_text("accepted")
        expect(tab.locator("#events")).to_contain_text("thruster 4 isolated")
        expect(tab.locator("#orders tr", has_text="hold")).to_contain_text("accepted")
        expect(tab.locator("#mode")).to_have_text("hold")

    with sil_with_console(tmp_path / "run", "healthy") as urls:
        tab.goto(next(urls))
        expect(tab.locator("#mode")).to_have_text("nominal")
        expect(tab.get_by_label("Speed")).to_have_value("2")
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

        type_command(tab, "noop", at_s=0.1)
        expect(tab.locator("#problem")).to_contain_text("0.1 s has passed; the mission time is")
        type_command(tab, "restore 2", at_s=round(mission_s(tab)) + 30, confirm=True)
        expect(tab.get_by_label("At (s)")).to_have_value("")
        type_command(tab, "noop", at_s=(due_s := round(mission_s(tab)) + 30))
        expect(tab.locator("#orders tr", has_text="noop")).to_contain_text("scheduled")
        type_command(tab, "set keep_out_m 60", confirm=True)
        expect(tab.locator("#keep-out-key")).to_have_text("keep-out 60 m")

        os.kill(json.loads((tmp_path / "run/processes.json").read_text())["ground"], signal.SIGKILL)
        expect(tab.locator("#ending")).to_contain_text("the console has a new address")
        tab.goto(next(urls))
        forgive_lost_connections(tab)
        expect_isolated_and_holding()
        expect(tab.locator("#events")).to_contain_text("ground restarted")
        expect(tab.get_by_label("Speed")).to_have_value("5")
        expect(tab.locator("#orders tr", has_text="noop")).to_contain_text(f"ran at {due_s}.0 s")
        expect(tab.locator("#orders tr", has_text="restore 2")).to_contain_text(
            re.compile("rejected.*thruster 2 is already in use")
        )
        radii = [tab.get_attribute(f"#map .{name}", "r") for name in ("keep-out", "judged")]
        assert float(radii[0]) / float(radii[1]) == pytest.approx(60 / 50, rel=0.01)
        type_command(tab, "replan 0,45,0", confirm=True)
        expect(tab.locator("#orders")).to_contain_text("inside the keep-out sphere of 60 m")

        tab.get_by_text("New route").click()
        tab.get_by_label("Waypoints").fill("0, 120, 0\n0, 150, 0")
        tab.get_by_role("button", name="Plan and upload").click()
        tab.get_by_role("button", name="Confirm").click()
        expect(tab.locator("#orders tr", has_text="120, 0)")).to_contain_text("accepted")
        expect(tab.locator("#map .waypoint")).to_have_count(3)  # with the start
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
    type_command(tab, "isolate 99")
    expect(tab.locator("#problem")).to_contain_text("Not sent: there is no thruster 99")
    assert console.sent.empty()
    tab.get_by_role("button", name="Retreat").click()
    tab.get_by_role("button", name="Confirm").click()
    assert console.sent.get(timeout=60).action == Retreat()

    tab.set_viewport_size({"width": 390, "height": 800})
    tab.wait_for_function("() => document.documentElement.scrollWidth <= 390")


def test_24_thrusters_show_at_a_glance_and_a_latch_valve_is_one_click(large_console, tab):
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
    forgive_lost_connections(tab)


@pytest.mark.parametrize(
    ("bias_m", "outcome", "tone", "words"),
    [
        (0, "DOCKED", "good", r"pass\s+Docked\. Every requirement was met"),
        (0.15, "HIT", "bad", r"fail\s+Hit the target\. Severity: collision[\s\S]*lateral offset"),
    ],
    ids=["docked", "hit"],
)
def test_the_ending_is_the_summarys_though_flight_cannot_tell_a_hit_from_a_docking(
    serve, tmp_path, tab, bias_m, outcome, tone, words
):
    flown = fly("docking", (*NEAR[1::2], f"sensors.position_bias_m=[{bias_m},0,0]"))
    scenario, reference, packets = flown
    console = serve(scenario)
    console.show_reference(reference)
    for packet in packets:
        console.observe(packet)
    tab.goto(console.url)
    expect(tab.locator("#willingness")).to_have_text("not judged")
    expect(tab.locator("#events")).to_contain_text("flight ended on its route")

    record(tmp_path, *flown)
    console.conclude()
    expect(tab.locator("#ending")).to_contain_text(re.compile(words))
    expect(tab.locator("#ending")).to_have_class(f"verdict {tone}")
    expect(tab.locator("#willingness")).to_have_text(outcome)
    expect(tab.locator("#willingness")).to_have_class(tone)
    expect(tab.locator("#report")).to_have_text(str(tmp_path / "report.html"))


def test_the_map_closes_in_on_a_safety_ellipse_after_2_km(serve, tab):
    scenario, reference, packets = fly("ellipse", ("mission.stop_after_s=13000",))
    console = serve(scenario)
    console.show_reference(reference)
    for packet in packets:
        console.observe(packet)
    tab.goto(console.url)
    expect(tab.locator("#link")).to_have_text("Flight ended")
    near_px = float(tab.get_attribute("#map .keep-out", "r"))
    tab.get_by_label("Zoom").select_option("whole")
    assert near_px > 25 > 10 > float(tab.get_attribute("#map .keep-out", "r"))


def test_an_abort_before_the_approach_calls_it_off(tmp_path, tab):
    route = ["--set", "mission.waypoints_m=[[0,60,0],[0,50,0]]"]
    with sil_with_console(tmp_path / "run", "docking", *route) as urls:
        tab.goto(next(urls))
        expect(tab.locator("#willingness")).to_have_text("not begun")
        tab.get_by_role("button", name="Abort").click()
        tab.get_by_role("button", name="Confirm").click()
        expect(tab.locator("#willingness")).to_have_text("ABORTED")
        tab.goto("about:blank")


def test_an_operator_watches_an_approach_holds_it_aborts_it_and_is_told_the_end(tmp_path, tab):
    stop = ["--set", "mission.stop_after_s=400"]
    with sil_with_console(tmp_path / "run", "docking", *NEAR, *stop) as urls:
        tab.goto(next(urls))
        expect(tab.locator("#willingness")).to_have_text("GO")
        expect(tab.locator("#closing")).to_have_text(re.compile(r"0\.0\d\d m/s"))
        expect(tab.locator("#map .corridor")).not_to_have_count(0)
        tab.get_by_role("button", name="Hold").click()
        expect(tab.locator("#willingness")).to_have_text("HELD")
        for width, height in ((1280, 800), (1366, 768)):
            tab.set_viewport_size({"width": width, "height": height})
            tab.wait_for_function(f"() => ({OVERFLOW})().every((px) => px <= 0)")
            assert tab.evaluate(NOT_WHOLLY_IN_VIEW) == []
            assert tab.locator("#orders-card .scroll").bounding_box()["height"] >= 120
        tab.set_viewport_size({"width": 390, "height": 800})
        tab.wait_for_function(f"() => ({OVERFLOW})()[0] <= 0")
        expect(tab.get_by_role("button", name="Abort")).to_be_in_viewport()

        tab.get_by_role("button", name="Abort").click()
        tab.get_by_role("button", name="Confirm").click()
        expect(tab.locator("#mode")).to_have_text("abort")
        expect(tab.locator("#willingness")).to_have_text("ABORTED")
        type_command(tab, "noop", at_s=1000)
        tab.get_by_label("Speed").fill("50")
        tab.get_by_role("button", name="Set speed").click()
        expect(tab.locator("#ending")).to_contain_text("Approach aborted. Severity:")
        expect(tab.locator("#orders tr", has_text="noop")).to_contain_text("the flight ended first")
        wait_for((tmp_path / "run" / "report.html").exists)
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    expect(tab.locator("#ending")).to_contain_text(f"Severity: {summary['severity']} (")
    assert tab.inner_text("#report") == str(tmp_path / "run" / "report.html")


@pytest.mark.parametrize("size", [(1280, 800), (390, 844)])
def test_it_draws_both_shapes_the_corridor_and_the_view_of_a_camera(serve, tab, size):
    scenario, reference, packets = fly("debris", (*debris.SETTINGS, "mission.stop_after_s=140"))
    console = serve(scenario)
    console.show_reference(reference)
    for packet in packets:
        console.observe(replace(packet, last=False))
    tab.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
    tab.goto(console.url)
    expect(tab.locator("#map .hull")).to_have_count(12)
    expect(tab.locator("#sensors")).to_contain_text("camera")
    assert (
        min(count for count, _, _ in tab.locator("#shapes").evaluate(debris.FIND_TONES).values())
        > 10
    )
    assert tab.locator("#camera-view").evaluate(debris.FIND_TONES)["target"][0] > 1000
    across, down = tab.evaluate(OVERFLOW)
    assert across == 0 and (down == 0 or size[0] < 500)


@pytest.mark.parametrize("size", [(1280, 800), (390, 844)])
def test_an_operator_fails_a_wheel_and_switches_another_off(tmp_path, tab, size):
    tab.set_viewport_size({"width": size[0], "height": size[1]})
    with sil_with_console(tmp_path / "run", "wheels") as urls:
        tab.goto(next(urls))
        tiles = tab.locator("#wheels li")
        expect(tiles.nth(3)).to_contain_text("healthy")
        tab.get_by_role("button", name="Inject wheel fault").click()
        expect(tiles.nth(0)).to_contain_text("runaway")
        expect(tab.locator("#events")).to_contain_text("simulator: runaway fault on wheel 1")
        tab.get_by_role("button", name="Switch wheel 3 off").click()
        tab.get_by_role("button", name="Confirm").click()
        expect(tiles.nth(2)).to_contain_text("by ground")
        assert tab.evaluate(OVERFLOW)[0] <= 0
    forgive_lost_connections(tab)
