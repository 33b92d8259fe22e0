"""Vehicles that turn by their thrusters. benchmarks/vehicles.py flies every public thruster."""

import numpy as np
import pytest

from benchmarks import layouts, vehicles
from benchmarks.layouts import BENCH_NOISE, BURN_S, COAST_S, KINDS, failing, layout, model_errors
from interfaces.reference import propagate
from launch.simulation import simulate
from tests.missions import fault, fly, isolated, scenario

NO_LATCHES = {"latch_valves": []}


@pytest.mark.parametrize("kind", KINDS)
def test_the_servicer_holds_route_and_pointing_whatever_a_thruster_does(kind):
    failure = {"thruster": 3, "onset_s": 5, **KINDS[kind]}
    summary = simulate(scenario(failure, base="servicer", vehicle=NO_LATCHES))
    assert (summary["verdict"], summary["final_mode"], isolated(summary)) == (
        "pass",
        "degraded",
        [3],
    )
    assert summary["position_error_max_m"] < 0.01
    assert summary["pointing_error_max_deg"] < 1


@pytest.mark.parametrize("kind", KINDS)
def test_the_cubesat_finishes_by_spinning_within_its_slew_limit(kind):
    flown = fly({"thruster": 6, "onset_s": 5, **KINDS[kind]}, base="cubesat")
    assert (flown.summary["verdict"], flown.summary["final_mode"]) == ("pass", "spin")
    assert flown.summary["position_error_max_m"] < 0.2
    assert 8 < np.degrees(np.linalg.norm(flown.truth["rate_rad_s"][-3000:], axis=1)).max() <= 10


@pytest.mark.parametrize("camera_axis", [[1, 0, 0], [0, 0, 1], [1, -2, 0.5]])
def test_the_camera_is_held_on_the_target_wherever_it_is_mounted(camera_axis):
    vehicle = {"camera_axis": camera_axis}
    summary = simulate(scenario(base="servicer", vehicle=vehicle, mission={"stop_after_s": 500}))
    assert summary["pointing_error_max_deg"] < 1


def test_a_torque_that_cannot_be_cancelled_raises_the_alarm_and_fails():
    two = [fault(number, "stuck", onset_s=20) for number in (1, 4)]
    dead = [fault(number, "stuck", amplitude=0) for number in (2, 3, 7, 8)]
    flown = fly(*two, *dead, base="air_bearing")
    assert flown.summary["verdict"] == "fail"
    assert "the actuators left cannot hold the attitude" in flown.texts
    assert np.isfinite(flown.flight["command"]).all()


@pytest.mark.parametrize("base", ["air_bearing", "servicer", "cubesat"])
def test_a_retreat_leaves_for_good_with_or_without_an_orbit(base):
    flown = fly(base=base, commands=[{"at_s": 100, "send": "retreat"}])
    given = scenario(base=base)
    state = np.append(flown.truth["position_m"][-1], flown.truth["velocity_m_s"][-1])
    path = propagate(given.orbit.mean_motion_rad_s, state, np.zeros(3), np.arange(0.0, 12_000, 10))
    assert flown.summary["min_range_m"] > given.mission.keep_out_m
    assert np.linalg.norm(path[:, :3], axis=1).min() > 2 * given.mission.keep_out_m


@pytest.mark.usefixtures("shared_vehicles")
class TestPublicLayouts:
    @pytest.mark.parametrize("name", layouts.TRACK)
    def test_a_track_thruster_is_survived_closely_with_a_true_or_a_wrong_data_sheet(self, name):
        for thruster, kind in enumerate(KINDS, 1):
            failure = failing(thruster, kind, BURN_S if thruster % 2 else COAST_S)
            ideal = simulate(layout(name, failure))
            real = simulate(layout(name, failure, BENCH_NOISE, model_errors(name, thruster)))
            assert ideal["verdict"] == real["verdict"] == "pass"
            assert ideal["position_error_max_m"] < 0.05
            assert real["position_error_max_m"] < 0.1

    def test_a_slow_rogue_is_not_taken_for_wander_of_fixes_that_have_long_been_steady(self):
        sensors, errors = (
            (layouts.BENCH_NOISE, layouts.ACCELEROMETER),
            layouts.model_errors("apollo_csm", 160),
        )
        summary = simulate(layout("apollo_csm", *sensors, errors, failing(10, "Lipschitz", 150.0)))
        assert summary["position_error_max_m"] < 0.035

    @pytest.mark.parametrize("delay_s", [0.2, 1])
    @pytest.mark.parametrize(("name", "thruster"), [("apollo_csm", 5), ("astrobee", 6)])
    def test_a_step_costs_little_more_than_the_formula_says(self, name, thruster, delay_s):
        assert vehicles.step_ratio(name, thruster, delay_s, COAST_S) <= 1.2

    @pytest.mark.parametrize("name", layouts.SPIN)
    @pytest.mark.parametrize("kind", ["stuck on", "bang-bang"])
    def test_a_spin_thruster_is_survived_within_a_metre(self, name, kind):
        summary = simulate(layout(name, failing(layouts.SPIN[name][0], kind, BURN_S)))
        assert (summary["verdict"], summary["final_mode"]) == ("pass", "spin")
