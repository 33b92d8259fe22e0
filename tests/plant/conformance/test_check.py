import json
import sys
import tempfile
from pathlib import Path

import pytest
from msgspec.structs import replace

from interfaces.scenario_file import load_scenario
from interfaces.transport.links import private_addresses
from plant.conformance.check import check_conformance
from plant.conformance.subjects import DeviceOnPort, PlantOnLink
from plant.hardware.emulator import emulated_device
from tests.plant.conformance.simulated import SimulatedSubject, failures
from tests.plant.flying import scenario_of
from tests.plant.hardware.bench import (
    EXAMPLES,
    c_device,
    edited_example,
    free_udp_port,
    running,
    stepped_c_device,
)

SPEED = 10
# Where a clock runs, the scenario allows for commands that a busy test machine holds up.
PATIENT = ["flight.command_life_s=10", "plant.delay_s=4"]


@pytest.fixture
def address():
    with tempfile.TemporaryDirectory() as folder:
        yield private_addresses(Path(folder)).plant


def not_passed(findings):
    return [(each["status"], each["topic"]) for each in findings if each["status"] != "pass"]


def test_the_example_plant_passes_and_then_ends(standoff, address):
    with running(sys.executable, EXAMPLES / "own_plant.py", address) as plant:
        result = standoff("conform", "--plant-link", address, "--json")
        assert plant.wait(30) == 0
    report = json.loads(result.stdout)
    assert (result.returncode, report["verdict"]) == (0, "pass")
    assert not_passed(report["findings"]) == [("skip", "expiry"), ("skip", "echoed thrust")]


def test_a_plant_that_fails_is_told_why_with_exit_code_1(standoff, address, tmp_path):
    edit = ("(90, 90), (90, -90)", "(90, -90), (90, 90)")
    with running(sys.executable, edited_example("own_plant.py", tmp_path, [edit]), address):
        result = standoff("conform", "--plant-link", address)
    assert result.returncode == 1
    assert "command 1 acts as thruster 2, command 2 acts as thruster 1" in result.stdout


def test_a_plant_that_never_connects_is_named(standoff, address):
    result = standoff("conform", "--plant-link", address, "--wait", 0.1)
    assert result.returncode == 3
    assert "no plant said hello" in result.stderr


def reported_as(expression):
    """Edit the example plant to report each vector `v` as the expression."""
    return [
        (f'"{name}": self.{name}', f'"{name}": (lambda v: {expression})(self.{name})')
        for name in ("position_m", "velocity_m_s")
    ]


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        (reported_as("[v[1], v[0], v[2]]"), "frame: under thrust: the x and y axes are swapped"),
        (reported_as("[v[0], v[2], v[1]]"), "frame: under thrust: the y and z axes are swapped"),
        (reported_as("[v[1], -v[2], -v[0]]"), "frame: under thrust: (x, y, z) holds the Hill"),
        (reported_as("[v[0], -v[1], v[2]]"), "sign: under thrust: the sign of y is reversed"),
        (reported_as("[x / 1e3 for x in v]"), "units: acceleration is 0.001 times the scenario's"),
        (reported_as("[v[1], v[0], v[2]]")[:1], "frame: position disagrees with velocity: the x"),
        (reported_as("[x * 1e3 for x in v]")[:1], "units: position disagrees with velocity"),
        (reported_as("[math.nan] * 3"), "messages: sample: Expected a finite number"),
        ([("+= throttle *", "-= throttle *")], "sign: under thrust: every axis has the opposite"),
        (
            [("cos * fx - sin * fy", "fx"), ("sin * fx + cos * fy", "fy")],
            "frame: under thrust: thrust is not rotated",
        ),
        (
            [("0.0, math.sin(", "0.0, -math.sin("), ("atan2(attitude[3]", "atan2(-attitude[3]")],
            "frame: under thrust: the quaternion is Hill to body",
        ),
        ([("MASS_KG = 600", "MASS_KG = 300")], "units: acceleration is 2 times"),
        ([("dt, n = 1 /", "dt, n = 2 /")], "units: position disagrees with velocity: it changes 2"),
        ([("RAD_S = 0.00106", "RAD_S = -0.00106")], "frame: coasting gives"),
        ([("self.yaw_rad += turn_rad", "pass")], "attitude: a commanded turn"),
        ([('"thrust": throttles', '"thrust": throttles[::-1]')], "thruster order: command 1 shows"),
        ([('"thrust": throttles', '"thrust": [9 * t for t in throttles]')], "units: a throttle"),
        ([('in_force["tick"]}', "tick}")], "timing: thrust shows at tick 9 but its command is"),
        ([('in_force["tick"]}', "-1}")], "timing: echo_tick never names a command"),
        ([("DELAY_TICKS = 1", "DELAY_TICKS = 15")], "timing: commands act after 3.000 s"),
        ([("    tick = 0\n", "    tick = 50\n")], "timing: ticks must count from 0"),
        ([("RATE_HZ = 5.0", "RATE_HZ = 10.0")], "handshake: the plant has 5 thrusters at 10 Hz"),
        ([('{"v": 1', '{"v": 2')], "messages: protocol version 2"),
    ],
)
def test_a_mistake_in_a_plant_is_named_first(address, tmp_path, edits, message):
    with running(sys.executable, edited_example("own_plant.py", tmp_path, edits), address):
        subject = PlantOnLink(scenario_of(), address, None, 30)
        found = failures(check_conformance(scenario_of(), subject, 0.5))
    assert found[0].startswith(message)


def test_the_c_example_passes(standoff, tmp_path):
    with c_device(tmp_path, SPEED) as port:
        result = standoff("conform", "--port", port, *(f"--set={s}" for s in PATIENT), "--json")
    assert result.returncode == 0, result.stdout + result.stderr
    assert not_passed(json.loads(result.stdout)["findings"]) == [("skip", "echoed thrust")]


SWAP_AXES = "{ const double x = at[0]; at[0] = at[1]; at[1] = x; }"
SWAPPED_REPORT = (
    "    memcpy(measurement->attitude",
    f"double *at = measurement->position_m; {SWAP_AXES} at = measurement->velocity_m_s; "
    f"{SWAP_AXES} memcpy(measurement->attitude",
)


class SteppedDevice(DeviceOnPort):
    """A device that waits for each command is in lockstep, whatever pace it gives."""

    def next_samples(self):
        return [replace(sample, pace_s=0.0) for sample in super().next_samples()]


def assert_failures(findings, messages):
    found = failures(findings)
    assert len(found) == len(messages), found
    assert all(message in text for message, text in zip(messages, found, strict=True)), found


@pytest.mark.parametrize(
    ("board_edits", "messages"),
    [
        ([SWAPPED_REPORT], ["the x and y axes are swapped", "frame: coasting"]),
        (
            [
                (
                    "{90, 90, 0, 0}, {90, -90, 0, 0}, {-90, -90,",
                    "{-90, -90, 0, 0}, {90, -90, 0, 0}, {90, 90,",
                )
            ],
            ["thruster order: under thrust: command 1 acts as thruster 3, command 3 acts as"],
        ),
    ],
    ids=["axes", "thruster order"],
)
def test_a_mistake_in_the_c_example_is_named(tmp_path, board_edits, messages):
    scenario = scenario_of()
    with stepped_c_device(tmp_path, board_edits) as port:
        findings = check_conformance(scenario, SteppedDevice(scenario, port, 115_200), 0.5)
    assert_failures(findings, messages)


def test_a_wrong_clock_and_a_command_that_never_expires_are_named(tmp_path):
    scenario = load_scenario("healthy", PATIENT)
    board_edit = ("device_init((float)pace_s)", "device_init((float)pace_s * 2)")
    with c_device(tmp_path, SPEED, [board_edit], [(">= latest.life_s", "> 1e9")]) as port:
        findings = check_conformance(scenario, DeviceOnPort(scenario, port, 115_200), 0.5)
    assert_failures(findings, ["timing: a tick takes 0.0", "expiry: once a command's life_s has"])


def test_the_rigid_c_example_passes_with_its_latch_valves_and_accelerometer(tmp_path):
    extras = ["vehicle.latch_valves=[[1,3,5,7],[2,4,6,8]]", "sensors.accel_sigma_m_s2=0"]
    scenario = load_scenario("air_bearing", extras)
    with stepped_c_device(tmp_path, flags=["-DRIGID"]) as port:
        findings = check_conformance(scenario, SteppedDevice(scenario, port, 115_200), 0.5)
    assert not_passed(each._asdict() for each in findings) == [("skip", "expiry")]
    assert {"gyros", "torque", "latches", "accelerometer"} < {each.topic for each in findings}


@pytest.mark.parametrize("kind", ["force", "none"])
def test_the_emulator_passes_over_udp(kind):
    settings = [*PATIENT, f"sensors.thrust_kind={kind}"]
    scenario = load_scenario("healthy", settings)
    behind = load_scenario("healthy", [*settings, "plant.delay_s=0.5"])
    with emulated_device(behind, free_udp_port(), SPEED) as port:
        findings = check_conformance(scenario, DeviceOnPort(scenario, port, 115_200), 0.5)
    skipped = [("skip", "echoed thrust")] * (kind == "force")
    assert not_passed(each._asdict() for each in findings) == skipped, findings


NOISY = {"position_sigma_m": 0.05, "velocity_sigma_m_s": 0.01, "thrust_sigma": 0.03}
CUBE_N = [[9, 0, 0], [-9, 0, 0], [0, 9, 0], [0, -9, 0], [0, 0, 9], [0, 0, -9], [0, 0, -9]]


@pytest.mark.parametrize(
    "tables",
    [
        {"plant": {"delay_s": 0}},
        {"plant": {"delay_s": 30.07, "model": "orbit"}},
        {"plant": {"thrust_scale_error": 0.1, "misalignment_deg": 5}},
        {"vehicle": {"thrust_lag_s": 0.7, "thrusters_n": CUBE_N}},
        {"vehicle": {"mass_kg": 600_000}},
        {"flight": {"rate_hz": 0.5}},
        {"flight": {"rate_hz": 100}},
        {"vehicle": {"min_on_time_s": 0.3}},
        {"vehicle": {"min_on_time_s": 0.01}, "plant": {"delay_s": 0.5}},
        {"sensors": {"thrust_kind": "switch", "thrust_lag_s": 0.3}},
        {"sensors": {"thrust_kind": "none", "nav_rate_hz": 0.5, "nav_latency_s": 3}},
        {"sensors": {"accel_sigma_m_s2": 0}, "vehicle": {"thrust_lag_s": 0.3}},
        {"vehicle": {"latch_valves": [[1, 2], [3, 4, 5]], "latch_close_s": 2}},
        *({"seed": seed, "sensors": {**NOISY, "thrust_bias": 0.02}} for seed in range(5)),
    ],
    ids=str,
)
def test_a_sound_vehicle_passes_whatever_its_delay_noise_or_layout(tables):
    scenario = scenario_of(**tables)
    assert failures(check_conformance(scenario, SimulatedSubject(scenario), 0.5)) == []
