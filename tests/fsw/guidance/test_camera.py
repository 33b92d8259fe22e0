"""Flying on a camera, which sees only what it points at."""

from pathlib import Path

import numpy as np
import pytest

from ground.analysis import analyze
from ground.scoring import pointing_error_deg
from launch.simulation import simulate
from tests.missions import fault, fly, scenario

INSPECTOR = Path(__file__).parents[1] / "cases" / "debris-inspector.toml"
CAMERA = {"sensors.camera.field_deg": 20}
ROUTE = {"base": "debris", "faults": [], "mission.stop_after_s": 400}


def names(flown):
    return [event.name for event in flown.events]


@pytest.fixture(scope="module")
def analysis():
    return analyze(scenario(base=INSPECTOR, **CAMERA), fly=simulate)


@pytest.mark.parametrize("thruster", range(1, 13))
def test_analyze_agrees_with_the_inspector_in_flight(analysis, thruster):
    loss = analysis.losses[thruster - 1]
    keys = CAMERA | {"mission.stop_after_s": 3100}
    flown = fly(fault(thruster, "stuck", onset_s=700), base=INSPECTOR, **keys)
    assert loss.response == flown.summary["final_mode"] == ("spin" if thruster <= 8 else "retreat")
    assert flown.summary["severity"] in (("none", "limit") if loss.finishes else ("abandoned",))
    if loss.response == "spin":
        off_deg = pointing_error_deg(flown.truth["position_m"], flown.truth["attitude"], (-1, 0, 0))
        assert off_deg.max() < 20 and "navigation_lost" not in names(flown)
        assert flown.summary["verdict"] == "pass" or loss.error_share(2) > 1


def test_a_vehicle_that_could_spin_only_off_the_target_leaves_instead():
    keys = {"base": "spin", "mission.stop_after_s": 6000}
    assert "spin_started" in names(fly(**keys))
    flown = fly(**keys, **{"sensors.camera.range_m": [1, 1e4]})
    assert "spin_started" not in names(flown)
    assert flown.summary["severity"] == "abandoned"


@pytest.mark.parametrize(
    "start",
    [{"initial_rate_deg_s": [0, 20, 20]}, {"initial_attitude_deg": [0, 0, 170]}],
    ids=["swung away", "facing away"],
)
def test_a_target_that_is_out_of_view_is_found_where_it_should_be(start):
    flown = fly(**ROUTE, mission=start)
    assert {"navigation_lost", "navigation_regained"} <= {*names(flown)}
    assert flown.summary["final_mode"] == "nominal" and "search_started" not in names(flown)


def test_a_target_that_a_stuck_thruster_swings_out_of_a_narrow_field_is_found_again():
    narrow = {"sensors.camera.field_deg": 2, "plant.delay_s": 2}
    flown = fly(**ROUTE | narrow | {"faults": [fault(1, "stuck", onset_s=200)]})
    assert {"navigation_lost", "navigation_regained"} <= {*names(flown)}
    assert flown.summary["final_mode"] == "degraded"


def test_a_target_that_is_not_where_it_should_be_is_searched_for():
    start = {"initial_offset_m": [0, 0, 45], "initial_attitude_deg": [0, 0, 90]}
    flown = fly(**ROUTE, mission=start)
    assert names(flown).index("search_started") < names(flown).index("navigation_regained")
    assert np.linalg.norm(flown.flight["position_m"][-1] - flown.truth["position_m"][-1]) < 0.3


def test_a_camera_that_never_sees_the_target_ends_in_a_retreat():
    flown = fly(base="debris", faults=[], sensors={"dropouts_s": [[0, 1e5]]})
    assert "retreating: no navigation" in flown.texts
    assert flown.summary["severity"] == "abandoned"


def test_one_per_cent_of_range_noise_flies_from_500_m_to_contact_and_says_what_was_allowed():
    far = {"waypoints_m": [[0, 500, 0], [0, 25, 0]], "transfer_s": 3000}
    summary = fly(base="debris", mission=far, **{"sensors.camera.range_sigma": 0.01}).summary
    assert (summary["verdict"], summary["approach"]["outcome"]) == ("pass", "docked")
    assert summary["position_error_max_m"] > 0.25
    assert "3 sigmas of the camera's noise instead of 0.25 m: up to 15" in summary["warnings"][0]
