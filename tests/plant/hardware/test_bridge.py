"""`standoff bridge` as a process, between a scripted device and a scripted flight process."""

import os
import signal
import socket
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from interfaces.protocol import frames
from interfaces.protocol.codec import FROM_PLANT, FROM_SIMULATOR
from interfaces.protocol.messages import (
    Command,
    End,
    Hello,
    Receipt,
    Refusal,
    Sample,
    Truth,
    Welcome,
)
from interfaces.transport.links import Link, private_addresses
from tests.plant.hardware.bench import PATIENCE_S, ScriptedDevice, expect, standoff_process

IDENTITY = frames.Identity(5, 5.0, 0.03125)
LEVEL, START_M, REST = (1.0, 0.0, 0.0, 0.0), (0.0, 200.0, 0.0), (0.0, 0.0, 0.0)
BURN = Command((0.5, 0.0, 0.0, 0.0, 0.25), LEVEL, 1.0)


def sample(tick, echo_tick=-1, echo_age_s=0.0, thrust=(0.0,) * 5):
    return frames.Sample(tick, echo_tick, echo_age_s, 1, (1.0, 2.0, 3.0), REST, LEVEL, -1, thrust)


@pytest.fixture
def rig():
    """A bridge that has met its device and greeted the flight process."""
    with ExitStack() as stack:
        links = private_addresses(Path(stack.enter_context(tempfile.TemporaryDirectory())))
        device = stack.enter_context(closing(ScriptedDevice()))
        flight = Link(links.plant, FROM_PLANT, listen=True, role="fsw")
        ground = Link(links.truth, FROM_SIMULATOR, listen=True, role="ground")
        stack.callback(flight.close)
        stack.callback(ground.close)
        options = ["--port", device.port, "--plant-link", links.plant, "--truth-link", links.truth]
        process = stack.enter_context(standoff_process("bridge", *options))
        device.expect(frames.Hello)
        device.send(IDENTITY)
        hello = expect(flight, Hello)
        assert (hello.thrusters, hello.rate_hz) == (5, 5)
        yield SimpleNamespace(device=device, flight=flight, ground=ground, process=process)


def arm(rig):
    rig.flight.send(Welcome(START_M, REST))
    order = rig.device.expect(frames.Arm, IDENTITY)
    rig.device.session = order.session
    rig.device.send(sample(0))
    return order, expect(rig.flight, Sample)


def test_the_device_is_armed_only_after_both_handshakes_and_then_relayed_both_ways(rig):
    rig.flight.send(BURN)
    rig.device.listen(0.2)
    assert {(frame.session, frame.body) for frame in rig.device.heard} == {(0, frames.Hello())}

    order, first = arm(rig)
    assert order.body == frames.Arm(0, START_M, REST)
    assert (first.tick, first.position_m, first.pace_s) == (0, (1, 2, 3), IDENTITY.pace_s)
    rig.flight.send(BURN)
    command = rig.device.expect(frames.Command)
    assert command.session == order.session != frames.DISARMED
    assert command.body == frames.Command(0, 1.0, LEVEL, BURN.throttle)

    assert rig.device.expect(frames.Command).body == frames.Command(-1, 0.0, LEVEL, (0.0,) * 5)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_bridge_zeroes_the_throttle_and_repeats_the_disarm_until_heard(rig, stop):
    arm(rig)
    rig.flight.send(Command(BURN.throttle, LEVEL, 1e4))
    rig.device.expect(frames.Command)
    rig.process.send_signal(stop)
    assert rig.device.expect(frames.Command).body.throttle == (0.0,) * 5
    rig.device.expect(frames.Disarm)
    rig.device.expect(frames.Disarm)
    assert rig.process.wait(PATIENCE_S) == 130


def test_the_bridge_passes_on_only_sound_samples_and_reports_the_link_and_the_delay(rig):
    arm(rig)
    os.write(rig.device.near, b"line noise")
    rig.device.send(sample(0))  # a repeat
    rig.device.send(sample(1, thrust=(90.0,) * 5))  # newtons
    rig.device.send(sample(2, thrust=(0.0,) * 4))
    rig.device.send(sample(3, echo_tick=1, echo_age_s=0.125))
    assert expect(rig.flight, Sample).tick == 3

    rig.flight.send(End(tick=3))
    rig.device.expect(frames.Disarm)
    rig.device.session = frames.DISARMED
    rig.device.send(IDENTITY)
    while not (report := expect(rig.ground, Truth)).last:
        rig.ground.send(Receipt(report.boot, report.seq))
    assert expect(rig.flight, End).tick == 3
    assert report.rows == b""
    assert report.counters["measured_delay_s"] == pytest.approx(0.275)
    assert (report.counters["frames_corrupt"], report.counters["frames_refused"]) == (1, 2)


def test_each_cause_of_refusal_is_told_once_to_its_sender_and_once_on_the_terminal(rig):
    arm(rig)
    for tick in range(1, 20):
        rig.device.send(sample(tick, thrust=()))
        rig.flight.send(Command((0.5,), LEVEL, 1.0, tick=tick))
    assert b"0 thrust values, not 5" in rig.device.expect(frames.Refusal).body.reason
    assert "1 values for 5 thrusters" in expect(rig.flight, Refusal).reason
    rig.device.send(frames.Refusal(b"too \x1b[31mhot"))
    rig.device.send(sample(20))
    assert isinstance(expect(rig.flight, Sample | Refusal), Sample)
    rig.flight.send(Command(BURN.throttle, LEVEL, 1.0, refused="no gyros"))
    assert rig.device.expect(frames.Refusal).body.reason == b"no gyros"

    rig.process.terminate()
    assert sorted(rig.process.communicate(timeout=PATIENCE_S)[1].splitlines()) == [
        "bridge refused a message on the device link: a sample has 0 thrust values, not 5",
        "bridge was refused on the device link: too ?[31mhot",
        "plant refused a message on the plant link: "
        "command: `throttle` has 1 values for 5 thrusters",
        "plant was refused on the plant link: no gyros",
    ]


def test_a_device_that_lost_power_is_checked_again_and_rearmed_at_the_present_tick(rig):
    arm(rig)
    for _ in range(5):
        rig.device.expect(frames.Hello)
    rig.device.session = frames.DISARMED
    while (order := rig.device.expect(frames.Arm, IDENTITY).body).tick == 0:
        pass  # a repeat of the first
    assert order.position_m == (1, 2, 3)

    rig.device.send(frames.Identity(4, 5.0, 0.2))
    assert rig.process.wait(PATIENCE_S) == 3
    assert "has 4 thrusters" in rig.process.stderr.read()


def test_a_bridge_whose_device_another_has_armed_leaves_it_alone(rig):
    arm(rig)
    rig.device.session ^= 1 << 31
    rig.device.send(IDENTITY)
    assert rig.process.wait(PATIENCE_S) == 3
    assert "another bridge" in rig.process.stderr.read()
    rig.device.listen(0)
    assert frames.Disarm() not in [frame.body for frame in rig.device.heard]


def test_a_link_beyond_loopback_is_refused_without_keys(standoff):
    with closing(ScriptedDevice()) as device, socket.create_server(("127.0.0.1", 0)) as ours:
        address = f"tcp://0.0.0.0:{ours.getsockname()[1]}"
        links = ["--plant-link", address, "--truth-link", address]
        result = standoff("bridge", "--port", device.port, *links)
    assert result.returncode == 2
    assert "needs CURVE keys" in result.stderr
