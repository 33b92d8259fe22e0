"""The check on rigid vehicles and on real valves and sensors, declared or not."""

import re
from itertools import product

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from interfaces.scenario_file import load_scenario
from tests.plant.conformance.simulated import conform, failures, finding

BENCH = [
    "sensors.position_sigma_m=0.005",
    "sensors.velocity_sigma_m_s=0.002",
    "sensors.attitude_sigma_deg=0.05",
    "sensors.rate_sigma_deg_s=0.02",
]
ON_OFF, ACCELEROMETER = "vehicle.min_on_time_s=0.01", "sensors.accel_sigma_m_s2=0.001"
LATCHES = "vehicle.latch_valves=[[1,2,3,4],[5,6,7,8]]"


def echoed(sample, subject):
    command = subject.commands.get(sample.echo_tick)
    return {"thrust": command.throttle if command else (0.0,) * len(sample.thrust)}


def attitude_of(sample):
    return Rotation.from_quat(np.roll(sample.attitude, -1))


def reporting(name, value):
    return {"reports": lambda sample, _: {name: tuple(value(sample))}}


def assert_is_left_still(subject):
    assert subject.rate_deg_s < 0.15 * subject.scenario.vehicle.max_slew_deg_s


@pytest.mark.parametrize("name", ["servicer", "cubesat", "air_bearing", "realistic"])
def test_a_shipped_rigid_vehicle_passes_within_its_slew_limit_and_is_left_still(name):
    findings, subject = conform(name)
    skipped = {each.topic for each in findings if each.status != "pass"}
    assert (failures(findings), skipped - {"expiry", "drift", "echoed thrust"}) == ([], set())
    assert subject.peak_deg_s < subject.scenario.vehicle.max_slew_deg_s
    assert_is_left_still(subject)


@pytest.mark.parametrize("name", ["spheres", "atmos"])
def test_a_public_layout_passes_with_noise_and_model_errors(shared_vehicles, name):
    errors = [
        "plant.thrust_scale_error=0.05",
        "plant.misalignment_deg=1",
        "plant.inertia_error=0.1",
    ]
    findings, subject = conform(shared_vehicles / f"{name}.toml", [*BENCH, *errors, ON_OFF])
    assert failures(findings) == []
    assert_is_left_still(subject)


MIRRORED = (-np.array(load_scenario("cubesat").vehicle.thruster_positions_m)).tolist()


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (
            {"undeclared": [f"vehicle.thruster_positions_m={MIRRORED}"]},
            "sign: in the torques: each is reversed",
        ),
        (
            {"undeclared": ["vehicle.inertia_kg_m2=[0.05,0.0833,0.0867]"]},
            r"torque: angular acceleration is (3|2\.9\d|3\.0\d) times",
        ),
        ({"undeclared": ["vehicle.center_of_mass_m=[0.08,0,0]"]}, "torque: thruster .* gives"),
        (
            {"obeys": lambda command: {"throttle": command.throttle[1:] + command.throttle[:1]}},
            "thruster order: command 1 shows on thrust sensor 8, command 2 shows",
        ),
        (reporting("rate_rad_s", lambda s: np.degrees(s.rate_rad_s)), "gyros: .*as if in deg/s"),
        (
            reporting("rate_rad_s", lambda s: np.multiply(s.rate_rad_s, [1, -1, 1])),
            "sign: the gyros disagree with the attitude: the sign of y",
        ),
        (
            reporting("rate_rad_s", lambda s: attitude_of(s).apply(s.rate_rad_s)),
            "frame: the gyros .* in the Hill frame, not in body axes",
        ),
        (
            reporting(
                "rate_rad_s", lambda s: s.rate_rad_s - attitude_of(s).inv().apply([0, 0, 0.00106])
            ),
            "gyros: they are relative to the Hill frame",
        ),
        (
            reporting("attitude", lambda s: np.multiply(s.attitude, [1, -1, -1, -1])),
            "frame: under thrust: the quaternion is Hill to body",
        ),
        (
            reporting("attitude", lambda s: np.roll(s.attitude, -1)),
            "frame: under thrust: the quaternion is scalar last",
        ),
        (
            reporting("accel_m_s2", lambda s: np.divide(s.accel_m_s2, 9.81)),
            "accelerometer: .*as if in g",
        ),
        (
            reporting("accel_m_s2", lambda s: attitude_of(s).apply(s.accel_m_s2)),
            "frame: on the accelerometer: it is given in the Hill frame",
        ),
    ],
    ids=lambda value: value[:50] if isinstance(value, str) else "",
)
def test_a_mistake_in_a_rigid_plant_is_named_first_and_it_is_still_left_still(mistake, message):
    noise = [*BENCH[2:], "sensors.velocity_sigma_m_s=0.0002", "sensors.accel_sigma_m_s2=0.0001"]
    findings, subject = conform("cubesat", noise, **mistake)
    assert re.match(message, failures(findings)[0])
    assert_is_left_still(subject)


def test_nothing_is_fired_on_a_vehicle_that_spins_up_by_itself():
    findings, subject = conform("servicer", [], ["faults=[{thruster=3,kind='stuck'}]"])
    assert "is a thruster stuck on?" in failures(findings)[0]
    assert not any(any(command.throttle) for command in subject.commands.values())


NAMED_ON_ANY_VEHICLE = [ON_OFF, "sensors.thrust_lag_s=0.3", 'sensors.thrust_kind="switch"']


@pytest.mark.parametrize(
    ("name", "setting"),
    [
        *product(["healthy", "air_bearing"], NAMED_ON_ANY_VEHICLE),
        ("healthy", "vehicle.thrust_lag_s=0.3"),
        ("healthy", "sensors.nav_rate_hz=1"),
        ("healthy", "sensors.nav_latency_s=0.6"),
    ],
)
def test_what_was_not_declared_is_named_with_its_key_and_value_and_passes_once_it_is(name, setting):
    (failure,) = failures(conform(name, BENCH, [setting])[0])
    assert failure.endswith("set " + setting.replace("=", " = "))
    assert failures(conform(name, [*BENCH, setting])[0]) == []


def test_two_undeclared_things_are_both_named():
    findings, _ = conform("air_bearing", BENCH, [ON_OFF, "sensors.thrust_kind=switch"])
    assert [each.topic for each in findings if each.status == "fail"] == [
        "thrust sensors",
        "valves",
    ]


@pytest.mark.parametrize(
    ("kind", "dead", "message"),
    [
        ("force", 1, "units: a throttle of 0.5 on thruster 1 reads 0"),
        ("none", 1, "thrust: thruster 1 gives"),
        ("force", 5, "thrust: no thrust sensor responds.*vehicle.min_on_time_s"),
        ("none", 5, "thrust: no command moves the vehicle.*vehicle.min_on_time_s"),
    ],
)
def test_dead_thrusters_are_not_taken_for_a_wrong_echo(kind, dead, message):
    def obeys(command):
        return {"throttle": (0.0,) * dead + command.throttle[dead:]}

    findings, _ = conform("healthy", [f"sensors.thrust_kind={kind}"], obeys=obeys)
    assert re.match(message, failures(findings)[0])


def test_on_off_valves_are_found_from_the_motion_and_a_wrong_minimum_is_corrected():
    declared = ["sensors.thrust_kind=none", ON_OFF]
    (failure,) = failures(conform("healthy", declared, ["vehicle.min_on_time_s=0.025"])[0])
    assert "20 ms give no thrust and those of 30 ms do" in failure


@pytest.mark.parametrize(("name", "setting"), [("healthy", ON_OFF), ("air_bearing", LATCHES)])
def test_echoed_thrust_is_named_where_a_valve_can_give_it_away(name, setting):
    (failure,) = failures(conform(name, [*BENCH, setting], reports=echoed)[0])
    assert re.match('echoed thrust: .*set sensors.thrust_kind = "none"', failure)
    assert finding(conform(name, [*BENCH, setting])[0], "echoed thrust").status == "pass"


def test_an_echo_that_nothing_gives_away_gets_the_same_words_as_an_ideal_sensor():
    echo = finding(conform("healthy", reports=echoed)[0], "echoed thrust")
    assert echo == finding(conform("healthy")[0], "echoed thrust")
    assert echo.status == "skip"
    assert re.search('no trial .* can tell .*sensors.thrust_kind = "none"', echo.text)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"obeys": lambda _: {"closed_latches": ()}}, "valve 1 does not stop thruster 1"),
        ({"undeclared": ["vehicle.latch_close_s=2"]}, "valve 1 does not stop thruster 1"),
        (
            {"undeclared": ["vehicle.latch_valves=[[1,2,3,4,5],[6,7,8]]"]},
            "1 stops thruster 5 too",
        ),
        (
            {"undeclared": ["vehicle.latch_valves=[[1,2,3,4],[5,6,7]]"]},
            "2 does not stop thruster 8",
        ),
    ],
)
def test_a_wrong_latch_valve_is_named_even_without_thrust_sensors(mistake, message):
    findings, _ = conform("air_bearing", [*BENCH, LATCHES, "sensors.thrust_kind=none"], **mistake)
    (failure,) = failures(findings)
    assert message in failure


def held_fix(sample, subject):
    subject.fix = sample if sample.nav_valid else subject.fix
    names = ("position_m", "velocity_m_s", "nav_valid")
    return {name: getattr(subject.fix, name) for name in names}


@pytest.mark.parametrize(
    ("declared", "reports", "message"),
    [
        (
            "sensors.nav_latency_s=0.6",
            lambda *_: {"nav_age_s": 0.0},
            "fixes: the fixes are about 0.6",
        ),
        ("sensors.nav_rate_hz=1", held_fix, "fixes: a fix is repeated until the next"),
        (
            "sensors.nav_rate_hz=1",
            lambda *given: held_fix(*given) | {"velocity_m_s": None},
            "fixes: a fix is repeated until the next",
        ),
        ("seed=1", lambda *_: {"thrust": None}, "messages: thrust has 0 values for 5"),
        (ACCELEROMETER, lambda *_: {"accel_m_s2": None}, "messages: sensors.accel_sigma_m_s2 is"),
        (
            "sensors.thrust_kind=none",
            lambda sample, _: {"echo_tick": sample.tick if sample.tick else -1},
            "timing: thrust shows at tick 9 but its command is echoed at tick 8",
        ),
    ],
)
def test_a_sample_that_misreports_is_named(declared, reports, message):
    assert failures(conform("healthy", [declared], reports=reports)[0])[0].startswith(message)


def test_what_the_noise_hides_is_skipped_and_not_passed():
    settings = ["sensors.thrust_kind=none", "sensors.velocity_sigma_m_s=10", "flight.rate_hz=1"]
    findings, _ = conform("healthy", [*settings, "vehicle.latch_valves=[[1,2]]"])
    for topic in ("echo", "fixes", "thrust", "drift", "valves", "latches"):
        assert finding(findings, topic).status == "skip"


SPIKES = "sensors.spike_probability=0.05"


@pytest.mark.parametrize(
    ("name", "declared"),
    [
        ("healthy", [SPIKES]),
        ("healthy", ["sensors.spike_probability=0.2", "sensors.spike_m=0"]),
        ("noisy", [SPIKES, "sensors.spike_m_s=0"]),
        ("cubesat", [SPIKES, *BENCH]),
        ("realistic", [SPIKES]),
    ],
)
def test_declared_spikes_fail_no_sound_plant(name, declared):
    findings, _ = conform(name, declared)
    assert failures(findings) == []
    assert finding(findings, "thrust").status == "pass"


def test_declared_spikes_hide_no_mistake_and_undeclared_ones_fail():
    in_feet = reporting("position_m", lambda s: np.divide(s.position_m, 0.3048))
    assert "as if in feet" in failures(conform("healthy", [SPIKES], **in_feet)[0])[0]
    assert failures(conform("healthy", undeclared=[SPIKES])[0])
    assert failures(conform("healthy", ["sensors.spike_probability=0.001"], [SPIKES])[0])


def positions_only(change=lambda position_m: position_m):
    return lambda sample, _: {
        "position_m": tuple(change(np.array(sample.position_m))),
        "velocity_m_s": None,
    }


@pytest.mark.parametrize("name", ["healthy", "air_bearing"])
def test_fixes_without_a_velocity_are_judged_by_their_positions(name):
    findings, _ = conform(name, ["sensors.thrust_kind=none"], reports=positions_only())
    skipped = {each.topic for each in findings if each.status != "pass"}
    assert (failures(findings), skipped) == ([], {"expiry", "position"})


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"reports": positions_only(lambda p: p / 1000)}, "units: .*as if in kilometres"),
        ({"reports": positions_only(lambda p: p[[1, 0, 2]])}, "frame: .*x and y axes are swapped"),
        (
            {"reports": positions_only(), "undeclared": ["plant.nav_latency_error_s=0.6"]},
            r"fixes: the fixes are about 0\.[56]",
        ),
        (
            reporting("position_covariance_m2", lambda _: (1, 0, 0, 1, 0, 1)),
            "fixes: position_covariance_m2 at tick 0 is not positive definite",
        ),
    ],
)
def test_a_mistake_in_positions_or_their_covariance_is_named(mistake, message):
    assert re.match(message, failures(conform("healthy", **mistake)[0])[0])


def test_a_fix_is_allowed_the_noise_that_it_states():
    noisy = ["sensors.position_sigma_m=1"]
    stating = reporting("position_covariance_m2", lambda _: (1, 1, 1, 0, 0, 0))
    assert failures(conform("healthy", undeclared=noisy)[0]) != []
    assert failures(conform("healthy", undeclared=noisy, **stating)[0]) == []
