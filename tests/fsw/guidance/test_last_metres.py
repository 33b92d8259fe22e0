"""The shipped `docking`, with a fault at the worst moment. It touches at about 937.7 s."""

from functools import cache

import numpy as np
import pytest

from benchmarks.coasting import coast_hits
from fsw import commanding
from ground.planning import plan_mission
from interfaces.protocol.commands import LoadReference
from interfaces.protocol.dictionary import Willingness
from interfaces.scenario_file import with_values
from launch.branching import Trunk
from launch.mission import Mission
from tests.fsw.guidance.test_approach import dock
from tests.missions import fault, fly, scenario

_END_S = 1300
"""An abort has by then backed out, and begun its drift."""


def docking(seed=1, **values):
    base = scenario(base="docking", faults=[], seed=seed, mission={"stop_after_s": _END_S})
    return with_values(base, values)


@cache
def trunk(seed):
    return Trunk(docking(seed), plan_mission(docking(seed)), [900, 4900, 5900, 8900, 9200])


def summary(seed=1, **values):
    return trunk(seed).fly(docking(seed, **values))


def offset(sensor, onset_s, **keys):
    return [{"sensor": sensor, "kind": "offset", "onset_s": onset_s, **keys}]


def assert_stayed_clear(found):
    assert (found["severity"], found["approach"]["contact_s"]) == ("abandoned", None)


@pytest.mark.parametrize("seed", range(1, 5))
class TestASensorThatSteps:
    def test_an_attitude_beyond_the_limit_is_never_believed(self, seed):
        found = summary(seed, sensor_faults=offset("attitude", 500))
        assert_stayed_clear(found)
        assert "sensors disagree" in found["failures"][0]
        assert found["pointing_error_max_deg"] < 3

    @pytest.mark.parametrize("size_m", [5, 0.3])
    def test_it_never_enters_the_sphere_on_a_fix_that_is_far_off(self, seed, size_m):
        found = summary(seed, sensor_faults=offset("fix", 100, size=size_m))
        assert_stayed_clear(found)
        assert found["min_range_m"] > 8

    @pytest.mark.parametrize(("sensor", "size"), [("fix", 0.05), ("attitude", 2)])
    def test_a_step_that_the_limits_absorb_is_flown_through(self, seed, sensor, size):
        assert summary(seed, sensor_faults=offset(sensor, 600, size=size))["severity"] == "none"

    def test_the_dispute_ends_when_the_sensor_steps_back(self, seed):
        assert summary(seed, sensor_faults=offset("fix", 600, until_s=690))["severity"] == "none"

    @pytest.mark.parametrize("onset_s", [921, 928.2, 930.3])
    def test_an_accelerometer_is_not_fought_into_the_target(self, seed, onset_s):
        found = summary(seed, sensor_faults=offset("accelerometer", onset_s, size=0.09))
        assert found["severity"] == "none"


@pytest.mark.parametrize(("thruster", "amplitude"), [(8, 1.0), (14, 1.0), (14, 0.0)])
def test_nor_is_an_accelerometer_fought_once_a_thruster_is_out_of_use(thruster, amplitude):
    failed = fault(thruster, "stuck", onset_s=875, amplitude=amplitude)
    step = offset("accelerometer", 926.5, size=0.11, direction=[1.8, 1.5, 0.8])
    assert summary(faults=[failed], sensor_faults=step)["severity"] == "none"


@pytest.mark.parametrize("seed", range(1, 4))
def test_three_missed_fixes_are_waited_out(seed):
    flown = fly(base="docking", faults=[], seed=seed, sensors={"dropouts_s": [[600, 603]]})
    assert flown.summary["verdict"] == "pass"


@pytest.mark.parametrize("onset_s", [922, 923.3, 923.7, 924.5, 930, 936.1])
def test_no_thruster_can_spoil_the_contact(onset_s):
    stuck = (fault(thruster, "stuck", onset_s=onset_s) for thruster in range(1, 17))
    assert {summary(faults=[each])["severity"] for each in stuck} == {"none"}


@pytest.mark.parametrize("kind", ["offset", "noisy"])
@pytest.mark.parametrize("onset_s", [920, 922, 924, 930, 936.7])
def test_nor_can_the_gyros(kind, onset_s):
    failure = {"sensor": "gyro", "kind": kind, "onset_s": onset_s, "size": 0.4}
    assert summary(sensor_faults=[failure])["severity"] in ("none", "abandoned")


def test_nothing_fires_once_the_valves_have_closed():
    flown = dock(fault(2, "stuck", onset_s=194))
    coasting = np.flatnonzero(flown.flight["willingness"] == Willingness.COASTING)
    assert coasting[0] < 1900 and (flown.flight["latches"][coasting] == 0b1111).all()
    assert not flown.truth["thrust"][coasting[0] + 8 :].any()


def test_a_force_that_no_valve_stops_is_countered_up_to_contact():
    flown = dock(plant={"disturbance_n_m": [0, 0, 0.1]})
    assert flown.summary["verdict"] == "pass"
    assert flown.flight["willingness"][-1] == Willingness.COMMITTED


def test_an_order_that_would_take_the_brakes_away_is_refused():
    orders = [{"at_s": 915, "send": f"isolate {thruster}"} for thruster in (1, 5)]
    flown = fly(base="docking", faults=[], commands=orders)
    assert any("isolate 5: the thrusters left could neither" in text for text in flown.texts)
    assert flown.summary["severity"] == "none"


@pytest.mark.parametrize("onset_s", [895, 903, 915])
def test_two_rogues_that_push_it_in_do_not_make_it_hit(onset_s):
    faults = [fault(thruster, "stuck", onset_s=onset_s) for thruster in (2, 14)]
    assert summary(faults=faults)["approach"]["outcome"] == "aborted"
    assert coast_hits(docking(faults=faults)) or onset_s == 895


def test_the_yardstick_of_a_coast_docks_when_well_aimed_and_hits_when_not():
    dead = [fault(1, "stuck", amplitude=0, onset_s=at_s) for at_s in (930, 900)]
    assert [coast_hits(docking(faults=[each])) for each in dead] == [False, True]


def test_it_does_not_go_on_beside_a_rogue_whose_valve_has_failed():
    rogue = fault(3, "bang_bang", onset_s=904.6, latch_fails=True)
    assert_stayed_clear(summary(8, faults=[rogue]))


def test_it_does_not_go_in_on_gyros_that_nothing_checks():
    frozen = {"sensor": "attitude", "kind": "frozen", "onset_s": 907.8}
    found = summary(sensor_faults=[frozen, *offset("gyro", 907.8, size=0.39, until_s=930.9)])
    assert found["approach"]["outcome"] == "aborted"


def test_a_small_offset_of_the_accelerometer_does_not_push_a_blind_vehicle_in():
    lost = {"sensor": "fix", "kind": "lost", "onset_s": 916.4}
    found = summary(21, sensor_faults=[lost, *offset("accelerometer", 916.4, size=0.0066)])
    assert found["approach"]["outcome"] == "aborted"


def test_a_step_that_a_frozen_moment_hid_is_still_in_dispute():
    frozen = {"sensor": "fix", "kind": "frozen", "onset_s": 854.6, "until_s": 856}
    found = summary(sensor_faults=[*offset("fix", 854.6, size=0.18), frozen])
    assert found["approach"]["outcome"] == "aborted"


@pytest.mark.parametrize("seed", range(1, 4))
@pytest.mark.parametrize("noise_m", [0.05, 0.3])
@pytest.mark.parametrize(("onset_s", "until_s"), [(646.5, 647.5), (647.5, 648.5), (646.5, 650.5)])
def test_a_step_in_a_burst_of_noise_is_still_in_dispute(seed, noise_m, onset_s, until_s):
    burst = {"sensor": "fix", "kind": "noisy", "onset_s": onset_s, "until_s": until_s}
    faults = [*offset("fix", 647.6, size=0.7), burst | {"size": noise_m}]
    assert_stayed_clear(summary(seed, sensor_faults=faults))


@pytest.mark.parametrize("seed", range(1, 4))
def test_a_short_burst_of_noise_alone_is_flown_through(seed):
    burst = {"sensor": "fix", "kind": "noisy", "onset_s": 646.5, "until_s": 648.5, "size": 0.3}
    assert summary(seed, sensor_faults=[burst])["severity"] == "none"


def test_a_step_that_a_frozen_camera_hid_is_still_in_dispute():
    frozen = {"sensor": "fix", "kind": "frozen", "onset_s": 646.27, "until_s": 647.98}
    faults = [frozen, *offset("fix", 647.33, size=0.243)]
    assert_stayed_clear(fly(base="debris", faults=[], seed=12, sensor_faults=faults).summary)


@pytest.mark.parametrize("order", ["close 3", "open 3", "isolate 1"])
def test_no_valve_is_moved_in_the_coast(order):
    flown = dock(commands=[{"at_s": 188, "send": order}])
    assert any("shut for the coast" in text for text in flown.texts)
    assert flown.summary["verdict"] == "pass"


def test_a_new_reference_ends_the_coast_unless_it_is_too_late():
    flight = docking()
    plan = plan_mission(flight)
    load = LoadReference(plan.reference.checksum, 0.0)
    for tick, is_refused in ((9260, False), (9360, True)):
        mission = Mission(flight, plan, 10_000)
        mission.fly_block(tick)
        reason = commanding.execute(mission.flight, load, plan.reference)
        assert ("too near to stop" in reason) if is_refused else reason is None
        assert mission.flight.state.guidance.approach.coast.is_shut == is_refused


def test_an_order_that_works_only_by_letting_a_rogue_loose_is_refused():
    flown = dock(fault(8, "stuck", onset_s=10), commands=[{"at_s": 175, "send": "close 1"}])
    assert any("close 1: the thrusters left" in text for text in flown.texts)
    assert flown.summary["verdict"] == "pass"


def test_with_no_sensor_at_all_it_leaves_while_it_can_still_aim():
    found = fly(base="docking", faults=[], seed=2000000, links={"sample.outages_s": [[54.8, 9e4]]})
    assert (found.summary["severity"], found.summary["min_range_m"] > 30) == ("abandoned", True)


def test_fixes_as_noisy_as_the_limit_do_not_lure_it_into_a_coast():
    noisy = {"sensor": "fix", "kind": "noisy", "onset_s": 865.3, "size": 0.0827}
    step = offset("attitude", 178.4, size=0.388, direction=[-1.399, -3.045, -0.738], until_s=220.3)
    found = fly(base="docking", faults=[], seed=2050000, sensor_faults=[noisy, *step]).summary
    assert found["approach"]["outcome"] == "aborted"


@pytest.mark.parametrize(("onset_s", "until_s"), [(919.9, 922.4), (929.9, 931.8)])
def test_a_fix_from_before_the_accelerometer_stepped_does_not_make_the_step_a_force(
    onset_s, until_s
):
    step = offset("accelerometer", onset_s, size=0.1, until_s=until_s, direction=[-1, 2.1, 1.3])
    flown = fly(base="docking", faults=[], seed=3000000, sensor_faults=step)
    error_m_s = flown.flight["velocity_m_s"] - flown.truth["velocity_m_s"]
    assert np.linalg.norm(error_m_s, axis=1).max() < 0.08
    assert flown.summary["severity"] in ("none", "abandoned")
