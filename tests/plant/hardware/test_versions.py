"""Both versions of the frames, spelled out from the manual, against the bridge's side."""

import math
import socket
import struct
from contextlib import closing, contextmanager

import pytest

from interfaces.errors import InputError, RigError
from interfaces.protocol import frames
from interfaces.protocol.messages import Command, Sample
from interfaces.scenario import flight_setup
from interfaces.scenario_file import load_scenario
from plant.hardware import translation
from plant.hardware.device import Device
from plant.hardware.emulator import emulated_device
from tests.plant.hardware.bench import PATIENCE_S, free_udp_port, spelled

HELLO, IDENTITY, ARM, SAMPLE, COMMAND, DISARM, REFUSAL = range(1, 8)
LEVEL = (1.0, 0.0, 0.0, 0.0)
STATE = (1.0, 2.0, 3.0, 0.25, 0.0, 0.0)


class Peer:
    """The other end, on a UDP socket."""

    def __init__(self):
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.settimeout(PATIENCE_S)
        self.close = self.socket.close

    def expect(self, kind):
        """Return the version, session and body of the next frame of a kind."""
        while (data := self.socket.recv(300))[1] != kind:
            pass
        return data[0], struct.unpack_from("<I", data, 4)[0], data[8:-4]


@contextmanager
def meeting(name, settings, identity):
    setup = flight_setup(load_scenario(name, settings))
    with closing(Peer()) as peer:
        port = f"udp:127.0.0.1:{peer.socket.getsockname()[1]}"
        with closing((device := Device(port, 0, setup)).wire):
            device.zero_throttle()  # only to give the peer an address
            peer.socket.connect(peer.socket.recvfrom(300)[1])
            peer.socket.send(identity)
            yield device, peer


def heard(device):
    device.wire.wait(PATIENCE_S)
    return device.receive()


def arm(device, peer, identity):
    device.identify()
    assert peer.expect(HELLO) == (1, 0, b"")
    device.arm(STATE[:3], STATE[3:])
    peer.socket.send(identity)
    heard(device)
    version, session, body = peer.expect(ARM)
    assert (version, body) == (identity[0], struct.pack("<i6d", 0, *STATE))
    return session


@pytest.mark.parametrize(
    "settings",
    [[], ["vehicle.min_on_time_s=0.01", "sensors.nav_rate_hz=1", "sensors.thrust_kind=none"]],
)
def test_a_version_1_device_flies_any_scenario_that_needs_nothing_newer(settings):
    identity = spelled(1, IDENTITY, 0, "Bff", 5, 5.0, 0.25)
    with meeting("healthy", settings, identity) as (device, peer):
        session = arm(device, peer, identity)
        fields = (0, -1, 0.0, 1, *STATE, *LEVEL, -1.0, 0.5, 0, 0, 0, 0)
        peer.socket.send(spelled(1, SAMPLE, session, "iifB6d4ff5f", *fields))
        (sample,) = heard(device)
        assert (sample.position_m, sample.thrust) == (STATE[:3], (0.5, 0, 0, 0, 0))
        assert (sample.rate_rad_s, sample.accel_m_s2, sample.nav_age_s) == (None, None, 0)
        device.send(Command((0.25,) * 5, LEVEL, 1.0, tick=0))
        body = struct.pack("<if4f5f", 0, 1.0, *LEVEL, *[0.25] * 5)
        assert peer.expect(COMMAND) == (1, session, body)


def test_a_version_2_device_reports_gyros_accelerometer_and_age_and_is_sent_latches():
    identity = spelled(2, IDENTITY, 0, "BffBB", 16, 10.0, 0.25, 2 + 4, 4)
    with meeting("realistic", [], identity) as (device, peer):
        session = arm(device, peer, identity)
        fields = (0, -1, 0.0, 1, *STATE, *LEVEL, 60.0, 0.5, 1, 2, 3, 4, 5, 6)
        peer.socket.send(spelled(2, SAMPLE, session, "iifB6d4ff" + "f3f3f", *fields))
        (sample,) = heard(device)
        assert (sample.thrust, sample.nav_age_s) == (None, 0.5)
        assert (sample.rate_rad_s, sample.accel_m_s2) == ((1, 2, 3), (4, 5, 6))
        device.send(Command((0.25,) * 16, LEVEL, 1.0, (1, 4), tick=0))
        body = struct.pack("<if4f16fI", 0, 1.0, *LEVEL, *[0.25] * 16, 0b1001)
        assert peer.expect(COMMAND) == (2, session, body)


def test_a_device_may_send_a_fix_with_a_covariance_and_no_velocity():
    identity, covariance = spelled(1, IDENTITY, 0, "Bff", 5, 5.0, 0.25), (4, 5, 6, -1, 2, 3)
    with meeting("healthy", [], identity) as (device, peer):
        session = arm(device, peer, identity)
        fields = (0, -1, 0.0, 1, 7, 8, 9, *[math.nan] * 3, *LEVEL, -1.0, *[0] * 5, *covariance)
        data = spelled(1, 8, session, "iifB6d4ff5f6f", *fields)
        peer.socket.send(data)
        (sample,) = heard(device)
        assert (sample.velocity_m_s, sample.position_covariance_m2) == (None, covariance)
        assert frames.encode(frames.Frame(0, session, translation.sample_frame(sample))) == data

        peer.socket.send(identity)  # it has lost power, and is armed at the last state known
        heard(device)
        assert struct.unpack("<i6d", peer.expect(ARM)[2])[1:] == (7, 8, 9, *STATE[3:])


def test_a_device_may_send_the_attitude_of_the_target_with_its_fix():
    identity, pose = spelled(2, IDENTITY, 0, "BffBB", 5, 5.0, 0.25, 9, 0), (0.5, -0.5, 0.5, 0.5)
    with meeting("healthy", ["target.rate_deg_s=[0,0,1]"], identity) as (device, peer):
        session = arm(device, peer, identity)
        fields = (0, -1, 0.0, 1, 7, 8, 9, *[math.nan] * 3, *LEVEL, -1.0, *[0] * (5 + 7 + 6), *pose)
        data = spelled(2, 9, session, "iifB6d4ff5f7f6f4f", *fields)
        peer.socket.send(data)
        (sample,) = heard(device)
        assert (sample.target_attitude, sample.position_covariance_m2) == (pose, None)
        assert frames.encode(frames.Frame(0, session, translation.sample_frame(sample), 2)) == data
    fullest = translation.sample_frame(
        Sample(STATE[:3], None, LEVEL, (0,) * 23, -1, target_attitude=pose)
    )
    assert 0 <= frames.MAX_FRAME_BYTES - len(frames.encode(frames.Frame(0, 1, fullest, 2))) < 4


def test_a_covariance_is_refused_only_where_the_frame_has_no_room_for_it():
    def frame_of(sensors):
        stated = {"position_covariance_m2": (1, 1, 1, 0, 0, 0)}
        sample = Sample(STATE[:3], None, LEVEL, (0,) * sensors, -1, **stated)
        return frames.encode(frames.Frame(0, 1, translation.sample_frame(sample), 2))

    assert frames.MAX_FRAME_BYTES - 4 < len(frame_of(27)) <= frames.MAX_FRAME_BYTES
    with pytest.raises(InputError, match="more than 27 thrust sensors"):
        frame_of(28)


@pytest.mark.parametrize(
    ("name", "settings", "identity", "cause"),
    [
        ("cubesat", [], (8, 10), r"version 1 frames.*version 2.*gyros \(vehicle.inertia_kg_m2\)"),
        ("healthy", ["sensors.accel_sigma_m_s2=0"], (5, 5), "version 2.*sensors.accel_sigma_m_s2"),
        ("healthy", ["sensors.nav_latency_s=1"], (5, 5), "version 2.*sensors.nav_latency_s"),
        ("healthy", ["vehicle.latch_valves=[[1]]"], (5, 5), "version 2.*vehicle.latch_valves"),
        ("healthy", [], (5, 5, 0, 0), "lacks thrust sensors.*sensors.thrust_kind"),
        ("debris", [], (16, 10, 6, 4), r"lacks the target's attitude \(\[target\]\)"),
        ("realistic", [], (16, 10, 1, 4), "lacks gyros.*an accelerometer"),
        ("servicer", [], (16, 10, 3, 2), "has 2 latch valves; vehicle.latch_valves has 4"),
    ],
)
def test_a_device_that_lacks_what_the_scenario_needs_is_told_what_and_not_armed(
    name, settings, identity, cause
):
    count, rate_hz, *more = identity
    data = spelled(1 + bool(more), IDENTITY, 0, "Bff" + "B" * len(more), count, rate_hz, 0.1, *more)
    with meeting(name, settings, data) as (device, peer):
        with pytest.raises(RigError, match=f"{cause}.*not armed") as refusal:
            device.identify()
        assert peer.expect(REFUSAL)[2].decode() in str(refusal.value)


def test_the_emulator_serves_a_version_1_bridge_if_its_scenario_allows():
    with (
        closing(Peer()) as peer,
        emulated_device(load_scenario("healthy"), free_udp_port(), 1) as port,
    ):
        peer.socket.connect(("127.0.0.1", int(port.rpartition(":")[2])))
        peer.socket.send(spelled(1, HELLO, 0, ""))
        assert peer.expect(IDENTITY) == (1, 0, struct.pack("<Bff", 5, 5, 0.2))
        peer.socket.send(spelled(1, ARM, 7, "i6d", 0, *STATE))
        version, session, body = peer.expect(SAMPLE)
    assert (version, session) == (1, 7)
    assert struct.unpack("<iifB6d4ff5f", body)[:10] == (0, -1, 0, 1, *STATE)


def test_a_throttle_is_never_rounded_down_below_the_minimum_pulse():
    throttles = (0.0, 0.35, 0.7, 0.1, 0.5, 1.0)
    sent = translation.command_frame(Command(throttles, LEVEL, 1.0)).throttle
    received = struct.unpack("6f", struct.pack("6f", *sent))
    assert all(
        asked <= got <= asked * (1 + 2e-7) for asked, got in zip(throttles, received, strict=True)
    )
