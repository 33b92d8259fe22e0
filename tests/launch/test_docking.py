"""Docking through the commands: the verdict, the pages, `analyze`, `plan` and a campaign."""

import json

from ground.analysis import analyze
from interfaces.scenario_file import load_scenario
from launch.simulation import simulate
from tests import debris
from tests.launch.live import Live, settings

NEAR = settings(
    mission__waypoints_m="[[0,5,0]]", mission__keep_out_m=4, mission__approach__holds_m="[]"
)


def test_three_processes_dock_as_one_does_and_the_report_shows_it(tmp_path):
    with Live.sil(tmp_path, "docking", *NEAR) as live:
        summary = live.finish()
    assert summary["approach"] == simulate(load_scenario("docking", NEAR[1::2]))["approach"]
    assert 0 < summary["passive_safety_s"] < 86_400  # no rest so near is safe for a day
    page = (live.directory / "report.html").read_text()
    for words in ("Corridor", "Speed against range", "Point of contact", "passively safe for"):
        assert words in page


def test_analyze_says_how_near_a_fault_cannot_be_escaped():
    found = analyze(load_scenario("docking")).to_json()
    assert 0.3 < found["approach"]["committed_m"] <= 1
    assert 0.5 < found["approach"]["coast_m"] <= 1
    assert 0 < found["passive_safety_s"] < 86_400
    assert found["least_safe"]["approach_s"] == 430
    unlatched = analyze(load_scenario("docking", ["vehicle.latch_valves=[]"]))
    assert unlatched.to_json()["approach"]["coast_m"] is None


def test_trials_that_stop_short_of_contact_do_not_fail_for_that():
    scenario = load_scenario("docking", [*NEAR[1::2], "mission.stop_after_s=30"])
    found = analyze(scenario, fly=simulate)
    assert all(trial.passed for loss in found.losses for trial in loss.trials)


def test_a_campaign_counts_the_outcomes(standoff):
    biases = "sensors.position_bias_m.0=0,0.15"
    done = standoff("campaign", "docking", *NEAR, "--vary", biases, "--cases", 2, "--json")
    summary = json.loads(done.stdout)
    assert summary["approach"] == {"docked": 1, "aborted": 0, "hit": 1, "unfinished": 0}
    assert summary["figures"]["approach_lateral_m"]["max"] > 0.1


def test_three_processes_capture_a_tumbling_target_as_one_does(tmp_path):
    with Live.sil(tmp_path, "debris", *(f"--set={each}" for each in debris.SETTINGS)) as live:
        summary = live.finish()
    alone = simulate(load_scenario("debris", debris.SETTINGS))
    for key in ("approach", "clearance_min_m", "plume_n_s"):
        assert summary[key] == alone[key]
