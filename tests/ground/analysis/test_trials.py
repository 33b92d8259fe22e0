"""What `analyze` says is what the flight does."""

import itertools

import numpy as np
import pytest

from ground.analysis import analyze, trials, wording
from interfaces.scenario_file import load_scenario, with_overrides, with_values
from launch.simulation import simulate
from tests.ground.analysis.layouts import outcomes

SMALL_TANK = {
    "vehicle.mass_kg": 12,
    "vehicle.isp_s": 60,
    "vehicle.propellant_kg": 0.5,
    "vehicle.thrusters_n": list(itertools.product([0.0144, -0.0144], repeat=3)),
    "mission.waypoints_m": [[0, 20, 0], [20, 0, 0], [0, -20, 0]],
    "mission.keep_out_m": 10,
    "plant.delay_s": 1,
    "faults": [{"thruster": 1, "kind": "stuck", "onset_s": 600}],
}
SLOW_SPIN = {
    "orbit.mean_motion_rad_s": 0.00113,
    "vehicle.mass_kg": 8.3,
    "vehicle.max_slew_deg_s": 1,
    "vehicle.thrusters_n": 0.079 * np.kron(np.eye(3), [[1], [-1]]),
    "mission.waypoints_m": [[-0.526, 4.63, 1.44], [-3.36, 3.64, 0.12], [-1.43, -2.41, 4.25]],
    "mission.transfer_s": 900,
    "mission.hold_s": 300,
    "mission.keep_out_m": 2,
    "mission.max_error_m": 0.1,
    "plant.delay_s": 0.1,
    "faults": [{"thruster": 4, "kind": "stuck", "onset_s": 797, "amplitude": 0}],
}


@pytest.fixture(autouse=True)
def short_trials(monkeypatch):
    monkeypatch.setattr(trials, "_BUDGET_TICKS", 400_000)


def test_a_route_that_outlasts_the_tank_is_foretold_with_the_keys_for_a_bound():
    scenario = with_values(load_scenario("healthy"), SMALL_TANK)
    found, flown = analyze(scenario, fly=simulate), simulate(scenario)
    assert flown["final_mode"] == "retreat"
    assert found.as_written.ran_dry and not found.chosen.finishes
    assert found.chosen.prospect.endurance_s == pytest.approx(5603, abs=1)
    assert "outlasts the tank" in found.advice[0]
    mended = with_overrides(scenario, found.remedy.overrides)
    assert simulate(mended)["position_error_max_m"] <= found.remedy.error_m < 0.01


def test_a_spin_that_would_end_in_a_retreat_is_not_promised():
    scenario = with_values(load_scenario("healthy"), SLOW_SPIN)
    loss = analyze(scenario, fly=simulate).losses[3]
    if simulate(scenario)["final_mode"] == "retreat":
        assert loss.response == "retreat"
    assert loss.finishes or "retreat" in loss.verdict


@pytest.mark.parametrize("is_rigid", [False, True])
def test_no_flight_of_a_random_layout_does_worse_than_was_said(is_rigid):
    assert [each for each in outcomes(1, is_rigid, flights=8) if each.is_broken] == []


def test_trials_run_none_of_the_users_code(tmp_path):
    (tmp_path / "law.py").write_text("raise SystemExit('imported')")
    changes = [f"flight.law={tmp_path}/law.py:feedback", "mission.stop_after_s=60"]
    found = analyze(load_scenario("spin", changes), fly=simulate)
    assert any("leave out" in note and "law.py" in note for note in found.notes)
    assert "measured" in wording.legend(found)


def test_without_flights_the_answer_says_that_it_is_geometry_only():
    found = analyze(load_scenario("spin"))
    assert any("geometry only" in note for note in found.notes)
    assert "estimated" in wording.legend(found)
