import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ground.scoring import pointing_error_deg
from interfaces.protocol.dictionary import Mode
from tests.ground.scoring.rows import TICKS, facing, flight, score, truth

RIGID = {"base": "air_bearing", "flight": {"rate_hz": 5}}  # a half turn takes about 100 ticks


def rigid(off_deg, rate_deg_s=0.0, **channels):
    rate_rad_s = np.outer(np.radians(rate_deg_s) + 0 * TICKS, [0, 0, 1])
    true = truth(8, attitude=facing(off_deg), rate_rad_s=rate_rad_s)
    return score(flight(8, **channels), true, **RIGID)


def test_the_pointing_error_agrees_with_scipy():
    rng, axis = np.random.default_rng(1), (1.0, -2.0, 0.5)
    position_m, attitude = rng.normal(size=(50, 3)), rng.normal(size=(50, 4))
    camera = Rotation.from_quat(np.roll(attitude, -1, axis=1)).apply(axis)
    across = np.linalg.norm(np.cross(camera, position_m), axis=1)
    expected_deg = np.degrees(np.arctan2(across, -(camera * position_m).sum(axis=1)))
    assert pointing_error_deg(position_m, attitude, axis) == pytest.approx(expected_deg)


def test_pointing_is_required_of_a_rigid_vehicle_only():
    summary = rigid(12 * (TICKS == 500), rate_deg_s=4 * (TICKS == 499))
    assert summary["failures"] == [
        "pointing error is over the 10° allowed at 100.0 s, and peaks at 12° at 100.0 s"
    ]
    assert summary["requirements"][3]["margin"] == pytest.approx(-2)
    assert summary["rate_max_deg_s"] == pytest.approx(4)
    point_mass = score(flight(), truth(attitude=facing(12)))
    assert (point_mass["verdict"], len(point_mass["requirements"])) == ("pass", 3)
    assert point_mass["pointing_error_max_deg"] == pytest.approx(12)


def between(first, end):
    return (first <= TICKS) & (end > TICKS)


@pytest.mark.parametrize(
    "excuse",
    [
        {"spinning": between(100, 250)},
        {"mode": np.where(between(100, 250), Mode.RETREAT, Mode.NOMINAL)},
        {"mode": np.where(between(0, 250), Mode.STANDBY, Mode.NOMINAL)},
    ],
)
def test_the_slew_back_is_excused_until_it_ends_or_a_half_turn_has_passed(excuse):
    assert rigid(90 * between(100, 340) + 1, **excuse)["pointing_error_max_deg"] == pytest.approx(1)
    assert rigid(90 * between(100, 360), **excuse)["verdict"] == "fail"
    comes_and_goes = 90 * (between(100, 270) | between(280, 300))
    assert rigid(comes_and_goes, **excuse)["verdict"] == "fail"
    assert rigid(comes_and_goes, 10 * between(100, 300), **excuse)["verdict"] == "pass"


def test_a_flight_that_spins_throughout_says_that_pointing_was_not_judged():
    summary = rigid(90, spinning=1)
    assert (summary["verdict"], summary["pointing_error_max_deg"]) == ("pass", None)
    assert summary["warnings"] == ["pointing was given up throughout, and so is not judged"]


def test_the_sensors_stand_in_for_an_attitude_and_rate_that_the_truth_lacks():
    measured = flight(8, attitude=facing(12), measured_rate_rad_s=[0, np.radians(2), 0])
    summary = score(measured, truth(8, attitude=np.nan, rate_rad_s=np.nan), **RIGID)
    assert [summary["pointing_error_max_deg"], summary["rate_max_deg_s"]] == pytest.approx([12, 2])


def test_the_camera_figures_follow_the_cameras_axis():
    rows = flight(8, attitude=facing(90))
    assert score(rows, **RIGID)["pointing_lost_s"] == pytest.approx(200)
    assert score(rows, vehicle={"camera_axis": [0, 2, 0]}, **RIGID)["pointing_lost_s"] == 0
