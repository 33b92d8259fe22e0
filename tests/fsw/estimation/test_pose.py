"""The estimate of the target's attitude and rate."""

import numpy as np
import pytest

from tests.missions import fly
from tests.plant.flying import rotation_of

WATCH = {"base": "debris", "faults": [], "mission.stop_after_s": 400}
FAST = {"target.rate_deg_s": [2, -1, 2], "plant.target_rate_error_deg_s": [0.4, 0.4, -0.2]}


def errors_deg(flown, since_s):
    rows, estimate, truth = slice(10 * since_s, None), flown.flight, flown.truth
    turns = rotation_of(estimate["target_attitude"][rows]).inv() * rotation_of(
        truth["target_attitude"][rows]
    )
    rates_rad_s = estimate["target_rate_rad_s"][rows] - truth["target_rate_rad_s"][rows]
    return np.degrees(turns.magnitude()), np.degrees(np.linalg.norm(rates_rad_s, axis=1))


def fault(kind, onset_s=200, **keys):
    return [{"sensor": "pose", "kind": kind, "onset_s": onset_s, **keys}]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_it_learns_a_fast_tumble_from_a_wrong_rate_and_inertia_and_is_consistent(seed):
    flown = fly(**WATCH | FAST, seed=seed)
    angles_deg, rates_deg_s = errors_deg(flown, 150)
    assert np.sqrt(np.mean(angles_deg**2)) < 0.3  # a single reading is 0.87° off
    assert rates_deg_s.max() < 0.04
    assert np.mean(flown.flight["innovation_ratio"][1500::10, -1] ** 2) / 3 == pytest.approx(
        1, abs=0.2
    )
    assert "sensor_failed" not in {event.name for event in flown.events}


def test_an_ideal_sensor_is_followed_whether_the_target_turns_or_holds_still():
    still = {"target.rate_deg_s": None, "plant.target_rate_error_deg_s": [0, 0, 0]}
    for keys in (FAST, still):
        flown = fly(**WATCH | keys, **{"sensors.pose_sigma_deg": 0})
        assert errors_deg(flown, 50)[0].max() < 0.02
        assert flown.summary["sensors"][-1]["standing"] == "trusted"


@pytest.mark.parametrize(
    ("kind", "keys"), [("lost", {}), ("frozen", {}), ("offset", {"size": 103})]
)
def test_it_predicts_across_a_minute_of_a_failed_sensor_and_takes_it_up_again(kind, keys):
    flown = fly(**WATCH, sensor_faults=fault(kind, until_s=260, **keys))
    names = [event.name for event in flown.events if "pose sensor" in event.text]
    assert names == ["sensor_failed", "sensor_restored"]
    assert errors_deg(flown, 150)[0].max() < 1.5


def test_it_starts_again_if_the_target_was_lost_before_its_rate_was_known():
    flown = fly(**WATCH, sensors={"dropouts_s": [[1.5, 220]]})
    assert errors_deg(flown, 300)[0].max() < 0.7
    assert "sensor_failed" not in {event.name for event in flown.events}
