"""What `analyze` says of vehicles with wheels, against their flights."""

import pytest

from benchmarks.flights import fly
from ground.analysis import analyze, wording
from interfaces.scenario_file import load_scenario, with_values
from launch.simulation import simulate

SIX = [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]]
FORMATION = {
    "vehicle": {
        "mass_kg": 145,
        "isp_s": 220,
        "propellant_kg": 11,
        "min_on_time_s": 0.1,
        "thrusters_n": SIX,
        "inertia_kg_m2": [14, 17, 20],
        "wheels": {
            "axes": [[1, 0, 0], [0, 1, 0], [0, 0, 1], [0.58, 0.58, 0.58]],
            "max_torque_n_m": 0.1,
            "max_momentum_n_m_s": 4,
            "friction_n_m": 0.0005,
        },
    },
    "mission": {
        "waypoints_m": [[0, 100, 0], [0, 30, 0]],
        "transfer_s": 3000,
        "keep_out_m": 15,
        "max_error_m": 5,
    },
    "flight.rate_hz": 4,
}
ASIDE = {"vehicle.thruster_positions_m": [[-0.4, 0.02, 0]] + [[0, 0, 0]] * 5}
"""Thruster 1 misses the centre of mass by 2 cm."""


def formation(*changes, stuck=None):
    faults = [{"thruster": stuck, "kind": "stuck", "onset_s": 600}] if stuck else []
    keys = {key: value for change in (FORMATION, *changes) for key, value in change.items()}
    return with_values(load_scenario("healthy"), keys | {"faults": faults})


def test_thrusters_through_the_centre_of_mass_fly_on_wheels_and_spin_on_them():
    found, flight = analyze(formation()), fly(formation(stuck=1))
    assert fly(formation())["pointing_error_max_deg"] < 0.5
    assert (
        found.losses[0].response == "spin"
        and found.to_json()["thrusters"][0]["time_to_saturation_s"] is None
    )
    assert (flight["verdict"], flight["final_mode"]) == ("pass", "spin")
    assert not any(wheel["saturated_s"] for wheel in flight["wheels"])


@pytest.mark.parametrize("has_trials", [False, True])
def test_a_thruster_that_misses_it_fills_the_wheels_when_analyze_says(has_trials):
    loss = analyze(formation(ASIDE), fly=simulate if has_trials else None).losses[0]
    flight = fly(formation(ASIDE, stuck=1))
    full_s = min(wheel["saturated_s"] for wheel in flight["wheels"] if wheel["saturated_s"]) - 600
    assert loss.saturation_s == pytest.approx(full_s, rel=0.1)
    assert not loss.finishes and "fills the wheels after" in loss.verdict
    assert (flight["severity"], flight["final_mode"]) in (
        ("abandoned", "retreat"),
        ("unsafe", "retreat"),
    )
    assert flight["min_range_m"] > 15


def test_a_wheel_can_be_spared_only_if_what_is_left_turns_every_way():
    three = {"vehicle.wheels.axes": [[1, 0, 0], [0, 1, 0], [0, 0, 1]]}
    assert [loss.response for loss in analyze(formation(three)).wheels] == ["tumble"] * 3
    found = analyze(load_scenario("wheels"), fly=simulate)
    assert all(loss.verdict.startswith("Resilient") for loss in found.wheels)
    assert [trial.fault for trial in found.wheels[0].trials] == ["runaway", "seized"]
    assert wording.verdicts(found)[-1].startswith("Wheel 4. Resilient")
