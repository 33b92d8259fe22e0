"""Joining a target's motion, docking with it, and leaving it."""

import numpy as np
import pytest

from benchmarks import tumbling
from fsw import commanding
from fsw.flight import Flight
from ground.analysis import analyze
from ground.planning import plan_mission
from interfaces.errors import InputError
from interfaces.protocol.dictionary import Willingness
from interfaces.scenario import flight_setup
from launch.simulation import simulate
from tests.debris import STILL, capture, near, time_of
from tests.missions import fault, fly, isolated, scenario


def outcome(flown):
    return flown.summary["approach"]["outcome"], flown.summary["severity"]


@pytest.mark.parametrize("name", tumbling.KINDS)
@pytest.mark.parametrize("seed", [1, 2])
def test_it_docks_with_a_target_of_unknown_attitude_through_a_fault(name, seed):
    assert tumbling.fly(tumbling.KINDS[name], seed)["failures"] == []


def test_it_goes_round_outside_the_sphere_and_enters_only_once_it_has_joined():
    flown = capture(**{"plant.target_attitude_error_deg": [0, 0, 179]})
    is_joining = flown.flight["willingness"] == Willingness.JOINING
    ranges_m = np.linalg.norm(flown.truth["position_m"], axis=1)
    assert outcome(flown) == ("docked", "none")
    first_m, last_m = flown.truth["position_m"][is_joining][[0, -1]]
    assert np.linalg.norm(last_m - first_m) > 9
    assert np.abs(ranges_m[is_joining] - 9).max() < 0.25
    assert np.argmax(ranges_m < 8) / 10 > time_of(flown, "target_joined")


@pytest.mark.parametrize(
    "keys",
    [
        {"target.port_m": [-0.9, 1.6, 0.6], "vehicle.port_m": [-0.8, 0.3, 0]},
        {"target.port_m": [-0.3, 0, 1.5], "mission.approach.axis": [0, 0, 1]},
        {"vehicle.camera_axis": [0, 0, 1], "vehicle.port_m": [0, 0, 0.8]},
        {"sensors.camera": None, "sensors.position_sigma_m": 0.005},
        {"orbit.eccentricity": 0.1, "orbit.mean_motion_rad_s": 0.0009},
        {"target.boxes": [], "target.port_m": None, "vehicle.port_m": None},
    ],
    ids=["ports aside", "over the pole", "another camera axis", "fixes", "ellipse", "no ports"],
)
def test_it_docks_with_other_ports_sensors_and_orbits(keys):
    assert outcome(capture(**keys)) == ("docked", "none")


@pytest.mark.parametrize(
    ("keys", "coasts"),
    [(STILL, True), (STILL | {"target.rate_deg_s": [0, 1, 0]}, True), ({}, False)],
    ids=["still", "spinning about the axis", "tumbling"],
)
def test_the_valves_are_shut_only_where_a_coast_can_meet_the_limits(keys, coasts):
    flown = capture(**keys)
    assert outcome(flown) == ("docked", "none")
    assert ("coast_started" in {event.name for event in flown.events}) == coasts
    assert (analyze(near(**keys)).commitment.coast_m is not None) == coasts


@pytest.mark.parametrize("before_s", [8, 30, 70])
def test_an_abort_keeps_to_the_turning_corridor(before_s):
    fast = {"target.rate_deg_s": [2, 0.5, -2], "faults": [fault(3, "stuck", onset_s=60)]}
    at_s = capture(**fast).summary["approach"]["contact_s"] - before_s
    flown = capture(**fast, commands=[{"at_s": at_s, "send": "abort"}])
    assert outcome(flown) == ("aborted", "abandoned")
    assert flown.summary["approach"]["corridor_margin_deg"] > 4  # of 10


@pytest.mark.parametrize("sensor", ["fix", "pose"])
def test_it_leaves_by_the_corridor_when_the_target_is_no_longer_seen(sensor):
    onset_s = capture().summary["approach"]["contact_s"] - 20
    flown = capture(sensor_faults=[{"sensor": sensor, "kind": "lost", "onset_s": onset_s}])
    assert outcome(flown) == ("aborted", "abandoned")
    assert "retreating: no navigation" in flown.texts


@pytest.mark.parametrize(
    ("before_s", "given"),
    [
        (6, {"sensor": "pose", "kind": "offset", "size": 2.4, "direction": [-1.2, -0.5, -1.5]}),
        (7, {"sensor": "pose", "kind": "offset", "size": 103, "direction": [-0.5, -0.5, -2.4]}),
        (34, {"sensor": "fix", "kind": "noisy", "size": 0.94}),
    ],
    ids=["a small step of the pose", "a large one", "dead reckoning on noisy fixes"],
)
def test_a_sensor_that_misleads_near_contact_causes_no_hit(before_s, given):
    onset_s = capture().summary["approach"]["contact_s"] - before_s
    flown = capture(sensor_faults=[given | {"onset_s": onset_s}], **{"mission.stop_after_s": 1500})
    assert flown.summary["severity"] in ("none", "abandoned")


def test_max_rate_is_where_flights_with_the_worst_fault_stop_docking():
    found = analyze(near()).commitment
    way = np.array(near().target.rate_deg_s) / np.linalg.norm(near().target.rate_deg_s)

    def flown(share):
        keys = {"target.rate_deg_s": share * found.max_rate_deg_s * way}
        keys |= {"plant.target_rate_error_deg_s": [0, 0, 0]}
        return capture(faults=[fault(found.thruster, "stuck", onset_s=20)], **keys)

    assert outcome(flown(0.9)) == ("docked", "none")
    too_fast = flown(1.2)
    assert outcome(too_fast) == ("aborted", "abandoned")
    assert "retreating: target too fast" in too_fast.texts


def test_a_reference_that_enters_the_sphere_without_a_stop_is_refused():
    direct = plan_mission(scenario(base="docking", **{"mission.approach.contact_m": 2.43}))
    knots = direct.reference.knots
    moving = knots[np.linalg.norm(knots[:, 1:4], axis=1) < 12]
    moving[:, 0] -= moving[0, 0]
    reference = type(direct.reference)(moving, direct.reference.orbit)
    with pytest.raises(InputError, match="keep-out"):
        commanding.load_plan(Flight(flight_setup(near())), reference, "direct")


def test_analyze_flies_its_trials_before_the_corridor():
    found = analyze(scenario(base="debris"), fly=simulate)
    assert all(loss.trials and loss.response == "track" for loss in found.losses)
    assert all(trial.passed for loss in found.losses for trial in loss.trials)


def test_the_shipped_scenario_names_its_thruster_inside_the_corridor():
    flown = fly(base="debris")
    assert isolated(flown.summary) == [7]
    assert np.linalg.norm(flown.truth["position_m"][9000]) < 8
    assert flown.summary["isolated"][0]["time_s"] - 900 <= 1


@pytest.mark.parametrize(
    ("onset_s", "given"),
    [
        (976, {"sensor": "fix", "kind": "offset", "size": 9.5, "direction": [0.94, 0.13, -0.51]}),
        (843, {"sensor": "fix", "kind": "offset", "size": 9.5, "direction": [0.94, 0.13, -0.51]}),
        (912, {"sensor": "fix", "kind": "noisy", "size": 5.5}),
        (176, {"sensor": "pose", "kind": "offset", "size": 10, "direction": [0.7, -0.29, 0.13]}),
        (991, {"sensor": "fix", "kind": "noisy", "size": 1.8}),
        (900, {"sensor": "fix", "kind": "offset", "size": 0.19, "direction": [-0.5, -0.8, 0]}),
    ],
    ids=[
        "a gross step",
        "further out",
        "gross noise",
        "an early step",
        "late noise",
        "a small step",
    ],
)
def test_a_lasting_fault_of_the_camera_ends_in_an_abort(onset_s, given):
    keys = {"base": "debris", "seed": 13300000, "faults": [], "mission.stop_after_s": 1500}
    flown = fly(**keys, sensor_faults=[given | {"onset_s": onset_s}])
    assert outcome(flown) == ("aborted", "abandoned")
