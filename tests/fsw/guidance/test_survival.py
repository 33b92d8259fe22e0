"""The spin and the guard. benchmarks/survival.py flies the whole table, at more onsets."""

import numpy as np
import pytest

from interfaces.reference import propagate
from launch.simulation import simulate
from tests.missions import fault, fly, isolated, scenario

KINDS = {
    "dead": {"kind": "stuck", "amplitude": 0},
    "stuck on": {"kind": "stuck"},
    "lipschitz": {"kind": "lipschitz"},
    "bang-bang": {"kind": "bang_bang"},
}


@pytest.mark.parametrize(("delay_s", "limit_m", "onset_s"), [(0.2, 4, 5390), (1, 15, 10)])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("thruster", range(1, 6))
def test_the_loss_of_any_thruster_in_mid_burn_is_survived(
    thruster, kind, delay_s, limit_m, onset_s
):
    """For the next two legs; benchmarks/survival.py flies the whole mission."""
    failure = {"thruster": thruster, "onset_s": onset_s, **KINDS[kind]}
    mission = {"max_error_m": limit_m, "stop_after_s": onset_s + 11_000}
    summary = simulate(scenario(failure, plant={"delay_s": delay_s}, mission=mission))
    assert summary["verdict"] == "pass"
    assert set(isolated(summary)) <= {thruster}
    if thruster == 4:
        assert summary["pointing_lost_s"] == 0


def test_the_spin_keeps_the_slew_limit_and_passes_the_camera_over_each_waypoint():
    flown = fly(base="spin")
    attitude = flown.flight["attitude_command"][1000:]
    turn_deg = np.degrees(2 * np.arccos(np.abs((attitude[1:] * attitude[:-1]).sum(axis=1))))
    assert turn_deg == pytest.approx(3 * 0.2)
    assert min(flown.summary["camera_passes"]) >= 2
    assert flown.summary["pointing_lost_s"] == pytest.approx(27_000 * 340 / 360, rel=0.01)


def test_the_spin_axis_follows_the_geometry():
    """With no push along body +z, spinning about z would be useless."""
    box = [[50, 0, 0], [-50, 0, 0], [0, 50, 0], [0, -50, 0], [0, 0, 50], [0, 0, -50]]
    route = {"waypoints_m": [[0, 100, 0], [0, 100, 40]], "transfer_s": 2000, "max_error_m": 4}
    flown = fly(fault(5, "stuck", amplitude=0), vehicle={"thrusters_n": box}, mission=route)
    assert (flown.summary["verdict"], flown.summary["final_mode"]) == ("pass", "spin")
    _, x, y, _ = flown.truth["attitude"].T
    assert (1 - 2 * (x * x + y * y)).min() < -0.9  # body z has swung right round


def drifts_clear(flown):
    state = np.append(flown.truth["position_m"][-1], flown.truth["velocity_m_s"][-1])
    path = propagate(0.00106, state, np.zeros(3), np.arange(0.0, 20_000, 10))
    return np.linalg.norm(path[:, :3], axis=1).min() > 50


def test_low_propellant_brings_a_retreat_that_says_why():
    flown = fly(fault(onset_s=8000), vehicle={"propellant_kg": 20})
    assert flown.summary["verdict"] == "fail"
    assert "propellant low (thruster 4 is rogue)" in flown.summary["failures"][0]
    assert flown.summary["min_range_m"] > 50
    assert drifts_clear(flown)


@pytest.mark.parametrize("at_s", [100, 5400, 9000, 10_800, 16_200, 21_600])
def test_a_commanded_retreat_leaves_for_good_from_anywhere_on_the_route(at_s):
    flown = fly(commands=[{"at_s": at_s, "send": "retreat"}])
    assert flown.summary["final_mode"] == "retreat"
    assert flown.summary["min_range_m"] > 50
    assert drifts_clear(flown)


def test_the_guard_retreats_before_a_law_that_strays_can_reach_the_sphere():
    useless = {"law": "paper", "position_gain_per_s2": 1e-9, "velocity_gain_per_s": 1e-9}
    flown = fly(flight=useless, mission={"initial_offset_m": [3, 0, 0]})
    assert "retreating: keep out threatened" in flown.texts
    assert flown.summary["min_range_m"] > 50


def test_a_sphere_enlarged_across_the_route_is_never_entered():
    flown = fly(commands=[{"at_s": 10, "send": "set keep_out_m 120"}])
    assert "retreating: keep out threatened" in flown.texts
    assert flown.summary["min_range_m"] > 120


@pytest.mark.parametrize(
    "faults",
    [
        [fault(1, "stuck"), fault(2, "stuck"), *(fault(n, "stuck", amplitude=0) for n in (3, 4))],
        [fault(n, "stuck", amplitude=0) for n in range(1, 6)],
        [fault(n, "bang_bang") for n in range(1, 6)],
    ],
    ids=["overpowered", "all dead", "all rogue"],
)
def test_a_fault_that_cannot_be_survived_fails_and_names_the_cause(faults):
    summary = simulate(scenario(*faults))
    assert summary["verdict"] == "fail"
    assert any("authority lost (thruster" in text for text in summary["failures"])


def test_without_a_keep_out_the_vehicle_may_go_right_up_to_the_target():
    route = {"keep_out_m": 0, "waypoints_m": [[0, 20, 0], [0, 0, 0], [0, -20, 0]]}
    assert simulate(scenario(base="inspection", mission=route))["verdict"] == "pass"


def test_a_flight_that_never_gets_a_fix_says_so():
    summary = simulate(scenario(links={"sample": {"loss": 1}}, mission={"stop_after_s": 10}))
    assert "never had a navigation fix" in summary["failures"][0]
