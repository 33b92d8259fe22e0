"""Ordinary scenarios, unlike the default one. benchmarks/sweep flies thousands."""

from pathlib import Path

import pytest

from tests.fsw.unlike import blamed
from tests.missions import fault, fly

CASES = Path(__file__).with_name("cases")


def test_a_weak_thruster_stays_in_use_at_its_measured_strength():
    flown = fly(base=CASES / "weak-thruster.toml")
    summary = flown.summary
    assert (summary["verdict"], summary["isolated"], summary["health"][1]) == (
        "pass",
        [],
        "degraded",
    )
    assert summary["position_error_max_m"] < 0.1
    assert summary["pointing_lost_s"] == 0
    assert "thruster 2 gives 80% of its thrust, and stays in use" in flown.texts
    assert flown.flight["command"][10_000:, 1].any()


def test_a_stuck_sensor_gives_its_thruster_back_within_five_minutes():
    flown = fly(base=CASES / "stuck-sensor.toml")
    (convicted,) = [event for event in flown.events if event.name == "sensor_fault"]
    assert (convicted.thruster, flown.summary["isolated"]) == (9, [])
    assert 2873 < convicted.tick / 10 < 2873 + 300
    assert flown.flight["command"][convicted.tick :, 8].any()


@pytest.mark.parametrize(("thruster", "amplitude"), [(1, 1.0), (3, 0.7), (6, 0.3)])
def test_a_stuck_sensor_is_not_countered_for_longer_than_the_fixes_allow(thruster, amplitude):
    stuck = fault(thruster, "sensor_stuck", onset_s=422, amplitude=amplitude)
    summary = fly(stuck, base=CASES / "stuck-sensor-strays.toml").summary
    assert (summary["verdict"], summary["health"][thruster - 1]) == ("pass", "sensor_fault")


def test_an_ideal_fix_that_repeats_in_a_hold_is_no_reason_to_retreat():
    flown = fly(base=CASES / "weak-thruster-retreats.toml")
    assert (flown.summary["verdict"], flown.summary["health"][3]) == ("pass", "degraded")
    held_m = flown.flight["measured_position_m"][40_000:41_000]
    assert (held_m == held_m[0]).all()


def test_a_step_of_the_accelerometer_is_learnt_as_its_bias_and_convicts_no_thruster():
    flown = fly(base=CASES / "accelerometer-steps.toml")
    assert "the accelerometer reads with an offset, which is allowed for" in flown.texts
    assert (flown.summary["verdict"], blamed(flown)) == ("pass", [])


def test_a_slow_leak_is_fought_with_little_more_than_it_loses():
    summary = fly(base=CASES / "slow-leak.toml").summary
    unavoidable_kg = summary["propellant_planned_kg"] + summary["propellant_uncommanded_kg"]
    assert summary["verdict"] == "pass"
    assert summary["propellant_commanded_kg"] <= 3 * unavoidable_kg


def test_ordinary_noise_costs_a_healthy_vehicle_less_than_its_plan_again():
    summary = fly(base=CASES / "noisy-burn.toml").summary
    assert summary["verdict"] == "pass"
    assert summary["propellant_commanded_kg"] <= 2 * summary["propellant_planned_kg"]


@pytest.mark.parametrize(("case", "faulty"), [("healthy", []), ("stuck", [5]), ("switches", [7])])
def test_on_off_valves_with_a_thrust_lag_blame_only_the_faulty_thruster(case, faulty):
    flown = fly(base=CASES / f"pulse-and-lag-{case}.toml")
    assert (flown.summary["verdict"], blamed(flown)) == ("pass", faulty)
    assert faulty or flown.summary["position_error_max_m"] < 0.05
    assert all(event.tick > 700 for event in flown.events if event.name == "test_firing")


def test_thrust_lost_to_an_empty_tank_is_blamed_on_no_thruster():
    flown = fly(base=CASES / "empty-tank-blames-healthy.toml")
    assert blamed(flown) == [1]
    assert flown.summary["failures"][0].endswith("propellant low (thruster 1 is stuck on)")


def test_a_second_rogue_is_not_taken_for_the_accelerometers_bias():
    flown = fly(fault(3, "stuck", onset_s=300), fault(9, "stuck", onset_s=303), base="realistic")
    assert (flown.summary["verdict"], blamed(flown)) == ("pass", [3, 9])
