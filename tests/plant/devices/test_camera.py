import numpy as np
import pytest

from tests.plant.flying import fly, rotation_of, shipped_simulator

AT_REST = {"orbit__mean_motion_rad_s": 0, "sensors__nav_rate_hz": 10}


def fixes(ticks, position=(0.0, 40.0, 0.0), **keys):
    flown = fly(shipped_simulator("debris", position, **AT_REST | keys), ticks)
    return flown, [sample for sample in flown.samples if sample.nav_valid]


def test_its_noise_is_a_share_of_the_range_along_the_sight_and_an_angle_across_it():
    _, seen = fixes(4000)
    spread_m = np.std([fix.position_m for fix in seen], axis=0)
    assert spread_m == pytest.approx(
        40 * np.array([np.radians(0.05), 0.005, np.radians(0.05)]), rel=0.05
    )
    assert {fix.velocity_m_s for fix in seen} == {None}


def test_the_pose_is_as_old_as_its_fix_and_as_noisy_as_declared():
    flown, seen = fixes(4000, target__rate_deg_s=[0, 10, 0])
    then = rotation_of(flown.target_attitude[:-5])
    errors = then.inv() * rotation_of([fix.target_attitude for fix in seen[5:]])
    assert np.abs(errors.as_rotvec(degrees=True).mean(axis=0)).max() < 0.03
    assert errors.as_rotvec(degrees=True).std(axis=0) == pytest.approx([0.5] * 3, rel=0.05)


def test_it_sees_only_while_the_target_was_within_its_field():
    turning = {"mission__initial_rate_deg_s": [0, 0, 1], "target__port_m": [0, 1.6, 0]}
    flown, seen = fixes(400, (0.0, 400.0, 0.0), **turning)
    assert 200 + 5 <= len(seen) <= 200 + 5 + 3  # 20°, the latency, and the port beside the centre
    assert flown.samples[-1].target_attitude is None


@pytest.mark.parametrize(("range_m", "count"), [(0.4, 0), (0.6, 20), (999, 20), (1001, 0)])
def test_it_sees_only_within_its_range(range_m, count):
    assert len(fixes(20, (0.0, float(range_m), 0.0))[1]) == count


def test_a_fault_of_the_pose_leaves_the_position_and_one_of_the_fix_takes_both():
    def last(sensor, kind):
        faults = [{"sensor": sensor, "kind": kind, "onset_s": 1}]
        return fixes(30, sensor_faults=faults)[0].samples[-2:]

    before, after = last("pose", "frozen")
    assert before.target_attitude == after.target_attitude and before.position_m != after.position_m
    before, after = last("fix", "frozen")
    assert before.target_attitude == after.target_attitude and before.position_m == after.position_m
    assert [(each.nav_valid, each.target_attitude) for each in last("pose", "lost")] == [
        (True, None)
    ] * 2
