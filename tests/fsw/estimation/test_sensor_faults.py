"""Sensors that fail, or are noisier than declared, cost no thruster and are reported."""

import pytest

from interfaces.protocol.dictionary import SENSOR_NAMES, Sensor, SensorStanding
from tests.fsw.unlike import blamed
from tests.missions import fault, fly

SIZES = {"fix": 0.5, "attitude": 5, "gyro": 1, "accelerometer": 0.02, "tank": 20}
KINDS = ("frozen", "lost", "offset", "noisy")
SIGMAS = {
    "position_sigma_m": 0.005,
    "velocity_sigma_m_s": 0.002,
    "attitude_sigma_deg": 0.05,
    "rate_sigma_deg_s": 0.02,
    "accel_sigma_m_s2": 0.001,
}


def failing(sensor, kind, **tables):
    failure = {"sensor": sensor, "kind": kind, "onset_s": 370, "until_s": 430}
    failure["size"] = SIZES[sensor] / (4 if kind == "noisy" else 1)
    return fly(base="realistic", sensor_faults=[failure], mission={"stop_after_s": 600}, **tables)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sensor", SIZES)
def test_a_failed_sensor_costs_no_thruster_is_reported_and_is_taken_back(sensor, kind):
    flown = failing(sensor, kind, faults=[])
    assert (flown.summary["verdict"], blamed(flown)) == ("pass", [])
    name = SENSOR_NAMES[Sensor[sensor.upper()]]
    is_hidden = (sensor, kind) == ("tank", "frozen")  # next to nothing is burnt in that minute
    assert is_hidden or any(name in warning for warning in flown.summary["warnings"])
    assert {figure["standing"] for figure in flown.summary["sensors"]} == {"trusted"}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sensor", SIZES)
def test_a_thruster_that_sticks_meanwhile_is_countered(sensor, kind):
    flown = failing(sensor, kind)
    assert (flown.summary["verdict"], blamed(flown)) == ("pass", [7])


@pytest.mark.parametrize("seed", [0, 4, 17, 28, 31, 77, 163, 196, 342, 532, 576])
def test_fixes_that_turn_noisy_cannot_outvote_the_accelerometer(seed):
    flown = failing("fix", "noisy", faults=[], seed=720000 + seed)
    assert flown.summary["position_error_max_m"] < 0.1


@pytest.mark.parametrize(("kind", "seed"), [("offset", 720011), ("lost", 720014)])
def test_the_fixes_still_overrule_a_failed_accelerometer(kind, seed):
    flown = failing("accelerometer", kind, seed=seed)
    assert (flown.summary["verdict"], blamed(flown)) == ("pass", [7])


def test_it_coasts_on_the_gyros_while_the_star_tracker_is_frozen():
    flown = failing("attitude", "frozen", faults=[])
    standing = flown.flight["sensor_standing"][:, Sensor.ATTITUDE]
    assert set(standing[3730:4300]) == {SensorStanding.FROZEN}
    assert flown.summary["pointing_error_max_deg"] < 2
    assert flown.summary["pointing_lost_s"] == 0
    aside_s = {figure["sensor"]: figure["set_aside_s"] for figure in flown.summary["sensors"]}
    assert aside_s["attitude sensor"] == pytest.approx(58, abs=0.5)


@pytest.mark.parametrize("seed", [6, 9, 15])
def test_the_doubt_that_pulses_bring_is_not_taken_for_a_fall_of_the_noise(seed):
    flown = fly(base="realistic", faults=[], seed=seed, plant={"noise_scale": 2})
    measured = {figure["key"]: figure["measured"] for figure in flown.summary["sensors"]}
    key = "accel_sigma_m_s2"
    assert measured[key] == pytest.approx(2 * SIGMAS[key], rel=0.15)


def test_doubled_noise_is_measured_named_and_flown_as_if_declared():
    flown = fly(base="realistic", faults=[], plant={"noise_scale": 2})
    told = fly(base="realistic", faults=[], sensors={k: 2 * sigma for k, sigma in SIGMAS.items()})
    assert (flown.summary["verdict"], blamed(flown)) == ("pass", [])
    burnt_kg = [each.summary["propellant_commanded_kg"] for each in (flown, told)]
    assert burnt_kg[0] < 1.1 * burnt_kg[1]
    assert told.summary["warnings"] == []
    figures = {figure["key"]: figure for figure in flown.summary["sensors"]}
    for key, sigma in SIGMAS.items():
        assert figures[key]["declared"] == sigma
        assert figures[key]["measured"] == pytest.approx(2 * sigma, rel=0.15)
        assert any(f"set sensors.{key}" in warning for warning in flown.summary["warnings"])


def test_ideal_sensors_stay_ideal_through_a_fight():
    flown = fly(fault(7, "bang_bang", switches_per_hour=600), base="servicer")
    assert not flown.flight["noise"].any()
