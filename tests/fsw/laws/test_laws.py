import numpy as np
import pytest

from launch.simulation import simulate
from tests.missions import NOISE, fault, fly, isolated, scenario


@pytest.mark.parametrize("law", ["standoff", "paper"])
@pytest.mark.parametrize("delay_s", [0, 0.3, 2])
def test_traces_that_agree_until_t_get_identical_commands_until_t(tmp_path, law, delay_s):
    times_s = np.arange(1000) / 5
    first = 0.5 + 0.4 * np.sin(times_s / 7)
    second = np.where(times_s < 100, first, 0.0)
    commands = []
    for name, throttle in (("first.csv", first), ("second.csv", second)):
        table = np.column_stack([times_s, throttle])
        np.savetxt(tmp_path / name, table, delimiter=",", header="time_s,throttle", comments="")
        flown = fly(
            fault(kind="trace", file=str(tmp_path / name)),
            flight={"law": law},
            plant={"delay_s": delay_s},
            mission={"stop_after_s": 200},
        )
        commands.append(flown.flight["command"])
    assert np.flatnonzero((commands[0] != commands[1]).any(axis=1))[0] == 500


def test_a_healthy_mission_isolates_nothing_and_burns_what_was_planned():
    summary = simulate(scenario())
    assert (summary["verdict"], summary["ticks"], summary["isolated"]) == ("pass", 135_000, [])
    planned_kg = summary["propellant_planned_kg"]
    assert summary["propellant_commanded_kg"] == pytest.approx(planned_kg, rel=0.01)


def test_noise_costs_a_healthy_mission_little_propellant():
    clean, noisy = simulate(scenario()), simulate(scenario(**NOISE))
    assert noisy["propellant_commanded_kg"] <= 1.5 * clean["propellant_commanded_kg"]


def test_a_full_range_rogue_is_tracked_through_noise_and_two_seconds_of_delay():
    summary = simulate(scenario(fault(), plant={"delay_s": 2}, **NOISE))
    assert isolated(summary) == [4]
    assert summary["position_error_max_m"] < 0.2


def test_a_step_moves_the_vehicle_little_more_than_physics_demands():
    accel, delay_s = 2**0.5 * 0.15 * 0.3, 4
    least_m = accel * delay_s**2 / 2 * (1 + accel / (0.3 - accel))
    step = fault(kind="stuck", amplitude=0.3, onset_s=1000)
    flown = scenario(step, plant={"delay_s": delay_s}, mission={"stop_after_s": 1200})
    assert 0.98 * least_m < simulate(flown)["position_error_max_m"] < 1.05 * least_m


@pytest.mark.parametrize(
    "tables",
    [
        {"flight": {"rate_hz": 1}},
        {"flight": {"rate_hz": 50}},
        {"plant": {"delay_s": 0}},
        {"plant": {"delay_s": 0.73}},
        {"vehicle": {"thrust_lag_s": 0.3}},
        {"vehicle": {"mass_kg": 150}},
        {"vehicle": {"mass_kg": 6000, "propellant_kg": 3000}},
    ],
    ids=str,
)
def test_the_gains_follow_the_vehicle_the_rate_and_the_delay(tables):
    summary = simulate(scenario(fault(amplitude=0.5), mission={"stop_after_s": 1500}, **tables))
    assert isolated(summary) == [4]
    assert summary["position_error_max_m"] < 0.1


def test_a_twelve_thruster_vehicle_flies_out_of_plane_with_a_rogue():
    flown = fly(base="three_d")
    assert flown.summary["verdict"] == "pass"
    assert len(flown.summary["isolated"]) == 1
    assert np.abs(flown.truth["position_m"][:, 2]).max() > 30


def test_a_planar_vehicle_tilts_with_its_camera_where_that_damps_the_error_that_j2_makes():
    error_m = simulate(scenario(plant={"model": "orbit"}))["position_error_max_m"]
    assert error_m < 0.074  # flown level, the same route strays 99 mm out of its plane
