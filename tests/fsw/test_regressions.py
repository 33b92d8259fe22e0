"""Flights that went wrong once, or do without one rule. Each file says what it guards.

They are judged as the sweep that their folder names would judge them.
"""

from pathlib import Path

import pytest

from benchmarks import flights
from benchmarks.sweep import judge
from ground.planning import plan_mission
from interfaces.scenario_file import load_scenario, with_values

FILES = {path.stem: path for path in sorted(Path(__file__).parent.glob("regressions/*/*.toml"))}


def flown(name, **changes):
    return flights.fly(with_values(load_scenario(FILES[name]), changes))


@pytest.mark.parametrize("name", FILES)
def test_the_sweep_has_no_complaint(name):
    given, sweep = load_scenario(FILES[name]), FILES[name].parent.name
    departures = ("those of its file",) if sweep == "unlike" else ()
    found = judge.assess(given, plan_mission(given), sweep, departures)
    assert (found.is_flown, found.complaints) == (True, {})
    assert FILES[name].read_text(encoding="utf-8").startswith("# ")


@pytest.mark.parametrize(
    ("name", "limit_s"),
    [
        ("pressure-switch-names-its-thruster", 8),
        ("one-test-for-a-plain-fault", 30),
        ("canceller-stays-ruled-out", 60),
        ("turn-needs-no-repeat", 15),
        ("short-windows-wait-for-the-latency", 10),
    ],
)
def test_the_fault_is_named_in_time(name, limit_s):
    summary, (fault,) = flown(name), load_scenario(FILES[name]).faults
    blames = ("thruster_isolated", "thruster_weak")
    assert min(flights.seconds_to(summary, blame, fault.onset_s) for blame in blames) < limit_s


@pytest.mark.parametrize("name", ["gyros-vouch-against-a-wild-fix", "turn-moves-the-force"])
def test_the_error_stays_within_a_fifth_of_its_limit(name):
    limit_m = load_scenario(FILES[name]).mission.max_error_m
    assert flown(name)["position_error_max_m"] < limit_m / 5


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_slow_mode_read_by_fast_coarse_gyros_is_not_chased(seed):
    summary = flown("slow-mode-and-fast-coarse-gyros", seed=seed)
    assert summary["propellant_commanded_kg"] < 2 * summary["propellant_planned_kg"]


def test_two_outliers_in_a_row_do_not_leave_the_gains_chasing_noise():
    given = load_scenario(FILES["two-outliers-leave-gentle-gains"])
    assert 1 <= judge.assess(given, plan_mission(given), "unlike", ("outliers",)).times_the_plan < 3


@pytest.mark.parametrize(
    "name",
    [
        "unnamed-rogue-beside-the-keep-out",
        "only-brake-is-under-test",
        "stuck-towards-the-target",
        "test-step-is-not-cancelled",
        "brake-under-a-long-test",
        "cant-is-no-brake",
        "canceller-is-stronger-on-paper",
    ],
)
def test_a_vehicle_without_thrust_to_spare_keeps_out(name):
    assert flown(name)["min_range_m"] > load_scenario(FILES[name]).mission.keep_out_m
