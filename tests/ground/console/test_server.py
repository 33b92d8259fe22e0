import base64
import contextlib
import http.client
import json
import socket
import time
import tracemalloc
from urllib.parse import urlsplit

import numpy as np
import pytest

from ground.console import Console, desk
from ground.console.board import Board
from ground.planning import write_reference
from interfaces.counts import Counts
from interfaces.errors import RigError
from interfaces.protocol.channels import FLIGHT_CHANNELS, layout
from interfaces.protocol.commands import Hold, Isolate, SetParameter
from interfaces.protocol.messages import Applied, Event, Telemetry
from interfaces.transport.links import private_addresses
from tests.ground.flights import fly

COLUMNS, WIDTH = layout(FLIGHT_CHANNELS, Counts(5, 0))
HOLD = {"order": "command", "text": "hold"}


def call(console, path, order=None, **changes):
    """Make the request that the page would, with some headers changed or (None) left out."""
    url = urlsplit(console.url)
    headers = {
        "Authorization": f"Bearer {url.query.removeprefix('token=')}",
        "Origin": f"http://{url.netloc}",
    } | changes
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", url.port, timeout=60)) as link:
        body = order if order is None or isinstance(order, bytes) else json.dumps(order)
        present = {name: value for name, value in headers.items() if value is not None}
        link.request("GET" if order is None else "POST", path, body, present)
        response = link.getresponse()
        data = response.read()
    return response.status, json.loads(data) if data.startswith(b"{") else data


def outcome(console, order):
    """Give an order and wait until its entry in the log is final."""
    entry = call(console, "/order", order | {"confirmed": True})[1]
    for _ in range(6000):
        if entry["status"] != "sent":
            break
        time.sleep(0.01)
        entry = call(console, "/state")[1]["orders"][-1]
    return entry


@pytest.mark.parametrize(
    "headers",
    [
        {"Authorization": None},
        {"Authorization": "Bearer "},
        {"Authorization": "Bearer wröng"},
        {"Origin": "http://elsewhere.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Host": "elsewhere.invalid", "Origin": "http://elsewhere.invalid"},
    ],
)
def test_without_the_token_or_from_another_origin_nothing_is_commanded_or_read(console, headers):
    assert call(console, "/order", HOLD, **headers)[0] == 403
    assert call(console, "/state", **headers)[0] == 403
    assert call(console, "/state")[1]["orders"] == []
    assert outcome(console, HOLD)["status"] == "accepted"
    assert [message.action for message in console.sent.queue] == [Hold()]


def test_the_page_needs_the_token_and_only_its_own_assets_are_served(console):
    assert call(console, "/")[0] == 403
    assert call(console, f"/?{urlsplit(console.url).query}")[0] == 200
    assert call(console, "/assets/console.js", Authorization=None)[0] == 200
    assert call(console, "/assets/..%2Fserver.py")[0] == 404


@pytest.mark.parametrize(
    "text", ["retreat", "RETREAT", "isolate 4", "close 1", "set keep_out_m=1", "replan -80,0,0"]
)
def test_a_hazardous_command_is_not_sent_until_confirmed(console, text):
    order = {"order": "command", "text": text}
    assert call(console, "/order", order)[1]["status"] == "confirm"
    assert call(console, "/state")[1]["orders"] == []
    assert outcome(console, order)["status"] == "accepted"
    assert console.sent.qsize() == 1


def test_each_order_becomes_its_message(console, tmp_path):
    reference = fly()[1]
    write_reference(reference, tmp_path / "reference.csv")
    content = base64.b64encode((tmp_path / "reference.csv").read_bytes()).decode()
    for order in (
        {"order": "command", "text": "isolate 2", "at_s": 60},
        {"order": "route", "waypoints": "[0, 80, 0],\n\n−80 0 0", "transfer_s": 4000},
        {"order": "upload", "name": "reference.csv", "content": content},
        {"order": "fault", "fault": {"thruster": 3, "kind": "stuck"}},
        {"order": "speed", "speed": 5},
    ):
        assert outcome(console, order)["status"] == "accepted"
    command, route, upload, fault, speed = console.sent.queue
    assert (command.action, command.at_s) == (Isolate(2), 60)
    assert (route.waypoints_m, route.transfer_s) == ([(0, 80, 0), (-80, 0, 0)], 4000)
    assert upload.knots == reference.to_bytes()
    assert (fault.fault.thruster, fault.fault.kind, speed.speed) == (3, "stuck", 5)
    assert len({message.id for message in console.sent.queue}) == 5


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        ({"order": "command", "text": "hodl"}, "did you mean 'hold'?"),
        ({"order": "command", "text": "replan 0 80 0"}, "the form is 'replan X,Y,Z"),
        ({"order": "command", "text": " "}, "unknown command"),
        ({"order": "route", "waypoints": "0 80 0\n1 2"}, "line 2: write x, y, z"),
        ({"order": "route", "waypoints": "nan 80 0"}, "line 1: keep within"),
        ({"order": "upload", "name": "mine.csv", "content": "YSxi"}, "mine.csv"),
        ({"order": "speed", "speed": 0}, "speed"),
        ({"order": "fault", "fault": {"amplitude": 2}}, "amplitude"),
        ({"order": "other"}, "other"),
    ],
)
def test_a_mistaken_order_is_explained_and_not_sent(console, order, cause):
    entry = outcome(console, order)
    assert entry["status"] == "invalid"
    assert cause in entry["reason"]
    assert console.sent.empty()


def test_silence_is_logged_as_no_answer(console, monkeypatch):
    def request(addresses, message, timeout_s):
        raise RigError("nobody there")

    monkeypatch.setattr(desk, "request", request)
    entry = outcome(console, HOLD)
    assert (entry["status"], entry["reason"]) == ("no answer", "nobody there")


def test_the_state_does_not_depend_on_the_order_of_packets_and_keeps_peaks(console):
    packets = fly()[2]
    for packet in [Telemetry(b"odd"), *reversed(packets)]:
        console.observe(packet)
    state = call(console, "/state")[1]
    data = b"".join(packet.rows for packet in packets if isinstance(packet, Telemetry))
    rows = np.frombuffer(data).reshape(-1, WIDTH)
    assert state["now"]["position_m"] == rows[-1, COLUMNS["position_m"]].tolist()
    assert state["tank"] is None
    assert state["trail_m"][0] == [0, 200, 0]
    assert state["events"][-1]["name"] == "mission_complete"
    peak = rows[:, COLUMNS["residual"]][:, 3].max()
    assert max(state["strips"]["residual"][3]) == pytest.approx(peak, abs=1e-7)


def test_a_cycle_without_a_sample_does_not_show_the_thrusters_as_off(console):
    rows = np.zeros((2, WIDTH))
    rows[:, 0], rows[0, COLUMNS["sampled"]], rows[0, COLUMNS["measured_thrust"]] = (0, 1), 1, 0.5
    console.observe(Telemetry(rows.tobytes()))
    state = call(console, "/state")[1]
    assert (state["now"]["tick"], state["now"]["measured_thrust"]) == (1, [0.5] * 5)
    assert state["strips"]["thrust"][0] == [0.5, None]


def test_without_thrust_sensors_the_thrust_shown_is_the_command_and_the_residual(large_console):
    state = call(large_console, "/state")[1]
    now = state["now"]
    assert (now["mean_thrust"][0], now["mean_thrust"][6]) == pytest.approx((0.25, 0.9))
    assert state["strips"]["thrust"][6][-1] == 0.9
    assert np.flatnonzero(now["isolated"]).tolist() == [6]
    assert (now["closed_latches"], now["pointing_error_deg"]) == ([2], pytest.approx(4))


def test_the_time_to_reserve_follows_the_gauge_and_a_new_reserve(large_console):
    def time_s(tick, reserve_kg):
        applied = [Applied(tick, SetParameter("reserve_kg", reserve_kg))]
        large_console.observe(Telemetry(b"", applied=applied))
        return call(large_console, "/state")[1]["tank"]["time_to_reserve_s"]

    tank = call(large_console, "/state")[1]["tank"]
    assert tank == pytest.approx({"left_kg": 15, "reserve_kg": 3, "time_to_reserve_s": 1200})
    assert time_s(200, 10.0) == pytest.approx(500)
    assert time_s(100, 1.0) == pytest.approx(500)  # an older packet, arriving late
    assert time_s(300, 16.0) == 0


def test_browsers_that_stop_reading_neither_block_the_station_nor_grow_memory(console, monkeypatch):
    used_bytes, state = [], Board.state

    def weighed_state(board):
        """Read the memory on the server's own thread, when no answer is half made."""
        used_bytes.append(tracemalloc.get_traced_memory()[0])
        return state(board)

    monkeypatch.setattr(Board, "state", weighed_state)
    url = urlsplit(console.url)
    token = url.query.removeprefix("token=")
    asking = f"GET /state HTTP/1.1\r\nHost: {url.netloc}\r\nAuthorization: Bearer {token}\r\n\r\n"
    rows = np.frombuffer(fly()[2][1].rows).reshape(-1, WIDTH)[:512].copy()

    def memory_after(packets):
        for index in range(packets):
            rows[:, 0] += len(rows)
            console.observe(Telemetry(rows.tobytes(), [Event(0, "x", "info", f"{index}" * 50)]))
        assert call(console, "/state")[1]["now"]["tick"] == rows[-1, 0]
        return used_bytes[-1]

    with socket.socket() as stalled:
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stalled.connect(("127.0.0.1", url.port))
        memory_after(10)
        stalled.sendall(asking.encode() * 150)
        tracemalloc.start()
        try:
            early = memory_after(250)
            late = [memory_after(250) for _ in range(3)][-1]  # 180 MB of telemetry later
        finally:
            tracemalloc.stop()
    assert late - early < 2_000_000


def test_a_port_in_use_is_a_clear_error(console, tmp_path):
    with pytest.raises(RigError, match="cannot serve the console on port"):
        Console(fly()[0], private_addresses(tmp_path), tmp_path, port=urlsplit(console.url).port)


def test_waypoints_off_the_active_route_are_not_shown(console):
    reference = fly()[1]
    assert len(call(console, "/setup")[1]["waypoints_m"]) == 5
    first_leg = reference.knots[reference.knots[:, 0] <= 5400]
    console.show_reference(type(reference)(first_leg, reference.orbit))
    assert call(console, "/setup")[1]["waypoints_m"] == [[0, 200, 0], [0, 80, 0]]
