"""Each way in which a port or a device can fail to serve gets a message naming the cause."""

import os
import select
import socket
import subprocess
import sys
import time
from contextlib import closing
from types import SimpleNamespace

import pytest

from interfaces.errors import InputError, RigError
from interfaces.protocol import frames
from interfaces.protocol.messages import Command
from interfaces.scenario import flight_setup
from plant.hardware import device as device_module
from plant.hardware.device import Device
from plant.hardware.emulator import open_emulator
from plant.hardware.ports import SerialAddress, UdpAddress, parse_port
from plant.hardware.translation import command_message
from plant.models import make_simulator
from tests.plant.flying import scenario_of
from tests.plant.hardware.bench import ScriptedDevice, free_udp_port


@pytest.fixture
def terminal(monkeypatch):
    monkeypatch.setattr(device_module, "HANDSHAKE_WALL_S", 0.3)
    with closing(ScriptedDevice()) as scripted:
        yield scripted


def opened(port):
    return closing(Device(port, 115_200, flight_setup(scenario_of())))


def test_ports_are_read_by_scheme():
    assert parse_port("serial:/dev/by-path/usb-0:1") == SerialAddress("/dev/by-path/usb-0:1")
    assert parse_port("udp:localhost:5760") == UdpAddress("localhost", 5760)
    assert parse_port("udp:[::1]:9") == UdpAddress("::1", 9)


@pytest.mark.parametrize(
    "text", ["", "COM3", "serial:", "udp:5760", "udp::1", "udp:a:0", "udp:a:65536", "tcp:a:1"]
)
def test_a_malformed_port_is_refused(text):
    with pytest.raises(InputError, match="port is"):
        parse_port(text)


def test_a_missing_port_is_named(standoff, tmp_path):
    links = ["--plant-link=ipc://plant", "--truth-link=ipc://truth"]
    result = standoff("bridge", f"--port=serial:{tmp_path}/ttyUSB9", *links)
    assert result.returncode == 3
    assert result.stderr.endswith("ttyUSB9: no such port; is the device plugged in?\n")
    assert result.stderr.count("\n") == 1


def test_a_file_that_is_no_terminal_is_named_and_left_alone(tmp_path):
    (tmp_path / "notes").write_text("kept")
    with pytest.raises(RigError, match="notes: cannot be used as a serial port"):
        opened(f"serial:{tmp_path}/notes")
    assert (tmp_path / "notes").read_text() == "kept"


def test_a_busy_serial_port_is_named(terminal):
    with opened(terminal.port), pytest.raises(RigError, match="the port is busy"):
        opened(terminal.port)


def test_a_busy_udp_port_is_named():
    port = free_udp_port()
    with (
        open_emulator(scenario_of(), port, 1),
        pytest.raises(RigError, match="the port is busy"),
        open_emulator(scenario_of(), port, 1),
    ):
        pass


def test_a_forbidden_port_is_named(terminal):
    os.chmod(terminal.path, 0)  # noqa: PTH101
    script = (
        "import os, sys\n"
        "from plant.hardware.device import Device\n"
        "if os.getuid() == 0:\n"
        "    os.setuid(65534)  # root may open anything\n"
        "Device(sys.argv[1], 115200, None)\n"
    )
    result = subprocess.run([sys.executable, "-c", script, terminal.port], capture_output=True)
    assert f"RigError: {terminal.port}: permission denied" in result.stderr.decode()


def test_a_silent_device_is_named_and_sent_nothing_but_hellos(terminal):
    with opened(terminal.port) as device, pytest.raises(RigError, match="the device is silent"):
        device.identify()
    terminal.expect(frames.Hello)
    terminal.listen(0)
    assert {frame.body for frame in terminal.heard} == {frames.Hello()}


def test_a_udp_port_with_no_listener_is_named(terminal):
    with socket.socket(type=socket.SOCK_DGRAM) as reserved:
        reserved.bind(("127.0.0.1", 0))
        reserved.connect(reserved.getsockname())  # it now hears only itself
        port = f"udp:127.0.0.1:{reserved.getsockname()[1]}"
        with opened(port) as device, pytest.raises(RigError, match="nothing listens"):
            device.identify()


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (None, "check the baud rate"),
        (frames.Hello(), "echoes the bridge's own frames"),
        (frames.Identity(4, 5, 0.2), "has 4 thrusters; the scenario has 5; it was not armed"),
        (frames.Identity(5, 10, 0.1), "runs at 10 Hz; flight.rate_hz is 5; it was not armed"),
        (frames.Identity(5, 5, 0), "gives 0 s as the wall time of a tick"),
    ],
)
def test_a_wrong_answer_to_the_handshake_is_named(terminal, body, cause):
    with opened(terminal.port) as device, pytest.raises(RigError, match=cause):
        terminal.send(body) if body else os.write(terminal.near, b"\x80\x00\xf8" * 9)
        terminal.await_delivery()
        device.identify()


def test_a_device_that_falls_silent_in_flight_is_named(terminal, monkeypatch):
    monkeypatch.setattr(device_module, "_DISARM_TRIES", 1)
    monkeypatch.setattr(device_module, "SILENCE_WALL_S", 0.2)
    with opened(terminal.port) as device, pytest.raises(RigError, match=r"no sample for.*silent"):
        terminal.send(frames.Identity(5, 5, 0.01))
        terminal.await_delivery()
        device.identify()
        device.arm((0, 1, 0), (0, 0, 0))
        for _ in range(3000):
            device.receive()
            time.sleep(0.01)


def test_a_stall_of_the_host_is_not_taken_for_the_silence_of_the_device(terminal, monkeypatch):
    with opened(terminal.port) as device:
        terminal.send(frames.Identity(5, 5, 0.01))
        terminal.await_delivery()
        device.identify()
        device.arm((0, 1, 0), (0, 0, 0))
        real = time.monotonic
        monkeypatch.setattr(
            device_module,
            "time",
            SimpleNamespace(monotonic=lambda: real() + 100, sleep=lambda s: None),
        )
        assert device.receive() == []


def test_a_port_that_takes_no_bytes_does_not_hold_the_sender(terminal):
    with opened(terminal.port) as device:
        for _ in range(10_000):
            device.zero_throttle()
            if device.counters["write_timeouts"]:
                break
        assert device.counters["write_timeouts"] == 1


def test_the_emulator_does_not_overwrite_a_file_with_its_port(tmp_path):
    (tmp_path / "notes").write_text("kept")
    port = f"pty:{tmp_path}/notes"
    with pytest.raises(RigError, match="File exists"), open_emulator(scenario_of(), port, 1):
        pass
    assert (tmp_path / "notes").read_text() == "kept"


def test_commands_that_a_stall_left_in_the_line_give_no_thrust(terminal):
    """The system hands some on before it blocks, and no flush brings those back."""
    scenario, full = scenario_of(), (1.0,) * 5
    with opened(terminal.port) as device:
        for tick in range(10_000):
            device.send(Command(full, (1, 0, 0, 0), 1.0, tick=tick))
            if device.counters["write_timeouts"]:
                break
        unstuffer, survivors = frames.Unstuffer(), []
        while select.select([terminal.near], [], [], 0.2)[0]:
            survivors += unstuffer.feed(os.read(terminal.near, 4096))
    late = [frames.decode(data).body for data in survivors if frames.is_intact(data)]
    assert 0 < len(late) < tick

    vehicle = make_simulator(scenario, (0.0, 100.0, 0.0), (0.0, 0.0, 0.0))
    vehicle.set_clock(tick)
    for body in late:
        vehicle.accept(command_message(body, frames.Identity(5, 5, 0.2)))
    vehicle.advance()
    assert vehicle.commands_dropped == len(late)
    assert not any(vehicle.sense().thrust)
