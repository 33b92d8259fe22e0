import numpy as np
import pytest

from fsw.configuration import cusum_threshold
from fsw.tuning import CUSUM_DRIFT
from launch.simulation import simulate
from tests.missions import NOISE, fault, fly, isolated, scenario

SHORT = {"stop_after_s": 600}
TWO_LEGS = {"stop_after_s": 10_800}


def test_the_threshold_gives_at_least_the_stated_time_between_false_alarms():
    threshold, total, alarms = cusum_threshold(500), 0.0, 0
    for noise in np.random.default_rng(1).normal(size=200_000):
        total = max(total + noise - CUSUM_DRIFT, 0.0)
        if total >= threshold:
            total, alarms = 0.0, alarms + 1
    assert 0 < alarms < 200_000 / 500


def test_noise_isolates_nothing():
    """benchmarks/survival.py flies the full two hundred."""
    for seed in range(10):
        assert set(simulate(scenario(seed=seed, **NOISE))["health"]) == {"healthy"}


@pytest.mark.parametrize("thruster", range(1, 6))
@pytest.mark.parametrize("onset_s", [4, 500])
def test_a_five_percent_fault_is_isolated_within_a_second(thruster, onset_s):
    stuck = fault(thruster, "stuck", amplitude=0.05, onset_s=onset_s)
    summary = simulate(scenario(stuck, mission=SHORT, **NOISE))
    assert isolated(summary) == [thruster]
    assert onset_s <= summary["isolated"][0]["time_s"] <= onset_s + 1


def test_unexplained_thrust_is_countered_before_it_is_isolated():
    flown = fly(fault(kind="stuck", amplitude=0.5, onset_s=100), mission=SHORT)
    assert flown.summary["isolated"][0]["time_s"] > 100
    assert flown.flight["command"][499].max() < 0.01 < 0.3 < flown.flight["command"][500, :2].min()


def test_an_isolated_thruster_is_commanded_only_to_be_retested_at_growing_intervals():
    flown = fly(fault(2, "stuck", amplitude=0), mission={"max_error_m": 4})
    tick = round(flown.summary["isolated"][0]["time_s"] * 5)
    assert flown.flight["command"][:tick, 1].any()
    tests = [e.tick for e in flown.events if e.name == "test_firing" and e.tick > tick]
    commanded = tick + np.flatnonzero(flown.flight["command"][tick:, 1])
    assert all(0 <= at - max(test for test in tests if test <= at) < 20 for at in commanded)
    assert len(tests) < 15
    assert np.diff(tests)[1:8] / np.diff(tests)[:7] == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize("noise", [{}, NOISE], ids=["ideal", "noisy"])
@pytest.mark.parametrize(
    ("failure", "name"),
    [
        (fault(), "rogue"),
        (fault(kind="bang_bang"), "rogue"),
        (fault(kind="stuck", amplitude=0.6), "stuck_on"),
        (fault(3, "stuck", amplitude=0), "dead"),
        (fault(3, "degraded", amplitude=0.4), "degraded"),
    ],
)
def test_each_fault_gets_its_name(failure, name, noise):
    summary = simulate(scenario(failure, **noise))
    assert summary["health"][failure["thruster"] - 1] == name
    assert summary["verdict"] == "pass"


@pytest.mark.parametrize("delay_s", [1, 8])
def test_a_dead_thruster_is_not_asked_to_make_up_its_own_shortfall(delay_s):
    flown = fly(fault(kind="stuck", amplitude=0), plant={"delay_s": delay_s})
    assert flown.flight["command"][:, 3].max() < 0.2
    assert flown.summary["position_error_max_m"] < 0.15


@pytest.mark.parametrize("noise", [{}, NOISE], ids=["ideal", "noisy"])
@pytest.mark.parametrize("thruster", range(1, 6))
def test_a_sensor_stuck_at_full_is_a_sensor_fault(thruster, noise):
    lying = fault(thruster, "sensor_stuck", onset_s=1000)
    summary = simulate(scenario(lying, plant={"delay_s": 1}, mission=TWO_LEGS, **noise))
    assert (summary["verdict"], summary["isolated"]) == ("pass", [])
    assert summary["health"][thruster - 1] == "sensor_fault"


@pytest.mark.parametrize("noise", [{}, NOISE], ids=["ideal", "noisy"])
def test_a_sensor_stuck_at_zero_is_not_taken_for_a_dead_thruster(noise):
    summary = simulate(scenario(fault(2, "sensor_stuck", amplitude=0), **noise))
    assert (summary["verdict"], summary["isolated"]) == ("pass", [])


@pytest.mark.parametrize(
    "lost",
    [
        {"sensors.dropouts_s": [[100.2, 100.4]]},
        {"links.sample.outages_s": [[100.2, 100.4]]},
        {"sensors.nav_latency_s": 0.4},
    ],
    ids=str,
)
def test_a_missing_fix_is_no_evidence_that_a_sensor_is_right(lost):
    summary = simulate(scenario(fault(kind="sensor_stuck", onset_s=100), mission=SHORT, **lost))
    assert (summary["health"][3], summary["isolated"]) == ("sensor_fault", [])


def test_a_second_fault_is_isolated_too():
    faults = fault(amplitude=0.1), fault(3, "bang_bang", amplitude=0.1, onset_s=4000)
    summary = simulate(scenario(*faults, **NOISE))
    assert (summary["verdict"], isolated(summary)) == ("pass", [4, 3])


@pytest.mark.parametrize(("assumed_s", "true_s"), [(0.2, 2), (2, 0.2)])
@pytest.mark.parametrize("faults", [(), (fault(),)], ids=["healthy", "rogue"])
def test_a_wrongly_assumed_delay_is_measured_and_isolates_nothing(assumed_s, true_s, faults):
    delays = {"flight.assumed_delay_s": assumed_s, "plant.delay_s": true_s}
    flown = fly(*faults, mission=TWO_LEGS, **delays, **NOISE)
    assert flown.summary["verdict"] == "pass"
    assert isolated(flown.summary) == [4] * len(faults)
    assert flown.flight["delay_s"][-1] == pytest.approx(true_s)
