"""Wheels that no vehicle could have, and faults and commands for wheels that are not there."""

import pytest

from interfaces.errors import InputError
from interfaces.protocol.commands import WheelOff, WheelOn, describe_action, parse_action
from interfaces.scenario import body
from interfaces.scenario.idle_keys import idle_keys
from interfaces.scenario_file import load_scenario, parse_scenario, scenario_text

FITTED = "vehicle.wheels={axes=[[1,0,0],[0,1,0],[0,0,1]], max_torque_n_m=1, max_momentum_n_m_s=9}"
THROUGH_THE_CENTRE = "vehicle.thruster_positions_m=none"


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("healthy", [FITTED], "vehicle.wheels: wheels need a body to turn; set vehicle.inertia"),
        (
            "wheels",
            [THROUGH_THE_CENTRE, "vehicle.wheels.axes=[[1,0,0],[0,1,0],[1,1,0]]"],
            r"wheels.axes: .* no thruster or wheel turns it about the body axis \(0, 0, 1\)",
        ),
        (
            "wheels",
            ["vehicle.wheels.initial_n_m_s=[0,-1.5,0,0]"],
            r"initial_n_m_s: wheel 2 starts at -1.5, beyond max_momentum_n_m_s \(1\)",
        ),
        ("wheels", ["wheel_faults.0.wheel=5"], "there is no wheel 5; the vehicle has 1 to 4"),
        ("servicer", ["wheel_faults=[{wheel=1}]"], "there is no wheel 1; the vehicle has none"),
        ("wheels", ["commands=[{at_s=1, send='wheel_off 6'}]"], "there is no wheel 6"),
        ("wheels", ["vehicle.wheels.max_torque_n_m=[1,1]"], "lists 2, but there are 4 wheels"),
        ("wheels", ["vehicle.wheels.axes.1=[0,0,0]"], "wheel 2 has no direction"),
        ("wheels", ["vehicle.wheels.friction_n_m=0.05"], "could not be turned by max_torque_n_m"),
        ("wheels", ["vehicle.wheels.max_momentum_n_m_s=0"], "must be at least 1e-09, not 0"),
        ("wheels", [f"vehicle.wheels.axes={[[1, 0, 0]] * 7}"], "must have 1 to 6 entries, not 7"),
        ("wheels", ["wheel_faults.0.kind=siezed"], "did you mean 'seized'"),
        ("wheels", ["wheel_faults.0.until_s=10"], r"must be later than onset_s \(300\)"),
        (
            "wheels",
            ["wheel_faults.0.kind=friction", "wheel_faults.0.amplitude=-1"],
            "only a runaway has a direction",
        ),
    ],
)
def test_it_is_refused_with_the_key_and_the_cause(name, settings, message):
    with pytest.raises(InputError, match=message):
        load_scenario(name, settings)


def test_a_scenario_with_wheels_reads_back_as_it_was_written():
    scenario = load_scenario("wheels", ["vehicle.wheels.initial_n_m_s=[0,0.5,-0.5,0]"])
    assert parse_scenario(scenario_text(scenario)) == scenario
    assert idle_keys(scenario) == []


def test_a_key_for_wheels_is_idle_without_them():
    (warning,) = idle_keys(load_scenario("servicer", ["sensors.wheel_sigma_n_m_s=0.1"]))
    assert warning == "sensors.wheel_sigma_n_m_s has no effect, as there is no [vehicle.wheels]"


def test_the_wheels_are_needed_unless_the_thrusters_can_push_and_turn_every_way():
    six = [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]]
    aside = [[0, 0.1, 0], [0, 0.1, 0], [0, 0, 0.1], [0, 0, 0.1], [0.1, 0, 0], [0.1, 0, 0]]
    bare = ["vehicle.latch_valves=[]", "faults=[]", "vehicle.center_of_mass_m=[0,0,0]"]
    turning_but_tied = [
        *bare,
        f"vehicle.thrusters_n={six}",
        f"vehicle.thruster_positions_m={aside}",
    ]
    found = [
        body.needs_wheels(load_scenario("wheels", settings).vehicle)
        for settings in ([], [THROUGH_THE_CENTRE], turning_but_tied)
    ]
    assert found == [False, True, True]


@pytest.mark.parametrize("typed", ["wheel_off", "wheel-off", "WheelOff"])
def test_a_command_for_a_wheel_is_read_however_it_is_joined(typed):
    assert parse_action([typed, "2"]) == WheelOff(2)
    assert describe_action(WheelOn(3)) == "wheel_on 3"
