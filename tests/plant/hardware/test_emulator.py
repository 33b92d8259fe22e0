import random
import signal
import time
from contextlib import closing, contextmanager

import pytest

from interfaces.protocol import frames
from interfaces.protocol.messages import Command
from interfaces.scenario import flight_setup
from interfaces.scenario_file import load_scenario
from plant.hardware.bad_cable import BadCable, CableFaults
from plant.hardware.device import Device
from plant.hardware.emulator import emulated_device
from tests.plant.flying import LEVEL, scenario_of
from tests.plant.hardware.bench import PATIENCE_S, c_device, free_udp_port, standoff_process

BURN = (0.5, 0.0, 0.0, 0.0, 0.0)


@contextmanager
def armed(port, scenario=None):
    with closing(Device(port, 115_200, flight_setup(scenario or scenario_of()))) as device:
        device.identify()
        device.arm((100.0, 0.0, 0.0), (0.0, 0.0, 0.0))
        yield device


def first_sample(device, wanted=lambda sample: True):
    deadline = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline:
        device.wire.wait(0.01)
        if samples := [sample for sample in device.receive() if wanted(sample)]:
            return samples[0]
    raise AssertionError("no such sample arrived")


@pytest.fixture(params=["emulator on a pty", "emulator on udp", "C example"])
def port(request, tmp_path):
    if request.param == "C example":
        device = c_device(tmp_path, 20)
    else:
        place = "pty" if request.param.endswith("pty") else free_udp_port()
        device = emulated_device(scenario_of(), place, 20)
    with device as port:
        yield port


def test_a_device_obeys_until_the_zero_throttle_and_starts_afresh_for_the_next_bridge(port):
    with armed(port) as device:
        tick = first_sample(device, lambda sample: sample.tick >= 30).tick
        device.send(Command(BURN, LEVEL, 1e4, tick=tick))
        burning = first_sample(device, lambda sample: sample.echo_tick == tick)
        assert (burning.thrust, burning.pace_s) == (BURN, pytest.approx(0.01))
        device.zero_throttle()
        cut = first_sample(device, lambda sample: sample.echo_tick == -1)
        assert not any(cut.thrust)
        assert cut.velocity_m_s[0] > 0.01
    with armed(port) as device:
        fresh = first_sample(device)
        assert fresh.tick < tick
        assert fresh.velocity_m_s[0] < 0.01


def test_a_device_ignores_a_command_of_another_session_and_refuses_a_bad_one_once(port, caplog):
    with armed(port) as device:
        tick = first_sample(device).tick
        device.wire.send(frames.DISARMED, frames.Command(tick, 1e4, LEVEL, BURN))
        for throttles in [(2.0,) * 5] * 3 + [(0.5,) * 4] * 3:
            device.send(Command(throttles, LEVEL, 1e4, tick=tick))
        # Frames are taken in order, so once this is echoed the others have had their chance.
        tick = first_sample(device).tick
        device.send(Command((0.0,) * 5, LEVEL, 1e4, tick=tick))
        heard = []
        first_sample(device, lambda sample: heard.append(sample) or sample.echo_tick == tick)
    assert {(each.echo_tick, any(each.thrust)) for each in heard} <= {(-1, False), (tick, False)}
    told = [line for line in caplog.messages if line.startswith("bridge was refused")]
    assert len(told) == 2
    assert "throttle" in told[0]
    assert "4 throttles" in told[1] or "length" in told[1]


@pytest.mark.parametrize("kind", ["emulator", "C example"])
def test_a_rigid_device_reports_its_gyros_and_accelerometer_and_keeps_a_latch_closed(
    kind, tmp_path
):
    extras = ["vehicle.latch_valves=[[1,3,5,7],[2,4,6,8]]", "vehicle.latch_close_s=0"]
    scenario = load_scenario("air_bearing", [*extras, "sensors.accel_sigma_m_s2=0", "faults=[]"])
    is_c = kind == "C example"
    started = (
        c_device(tmp_path, 5, flags=["-DRIGID"]) if is_c else emulated_device(scenario, "pty", 5)
    )
    with started as port, armed(port, scenario) as device:
        tick = first_sample(device).tick
        device.send(Command((0.5, 0.5, *[0.0] * 6), LEVEL, 1e4, (1,), tick=tick))
        sample = first_sample(device, lambda each: each.echo_tick == tick and each.echo_age_s > 0.1)
    assert sample.thrust[:2] == (0, 0.5)
    # Thruster 2 alone: 0.4 N on 24 kg, 0.15 m off the axis of 0.55 kg m².
    assert sample.accel_m_s2 == pytest.approx((0.4 / 24, 0, 0), rel=1e-4, abs=1e-9)
    assert sample.rate_rad_s == pytest.approx((0, 0, 0.06 / 0.55 * sample.echo_age_s), rel=1e-4)


@pytest.mark.parametrize("place", ["pty", "udp"])
def test_ticks_keep_counting_while_the_cable_is_out(place):
    cable = CableFaults(unplug_at_s=4, unplug_for_s=4)
    place = free_udp_port() if place == "udp" else place
    with emulated_device(scenario_of(), place, 20, cable) as port, armed(port) as device:
        assert first_sample(device, lambda sample: sample.tick > 20).tick >= 39
        assert device.counters["outages"] >= 1
        assert device.counters["frames_missing"] > 0


def test_the_scenarios_faults_and_sample_outages_are_behind_the_emulator():
    tables = {"faults": [{"kind": "stuck"}], "links": {"sample": {"outages_s": [[0, 2]]}}}
    with emulated_device(scenario_of(**tables), "pty", 20) as port, armed(port) as device:
        sample = first_sample(device)
    assert sample.tick >= 10
    assert sample.thrust == (0, 0, 0, 1, 0)


def test_the_emulator_prints_its_port_and_removes_it_when_stopped(tmp_path):
    with standoff_process("emulator", "--port", f"pty:{tmp_path}/device") as process:
        assert process.stdout.readline() == f"serial:{tmp_path}/device\n"
        assert (tmp_path / "device").is_char_device()
        process.send_signal(signal.SIGTERM)
        assert process.wait(PATIENCE_S) == 130
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("option", "cause"),
    [("--speed=201", "0.01 to 200"), ("--drop=nan", "from 0 to 1"), ("--port=serial:x", "pty")],
)
def test_a_bad_option_is_refused(standoff, option, cause):
    result = standoff("emulator", option)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert cause in result.stderr


class Recorder(list):
    is_stream = True
    write = list.append


def through(faults, frame, count):
    line = Recorder()
    cable = BadCable(line, faults, random.Random(1))
    for _ in range(count):
        cable.write(frame)
    return line


def test_a_bad_cable_does_the_stated_damage():
    frame = bytes(range(20))
    assert len(through(CableFaults(drop=0.1), frame, 2000)) == pytest.approx(1800, abs=45)
    assert through(CableFaults(corrupt=0.1), frame, 2000).count(frame) == pytest.approx(
        1800, abs=45
    )
    pieces = through(CableFaults(split=0.5), frame, 100)
    assert min(map(len, pieces)) < len(frame) < max(map(len, pieces))
    assert b"".join(pieces).startswith(frame * 99)
