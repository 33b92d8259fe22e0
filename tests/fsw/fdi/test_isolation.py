"""Faults named from the motion alone. benchmarks/vehicles.py flies them by the hundred."""

import numpy as np
import pytest

from benchmarks import flights, layouts
from benchmarks.layouts import (
    ACCELEROMETER,
    BENCH_NOISE,
    GYROS,
    failing,
    layout,
    model_errors,
)
from fsw.flight import Flight
from interfaces.scenario import body, flight_setup
from launch.simulation import simulate
from tests.fsw.bench import fly_bench
from tests.missions import NOISE, fault, fly, isolated, scenario

NO_SENSORS = {"thrust_kind": "none"}
GYROS_ALONE = {"sensors.accel_sigma_m_s2": None, "sensors.nav_rate_hz": None}


def names(flown):
    return [event.name for event in flown.events]


@pytest.mark.parametrize(("keys", "limit_s"), [({}, 1), (GYROS_ALONE, 5)], ids=["accel", "gyros"])
@pytest.mark.parametrize("thruster", [1, 8, 15])
def test_a_thruster_stuck_on_is_countered_then_named(thruster, keys, limit_s):
    stuck = fault(thruster, "stuck", onset_s=100)
    flown = fly(stuck, base="realistic", mission={"stop_after_s": 200}, **keys)
    assert (flown.summary["verdict"], isolated(flown.summary)) == ("pass", [thruster])
    assert flown.summary["isolated"][0]["time_s"] <= 100 + limit_s
    assert flown.flight["command"][1002].sum() > 0.5 > flown.flight["command"][999].sum()


def test_a_dead_thruster_is_named_in_the_first_burn_that_needs_it():
    busiest = fly(base="realistic", faults=[]).flight["command"][:300].sum(axis=0).argmax() + 1
    flown = fly(fault(busiest, "stuck", amplitude=0), base="realistic")
    assert flown.summary["health"][busiest - 1] == "dead"
    assert isolated(flown.summary) == [busiest]
    assert flown.summary["isolated"][0]["time_s"] < 30


@pytest.mark.parametrize("thruster", [1, 3])
def test_twins_are_said_to_be_alike_and_told_apart_by_a_test_firing(thruster):
    along_x = [[9, 0, 0], [-9, 0, 0]] * 2
    twins = {"thrusters_n": along_x + [[0, 9, 0], [0, -9, 0]] * 2}
    stuck = fault(thruster, "stuck", amplitude=0.5, onset_s=500)
    flown = fly(stuck, vehicle=twins, sensors=NO_SENSORS, mission={"stop_after_s": 600}, **NOISE)
    doubts = [{e.thruster, e.value} for e in flown.events if e.name == "fault_ambiguous"]
    assert {1, 3} in doubts
    assert "test_firing" in names(flown)
    assert (flown.summary["verdict"], isolated(flown.summary)) == ("pass", [thruster])


@pytest.mark.parametrize("links", [{}, {"command": {"loss": 0.05, "jitter_s": 0.25}}], ids=str)
def test_a_wrong_data_sheet_and_a_bad_link_blame_nothing(links):
    for seed in range(3):
        flown = fly(base="realistic", faults=[], seed=seed, links=links)
        assert flown.summary["verdict"] == "pass"
        assert set(flown.summary["health"]) == {"healthy"}
        assert "disturbance_noticed" not in names(flown)


def test_a_thruster_whose_sensor_has_failed_is_still_watched():
    faults = (
        fault(kind="sensor_stuck", onset_s=100),
        fault(kind="stuck", amplitude=0.4, onset_s=300),
    )
    flown = fly(*faults, mission={"stop_after_s": 400}, **NOISE)
    assert "sensor_fault" in names(flown)
    assert (flown.summary["verdict"], flown.summary["health"][3]) == ("pass", "stuck_on")
    assert flown.flight["residual"][-1, 3] == pytest.approx(0.4, abs=0.02)


def test_a_weak_thruster_without_a_sensor_stays_in_use():
    flown = fly(fault(2, "degraded", amplitude=0.5), sensors=NO_SENSORS, **NOISE)
    assert (flown.summary["verdict"], flown.summary["isolated"]) == ("pass", [])
    (weak,) = [event for event in flown.events if event.name == "thruster_weak"]
    assert (weak.thruster, weak.value) == (2, pytest.approx(0.5, abs=0.15))


def test_strengths_and_the_gyros_bias_are_learnt():
    bias_deg_s = [0.05, -0.02, 0.1]
    given = scenario(
        base="servicer", plant={"thrust_scale_error": 0.05}, sensors={"rate_bias_deg_s": bias_deg_s}
    )
    flight = Flight(flight_setup(given), 600)
    plant = fly_bench(given, flight, 600)
    true_n = np.linalg.norm(plant.vehicle["thrusters"]["force_body_n"][0, :16], axis=1)
    true_scale = true_n / np.linalg.norm(body.forces_n(given.vehicle), axis=1)
    used = flight.log[:600, 23:39].mean(axis=0) > 0.005
    assert used.sum() >= 3
    assert flight.state.fdi.findings.actuators.scale[:16][used] == pytest.approx(
        true_scale[used], abs=0.025
    )
    learnt_deg_s = np.degrees(flight.state.estimation.rotation.gyro_bias_rad_s)
    assert learnt_deg_s == pytest.approx(bias_deg_s, abs=1e-3)


@pytest.mark.parametrize("onset_s", [8000, 9100])
@pytest.mark.parametrize("kind", ["stuck", "lipschitz", "bang_bang"])
def test_ten_minutes_without_navigation_in_a_fight_never_enter_the_keep_out(kind, onset_s):
    blind = scenario(
        fault(kind=kind, onset_s=onset_s),
        plant={"thrust_scale_error": 0.05, "delay_s": 1},
        sensors={"dropouts_s": [[9000, 9600]]},
        mission={"stop_after_s": 10_000},
        **NOISE,
    )
    assert simulate(blind)["min_range_m"] > 50


@pytest.mark.usefixtures("shared_vehicles")
@pytest.mark.parametrize(
    ("keys", "limit_s"), [(ACCELEROMETER, 1), (GYROS, 5)], ids=["accel", "gyros"]
)
@pytest.mark.parametrize("name", layouts.TRACK)
def test_a_public_layouts_rogue_is_noticed_within_a_second_and_named(name, keys, limit_s):
    flown = flights.fly(
        layout(name, BENCH_NOISE, keys, failing(5, "stuck on", 5), model_errors(name, 1))
    )
    assert (flown["verdict"], flown["blamed"]) == ("pass", {5})
    assert flights.seconds_to(flown, "disturbance_noticed", 5) <= 1
    assert flights.seconds_to(flown, "thruster_isolated", 5) <= limit_s
    assert flown["position_error_max_m"] < 0.1


def test_a_faults_onset_teaches_no_strength():
    given = scenario(fault(3, onset_s=10), seed=2)
    flight = Flight(flight_setup(given), 300)
    fly_bench(given, flight, 300)
    assert flight.state.fdi.findings.actuators.scale[:5].tolist() == [1] * 5


def test_a_stuck_sensor_is_disbelieved_as_soon_as_the_motion_denies_it():
    stuck = fault(1, "sensor_stuck", onset_s=100)
    flown = fly(stuck, plant={"delay_s": 1}, mission={"stop_after_s": 200}, **NOISE)
    assert "sensor_fault" in names(flown) and "thruster_isolated" not in names(flown)
    assert flown.summary["position_error_max_m"] < 0.04
