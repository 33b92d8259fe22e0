"""Flight on eccentric orbits, against the plant's two-body motion."""

import numpy as np
import pytest

from benchmarks.sweep.retreats import closest_adrift_m
from ground.analysis import analyze
from launch.simulation import simulate
from tests import two_body
from tests.missions import fly, isolated, scenario


def orbit(e, anomaly_deg, **more):
    elements = {"eccentricity": e, "true_anomaly_deg": anomaly_deg, **more}
    return elements | {"mean_motion_rad_s": two_body.mean_motion(e)}


def times_the_plan(summary):
    return summary["propellant_commanded_kg"] / summary["propellant_planned_kg"]


@pytest.mark.parametrize(("e", "anomaly_deg"), [(0.1, -40), (0.8, -60)])
def test_a_healthy_vehicle_passes_perigee_without_a_test_firing_or_a_larger_burn(e, anomaly_deg):
    on_circle = fly(base="realistic", faults=[], plant={"model": "orbit"})
    flown = fly(base="realistic", faults=[], orbit=orbit(e, anomaly_deg))
    assert flown.summary["verdict"] == "pass"
    assert {event.name for event in flown.events} == {event.name for event in on_circle.events}
    assert times_the_plan(flown.summary) < 1.2 * times_the_plan(on_circle.summary)


def test_a_formation_holds_to_5_mm_around_apogee():
    mission = {"waypoints_m": [[90, 120, 0]] * 2, "transfer_s": 60, "hold_s": 21_600}
    keys = {"faults": [], "orbit": orbit(0.81, 170), "mission": mission, "flight": {"rate_hz": 1}}
    flown = fly(base="three_d", sensors={"position_sigma_m": 1e-3}, **keys)
    assert np.linalg.norm(flown.truth["position_m"] - [90, 120, 0], axis=1).max() < 0.005


def test_docking_docks_through_its_fault():
    summary = fly(base="docking", orbit=orbit(0.1, -20)).summary
    assert (summary["verdict"], summary["approach"]["outcome"]) == ("pass", "docked")
    assert isolated(summary) == [each.thruster for each in scenario(base="docking").faults]


def test_after_a_hold_the_route_is_flown_out_of_phase_with_the_orbit():
    commands = [{"at_s": 500, "send": "hold"}, {"at_s": 2500, "send": "resume"}]
    keys = {"faults": [], "mission": {"waypoints_m": [[0, 200, 0], [40, 80, 40]]}}
    flown = fly(base="three_d", orbit=orbit(0.3, -60, j2=False), commands=commands, **keys)
    assert flown.summary["verdict"] == "pass"
    off_m = flown.truth["position_m"] - flown.flight["reference_position_m"]
    assert np.linalg.norm(off_m[15_000:], axis=1).max() < 0.002


@pytest.mark.parametrize(("e", "drag_m_s2"), [(0.0, 1e-6), (0.004, 1e-7), (0.6, 1e-8)])
def test_a_retreat_stays_clear_for_a_day_under_j2_and_drag(e, drag_m_s2):
    keys = {"base": "servicer", "faults": [], "mission": {"stop_after_s": 900}}
    keys["orbit"] = orbit(e, -60, drag_m_s2=drag_m_s2)
    flown = fly(commands=[{"at_s": 300, "send": "retreat"}], **keys)
    assert closest_adrift_m(scenario(**keys), flown.truth) > 8


def test_analyze_flies_its_trials_in_phase_and_claims_no_guarantee_of_the_circle():
    mission = {"waypoints_m": [[0, 200, 0], [0, 100, 0]]}
    analysis = analyze(scenario(orbit=orbit(0.1, 0), mission=mission), [4], fly=simulate)
    assert all(trial.passed for trial in analysis.chosen.trials)
    assert any("coast" in trial.fault for trial in analysis.chosen.trials)
    assert not (analysis.bound.is_claimed or analysis.best_certificate.holds)
    assert "holds only on a circle" in analysis.bound.reason
