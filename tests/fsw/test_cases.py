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


@pytest.mark.parametrize(("first", "second", "seed"), [(3, 9, 0), (2, 10, 4300142)])
def test_a_second_rogue_is_not_taken_for_the_accelerometers_bias(first, second, seed):
    both = fault(first, "stuck", onset_s=300), fault(second, "stuck", onset_s=303)
    flown = fly(*both, base="realistic", seed=seed, mission={"stop_after_s": 340})
    assert blamed(flown) == [first, second]
    assert flown.summary["pointing_error_max_deg"] < 10


def test_a_retreat_that_rests_on_a_stuck_sensor_is_called_off():
    flown = fly(base=CASES / "retreat-on-a-stuck-sensor.toml")
    assert "retreat_called_off" in [event.name for event in flown.events]
    assert flown.summary["health"][6] == "sensor_fault"


def test_the_sensor_that_shows_a_thruster_weak_is_not_blamed_for_it():
    flown = fly(base=CASES / "weak-beside-a-rogue.toml")
    assert flown.summary["health"][2] == "degraded"


def test_a_stuck_thruster_is_not_restored_by_a_command_that_it_happens_to_match():
    flown = fly(base=CASES / "stuck-at-its-command.toml")
    assert flown.texts.count("thruster 1 isolated") == 1
    assert [flown.summary["health"][index] for index in (0, 4)] == ["stuck_on", "sensor_fault"]


def test_a_thruster_is_not_blamed_for_being_the_only_one_without_a_sensor():
    flown = fly(base=CASES / "flex-beside-a-stuck-sensor.toml")
    assert flown.texts.count("thruster 23 isolated") == 1  # on its sensor's word, at first
    assert flown.summary["health"][22] == "sensor_fault"


def test_fixes_from_before_an_outlier_of_thrust_do_not_slow_the_recovery_from_it():
    flown = fly(base=CASES / "thrust-outlier-late-fixes.toml")
    assert flown.summary["position_error_max_m"] < 0.05
