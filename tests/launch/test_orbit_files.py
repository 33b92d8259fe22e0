"""A real TLE and a pair of OEM files, through the command line."""

import json
import shutil

import pytest

from interfaces.scenario_file import load_scenario
from launch.campaign.definition import Campaign, create_campaign
from launch.campaign.variation import parse_variation
from tests.orbit_files import ISS, MOLNIYA, chaser_oem, target_oem, write

ROUTE = ["mission.waypoints_m=[[0,200,0],[0,80,40]]", "mission.transfer_s=1500"]
SETTINGS = {
    "ISS": ["orbit.tle=iss.tle", *ROUTE],
    "Molniya": ["orbit.tle=molniya.tle", *ROUTE],
    "pair": ["orbit.ephemeris=target.oem", "mission.reference=chaser.oem", "faults=[]"],
}


@pytest.fixture
def files(tmp_path):
    oems = {"target_oem": target_oem(), "chaser_oem": chaser_oem()}
    return write(tmp_path, iss_tle=ISS, molniya_tle=MOLNIYA, **oems)


def options(settings):
    return [word for setting in settings for word in ("--set", setting)]


@pytest.mark.parametrize("name", SETTINGS)
def test_it_plans_and_flies_and_the_moved_run_replays_and_flies_alike(
    standoff, tmp_path, files, name
):
    flown = standoff("simulate", "three_d", *options(SETTINGS[name]), "--out", "run", "--json")
    summary = json.loads(flown.stdout)
    replaced = ["mission.waypoints_m", "mission.transfer_s"] if name == "pair" else []
    warned_of = [warning.partition(" has no effect")[0] for warning in summary["warnings"]]
    warned_of = [text for text in warned_of if not text.endswith("after the end")]  # it stops early
    assert (summary["verdict"], warned_of) == ("pass", replaced)
    for file in files:
        file.unlink()
    shutil.move(tmp_path / "run", tmp_path / "moved")
    assert standoff("replay", "moved").returncode == 0
    again = json.loads(standoff("simulate", "moved", "--json").stdout)
    assert again["position_error_mean_m"] == summary["position_error_mean_m"]


def test_a_bad_file_gets_one_line_and_exit_code_2(standoff, tmp_path, files):
    write(tmp_path, chaser_oem=chaser_oem(range(4000, 5000, 60)))
    refused = standoff("plan", "three_d", *options(SETTINGS["pair"]))
    assert refused.returncode == 2
    assert "does not overlap" in refused.stderr and len(refused.stderr.splitlines()) == 1


def test_a_campaign_keeps_the_files_that_it_varies(tmp_path, files):
    variation = parse_variation(f"orbit.tle={files[0]},{files[1]}")
    create_campaign(tmp_path / "campaign", load_scenario("healthy"), [variation], 2)
    for file in files:
        file.unlink()
    campaign = Campaign.open(shutil.move(tmp_path / "campaign", tmp_path / "moved"))
    cases = [campaign.scenario(case) for case in (1, 2)]
    assert [case.orbit.eccentricity for case in cases] == pytest.approx([0.001, 0.687], abs=1e-3)
    assert load_scenario(campaign.save_case(2)).orbit.eccentricity == cases[1].orbit.eccentricity
    assert {case.plant.model for case in cases} == {"orbit"}
