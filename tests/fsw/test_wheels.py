"""Whole flights with wheels: pointing, unloading, faults and commands."""

from pathlib import Path

import numpy as np
import pytest

from benchmarks.flights import burnt_kg, fly, loaded, seconds_to
from benchmarks.wheels import FITTED, least_unloading_kg, on_station, seconds_to_name
from interfaces.scenario_file import load_scenario, with_values

SHORT = {"faults": [], "mission.stop_after_s": 200}
IDEAL_TACHOMETERS = {"sensors.wheel_sigma_n_m_s": 0}


def flown(*changes, name="realistic", channels=()):
    keys = {key: value for change in (FITTED, *changes) for key, value in change.items()}
    return fly(with_values(loaded(name), keys), channels=channels) | {"case": keys}


def failing(kind, wheel=2, onset_s=100, **keys):
    return {"wheel_faults": [{"wheel": wheel, "kind": kind, "onset_s": onset_s, **keys}]}


def healths(flight):
    return [wheel["health"] for wheel in flight["wheels"]]


def texts(flight):
    return [event.text for event in flight["events"]]


def test_wheels_point_five_times_as_finely_and_burn_no_more():
    without, wheeled = fly(with_values(loaded("realistic"), {"faults": []})), flown({"faults": []})
    assert wheeled["pointing_error_max_deg"] < without["pointing_error_max_deg"] / 5
    assert burnt_kg(wheeled) <= burnt_kg(without)
    assert healths(wheeled) == ["healthy"] * 4 and wheeled["warnings"] == []


def test_a_steady_torque_is_unloaded_at_nearly_the_least_cost():
    scenario = on_station("servicer", [0.003, -0.002, 0.004], orbits=3)
    flight = fly(scenario)
    assert flight["verdict"] == "pass"
    assert 2 < max(wheel["peak_n_m_s"] for wheel in flight["wheels"]) < 3.6
    assert burnt_kg(flight) < 1.3 * least_unloading_kg(scenario)


@pytest.mark.parametrize("sensors", [{}, IDEAL_TACHOMETERS], ids=["noisy", "ideal"])
@pytest.mark.parametrize(
    ("kind", "keys", "health", "within_s"),
    [
        ("runaway", {}, "runaway", 1),
        ("runaway", {"amplitude": -1}, "runaway", 1),
        ("runaway", {"amplitude": -0.2, "onset_s": 0}, "runaway", 5),
        ("seized", {}, "seized", 1),
        ("dead", {}, "dead", 5),
        ("friction", {"amplitude": 0.3}, "friction", 2),
        ("sensor_stuck", {}, "sensor_fault", 20),
    ],
)
def test_a_fault_is_named_in_time_and_nothing_else_is(kind, keys, health, within_s, sensors):
    flight = flown(SHORT, sensors, failing(kind, **keys), channels=("wheel_command_n_m",))
    assert healths(flight) == ["healthy", health, "healthy", "healthy"]
    assert seconds_to_name(flight, asked=0.15 * (kind == "dead")) <= within_s
    assert (flight["verdict"], flight["blamed"], flight["final_mode"]) == (
        "pass",
        set(),
        "degraded",
    )
    assert all(event.reason for event in flight["events"] if event.name == "wheel_isolated")


def test_a_runaway_stops_once_it_is_switched_off():
    flight = flown(SHORT, failing("runaway"), channels=("wheel_n_m_s",))
    held = flight["channels"]["wheel_n_m_s"][:, 1]
    assert 0.04 < held[1000:].max() - held[1000] < 0.1
    assert flight["wheels"][1]["peak_n_m_s"] == np.abs(held).max()


@pytest.mark.parametrize("thruster", [1, 7, 12])
def test_a_stuck_thruster_is_named_within_a_second_and_no_wheel_is(thruster):
    flight = flown(SHORT, {"faults": [{"thruster": thruster, "kind": "stuck", "onset_s": 100}]})
    assert flight["blamed"] == {thruster} and healths(flight) == ["healthy"] * 4
    assert seconds_to(flight, "thruster_isolated", 100) <= 1


@pytest.mark.parametrize(
    "world",
    [
        {"plant.noise_scale": 3, "plant.noise_outliers": 0.02},
        {"links.command": {"loss": 0.05, "jitter_s": 0.06}, "links.sample.outages_s": [[50, 53]]},
        {"plant.wheel_torque_error": 0.2, "plant.wheel_friction_scale": 3},
        {"vehicle.wheels.initial_n_m_s": [4, -4, 4, 0]},
    ],
    ids=["noise", "links", "data sheet", "full at the start"],
)
def test_sound_wheels_are_not_blamed_for_a_rough_world(world):
    flight = flown({"faults": []}, world)
    assert (healths(flight), flight["blamed"]) == (["healthy"] * 4, set())
    assert flight["verdict"] == "pass"


def test_thrusters_take_the_axes_that_too_few_wheels_leave():
    faults = [{"wheel": n, "kind": "seized", "onset_s": 200 * n} for n in range(1, 5)]
    flight = flown({"faults": [], "wheel_faults": faults, "vehicle.wheels.initial_n_m_s": 1})
    assert flight["verdict"] == "pass" and flight["pointing_error_max_deg"] < 3
    assert all(wheel["isolated_s"] for wheel in flight["wheels"])


def test_ground_switches_a_wheel_off_and_on_and_a_fault_that_has_ended_is_forgotten():
    sent = {
        20: "wheel_off 1",
        21: "wheel_off 1",
        40: "wheel_on 1",
        41: "wheel_on 1",
        150: "wheel_on 2",
    }
    commands = [{"at_s": at_s, "send": text} for at_s, text in sent.items()]
    flight = flown(SHORT, {"commands": commands}, failing("sensor_stuck", until_s=140))
    assert healths(flight) == ["healthy"] * 4 and flight["final_mode"] == "nominal"
    assert flight["wheels"][0]["isolated_s"] == 20 and flight["wheels"][1]["isolated_s"] > 100
    assert [text for text in texts(flight) if "rejected" in text] == [
        "command rejected: wheel_off 1: wheel 1 is already off",
        "command rejected: wheel_on 1: wheel 1 is already in use",
    ]


def test_the_wheels_are_emptied_before_an_approach_and_are_off_for_the_coast():
    loaded_up = {"faults": [], "vehicle.wheels.initial_n_m_s": [2, -2, 1, 1]}
    channels = ("wheel_n_m_s", "wheel_command_n_m", "willingness")
    flight = flown(loaded_up, name="docking", channels=channels)
    held, asked, willingness = (flight["channels"][name] for name in channels)
    assert flight["approach"]["outcome"] == "docked"
    assert np.abs(held[willingness.nonzero()[0][0]]).max() < 0.5
    assert not asked[-100:].any() and np.abs(held[-100:]).max() < 0.2


@pytest.mark.parametrize(("torque_n_m", "momentum_n_m_s"), [(0.1, 4), (1, 50)])
@pytest.mark.parametrize("thruster", [1, 11])
def test_a_stuck_thrusters_torque_is_not_stored_and_a_spin_is_no_worse(
    thruster, torque_n_m, momentum_n_m_s
):
    stuck = {"faults": [{"thruster": thruster, "kind": "stuck", "onset_s": 600}]}
    bare = with_values(load_scenario(Path(__file__).parent / "cases/debris-inspector.toml"), stuck)
    size = {"max_torque_n_m": torque_n_m, "max_momentum_n_m_s": momentum_n_m_s}
    flight = fly(with_values(bare, FITTED | {"vehicle.wheels": FITTED["vehicle.wheels"] | size}))
    assert flight["final_mode"] == "spin"
    assert not any(wheel["saturated_s"] for wheel in flight["wheels"])
    assert flight["position_error_max_m"] < 1.3 * fly(bare)["position_error_max_m"]


@pytest.mark.parametrize(("torque_n_m", "until_s"), [(0.004, 0), (0.02, 300)])
def test_an_outside_torque_is_not_put_to_the_thrusters_again_and_again(torque_n_m, until_s):
    flight = fly(on_station("realistic", [torque_n_m, 0, 0], orbits=3))
    assert all(e.tick / 10 < until_s for e in flight["events"] if e.name == "test_firing")
    assert (flight["verdict"], flight["blamed"]) == ("pass", set())
